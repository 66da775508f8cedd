"""The controller on a real CAN bus. It is not hard real time, and not a safety device."""

import logging
import time
from collections.abc import Iterator

from builder.errors import UserError
from builder.fieldbus.cia301 import Frame, NmtCommand
from builder.fieldbus.cyclic import frame_bits
from builder.project.model import Project
from builder.project.signals import AxisField, AxisSignal, Signal
from builder.sim.can.adapter import Adapter, open_bus
from builder.sim.retained import Retained
from builder.sim.runtime import Reader, Runtime

_log = logging.getLogger(__name__)


class SoftController(Runtime):
    moves_steel = True

    def __init__(
        self, spec: str, project: Project | None, retained: Retained | None = None, *, downloaded: bool = True
    ) -> None:
        self._spec, self._bits, self._origin = spec, 0, time.perf_counter()
        self._opened: tuple[Adapter, int] | None = None  # with its bit rate
        super().__init__(project, retained, downloaded=downloaded)

    def _power_on(self, retained: Retained, downloaded: bool) -> None:
        if self._opened is None or self._opened[1] != self.bit_rate or self._opened[0].broken:
            self._close_adapter()
            self._opened = Adapter(open_bus(self._spec, self.bit_rate)), self.bit_rate
        self._adapter = self._opened[0]
        self._adapter.listeners.clear()
        self._adapter.dispatch()
        self._winding_down: Iterator[None] | None = None
        self.jitter_ms, self.overruns = 0.0, 0
        self._start_engine(self._adapter.connect(), retained, downloaded)

    @property
    def total_bits(self) -> int:
        return self._bits

    def connect_taps(self) -> None:
        self._adapter.tap = self._tap

    def _tap(self, cob_id: int, data: bytes) -> None:
        self._bits += frame_bits(len(data))
        for sink in self.frame_sinks:
            sink(Frame(time.perf_counter() - self._origin, cob_id, data))

    def step(self) -> None:
        engine, failure = self.engine, self._adapter.failure
        if self._winding_down is None and (engine.reset_requested or (failure and engine.master.complete)):
            if failure:
                _log.warning("The CAN bus has failed (%s). The axes are stopped; reset to go on.", failure)
            self._winding_down = engine.wind_down()
        at_rest = self._winding_down is not None and next(self._winding_down, True)
        self._cycle()
        if at_rest and engine.reset_requested:
            try:
                self.power_cycle()
            except UserError as error:
                _log.warning("%s", error)
                engine.reset_requested = False

    def _cycle(self) -> None:
        self._adapter.dispatch()
        self.engine.step()
        self._end_cycle()

    def come_to_rest(self) -> None:
        due = time.perf_counter()
        for _ in self.engine.wind_down():
            self._cycle()
            due = max(due + self.cycle_seconds, time.perf_counter())
            time.sleep(max(due - time.perf_counter(), 0))
        for node in self.engine.master.nodes.values():
            node.send_nmt(NmtCommand.PRE_OPERATIONAL)

    def close(self) -> None:
        try:
            self.come_to_rest()
        finally:
            self._close_adapter()

    def _close_adapter(self) -> None:
        if self._opened:
            self._opened[0].close()
            self._opened = None

    def _world_reader(self, signal: Signal) -> Reader:
        if isinstance(signal, AxisSignal) and signal.field in (AxisField.ALARM, AxisField.TORQUE):
            drive = self.engine.master.drives[signal.node]
            if signal.field is AxisField.ALARM:
                return lambda: drive.alarm
            if "torque" in drive.plan.extras:
                return lambda: drive.extras.get("torque", 0) / 10
            raise UserError(f"{signal}: torque is not in this axis's cyclic data.")
        raise UserError(f"{signal} exists only in the simulator.")
