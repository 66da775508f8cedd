"""Turns a drawn cam into few single-precision key points whose quintics stay close to it."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice, pairwise

import numpy as np

from builder.controller.datatypes import to_single
from builder.motion.cam_curve import KeyPoint, Quintic
from builder.motion.cam_laws import WAVES, Floats, Law
from builder.motion.cam_shape import POSITION, CamShape

_STEPS = 32
_PROBES = np.arange(1, _STEPS) / _STEPS
_SEARCH_STEPS = 10
_MARGIN = 0.9  # the worst error can lie between two probes
_SINGLE_EPSILON = 2**-23

_Segment = Callable[[Floats], Floats]


def key_points(shape: CamShape, tolerance: float) -> Iterator[KeyPoint]:
    """A cam of only quintic or cubic segments that join smoothly keeps exactly its own points."""
    # Single precision sets a floor: there is no use in chasing its rounding.
    size = np.abs(shape.slaves).max() + np.abs(shape.masters * shape.point_values[1]).max() / 4
    allowed = max(_MARGIN * tolerance * shape.stroke, 2 * _SINGLE_EPSILON * size, 1e-9)
    derivatives = np.hstack([shape.starts, shape.ends[:, -1:]])
    derivatives[np.abs(derivatives) < 1e-12] = 0
    rows = np.vstack([shape.masters, shape.slaves, derivatives]).T.tolist()
    corners = [KeyPoint(*map(to_single, row)) for row in rows]
    segments, u = shape.grid(_STEPS)
    strays = np.abs(CamShape.through(corners).along(segments, u) - shape.along(segments, u))[POSITION]
    for index, stray in enumerate(strays.reshape(-1, _STEPS + 1).max(axis=1)):
        yield corners[index]
        if stray > allowed:
            yield from _fill(_segment(shape, index), corners[index], corners[index + 1], allowed)
    yield corners[-1]


def _segment(shape: CamShape, index: int) -> _Segment:
    """The one law, even a hair beyond its ends."""
    start, length = shape.masters[index], shape.lengths[index]
    if wave := WAVES.get(Law(shape.laws[index])):  # the quick way, for the laws that need most searching
        scale = (shape.rises[index] / length ** np.arange(4.0))[:, None]
        offset = np.array([[shape.slaves[index]], [0], [0], [0]])
        return lambda masters: offset + scale * wave.at((masters - start) / length)
    return lambda masters: shape.along(np.full(len(masters), index), (masters - start) / length)


def _on(law: _Segment, master: float) -> KeyPoint:
    master = to_single(master)
    return KeyPoint(master, *map(to_single, law(np.array([master]))[:3, 0].tolist()))


def _fill(law: _Segment, start: KeyPoint, end: KeyPoint, allowed: float) -> Iterator[KeyPoint]:
    """The points between `start` and `end`."""

    def fits(first: KeyPoint, last: KeyPoint) -> bool:
        if last.master <= first.master:
            return True
        probes = first.master + (last.master - first.master) * _PROBES
        return bool(np.abs(Quintic(first, last).at(probes)[0] - law(probes)[POSITION]).max() <= allowed)

    # `end` carries the next segment's velocity and acceleration. Where those jump, the last piece
    # rounds the corner, and is made as long as it may be, to keep its acceleration low.
    last = _farthest(law, end, start, lambda point: fits(point, end))
    while not fits(start, last):
        reached = _farthest(law, start, last, partial(fits, start))
        if not start.master < reached.master < last.master:
            break
        yield (start := reached)
    if start.master < last.master < end.master:
        yield last


def _farthest(law: _Segment, near: KeyPoint, far: KeyPoint, fits: Callable[[KeyPoint], bool]) -> KeyPoint:
    reach = far.master - near.master
    while reach and not fits(_on(law, near.master + reach / 2)):
        reach /= 2
    good, bad = near.master + reach / 2, near.master + reach
    for _ in range(_SEARCH_STEPS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if fits(_on(law, middle)) else (good, middle)
    return _on(law, good)


def padded(points: Sequence[KeyPoint], count: int) -> list[KeyPoint]:
    """The same curve with at least so many points, as far as single precision tells them apart."""
    parts = [1] * (len(points) - 1)
    longest = [(a.master - b.master, index) for index, (a, b) in enumerate(pairwise(points))]
    heapq.heapify(longest)
    for _ in range(count - len(points)):
        index = longest[0][1]
        parts[index] += 1
        heapq.heapreplace(longest, ((points[index].master - points[index + 1].master) / parts[index], index))
    result = []
    for (start, end), steps in zip(pairwise(points), parts, strict=True):
        masters = {to_single(start.master + (end.master - start.master) * n / steps) for n in range(1, steps)}
        result.append(start)
        for master in sorted(masters - {start.master, end.master}):
            result.append(KeyPoint(master, *map(to_single, Quintic(start, end).at(master))))
    return [*result, points[-1]]


def exactly(shape: CamShape, tolerance: float, count: int) -> list[KeyPoint] | None:
    """So many key points: within the tolerance if they suffice, or else as close as they come."""
    while tolerance < 1:
        points = list(islice(key_points(shape, tolerance), count + 1))
        if len(points) <= count:
            points = padded(points, count)
            return points if len(points) == count else None
        tolerance *= 1.25
    return None


def deviation(shape: CamShape, points: Sequence[KeyPoint]) -> tuple[float, float]:
    """The largest distance between the key points' curve and the drawn one, and its master position."""
    compiled = CamShape.through(points)
    segments, u = compiled.grid(2 * _STEPS)
    masters = compiled.masters[segments] + u * compiled.lengths[segments]
    errors = np.abs(compiled.along(segments, u)[POSITION] - shape.at(masters)[POSITION])
    return float(errors.max()), float(masters[errors.argmax()])
