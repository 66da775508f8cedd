"""What a program's axes can do."""

from typing import NamedTuple

from builder.controller.instructions.cnc import AXIS_LETTERS
from builder.motion.ramps import Ramp


class PathAxis(NamedTuple):
    """The defaults are the manual's."""

    node: int = 0  # 0: assumed, since nothing tells which axis it is
    velocity: float = 10000.0
    ramp: Ramp = Ramp(10000.0, 10000.0)
    limits: tuple[float, float] | None = None
    pulse: float = 0.001


class Machine(NamedTuple):
    axes: tuple[PathAxis, ...] = (PathAxis(),) * len(AXIS_LETTERS)
    cycle_seconds: float = 0.004

    @property
    def letters(self) -> str:
        return AXIS_LETTERS[: len(self.axes)]

    @property
    def is_known(self) -> bool:
        return all(axis.node for axis in self.axes)
