"""The motion law of each cam segment, as an exact function of the master position."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Protocol

from builder.motion.cam_curve import KeyPoint, Quintic
from builder.motion.ramps import Sample

Segment = Callable[[float], Sample]


class DrawnPoint(Protocol):
    @property
    def master(self) -> float: ...
    @property
    def slave(self) -> float: ...
    @property
    def velocity(self) -> float | None: ...
    @property
    def acceleration(self) -> float | None: ...
    @property
    def law(self) -> str: ...


# Rest-to-rest laws whose acceleration is made of pieces of a sine wave. Each piece is its share of
# the segment and the angles, in quarter turns, that it goes from and to.
_SINE_PIECES = {
    "parabola": ((1 / 2, 1, 1), (1 / 2, 3, 3)),
    "sine": ((1, 1, 3),),
    "cycloid": ((1, 0, 4),),
    "modified-sine": ((1 / 8, 0, 1), (3 / 4, 1, 3), (1 / 8, 3, 4)),
    "modified-trapezoid": ((1 / 8, 0, 1), (1 / 4, 1, 1), (1 / 4, 1, 3), (1 / 4, 3, 3), (1 / 8, 3, 4)),
}


def _integrate(law: str, u: float) -> Sample:
    position = velocity = acceleration = 0.0
    for share, first, last in _SINE_PIECES[law]:
        span = min(u, share)
        angle, rate = first * math.pi / 2, (last - first) * math.pi / 2 / share
        acceleration = math.sin(angle + rate * span)
        position += velocity * span
        if rate:
            position += (math.cos(angle) * span - (acceleration - math.sin(angle)) / rate) / rate
            velocity += (math.cos(angle) - math.cos(angle + rate * span)) / rate
        else:
            position += acceleration * span * span / 2
            velocity += acceleration * span
        u -= share
        if u <= 0:
            break
    return position, velocity, acceleration


_STROKES = {law: _integrate(law, 1)[0] for law in _SINE_PIECES}


def _rest_to_rest(law: str, start: DrawnPoint, end: DrawnPoint, master: float) -> Sample:
    length, scale = end.master - start.master, (end.slave - start.slave) / _STROKES[law]
    position, velocity, acceleration = _integrate(law, (master - start.master) / length)
    return start.slave + scale * position, scale * velocity / length, scale * acceleration / length**2


def _cubic(start: DrawnPoint, end: DrawnPoint, v0: float, v1: float) -> Segment:
    length = end.master - start.master
    slope = (end.slave - start.slave) / length
    return Quintic(
        KeyPoint(start.master, start.slave, v0, (6 * slope - 4 * v0 - 2 * v1) / length),
        KeyPoint(end.master, end.slave, v1, (2 * v0 + 4 * v1 - 6 * slope) / length),
    ).at


def _septic(start: KeyPoint, end: KeyPoint) -> Segment:
    """The quintic, plus the multiple of u³(1-u)³(p + qu) that cancels its jerk at both ends."""
    quintic, length = Quintic(start, end), end.master - start.master
    rise, v0, v1 = end.slave - start.slave, start.velocity * length, end.velocity * length
    a0, a1 = start.acceleration * length**2, end.acceleration * length**2
    p = -(60 * rise - 36 * v0 - 24 * v1 - 9 * a0 + 3 * a1) / 6
    q = (60 * rise - 24 * v0 - 36 * v1 - 3 * a0 + 9 * a1) / 6 - p

    def at(master: float) -> Sample:
        u = (master - start.master) / length
        w, dw, line = u * (1 - u), 1 - 2 * u, p + q * u
        position, velocity, acceleration = quintic.at(master)
        return (
            position + w**3 * line,
            velocity + (3 * w * w * dw * line + w**3 * q) / length,
            acceleration + ((6 * w * dw * dw - 6 * w * w) * line + 6 * w * w * dw * q) / length**2,
        )

    return at


def _spline_velocities(points: Sequence[DrawnPoint], known: list[float | None]) -> list[float]:
    """Unknown velocities make the acceleration continuous, and zero at a free end."""
    factors, values = [0.0], [0.0]  # the forward sweep of the tridiagonal system
    for index, point in enumerate(points):
        if (velocity := known[index]) is not None:
            below, diagonal, above, right = 0.0, 1.0, 0.0, velocity
        else:
            before, after = points[max(index - 1, 0)], points[min(index + 1, len(points) - 1)]
            below = 0.0 if index == 0 else 1 / (point.master - before.master)
            above = 0.0 if index == len(points) - 1 else 1 / (after.master - point.master)
            diagonal = 2 * (below + above)
            right = 3 * ((point.slave - before.slave) * below**2 + (after.slave - point.slave) * above**2)
        pivot = diagonal - below * factors[-1]
        factors.append(above / pivot)
        values.append((right - below * values[-1]) / pivot)
    for index in range(len(points) - 1, 0, -1):
        values[index] -= factors[index] * values[index + 1]
    return values[1:]


def segments_of(points: Sequence[DrawnPoint]) -> list[Segment]:
    """A velocity or acceleration that is left out joins the neighbouring law smoothly, or else is 0."""
    built: dict[int, Segment] = {}
    pairs = list(enumerate(pairwise(points)))

    def derivative(index: int, order: int) -> float | None:
        point = points[index]
        given = point.velocity if order == 1 else point.acceleration
        neighbour = built.get(index - 1) or built.get(index)
        return neighbour(point.master)[order] if given is None and neighbour else given

    def key_point(index: int) -> KeyPoint:
        point = points[index]
        return KeyPoint(point.master, point.slave, derivative(index, 1) or 0.0, derivative(index, 2) or 0.0)

    for index, (start, end) in pairs:
        if start.law == "line":
            slope = (end.slave - start.slave) / (end.master - start.master)
            built[index] = _cubic(start, end, slope, slope)
        elif start.law in _SINE_PIECES:
            built[index] = partial(_rest_to_rest, start.law, start, end)
    for first, last in _runs([point.law == "spline" for point in points[:-1]]):
        run = points[first : last + 1]
        velocities = _spline_velocities(run, [derivative(index, 1) for index in range(first, last + 1)])
        for step, (start, end) in enumerate(pairwise(run)):
            built[first + step] = _cubic(start, end, velocities[step], velocities[step + 1])
    for index, (start, end) in pairs:
        if start.law == "poly3":
            built[index] = _cubic(start, end, derivative(index, 1) or 0.0, derivative(index + 1, 1) or 0.0)
    ends = [key_point(index) for index in range(len(points))]
    for index, (start, _) in pairs:
        if index not in built:
            joined = ends[index], ends[index + 1]
            built[index] = _septic(*joined) if start.law == "poly7" else Quintic(*joined).at
    return [built[index] for index, _ in pairs]


def _runs(marked: list[bool]) -> list[tuple[int, int]]:
    """The first and last point of each run of marked segments."""
    edges = [index for index, (a, b) in enumerate(pairwise([False, *marked, False])) if a != b]
    return list(zip(edges[::2], edges[1::2], strict=True))
