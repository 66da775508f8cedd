"""A whole machine: the controller, the bus, the drives, and the world around them."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from builder.controller.datatypes import wrap32
from builder.errors import UserError
from builder.fieldbus import cia402
from builder.fieldbus.asda import CaptureSource
from builder.fieldbus.cia301 import Frame
from builder.project.model import Project
from builder.project.signals import (
    ENCODER,
    AxisField,
    AxisSignal,
    DeviceSignal,
    NodeSignal,
    PanelSignal,
    Signal,
    WebSignal,
)
from builder.sim import world
from builder.sim.can.bus import SimulatedBus
from builder.sim.drive.devices import make_device
from builder.sim.drive.drive import Drive
from builder.sim.history import History
from builder.sim.retained import Retained
from builder.sim.runtime import Reader, Runtime, T

_F = AxisField
_DRIVE_VALUES: dict[AxisField, Callable[[Drive], float]] = {
    _F.TORQUE: lambda drive: drive.dictionary[cia402.TORQUE_ACTUAL] / 10,
    _F.ALARM: lambda drive: drive.alarm,
    _F.JAMMED: lambda drive: drive.servo.jammed,
    _F.QUICK_STOP: lambda drive: drive.quick_stop,
    _F.DI7: lambda drive: drive.di7,
    _F.CN1: lambda drive: drive.counts[CaptureSource.CN1],
    _F.CN5: lambda drive: drive.counts[CaptureSource.CN5],
}


class Simulator(Runtime):
    def __init__(
        self, project: Project | None, retained: Retained | None = None, *, downloaded: bool = True
    ) -> None:
        self._world: dict[Signal, float] = {}  # what has been set from outside; a power cycle leaves it so
        self.history: History | None = None
        self.drives: dict[int, Drive] = {}
        super().__init__(project, retained, downloaded=downloaded)

    def keep_history(self) -> None:
        self.history = History(self)
        self.history.forget()

    @property
    def constants(self) -> tuple[object, ...]:
        """What a rewind leaves as it is."""
        dictionaries = [device.dictionary for device in self.devices.values()]
        tables = (table for each in dictionaries for table in (each.variables, each.defaults))
        return self.observers, self.frame_sinks, self.events, self.engine.context.nc_programs, *tables

    @contextlib.contextmanager
    def unobserved(self) -> Iterator[None]:
        observers, sinks = self.observers[:], self.frame_sinks[:]
        self.observers.clear()
        self.frame_sinks.clear()
        self.events.muted = True
        try:
            yield
        finally:
            self.events.muted = False
            self.observers[:], self.frame_sinks[:] = observers, sinks
            self.connect_taps()

    def rewind(self, seconds: float) -> None:
        if self.history is None:
            raise UserError("This simulator keeps no history.")
        self.history.rewind(seconds)

    def act(self, action: Callable[[], T]) -> T:
        whole = partial(super().act, action)
        if self.history:
            self.history.note_action(whole)
        return whole()

    def _power_on(self, retained: Retained, downloaded: bool) -> None:
        self.bus = SimulatedBus(self.bit_rate)
        self._start_engine(self.bus.connect(), retained, downloaded)
        nodes = self.engine.master.nodes
        self._ports = {number: self.bus.connect() for number in nodes}
        self.devices = {
            number: make_device(self._ports[number], node.plan, self.bit_rate)
            for number, node in nodes.items()
        }
        self._replace_drives()
        self._encoder = self.engine.memory.cell(ENCODER.device, ENCODER.type)
        self._encoder_speed = self._encoder_millipulses = 0
        self.webs, switches = world.build(self)
        self._moving_parts: list[world.Material | world.Switch] = [*self.webs, *switches]
        for signal, value in self._world.items():
            self._set(signal, value)
        self.engine.obey_run_control()

    def _replace_drives(self) -> None:
        """An absolute encoder keeps its place through the power cycle."""
        before = self.drives
        self.drives = {number: device for number, device in self.devices.items() if isinstance(device, Drive)}
        for number, drive in self.drives.items():
            if (old := before.get(number)) and type(old) is type(drive) and drive.takes_over_from(old):
                drive.resume(old)

    def download(self, project: Project) -> None:
        self._world = {
            key: value
            for key, value in self._world.items()
            if not isinstance(key, AxisSignal | NodeSignal | WebSignal)
        }
        super().download(project)
        if self.history:
            self.history.forget()

    @property
    def total_bits(self) -> int:
        return self.bus.total_bits

    def connect_taps(self) -> None:
        self.bus.tap = self._tap if self.frame_sinks else None

    def _tap(self, cob_id: int, data: bytes) -> None:
        frame = Frame(self.time_ms / 1000 - self.cycle_seconds + self.bus.seconds_into_cycle, cob_id, data)
        for sink in self.frame_sinks:
            sink(frame)

    def step(self) -> None:
        if history := self.history:
            history.branch()
        self.advance()
        if history:
            history.note_cycle()

    def advance(self) -> None:
        """One cycle, which the history does not hear of."""
        if self._encoder_speed:
            turned = self._encoder_millipulses + self._encoder_speed * self.engine.context.cycle_ms
            pulses, self._encoder_millipulses = divmod(turned, 1000)
            self._encoder.set(wrap32(self._encoder.get() + pulses))
        self.engine.step()
        seconds = self.bus.finish_cycle(self.cycle_seconds)
        for device in self.devices.values():
            device.advance(seconds)
        for part in self._moving_parts:
            part.advance()
        self._end_cycle()
        if self.engine.reset_requested:
            self.power_cycle()

    def after_write(self) -> None:
        super().after_write()
        if self.engine.reset_requested:
            self.power_cycle()

    def signal(self, text: str) -> Signal:
        signal = super().signal(text)
        if isinstance(signal, WebSignal) and signal.number > len(self.webs):
            raise UserError(f"'{signal}': the project has no web {signal.number}.")
        return signal

    def _world_reader(self, signal: Signal) -> Reader:
        if isinstance(signal, WebSignal):
            return partial(getattr, self.webs[signal.number - 1], signal.field.name.lower())
        if signal in (PanelSignal.HISTORY, PanelSignal.REWOUND):
            name = "kept_seconds" if signal is PanelSignal.HISTORY else "rewound_seconds"
            return lambda: getattr(self.history, name, 0.0)
        if not isinstance(signal, AxisSignal | NodeSignal):
            return lambda: self._encoder_speed
        if signal.field is _F.MECHANICAL:
            return world.mechanical(self, signal.node)
        if isinstance(signal.field, int):
            dictionary = self.devices[signal.node].dictionary
            variable = dictionary.variables[signal.field]
            return lambda: float(variable.decode(dictionary.peek(variable)))
        if isinstance(signal, AxisSignal) and signal.field in _DRIVE_VALUES:
            return partial(_DRIVE_VALUES[signal.field], self.drives[signal.node])
        port = self._ports[signal.node]
        return lambda: not port.plugged

    def check_world(self, signal: Signal, value: float) -> None:
        if isinstance(signal, NodeSignal) and isinstance(signal.field, int):
            dictionary = self.devices[signal.node].dictionary
            if signal.field in dictionary.guards:
                raise UserError(f"{signal}: the device checks this object, so only an SDO can write it.")
            dictionary.variables[signal.field].encode(value)

    def _set_world(self, signal: Signal, value: float) -> None:
        self.check_world(signal, value)
        self._set(signal, value)
        if signal != ENCODER:
            self._world[signal] = value

    def _set(self, signal: Signal, value: float) -> None:
        if isinstance(signal, DeviceSignal):
            self.engine.memory.cell(signal.device, signal.type).set(value)
        elif isinstance(signal, NodeSignal) and isinstance(signal.field, int):
            dictionary = self.devices[signal.node].dictionary
            variable = dictionary.variables[signal.field]
            dictionary.values[variable.key] = int.from_bytes(
                variable.encode(value), "little", signed=variable.signed
            )
        elif isinstance(signal, AxisSignal) and signal.field is not _F.OFFLINE:
            self._set_at_drive(signal, int(value))
        elif isinstance(signal, AxisSignal | NodeSignal):
            self._ports[signal.node].plugged = not value
        elif isinstance(signal, WebSignal):
            self.webs[signal.number - 1].shift = value
        elif signal is PanelSignal.SWITCH:
            self.engine.switch_at_run = bool(value)
        else:
            self._encoder_speed = int(value)

    def _set_at_drive(self, signal: AxisSignal, value: int) -> None:
        drive = self.drives[signal.node]
        if signal.field is _F.ALARM:
            drive.inject_alarm(value)
        elif signal.field is _F.JAMMED:
            drive.servo.jammed = bool(value)
        elif signal.field is _F.QUICK_STOP:
            drive.set_quick_stop(bool(value))
        elif signal.field is _F.DI7:
            drive.set_di7(bool(value))
        else:
            drive.counts[CaptureSource[signal.field.name]] = value
