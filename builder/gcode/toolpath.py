"""A whole program as points to draw, with its lengths and its run time."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from builder.gcode.interpreter import Dwell, Move
from builder.gcode.machine import Machine
from builder.gcode.review import Review
from builder.motion.cam_laws import Floats, Indices
from builder.motion.path_arrays import RestToRest, on_arcs, spread
from builder.motion.paths import Arc

_SPARE_POINTS = 500_000  # for arcs and rapids; a program that would need more is drawn less finely
_MOVE_FIELDS = 6  # line, feed, acceleration, deceleration, length, arc


@dataclass(frozen=True)
class Toolpath:
    review: Review
    # For each move:
    lines: Indices
    ends: Floats  # all axes; the first row is the start
    finished: Floats  # seconds from the start
    # The drawing. Segment n leads from point n to point n + 1.
    points: Floats  # X, Y and Z
    segment_lines: Indices
    rapid: np.ndarray
    low: Floats  # all axes
    high: Floats
    feed_length: float  # in X, Y and Z
    rapid_length: float
    feed_seconds: float  # length over feed, without ramps
    seconds: float

    def moves_up_to(self, line: int) -> int:
        return int(np.searchsorted(self.lines, line, "right"))

    def points_of(self, first_line: int, last_line: int) -> Floats:
        start, end = np.searchsorted(self.segment_lines, [first_line, last_line + 1])
        return self.points[start : end + 1] if end > start else self.points[:0]


def _whole_cycles(seconds: Floats, machine: Machine) -> Floats:
    """Each row starts with a cycle."""
    return np.asarray(np.ceil(seconds / machine.cycle_seconds - 1e-9).clip(0) * machine.cycle_seconds)


def trace(lines: Iterable[str], machine: Machine) -> Toolpath:
    """Moves are kept in flat arrays: with a million objects the garbage collector holds the window."""
    review, count = Review(machine), len(machine.axes)
    moves, ends, arcs, dwells = array("d"), array("d", [0.0] * count), array("d"), array("d")
    for line, step in review.steps(lines):
        if isinstance(step, Move):
            path, ramp = step.path, step.ramp
            arc = len(arcs) // len(Arc._fields) if path.arc else -1
            moves.extend((line, step.feed or 0.0, ramp.acceleration, ramp.deceleration, path.length, arc))
            ends.extend(path.end)
            arcs.extend(path.arc or ())
        elif isinstance(step, Dwell):
            dwells.extend((line, step.seconds))
    widths = (_MOVE_FIELDS, count, len(Arc._fields), 2)
    tables = (
        np.frombuffer(flat).reshape(-1, n)
        for flat, n in zip((moves, ends, arcs, dwells), widths, strict=True)
    )
    with np.errstate(all="ignore"):  # absurd numbers give an absurd time, which says enough
        return _Assembly(review, *tables).toolpath()


class _Assembly:
    def __init__(self, review: Review, moves: Floats, ends: Floats, arcs: Floats, dwells: Floats) -> None:
        self._review, self._machine = review, review.machine
        self._ends, self._arcs, self._dwells = ends, arcs, dwells
        lines, self._feeds, self._ups, self._downs, self._lengths, arc_numbers = moves.T
        self._lines, self._arc_numbers = lines.astype(np.intp), arc_numbers.astype(np.intp)
        self._rapid = self._feeds == 0
        self._ways = np.diff(ends, axis=0)
        axes = self._machine.axes
        speeds, ups, downs, sinus = np.array([(axis.velocity, *axis.ramp) for axis in axes]).T
        self._rapids = RestToRest(self._ways[self._rapid], speeds, ups, downs, sinus > 0)
        self._rapid_seconds = self._rapids.duration.max(axis=1, initial=0)

    def _counts(self) -> Indices:
        """How many segments keep each move within half a pulse of its true way."""
        tolerance = min(axis.pulse for axis in self._machine.axes[:3]) / 2
        hardest = math.hypot(*(max(axis.ramp[:2]) for axis in self._machine.axes[:3]))
        wanted = np.zeros(len(self._lines))
        bent = (self._ways[self._rapid, :3] != 0).sum(axis=1) > 1
        wanted[self._rapid] = bent * self._rapid_seconds * math.sqrt(hardest / 8 / tolerance)
        sweeps = np.abs(self._arcs[:, -1])
        wanted[self._arc_numbers >= 0] = sweeps * np.sqrt(np.maximum(self._arcs[:, 4] / 8 / tolerance, 8))
        wanted = np.nan_to_num(wanted, posinf=0).clip(0, _SPARE_POINTS / 10)
        return np.asarray(
            np.ceil(wanted * min(1, _SPARE_POINTS / max(wanted.sum(), 1))).clip(1), dtype=np.intp
        )

    def _points(self, moves: Indices, shares: Floats) -> Floats:
        shown = min(len(self._machine.axes), 3)
        points = np.zeros((len(moves) + 1, 3))
        inner = points[1:]
        inner[:, :shown] = self._ends[moves, :shown] + self._ways[moves, :shown] * shares[:, None]
        on_rapids = np.flatnonzero(self._rapid[moves] & (shares < 1))
        rapids = (np.cumsum(self._rapid) - 1)[moves[on_rapids]]
        times = (self._rapid_seconds[rapids] * shares[on_rapids])[:, None]
        inner[on_rapids, :shown] = (self._ends[moves[on_rapids]] + self._rapids.travelled(rapids, times))[
            :, :shown
        ]
        curved = np.flatnonzero(self._arc_numbers[moves] >= 0)
        arcs = self._arcs[self._arc_numbers[moves[curved]]]
        for column, values in enumerate(on_arcs(arcs, shares[curved])):
            inner[curved, arcs[:, column].astype(np.intp)] = values
        return points

    def _extents(self) -> tuple[Floats, Floats]:
        """Of where the program goes; the start at 0 is only assumed."""
        ends = self._ends[min(1, len(self._lines)) :]
        low, high = ends.min(axis=0), ends.max(axis=0)
        angles, sweeps = self._arcs[:, -2:].T
        for quarter in range(4):
            turns = np.sign(sweeps) * (quarter * math.pi / 2 - angles) % math.tau
            arcs = self._arcs[turns < np.abs(sweeps)]
            values = on_arcs(arcs, turns[turns < np.abs(sweeps)] / np.abs(arcs[:, -1]))[quarter % 2]
            np.minimum.at(low, arcs[:, quarter % 2].astype(np.intp), values)
            np.maximum.at(high, arcs[:, quarter % 2].astype(np.intp), values)
        return low, high

    def toolpath(self) -> Toolpath:
        machine, feeding = self._machine, ~self._rapid
        moves, shares = spread(self._counts())
        points = self._points(moves, shares)
        seconds = np.zeros(len(self._lines))
        seconds[self._rapid] = self._rapid_seconds
        rates = (each[feeding] for each in (self._lengths, self._feeds, self._ups, self._downs))
        lengths, feeds, ups, downs = rates
        seconds[feeding] = RestToRest(
            lengths, feeds, ups, downs, np.array(machine.axes[0].ramp.sinus)
        ).duration
        waits = np.append(0, np.cumsum(_whole_cycles(self._dwells[:, 1], machine)))
        seconds = _whole_cycles(seconds, machine)
        drawn_rapid = self._rapid[moves]
        return Toolpath(
            *(self._review, self._lines, self._ends),
            np.cumsum(seconds) + waits[np.searchsorted(self._dwells[:, 0], self._lines)],
            points,
            self._lines[moves],
            drawn_rapid,
            *self._extents(),
            feed_length=float(
                np.sqrt((lengths**2 - (self._ways[feeding, 3:] ** 2).sum(axis=1)).clip(0)).sum()
            ),
            rapid_length=float(np.linalg.norm(np.diff(points, axis=0)[drawn_rapid], axis=1).sum()),
            feed_seconds=float((lengths / feeds).sum()),
            seconds=float(seconds.sum() + waits[-1]),
        )
