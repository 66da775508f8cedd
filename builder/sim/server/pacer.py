"""Gives the engine a clock: real time, a multiple of it, or a pause."""

import math
import time
from collections.abc import Callable

from builder.errors import UserError
from builder.sim.runtime import Runtime
from builder.sim.server.recorder import Recorder

_SLICE_SECONDS = 0.002  # requests wait no longer than this for their turn
_LONGEST_DEBT_SECONDS = 0.25  # beyond this the simulation slows down rather than races to catch up
_IDLE_SECONDS = 0.02
_NAP_SECONDS = 0.0005
_GUARD_SECONDS = 0.001  # longer than any request takes
_BREATH_SECONDS = 0.0001  # flat out with no pause at all, the other threads would starve


class Pacer:
    def __init__(self, simulator: Runtime, clock: Callable[[], float] = time.perf_counter) -> None:
        self.factor = 1.0  # 0 is paused, infinity flat out
        self.recorders: list[Recorder] = []
        self._simulator, self._clock = simulator, clock
        self._due, self._asked = clock(), False

    def set_factor(self, factor: float) -> None:
        self.factor, self._due = factor, self._clock()

    def make_way(self) -> None:
        """A master that has just asked will ask again. When the engine is behind, they share the time."""
        self._asked = True

    def keep_time(self) -> None:
        """Called before each short piece of other work."""

    def run_due(self) -> float:
        """Runs the cycles whose time has come, and says how many seconds there are until the next."""
        if self.factor == 0:
            return _IDLE_SECONDS
        if self.factor > 1 and any(recorder.crowded for recorder in self.recorders):
            return _SLICE_SECONDS  # better slower than a trace with holes
        now = start = self._clock()
        slice_end = now + _SLICE_SECONDS
        self._due = max(self._due, now - _LONGEST_DEBT_SECONDS)
        while self._due <= now < slice_end:
            self._simulator.step()
            if math.isfinite(self.factor):
                self._due += self._simulator.cycle_seconds / self.factor
            now = self._clock()
        # Not by more than the cycles just run have taken, or a pace that can be kept would slip.
        breath, self._asked = now - start if self._asked else 0.0, False
        return min(max(self._due - now, _BREATH_SECONDS, breath), _IDLE_SECONDS)


class WallPacer(Pacer):
    """For real drives: cycles are evenly spaced, and one that is missed is counted, never made up for."""

    _fault: Exception | None = None

    def set_factor(self, factor: float) -> None:
        raise UserError("A soft controller runs in real time only.")

    def make_way(self) -> None:
        self.keep_time()

    def keep_time(self) -> None:
        """A cycle that is almost due runs first."""
        if self._spare_seconds() <= 0:
            self._run_cycle()

    def run_due(self) -> float:
        # It naps, because the event loop's own timer is too coarse.
        time.sleep(min(max(self._spare_seconds(), 0), _NAP_SECONDS))
        self.keep_time()
        return 0

    def _spare_seconds(self) -> float:
        return self._due - self._clock() - min(_GUARD_SECONDS, self._simulator.cycle_seconds / 4)

    def _run_cycle(self) -> None:
        if self._fault:  # the event loop would swallow one that was met on behalf of a request
            raise self._fault
        if (early := self._due - self._clock()) > 0:
            time.sleep(early)
        runtime, late = self._simulator, self._clock() - self._due
        if runtime.engine.running:
            runtime.jitter_ms = max(runtime.jitter_ms, 1000 * late)
            runtime.overruns += late >= runtime.cycle_seconds
        self._due += runtime.cycle_seconds + (late if late > runtime.cycle_seconds / 2 else 0)
        try:
            runtime.step()
        except Exception as fault:
            self._fault = fault
            raise
