"""Right-angled wires that keep clear of blocks and of each other."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

Point = tuple[float, float]
Rectangle = tuple[float, float, float, float]  # left, top, right, bottom
_LANE = 8
_CELL = 256
_LANES = range(4)
_MOST_CHANNELS = 14
_LONGEST = 6000  # a longer wire is not worth a search
_BEND, _ON_A_WIRE, _THROUGH_A_BLOCK = 30, 400, 3000


def plain(start: Point, end: Point, out: float, into: float) -> list[Point]:
    """`out` and `into` are where the wire is clear of its own two blocks' texts."""
    if out <= into:
        return [start, (into, start[1]), (into, end[1]), end]
    middle = (start[1] + end[1]) / 2
    return [start, (out, start[1]), (out, middle), (into, middle), (into, end[1]), end]


def _cells(area: Rectangle) -> Iterator[tuple[int, int]]:
    for column in range(int(area[0] // _CELL), int(area[2] // _CELL) + 1):
        for row in range(int(area[1] // _CELL), int(area[3] // _CELL) + 1):
            yield column, row


def _span(a: Point, b: Point) -> Rectangle:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1])


class Router:
    def __init__(self, obstacles: Iterable[Rectangle]) -> None:
        self._obstacles: dict[tuple[int, int], list[Rectangle]] = defaultdict(list)
        for area in obstacles:
            for cell in _cells(area):
                self._obstacles[cell].append(area)
        # By direction and place: from, to, and the output that the wire carries.
        self._taken: dict[tuple[bool, float], list[tuple[float, float, Point]]] = defaultdict(list)

    def route(self, start: Point, end: Point, out: float, into: float) -> list[Point]:
        if abs(start[0] - end[0]) + abs(start[1] - end[1]) > _LONGEST:
            return plain(start, end, out, into)
        area = _span((out, start[1]), (into, end[1]))
        around = (area[0] - 40, area[1] - 300, area[2] + 40, area[3] + 300)
        near = {each for cell in _cells(around) for each in self._obstacles.get(cell, ())}
        near = {each for each in near if each[0] < around[2] and each[2] > around[0]}
        cost = _Costs(near, self._taken, start, (out, into))
        direct = [[start, (x, start[1]), (x, end[1]), end] for x in self._turns(out, into)]
        best = min(direct, key=cost.of, default=None)
        if best is None or cost.of(best) > area[2] - area[0] + area[3] - area[1] + _ON_A_WIRE:
            detours = (
                self._detour(start, end, out, into, y, cost) for y in self._channels(near, start[1], end[1])
            )
            best = min([*direct, *detours], key=cost.of)
        for a, b in pairwise(best):
            upright = a[0] == b[0]
            self._taken[upright, a[not upright]].append(
                (min(a[upright], b[upright]), max(a[upright], b[upright]), start)
            )
        return [point for point, following in zip(best, [*best[1:], None], strict=True) if point != following]

    @staticmethod
    def _turns(out: float, into: float) -> list[float]:
        """Best a little way out, clear of the live value."""
        lanes = [2, 3, 1, 0, *range(4, 16)]
        places = [out + lane * _LANE for lane in lanes] + [into - lane * _LANE for lane in range(8)]
        return [x for x in dict.fromkeys(places) if out <= x <= into]

    @staticmethod
    def _channels(near: set[Rectangle], first: float, second: float) -> list[float]:
        edges = {(area[1] // _LANE - lane - 1) * _LANE for area in near for lane in range(3)}
        edges |= {(area[3] // _LANE + lane + 2) * _LANE for area in near for lane in range(3)}
        free = sorted(edges | {first}, key=lambda y: (abs(y - first) + abs(y - second), y))
        spaced = [y for y in free if not any(area[1] - 4 < y < area[3] + 4 for area in near)]
        return list(dict.fromkeys([*free[:_MOST_CHANNELS], *spaced[:_MOST_CHANNELS]]))

    @staticmethod
    def _detour(start: Point, end: Point, out: float, into: float, y: float, cost: "_Costs") -> list[Point]:
        leave = min((out + lane * _LANE for lane in _LANES), key=lambda x: cost.of([(x, start[1]), (x, y)]))
        enter = min((into - lane * _LANE for lane in _LANES), key=lambda x: cost.of([(x, y), (x, end[1])]))
        return [start, (leave, start[1]), (leave, y), (enter, y), (enter, end[1]), end]


class _Costs:
    def __init__(
        self,
        near: set[Rectangle],
        taken: dict[tuple[bool, float], list[tuple[float, float, Point]]],
        net: Point,
        clear: tuple[float, float],
    ) -> None:
        self._near, self._taken, self._net, self._clear = near, taken, net, clear

    def of(self, points: list[Point]) -> float:
        ends = list(points)
        if len(points) > 2:  # the first and last piece lie within their own blocks' texts, as they must
            ends[0], ends[-1] = (self._clear[0], points[0][1]), (self._clear[1], points[-1][1])
        total = 0.0
        for a, b in pairwise(ends):
            if a != b:
                left, top, right, bottom = area = _span(a, b)
                upright = left == right
                total += right - left + bottom - top + _BEND * upright
                for other in self._near:
                    if other[0] < right and left < other[2] and other[1] < bottom and top < other[3]:
                        total += _THROUGH_A_BLOCK
                for low, high, net in self._taken.get((upright, a[not upright]), ()):
                    if low <= area[2 + upright] and area[upright] <= high:
                        total += _ON_A_WIRE if net != self._net else -_BEND / 4
        return total
