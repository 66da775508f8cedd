"""A connected controller, real or simulated, in terms of signals and projects."""

from collections.abc import Iterator, Sequence

from builder.controller import modbus, registers
from builder.controller.datatypes import DataType
from builder.controller.devices import Device
from builder.controller.modbus import SIGNAL_VALUE, Service
from builder.controller.registers import RunCommand
from builder.errors import UserError
from builder.link import polling, transfer
from builder.link.axis_signals import Scaled, from_registers
from builder.link.client import Client
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.link.lines import Listener
from builder.link.target import Target
from builder.project.model import Project
from builder.project.reader import ProjectFile
from builder.project.signals import AxisSignal, DeviceSignal, Signal, checked_write

STATUS = DeviceSignal(Device("D", registers.STATUS_WORD), DataType.UINT)
_RUN_CONTROL = DeviceSignal(Device("D", registers.RUN_CONTROL), DataType.UINT)
_MOST_NAMES = modbus.MAX_SERVICE_PAYLOAD // SIGNAL_VALUE.size

Values = dict[Signal, float | UserError]


class Connection:
    def __init__(
        self, target: Target, timeout: float | None = None, listener: Listener | None = None
    ) -> None:
        self.target = target
        self.client = Client(target, timeout, listener)
        try:
            self.is_simulator = self.client.vendor_name() == modbus.VENDOR_NAME
        except DeviceRefusedError:
            self.is_simulator = False
        except LinkLostError:
            # Some devices ignore a function that they lack, or hang up. A plain read tells them from a dead
            # one.
            self.is_simulator, self.client = False, Client(target, timeout, listener)
            self.read([STATUS])

    def close(self) -> None:
        self.client.close()

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self, signals: Sequence[Signal], project: Project | None = None) -> Values:
        """A signal that cannot be read gets its error as its value, and does not spoil the others."""
        values: Values = {}
        sources: dict[Signal, Scaled] = {}
        named: list[Signal] = []
        for signal in dict.fromkeys(signals):
            try:
                if isinstance(signal, DeviceSignal):
                    polling.address_of(signal)
                    sources[signal] = Scaled(signal)
                elif isinstance(signal, AxisSignal) and not self.is_simulator:
                    sources[signal] = from_registers(signal, project)
                else:
                    self._require_simulator(f"{signal} can be read")
                    named.append(signal)
            except UserError as error:
                values[signal] = error
        raw: Values = {}
        for request in polling.plan(scaled.source for scaled in sources.values()):
            raw |= self._read_devices(request)
        for signal, (source, divisor) in sources.items():
            value = raw[source]
            values[signal] = value if isinstance(value, UserError) or divisor == 1 else value / divisor
        for batch in _batches(named):
            values |= self._read_named(batch)
        return values

    def _read_devices(self, request: polling.Request) -> Values:
        try:
            return dict(request.read(self.client).items())
        except DeviceRefusedError as error:
            if len(request.signals) == 1:
                return {request.signals[0]: UserError(f"{request.signals[0]}: {error}")}
        singles = (polling.plan([signal])[0] for signal in request.signals)
        return {signal: value for single in singles for signal, value in self._read_devices(single).items()}

    def _read_named(self, signals: list[Signal]) -> Values:
        try:
            names = "\n".join(map(str, signals)).encode()
            if len(names) > modbus.MAX_SERVICE_PAYLOAD:
                raise DeviceRefusedError(f"{signals[0]}: the name is too long to be sent.")
            reply = self.client.service(Service.READ_SIGNALS, names)
            return {
                signal: value
                for signal, (value,) in zip(signals, SIGNAL_VALUE.iter_unpack(reply), strict=True)
            }
        except DeviceRefusedError as error:
            if len(signals) == 1:
                return {signals[0]: error}
        return {signal: self._read_named([signal])[signal] for signal in signals}

    def check_write(self, signal: Signal, value: float) -> float:
        if signal.outside:
            self._require_simulator(f"{signal} can be set")
        elif isinstance(signal, DeviceSignal):
            polling.address_of(signal)
        return checked_write(signal, value)

    def write(self, signal: Signal, value: float) -> None:
        value = self.check_write(signal, value)
        if signal.outside or not isinstance(signal, DeviceSignal):
            self.client.service(Service.WRITE_SIGNAL, SIGNAL_VALUE.pack(value) + str(signal).encode())
        elif signal.device.is_bit:
            self.client.write_bit(signal.device.address, bool(value))
        else:
            self.client.write_words(signal.device.address, signal.type.to_words(value))

    def command(self, command: RunCommand) -> None:
        self.write(_RUN_CONTROL, command.value)

    def download(self, raw: bytes, progress: transfer.Progress = lambda *_: None) -> None:
        self._require_simulator("A project can be downloaded")
        transfer.download(self.client, raw, progress)

    def upload(self, progress: transfer.Progress = lambda *_: None) -> bytes:
        self._require_simulator("A project can be uploaded")
        if (raw := transfer.upload(self.client, progress)) is None:
            raise UserError(f"{self.target} holds no project.")
        return raw

    def running_project(self) -> Project:
        return ProjectFile.of(self.upload(), str(self.target)).read().require(str(self.target))

    def pace(self, factor: float | None = None) -> float:
        """Sets the pace if one is given, and tells it: 0 is paused, 1 real time, infinity flat out."""
        self._require_simulator("The pace can be set")
        reply = self.client.service(Service.PACE, b"" if factor is None else SIGNAL_VALUE.pack(factor))
        return float(SIGNAL_VALUE.unpack(reply)[0])

    def step(self) -> None:
        self._require_simulator("Single cycles can be run")
        self.client.service(Service.STEP)

    def _require_simulator(self, what: str) -> None:
        if not self.is_simulator:
            raise UserError(f"{what} only with MC Builder's simulator, and {self.target} is another device.")


def _batches(signals: list[Signal]) -> Iterator[list[Signal]]:
    batch: list[Signal] = []
    size = 0
    for signal in signals:
        length = len(str(signal).encode()) + 1
        if batch and (size + length > modbus.MAX_SERVICE_PAYLOAD or len(batch) == _MOST_NAMES):
            yield batch
            batch, size = [], 0
        batch.append(signal)
        size += length
    if batch:
        yield batch
