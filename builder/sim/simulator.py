"""A whole machine: the controller, the bus, the drives, and the world around them."""

from collections.abc import Callable
from functools import partial

from builder.controller.datatypes import wrap32
from builder.errors import UserError
from builder.fieldbus import cia402
from builder.fieldbus.asda import CaptureSource
from builder.project.model import Project
from builder.project.signals import (
    ENCODER,
    AxisField,
    AxisSignal,
    DeviceSignal,
    PanelSignal,
    PinSignal,
    Signal,
    checked_write,
    parse_signal,
)
from builder.sim.axes.axis import Axis
from builder.sim.axes.cam import Cam
from builder.sim.can.bus import SimulatedBus
from builder.sim.drive.asda import AsdaDrive
from builder.sim.engine import Engine
from builder.sim.retained import Retained

_F = AxisField
_AXIS_VALUES: dict[AxisField, Callable[[Axis], float]] = {
    _F.POSITION: lambda axis: axis.actual,
    _F.COMMAND: lambda axis: axis.position,
    _F.VELOCITY: lambda axis: axis.velocity,
    _F.PHASE: lambda axis: axis.setup.phase(axis.actual),
    _F.FOLLOWING_ERROR: lambda axis: axis.position - axis.actual,
    _F.STATE: lambda axis: axis.state,
    _F.CAM: lambda axis: axis.motion.table.number if isinstance(axis.motion, Cam) else 0,
    _F.CAM_MASTER: lambda axis: axis.motion.table_master if isinstance(axis.motion, Cam) else 0,
}
_DRIVE_VALUES: dict[AxisField, Callable[[AsdaDrive], float]] = {
    _F.TORQUE: lambda drive: drive.dictionary[cia402.TORQUE_ACTUAL] / 10,
    _F.ALARM: lambda drive: drive.alarm,
    _F.JAMMED: lambda drive: drive.servo.jammed,
    _F.DI7: lambda drive: drive.di7,
    _F.CN1: lambda drive: drive.counts[CaptureSource.CN1],
    _F.CN5: lambda drive: drive.counts[CaptureSource.CN5],
}


class Simulator:
    def __init__(
        self, project: Project | None, retained: Retained | None = None, *, downloaded: bool = True
    ) -> None:
        """The project must have passed its checks."""
        self.project = project
        self.observers: list[Callable[[], None]] = []  # called after every cycle
        self._world: dict[Signal, float] = {}  # what has been set from outside; a power cycle leaves it so
        self._power_on(retained or Retained(), downloaded)

    def _power_on(self, retained: Retained, downloaded: bool) -> None:
        self.bus = SimulatedBus()
        self.engine = Engine(self.project, self.bus.connect(), retained, downloaded=downloaded)
        axes = self.project.axis if self.project else ()
        self._ports = {axis.node: self.bus.connect() for axis in axes}
        self.drives = {axis.node: AsdaDrive(self._ports[axis.node], axis) for axis in axes}
        self.cycle_seconds = self.engine.context.cycle_ms / 1000
        self._encoder = self.engine.memory.cell(ENCODER.device, ENCODER.type)
        self._encoder_speed = self._encoder_millipulses = 0
        for signal, value in self._world.items():
            self._set(signal, value)
        self.engine.obey_run_control()

    def power_cycle(self) -> None:
        self._power_on(self.engine.retained(), downloaded=False)

    def download(self, project: Project) -> None:
        self.project = project
        self._world = {key: value for key, value in self._world.items() if not isinstance(key, AxisSignal)}
        self._power_on(self.engine.retained(), downloaded=True)

    @property
    def time_ms(self) -> int:
        """Since power-on."""
        return self.engine.context.time_ms

    def step(self) -> None:
        if self._encoder_speed:
            turned = self._encoder_millipulses + self._encoder_speed * self.engine.context.cycle_ms
            pulses, self._encoder_millipulses = divmod(turned, 1000)
            self._encoder.set(wrap32(self._encoder.get() + pulses))
        self.engine.step()
        seconds = self.bus.finish_cycle(self.cycle_seconds)
        for drive in self.drives.values():
            drive.advance(seconds)
        for observe in self.observers:
            observe()
        if self.engine.reset_requested:
            self.power_cycle()

    def after_write(self) -> None:
        """Run, stop and reset act at once, so that two commands within one cycle are both obeyed."""
        self.engine.obey_run_control()
        if self.engine.reset_requested:
            self.power_cycle()

    def signal(self, text: str) -> Signal:
        signal = parse_signal(text, self.engine.binding)
        if isinstance(signal, AxisSignal) and signal.node not in self.drives:
            if signal.field not in _AXIS_VALUES:
                raise UserError(f"'{signal}': the project has no drive at node {signal.node}.")
            if signal.node not in self.engine.binding.virtual_axes:
                raise UserError(f"'{signal}': the project has no axis {signal.node}.")
        return signal

    def read(self, signal: Signal) -> float:
        return self.reader(signal)()

    def reader(self, signal: Signal) -> Callable[[], float]:
        """Good until the next power cycle, which `engine` being another object shows."""
        engine = self.engine
        if isinstance(signal, DeviceSignal):
            return engine.memory.cell(signal.device, signal.type).get
        if isinstance(signal, PinSignal):
            wire = engine.binding.pin(signal.name)
            return engine.programs.wiring.cell(wire.block, wire.pin).get
        if isinstance(signal, PanelSignal):
            return {
                PanelSignal.SWITCH: lambda: engine.switch_at_run,
                PanelSignal.ENCODER_SPEED: lambda: self._encoder_speed,
                PanelSignal.UPTIME: lambda: self.time_ms / 1000,
            }[signal]
        if signal.field is _F.OFFLINE:
            return lambda: not self._ports[signal.node].plugged
        if signal.field in _DRIVE_VALUES:
            return partial(_DRIVE_VALUES[signal.field], self.drives[signal.node])
        axes, value = engine.context.axes, _AXIS_VALUES[signal.field]
        return lambda: value(axes[signal.node]) if signal.node in axes else 0  # a virtual axis yet to be made

    def write(self, signal: Signal, value: float) -> None:
        value = checked_write(signal, value)
        if signal.outside and signal != ENCODER:
            self._world[signal] = value
        self._set(signal, value)
        self.after_write()

    def _set(self, signal: Signal, value: float) -> None:
        if isinstance(signal, DeviceSignal):
            self.engine.memory.cell(signal.device, signal.type).set(value)
        elif isinstance(signal, AxisSignal):
            self._set_at_drive(signal, int(value))
        elif signal is PanelSignal.SWITCH:
            self.engine.switch_at_run = bool(value)
        else:
            self._encoder_speed = int(value)

    def _set_at_drive(self, signal: AxisSignal, value: int) -> None:
        drive = self.drives[signal.node]
        if signal.field is _F.OFFLINE:
            self._ports[signal.node].plugged = not value
        elif signal.field is _F.ALARM:
            drive.inject_alarm(value)
        elif signal.field is _F.JAMMED:
            drive.servo.jammed = bool(value)
        elif signal.field is _F.DI7:
            drive.set_di7(bool(value))
        else:
            drive.counts[CaptureSource[signal.field.name]] = value
