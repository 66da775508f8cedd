"""A cam as it is drawn: an exact function of the master position, worked out for all segments at once."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from builder.motion.cam_curve import KeyPoint, quintic_coefficients
from builder.motion.cam_laws import LAWS, ORDER_TAKEN, WAVES, Floats, Indices, Law, spline_velocities

POSITION, VELOCITY, ACCELERATION, JERK = ORDERS = range(4)
_SPLINE_REACH = 60  # points; a change at least halves with each, so past these it is lost in rounding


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


def _row(point: DrawnPoint) -> tuple[float | None, ...]:
    return point.master, point.slave, point.velocity, point.acceleration, LAWS[point.law]


class CamShape:
    """A velocity or acceleration that is left out joins the neighbouring law smoothly, or else is 0."""

    def __init__(self, columns: Floats, settled: Floats | None = None) -> None:
        """The rows are master, slave, velocity, acceleration and law. NaN is a value left out.

        `settled` holds those of the splines' velocities that are known already, and NaN elsewhere.
        """
        self._columns = columns
        self.masters, self.slaves = columns[0], columns[1]
        self.laws: Indices = columns[4, :-1].astype(np.intp)
        self.lengths, self.rises = np.diff(self.masters), np.diff(self.slaves)
        present = np.bincount(self.laws, minlength=len(Law))
        self._waves = [law for law in WAVES if present[law]]
        # Each segment's own velocity and acceleration, at its start and at its end.
        self.starts, self.ends = (np.full((2, len(self.laws)), math.nan) for _ in range(2))
        self._settle_ends(settled)
        self._coefficients = self._polynomials()

    @classmethod
    def of(cls, points: Sequence[DrawnPoint]) -> "CamShape":
        return cls(np.array([_row(point) for point in points], dtype=float).T.copy())

    @classmethod
    def through(cls, points: Sequence[KeyPoint]) -> "CamShape":
        return cls(np.array([(*point, Law.POLY5) for point in points], dtype=float).T.copy())

    def with_points(self, changes: Mapping[int, DrawnPoint]) -> "CamShape":
        columns, settled = self._columns.copy(), self.point_values[VELOCITY].copy()
        for index, point in changes.items():
            columns[:, index] = np.array(_row(point), dtype=float)
            settled[max(index - _SPLINE_REACH, 0) : index + _SPLINE_REACH] = math.nan
        return CamShape(columns, settled)

    @property
    def length(self) -> float:
        return float(self.masters[-1] - self.masters[0])

    @cached_property
    def stroke(self) -> float:
        """Of the points; or, if they are all level, of the curve between them."""
        return float(np.ptp(self.slaves) or np.ptp(self.along(*self.grid(16))[POSITION]))

    @cached_property
    def point_values(self) -> Floats:
        """Slave, velocity and acceleration at each point: what it gives, or else what its laws make it."""
        return np.vstack([self.slaves, self._at_points(0), self._at_points(1)])

    @cached_property
    def orders_taken(self) -> Indices:
        """How many of each point's derivatives a law beside it takes."""
        taken = np.concatenate([[0], ORDER_TAKEN[self.laws], [0]])
        return np.asarray(np.maximum(taken[:-1], taken[1:]))

    def segment_at(self, masters: Floats | float) -> Indices:
        return np.asarray(np.searchsorted(self.masters[1:-1], masters, "right"))

    def at(self, masters: Floats | Sequence[float]) -> Floats:
        """Position, velocity, acceleration and jerk, a row each. A point belongs to the segment after it."""
        places = np.asarray(masters, dtype=float)
        segments = self.segment_at(places)
        return self.along(segments, (places - self.masters[segments]) / self.lengths[segments])

    def grid(self, steps: int, segments: Indices | None = None) -> tuple[Indices, Floats]:
        """For `along`: so many equal steps through each segment, both ends included."""
        chosen = np.arange(len(self.laws)) if segments is None else segments
        return np.repeat(chosen, steps + 1), np.tile(np.arange(steps + 1) / steps, len(chosen))

    def along(self, segments: Indices, u: Floats) -> Floats:
        """As `at`, for places given as a segment and a share of it."""
        values = np.zeros((4, len(u)))
        values[POSITION] = self._coefficients[-1].take(segments)
        for row in self._coefficients[-2::-1]:  # Horner's scheme, with its derivatives
            for order in reversed(ORDERS):
                values[order] *= u
                values[order] += values[order - 1] if order else row.take(segments)
        values[ACCELERATION] *= 2
        values[JERK] *= 6
        for law in self._waves:
            own = np.flatnonzero(self.laws[segments] == law)
            values[:, own] += WAVES[law].at(u[own]) * self.rises[segments[own]]
        per_master = 1 / self.lengths[segments]
        for order in (VELOCITY, ACCELERATION, JERK):
            values[order:] *= per_master
        return values

    def _at_points(self, row: int) -> Floats:
        """What is given, else the value of the segment before, else that of the one after, else NaN."""
        values: Floats = self._columns[2 + row].copy()
        np.copyto(values[1:], self.ends[row], where=np.isnan(values[1:]))
        np.copyto(values[:-1], self.starts[row], where=np.isnan(values[:-1]))
        return values

    def _settle_ends(self, settled: Floats | None) -> None:
        """The laws that leave the least freedom come first, and the others join them."""
        laws, slopes = self.laws, self.rises / self.lengths
        line = laws == Law.LINE.value  # NumPy is slow to take in an enum
        for sides, end in ((self.starts, 0), (self.ends, 1)):
            sides[0, line], sides[1, line] = slopes[line], 0.0
            for law in self._waves:
                own, peak = laws == law, round(WAVES[law].ends[ACCELERATION, end], 12)
                sides[0, own], sides[1, own] = 0.0, peak * slopes[own] / self.lengths[own]
        if (spline := laws == Law.SPLINE.value).any():
            known = self._at_points(0)
            known = known if settled is None else np.where(np.isnan(known), settled, known)
            velocities = spline_velocities(self.lengths, slopes, spline, known)
            self._settle_cubics(spline, slopes, velocities)
        if (cubic := laws == Law.POLY3.value).any():
            self._settle_cubics(cubic, slopes, np.nan_to_num(self._at_points(0)))
        if (free := (laws == Law.POLY5.value) | (laws == Law.POLY7.value)).any():
            for row in (0, 1):
                values = np.nan_to_num(self._at_points(row))
                np.copyto(self.starts[row], values[:-1], where=free)
                np.copyto(self.ends[row], values[1:], where=free)

    def _settle_cubics(self, own: np.ndarray, slopes: Floats, velocities: Floats) -> None:
        v0, v1 = velocities[:-1], velocities[1:]
        np.copyto(self.starts, [v0, (6 * slopes - 4 * v0 - 2 * v1) / self.lengths], where=own)
        np.copyto(self.ends, [v1, (2 * v0 + 4 * v1 - 6 * slopes) / self.lengths], where=own)

    def _polynomials(self) -> Floats:
        """A row for each power of u that some segment has."""
        masters, slaves = self.masters, self.slaves
        rows = np.zeros((8, len(self.laws)))
        rows[:6] = quintic_coefficients(
            (masters[:-1], slaves[:-1], *self.starts), (masters[1:], slaves[1:], *self.ends)
        )
        degrees = np.array([1, 3, 5, 7, 3, 0, 0, 0, 0, 0])[self.laws]
        if degrees.max() == 7:
            # Adds the multiple of u³(1-u)³(p + qu) that cancels the quintic's jerk at both ends.
            p = -rows[3] * (degrees == 7)
            q = (rows[3] + 4 * rows[4] + 10 * rows[5]) * (degrees == 7) - p
            rows[3:] += [p, q - 3 * p, 3 * (p - q), 3 * q - p, -q]
        rows *= np.arange(8)[:, None] <= degrees
        return rows[: degrees.max() + 1]
