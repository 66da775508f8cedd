"""The controller on a real CAN bus. It is not hard real time, and not a safety device."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from builder.errors import UserError
from builder.fieldbus.cia301 import ERROR_FRAME, Frame, NmtCommand
from builder.fieldbus.cyclic import frame_bits
from builder.project.model import Project
from builder.project.signals import AxisField, AxisSignal, Signal
from builder.sim.can.adapter import Adapter, open_bus
from builder.sim.retained import Retained
from builder.sim.runtime import Reader, Runtime

_MOST_SIGNALS = 4096
_log = logging.getLogger(__name__)


class CanSetup(NamedTuple):
    spec: str  # INTERFACE:CHANNEL
    options: Mapping[str, str] | None = None
    after_power_on: Callable[[], None] = lambda: None  # no drive runs yet, so it may take its time


class SoftController(Runtime):
    moves_steel = True

    def __init__(
        self,
        can: CanSetup,
        project: Project | None,
        retained: Retained | None = None,
        *,
        downloaded: bool = True,
    ) -> None:
        self._can, self._bits, self._origin = can, 0, time.perf_counter()
        self._cycle_start = self._origin
        self._opened: tuple[Adapter, int] | None = None  # with its bit rate
        self._known_signal = lru_cache(_MOST_SIGNALS)(super().signal)
        super().__init__(project, retained, downloaded=downloaded)

    def _power_on(self, retained: Retained, downloaded: bool) -> None:
        if self._opened is None or self._opened[1] != self.bit_rate or self._opened[0].failure:
            self._close_adapter()
            self._opened = Adapter(open_bus(self._can.spec, self.bit_rate, self._can.options)), self.bit_rate
        self._adapter = self._opened[0]
        self._adapter.listeners.clear()
        self._adapter.dispatch()
        self._winding_down: Iterator[None] | None = None
        self._bus_has_failed = self._at_rest = False
        self.jitter_ms, self.overruns = 0.0, 0
        self._start_engine(self._adapter.connect(), retained, downloaded)
        self.engine.binding.answer_quickly()
        self._known_signal.cache_clear()
        self._can.after_power_on()

    def signal(self, text: str) -> Signal:
        return self._known_signal(text)

    @property
    def total_bits(self) -> int:
        return self._bits

    def connect_taps(self) -> None:
        self._adapter.tap = self._tap

    def _tap(self, cob_id: int, data: bytes) -> None:
        if not cob_id & ERROR_FRAME:
            self._bits += frame_bits(len(data))
        for sink in self.frame_sinks:
            sink(Frame(time.perf_counter() - self._origin, cob_id, data))

    def step(self) -> None:
        engine, failure = self.engine, self._adapter.failure
        # At the start, the bus fails for as long as no drive has power.
        stops = bool(failure) and not self._bus_has_failed and (engine.running or engine.master.complete)
        if stops:
            _log.warning("The CAN bus has failed (%s). The axes are stopped; reset to go on.", failure)
            self._bus_has_failed = True
        if self._winding_down is None and (stops or engine.reset_requested):
            self._winding_down = engine.wind_down()
        if self._winding_down is not None and next(self._winding_down, True):
            self._winding_down = None
            if engine.reset_requested:
                self._restart()
                return
        self._cycle()

    def _restart(self) -> None:
        self._release_nodes()
        try:
            self.power_cycle()
        except UserError as error:
            _log.warning("%s", error)
            self.engine.reset_requested = False

    def _cycle(self) -> None:
        self._cycle_start, self._at_rest = time.perf_counter(), False
        self._adapter.dispatch()
        self.engine.step()
        self._end_cycle()

    def come_to_rest(self) -> None:
        if self._at_rest:
            return
        self._winding_down, due = self._winding_down or self.engine.wind_down(), self._cycle_start
        for _ in self._winding_down:
            due = max(due + self.cycle_seconds, time.perf_counter())
            time.sleep(max(due - time.perf_counter(), 0))
            self._cycle()
        self._winding_down = None
        self._release_nodes()

    def _release_nodes(self) -> None:
        """So that none expects a SYNC while the cycles pause."""
        for node in self.engine.master.nodes.values():
            node.send_nmt(NmtCommand.PRE_OPERATIONAL)
        self._at_rest = True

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
