"""A cam as the controller holds it: key points, joined by the quintics that they fix."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from builder.motion.ramps import Sample


class KeyPoint(NamedTuple):
    master: float
    slave: float
    velocity: float = 0.0  # ds/dm
    acceleration: float = 0.0  # d²s/dm²


def quintic_coefficients(start: Sequence[Any], end: Sequence[Any]) -> tuple[Any, ...]:
    """Of the powers of u, which runs from 0 to 1. The two key points may hold numbers or arrays."""
    length, rise = end[0] - start[0], end[1] - start[1]
    v0, v1 = start[2] * length, end[2] * length
    a0, a1 = start[3] * length * length, end[3] * length * length
    return (
        start[1],
        v0,
        a0 / 2,
        10 * rise - 6 * v0 - 4 * v1 - (3 * a0 - a1) / 2,
        -15 * rise + 8 * v0 + 7 * v1 + (3 * a0 - 2 * a1) / 2,
        6 * rise - 3 * (v0 + v1) - (a0 - a1) / 2,
    )


class Quintic:
    def __init__(self, start: KeyPoint, end: KeyPoint) -> None:
        self._origin, self._length = start.master, end.master - start.master
        self._coefficients = quintic_coefficients(start, end)

    def at(self, master: Any) -> Sample:
        length = self._length
        u = (master - self._origin) / length
        c0, c1, c2, c3, c4, c5 = self._coefficients
        return (
            c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * c5)))),
            (c1 + u * (2 * c2 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))) / length,
            (2 * c2 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))) / length / length,
        )


def is_curve(points: Sequence[KeyPoint]) -> bool:
    finite = all(math.isfinite(value) for point in points for value in point)
    return finite and len(points) > 1 and all(a.master < b.master for a, b in pairwise(points))


class CamCurve:
    def __init__(self, points: Sequence[KeyPoint]) -> None:
        self.points = tuple(points)
        self.first, self.last = points[0], points[-1]
        self.length = self.last.master - self.first.master
        self.rise = self.last.slave - self.first.slave
        self._joints = [point.master for point in points[1:-1]]
        self._segments = [Quintic(start, end) for start, end in pairwise(points)]

    def at(self, master: float) -> Sample:
        """Outside its ends the slave stands still."""
        if master < self.first.master:
            return self.first.slave, 0.0, 0.0
        if master > self.last.master:
            return self.last.slave, 0.0, 0.0
        return self._segments[bisect_right(self._joints, master)].at(master)

    def follow(self, master: float, velocity: float, acceleration: float) -> Sample:
        """The slave's motion in time, for a master that moves so."""
        position, slope, bend = self.at(master)
        return position, slope * velocity, slope * acceleration + bend * velocity * velocity

    def scaled(self, master: float, slave: float) -> "CamCurve":
        slope = slave / master
        return CamCurve(
            [KeyPoint(m * master, s * slave, v * slope, a * slope / master) for m, s, v, a in self.points]
        )
