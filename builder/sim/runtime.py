"""A controller that runs, with its signals by name. What is at the other end of its bus is left open."""

import logging
import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from builder.controller.messages import Message
from builder.errors import UserError
from builder.fieldbus.cia301 import Frame
from builder.project.model import Project
from builder.project.signals import (
    AxisField,
    AxisSignal,
    DeviceSignal,
    NodeField,
    NodeSignal,
    PanelSignal,
    PinSignal,
    Signal,
    checked_write,
    parse_signal,
)
from builder.sim.axes.axis import Axis
from builder.sim.axes.cam import Cam
from builder.sim.can.bus import Port
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.remote_node import RemoteNode
from builder.sim.engine import Engine
from builder.sim.events import EventLog
from builder.sim.retained import Retained

T = TypeVar("T")
Reader = Callable[[], float]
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
_NODE_VALUES: dict[object, Callable[[RemoteNode], float]] = {
    NodeField.LINK: lambda node: node.link,
    NodeField.STATE: lambda node: node.nmt_state,
    NodeField.EMERGENCY: lambda node: node.emergency,
    NodeField.STATUSWORD: lambda node: node.statusword if isinstance(node, RemoteDrive) else 0,
}
_LOAD_WINDOW_MS = 1000
_log = logging.getLogger(__name__)


class Runtime:
    moves_steel = False

    def __init__(
        self, project: Project | None, retained: Retained | None = None, *, downloaded: bool = True
    ) -> None:
        """The project must have passed its checks."""
        self.project = project
        self.observers: list[Callable[[], None]] = []  # called after every cycle
        self.frame_sinks: list[Callable[[Frame], None]] = []  # `connect_taps` follows a change
        self.events = EventLog()
        self.tell: Callable[[Message], None] = lambda event: _log.warning("%s", event.text)
        self.jitter_ms, self.overruns = 0.0, 0
        self._power_on(retained or Retained(), downloaded)

    def _start_engine(self, port: Port, retained: Retained, downloaded: bool) -> None:
        self.engine = Engine(
            self.project, port, retained, downloaded=downloaded, moves_steel=self.moves_steel
        )
        self.cycle_seconds = self.engine.context.cycle_ms / 1000
        self.bus_load, self._load_start = 0.0, (0, self.total_bits)
        self.connect_taps()

    def _power_on(self, retained: Retained, downloaded: bool) -> None:
        raise NotImplementedError

    def connect_taps(self) -> None:
        raise NotImplementedError

    def step(self) -> None:
        raise NotImplementedError

    @property
    def total_bits(self) -> int:
        raise NotImplementedError

    @property
    def bit_rate(self) -> int:
        return (self.project or Project()).controller.bit_rate

    def _end_cycle(self) -> None:
        since_ms, bits = self._load_start
        if (span := self.engine.context.time_ms - since_ms) >= _LOAD_WINDOW_MS:
            self.bus_load = 100 * (self.total_bits - bits) / span / self.bit_rate
            self._load_start = self.time_ms, self.total_bits
        if self.engine.reports:
            self._log_reports()
        for observe in self.observers:
            observe()

    def _log_reports(self) -> None:
        for text in () if self.events.muted else self.engine.reports:
            self.tell(self.events.add(self.time_ms / 1000, text))
        self.engine.reports.clear()

    def cycles_in(self, seconds: float) -> int:
        return math.ceil(seconds / self.cycle_seconds - 1e-9)

    def act(self, action: Callable[[], T]) -> T:
        """Whatever changes the controller from outside goes through here."""
        try:
            return action()
        finally:
            self.after_write()

    def rewind(self, seconds: float) -> None:
        raise UserError("Only the simulator can be rewound.")

    def come_to_rest(self) -> None:
        """Before anything that keeps the cycles from running for a while."""

    def close(self) -> None:
        pass

    def power_cycle(self) -> None:
        self._power_on(self.engine.retained(), downloaded=False)

    def download(self, project: Project) -> None:
        self.project = project
        self._power_on(self.engine.retained(), downloaded=True)

    @property
    def time_ms(self) -> int:
        """Since power-on."""
        return self.engine.context.time_ms

    def after_write(self) -> None:
        """Run and stop act at once, so that two commands within one cycle are both obeyed."""
        self.engine.obey_run_control()

    def signal(self, text: str) -> Signal:
        signal, master = parse_signal(text, self.engine.binding), self.engine.master
        if isinstance(signal, AxisSignal) and signal.node not in master.drives:
            if signal.field not in (*_AXIS_VALUES, _F.MECHANICAL):
                raise UserError(f"'{signal}': the project has no drive at node {signal.node}.")
            if signal.node not in self.engine.binding.virtual_axes:
                raise UserError(f"'{signal}': the project has no axis {signal.node}.")
        if isinstance(signal, NodeSignal):
            if signal.node not in master.nodes:
                raise UserError(f"'{signal}': the project has no node {signal.node}.")
            if isinstance(signal.field, int) and not (
                (found := master.nodes[signal.node].plan.device.variables.get(signal.field)) and found.bits
            ):
                raise UserError(f"'{signal}': node {signal.node} has no such number among its objects.")
        return signal

    def read(self, signal: Signal) -> float:
        return self.reader(signal)()

    def reader(self, signal: Signal) -> Reader:
        """Good until the next power cycle, which `engine` being another object shows."""
        engine = self.engine
        if isinstance(signal, DeviceSignal):
            return engine.memory.cell(signal.device, signal.type).get
        if isinstance(signal, PinSignal):
            wire = engine.binding.pin(signal.name)
            return engine.programs.wiring.cell(wire.block, wire.pin).get
        if isinstance(signal, NodeSignal) and signal.field in _NODE_VALUES:
            node, of_node = engine.master.nodes[signal.node], _NODE_VALUES[signal.field]
            return lambda: of_node(node)
        if isinstance(signal, AxisSignal) and signal.field in _AXIS_VALUES:
            axes, value, number = engine.context.axes, _AXIS_VALUES[signal.field], signal.node
            return lambda: value(axes[number]) if number in axes else 0  # a virtual axis yet to be made
        own: dict[Signal, Reader] = {
            PanelSignal.SWITCH: lambda: engine.switch_at_run,
            PanelSignal.UPTIME: lambda: self.time_ms / 1000,
            PanelSignal.BUS_LOAD: lambda: self.bus_load,
            PanelSignal.JITTER: lambda: self.jitter_ms,
            PanelSignal.OVERRUNS: lambda: self.overruns,
        }
        return own.get(signal) or self._world_reader(signal)

    def _world_reader(self, signal: Signal) -> Reader:
        raise NotImplementedError

    def write(self, signal: Signal, value: float) -> None:
        self.act(partial(self._write, signal, checked_write(signal, value)))

    def _write(self, signal: Signal, value: float) -> None:
        if isinstance(signal, DeviceSignal) and not signal.outside:
            self.engine.memory.cell(signal.device, signal.type).set(value)
        else:
            self._set_world(signal, value)

    def _set_world(self, signal: Signal, value: float) -> None:
        raise UserError(f"{signal} can be set only in the simulator.")
