"""A master axis that follows a 32-bit counter."""

from builder.controller.datatypes import wrap32
from builder.controller.states import AxisState
from builder.motion.ramps import Sample
from builder.sim.axes.axis import Axis
from builder.sim.axes.motion import Motion
from builder.sim.memory import Cell


class Counting(Motion):
    state = AxisState.STAND_STILL
    exclusive = True

    def __init__(self, axis: Axis, counter: Cell) -> None:
        self._counter = counter
        self._pulses: int = counter.get()
        axis.position = self._pulses / axis.pulses_per_unit

    def unwrapped(self, counter: Cell) -> int:
        """The counter's value; past 32 bits, if it is the one that this axis follows."""
        own = counter.view is self._counter.view and counter.slot == self._counter.slot
        count: int = counter.get()
        return self._pulses + wrap32(count - self._pulses) if own else count

    def sample(self, axis: Axis) -> Sample:
        step = wrap32(self._counter.get() - self._pulses)
        self._pulses += step
        return self._pulses / axis.pulses_per_unit, step / axis.pulses_per_unit / axis.cycle_seconds, 0.0
