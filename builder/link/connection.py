"""A connected controller, real or simulated, in terms of signals and projects."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from builder.controller import modbus, registers
from builder.controller.datatypes import DataType
from builder.controller.devices import Device
from builder.controller.modbus import SIGNAL_VALUE, Service
from builder.controller.registers import RunCommand
from builder.errors import UserError
from builder.link import polling, transfer
from builder.link.axis_signals import from_registers
from builder.link.client import Client
from builder.link.failures import DeviceRefusedError, GatewayError, LinkLostError
from builder.link.lines import Listener
from builder.link.profiles import library
from builder.link.profiles.point import Point, Readable
from builder.link.target import Target
from builder.project.model import Project
from builder.project.reader import ProjectFile
from builder.project.signals import AxisSignal, DeviceSignal, Signal, checked_write

STATUS = DeviceSignal(Device("D", registers.STATUS_WORD), DataType.UINT)
RUN_CONTROL = DeviceSignal(Device("D", registers.RUN_CONTROL), DataType.UINT)
_ABOUT_THE_ADDRESS = (modbus.Refusal.ADDRESS, modbus.Refusal.VALUE, modbus.Refusal.FAILURE, 0x11)
_KEPT_POLLS = 8
_MOST_NAMES = modbus.MAX_SERVICE_PAYLOAD // SIGNAL_VALUE.size

Values = dict[Readable, float | UserError]


@dataclass
class _Poll:
    """How a set of signals is read. It learns which requests the device refuses."""

    signals: tuple[Readable, ...]
    project: Project | None
    sources: dict[Readable, tuple[polling.Place, float]] = field(default_factory=dict)  # with a divisor
    named: list[Signal] = field(default_factory=list)
    errors: Values = field(default_factory=dict)
    requests: list[polling.Request] = field(default_factory=list)


class Connection:
    def __init__(
        self, target: Target, timeout: float | None = None, listener: Listener | None = None
    ) -> None:
        self.target = target
        self.is_simulator = False  # it has our extensions, as the soft controller does too
        self.moves_steel = True
        self.profile = library.load(target.profile) if target.profile else None
        self._polls: list[_Poll] = []
        if self.profile:
            self.addresses, probe = self.profile.address_map(target.words), self.profile.probe.place
            span = self.addresses.span_at(probe.table, probe.address)
            readable = range(probe.address, span.stop or probe.address + 2)
            self.client = Client(target, timeout, listener, readable)
            self.read([self.profile.probe])
            return
        if target.words == "high-first":
            raise UserError(f"{target}: the controller always has the low word first.")
        self.addresses, self.client = polling.MOTION_MODULE, Client(target, timeout, listener)
        # A serial line, behind a gateway too, can lose a frame. So there one silence proves nothing.
        for last_try in (False, True):
            try:
                self._identify()
                return
            except LinkLostError as error:
                if last_try and isinstance(error, GatewayError) and error.undelivered:
                    raise
                # Some devices ignore a function that they lack, or hang up. A read shows that they live.
                self.client = Client(target, timeout, listener)
                self.read([STATUS])
                if not (target.serial or isinstance(error, GatewayError)):
                    return

    def _identify(self) -> None:
        try:
            vendor, product = self.client.identify()
        except DeviceRefusedError:
            return
        self.is_simulator = vendor == modbus.VENDOR_NAME
        self.moves_steel = not self.is_simulator or product != modbus.SIMULATOR

    def close(self) -> None:
        self.client.close()

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def require_controller(self) -> None:
        if self.profile:
            raise UserError(f"{self.target} is not the motion controller but {self.profile.title}.")

    def read(
        self,
        signals: Sequence[Readable],
        project: Project | None = None,
        between: Callable[[], object] = lambda: None,
    ) -> Values:
        """A signal that cannot be read gets its error as its value, and does not spoil the others.

        `between` is called after each request: on a slow line a stop must not wait for a whole poll.
        """
        poll = self._poll_for(tuple(signals), project)
        raw: dict[polling.Place, float | UserError] = {}
        pending, settled = poll.requests[::-1], []
        while pending:
            request = pending.pop()
            try:
                raw.update(request.read(self.client, self.addresses))
            except DeviceRefusedError as error:
                if len(request.places) > 1 and error.code in _ABOUT_THE_ADDRESS:
                    pending += request.halves()[::-1]
                    continue
                raw.update(dict.fromkeys(request.places, error))
            settled.append(request)
            between()
        poll.requests = settled
        values = dict(poll.errors)
        for signal, (place, divisor) in poll.sources.items():
            if isinstance(value := raw[place], UserError):
                values[signal] = UserError(f"{signal}: {value}")
            else:
                values[signal] = value if divisor == 1 else value / divisor
        for batch in _batches(poll.named):
            values |= self._read_named(batch)
        return values

    def read_all(self, signals: Sequence[Readable], project: Project | None = None) -> list[float]:
        """Raises the first one's error that cannot be read."""
        values, numbers = self.read(signals, project), []
        for signal in signals:
            if isinstance(value := values[signal], UserError):
                raise value
            numbers.append(value)
        return numbers

    def _poll_for(self, signals: tuple[Readable, ...], project: Project | None) -> _Poll:
        poll = next(
            (each for each in self._polls if each.signals == signals and each.project is project), None
        )
        if poll is None:
            poll = _Poll(signals, project)
            for signal in dict.fromkeys(signals):
                try:
                    self._add_to(poll, signal)
                except UserError as error:
                    poll.errors[signal] = error
            poll.requests = polling.plan((place for place, _ in poll.sources.values()), self.addresses)
            self._polls = [poll, *self._polls[: _KEPT_POLLS - 1]]
        return poll

    def _add_to(self, poll: _Poll, signal: Readable) -> None:
        self._require_own(signal)
        if isinstance(signal, Point):
            poll.sources[signal] = signal.place, signal.per
        elif isinstance(signal, DeviceSignal):
            poll.sources[signal] = polling.place_of(signal), 1
        elif isinstance(signal, AxisSignal) and not self.is_simulator:
            source, divisor = from_registers(signal, poll.project)
            poll.sources[signal] = polling.place_of(source), divisor
        else:
            self._require_simulator(f"{signal} can be read")
            poll.named.append(signal)

    def _require_own(self, signal: Readable) -> None:
        if isinstance(signal, Point) != bool(self.profile):
            raise UserError(f"{signal} belongs to another kind of device than the connected one.")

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

    def check_write(self, signal: Readable, value: float) -> float:
        """The value as the device will hold it."""
        self._require_own(signal)
        if isinstance(signal, Point):
            return signal.as_count(value)
        if signal.outside:
            self._require_simulator(f"{signal} can be set")
        elif isinstance(signal, DeviceSignal):
            polling.place_of(signal)
        return checked_write(signal, value)

    def write(self, signal: Readable, value: float) -> None:
        value = self.check_write(signal, value)
        if signal.outside or not isinstance(signal, DeviceSignal | Point):
            self.client.service(Service.WRITE_SIGNAL, SIGNAL_VALUE.pack(value) + str(signal).encode())
            return
        place = signal.place if isinstance(signal, Point) else polling.place_of(signal)
        if place.type is DataType.BOOL:
            self.client.write_bit(place.address, bool(value))
        elif self.profile and place.type.words == 1:
            self.client.write_word(place.address, *place.type.to_words(value))
        else:
            self.client.write_words(place.address, self.addresses.in_order(place.type.to_words(value)))

    def command(self, command: RunCommand) -> None:
        self.write(RUN_CONTROL, command.value)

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

    def write_and_time(self, signal: Readable, value: float) -> float:
        """Gives the simulator's time at which it was done."""
        payload = SIGNAL_VALUE.pack(self.check_write(signal, value)) + str(signal).encode()
        return float(SIGNAL_VALUE.unpack(self.client.service(Service.WRITE_SIGNAL, payload))[0])

    def rewind(self, seconds: float) -> None:
        """Pauses, and goes to so long before the newest cycle."""
        self._require_simulator("Time can be turned back")
        self.client.service(Service.REWIND, SIGNAL_VALUE.pack(seconds))

    def test_axis(
        self, node: int, command: modbus.AxisCommand, target: float = 0, speed: float = 0, ramp: float = 0
    ) -> None:
        self._require_simulator("An axis can be moved by hand")
        self.client.service(Service.TEST_AXIS, modbus.AXIS_TEST.pack(node, command, target, speed, ramp))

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
