"""Turns a drawn cam into few single-precision key points whose quintics stay close to it."""

import math
from collections.abc import Callable, Iterator, Sequence

from builder.controller.datatypes import to_single
from builder.motion.cam_curve import KeyPoint, Quintic
from builder.motion.cam_laws import DrawnPoint, Segment, segments_of

TOLERANCE = 1e-4  # of the stroke
_PROBES = 32
_SEARCH_STEPS = 12
_MARGIN = 0.9  # the worst error can lie between two probes
_SINGLE_EPSILON = 2**-23


def key_points(points: Sequence[DrawnPoint], tolerance: float = TOLERANCE) -> Iterator[KeyPoint]:
    """A cam of only quintic or cubic segments that join smoothly keeps exactly its own points."""
    segments = segments_of(points)
    slaves = [point.slave for point in points]
    stroke = max(slaves) - min(slaves)
    # Single precision sets a floor: there is no use in chasing its rounding.
    allowed = max(_MARGIN * tolerance * stroke, 4 * _SINGLE_EPSILON * max(map(abs, slaves)), 1e-9)
    corners = [_corner(point, law) for point, law in zip(points, [*segments, segments[-1]], strict=True)]
    for index, law in enumerate(segments):
        yield from _fill(law, corners[index], corners[index + 1], allowed)
    yield corners[-1]


def _corner(point: DrawnPoint, law: Segment) -> KeyPoint:
    _, velocity, acceleration = (value if abs(value) > 1e-12 else 0.0 for value in law(point.master))
    return KeyPoint(*map(to_single, (point.master, point.slave, velocity, acceleration)))


def _on(law: Segment, master: float) -> KeyPoint:
    master = to_single(master)
    return KeyPoint(master, *map(to_single, law(master)))


def _fill(law: Segment, start: KeyPoint, end: KeyPoint, allowed: float) -> Iterator[KeyPoint]:
    """The points from `start` up to but not including `end`."""

    def fits(first: KeyPoint, last: KeyPoint) -> bool:
        if last.master <= first.master:
            return True
        quintic, step = Quintic(first, last), (last.master - first.master) / _PROBES
        probes = (first.master + step * index for index in range(1, _PROBES))
        return all(abs(quintic.at(master)[0] - law(master)[0]) <= allowed for master in probes)

    yield start
    if fits(start, end):
        return
    # `end` carries the next segment's velocity and acceleration. Where those jump, the last piece
    # rounds the corner, and is made as long as it may be, to keep its acceleration low.
    last = _farthest(law, end, start, lambda point: fits(point, end))
    while not fits(start, last):
        reached = _farthest(law, start, last, lambda point, first=start: fits(first, point))  # type: ignore[misc]
        if not start.master < reached.master < last.master:
            break
        yield (start := reached)
    if start.master < last.master < end.master:
        yield last


def _farthest(law: Segment, near: KeyPoint, far: KeyPoint, fits: Callable[[KeyPoint], bool]) -> KeyPoint:
    reach = far.master - near.master
    while math.isfinite(reach) and not fits(_on(law, near.master + reach / 2)):
        reach /= 2
    good, bad = near.master + reach / 2, near.master + reach
    for _ in range(_SEARCH_STEPS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if fits(_on(law, middle)) else (good, middle)
    return _on(law, good)
