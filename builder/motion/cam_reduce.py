"""Fits few quintic segments to a dense table, by least squares, so that rounding and noise average out."""

import numpy as np

from builder.errors import UserError
from builder.motion.cam_curve import KeyPoint, quintic_coefficients
from builder.motion.cam_laws import Floats, Indices
from builder.motion.cam_shape import ACCELERATION, JERK, VELOCITY, CamShape

_PINNED, _GUIDED = 1e12, 1e-6  # weights, against 1 for a row of the table
_MOST_TO_THIN = 100
# The quintics on 0..1 that have a 1 for one of their six end values and 0 for the rest, a column each.
_UNIT = np.eye(6)
_BASIS = np.array(quintic_coefficients((0, *_UNIT[:3]), (1, *_UNIT[3:])))


class _Fit:
    def __init__(self, table: CamShape) -> None:
        self._masters, self._slaves = table.masters, table.slaves
        # Where the rows are too few to settle a point, the spline through them decides.
        self._guide = table.point_values.T.copy()
        self._weights = np.full(self._guide.shape, _GUIDED)
        self._weights[[0, -1], 0] = _PINNED  # or a periodic cam would drift by the error in each cycle

    def join_ends(self, points: list[KeyPoint]) -> None:
        """Ends that nearly agree are meant to, since the cam repeats."""
        shape = CamShape.through(points)
        values = np.abs(shape.along(*shape.grid(8))).max(axis=1)
        for order, nearly in ((VELOCITY, 0.02), (ACCELERATION, 0.2)):
            first, last = points[0][order + 1], points[-1][order + 1]
            if abs(first - last) > nearly * values[order]:
                return
            self._guide[[0, -1], order], self._weights[[0, -1], order] = (first + last) / 2, _PINNED

    def solve(self, knots: Indices) -> tuple[list[KeyPoint], Floats]:
        """The best points at these rows, and the largest error between each two."""
        places = self._masters[knots]
        lengths = np.diff(places)
        segment = np.repeat(np.arange(len(lengths)), np.diff(knots))
        u = (self._masters[:-1] - places[segment]) / lengths[segment]
        # Each point's derivatives are scaled by its own nearby length, to keep the system well conditioned.
        scales = np.minimum(np.append(lengths, np.inf), np.insert(lengths, 0, np.inf))[:, None] ** (0, 1, 2)
        stretch = np.tile(lengths[:, None] ** (0, 1, 2), 2) / np.hstack([scales[:-1], scales[1:]])
        rows = np.vander(u, 6, increasing=True) @ _BASIS * stretch[segment]
        normal = np.add.reduceat(rows[:, :, None] * rows[:, None, :], knots[:-1])
        pull = np.add.reduceat(rows * self._slaves[:-1, None], knots[:-1])
        diagonal = self._weights[knots][:, :, None] * np.eye(3)
        right = self._weights[knots] * self._guide[knots] * scales
        diagonal[:-1] += normal[:, :3, :3]
        diagonal[1:] += normal[:, 3:, 3:]
        right[:-1] += pull[:, :3]
        right[1:] += pull[:, 3:]
        values = _solve_blocks(diagonal, normal[:, :3, 3:], right)
        fitted = (rows * np.hstack([values[:-1], values[1:]])[segment]).sum(axis=1)
        values = np.where(self._weights[knots] == _PINNED, self._guide[knots], values / scales)
        points = [KeyPoint(*row) for row in np.column_stack([places, values]).tolist()]
        return points, np.maximum.reduceat(np.abs(fitted - self._slaves[:-1]), knots[:-1])


def _solve_blocks(diagonal: Floats, above: Floats, right: Floats) -> Floats:
    """A symmetric system with three bands of 3 × 3 blocks."""
    for index, block in enumerate(above):
        factor = np.linalg.solve(diagonal[index], block).T
        diagonal[index + 1] -= factor @ block
        right[index + 1] -= factor @ right[index]
    for index in range(len(right) - 1, -1, -1):
        known = above[index] @ right[index + 1] if index < len(above) else 0
        right[index] = np.linalg.solve(diagonal[index], right[index] - known)
    return right


def _refined(fit: _Fit, knots: Indices, allowed: float, most: int) -> Indices:
    while (errors := fit.solve(knots)[1]).max() > allowed:
        wide = np.diff(knots) > 1
        worst = wide & (errors > max(allowed, errors.max() / 2))
        if not worst.any():  # the fault lies with a neighbour that is too stiff
            at = int(errors.argmax())
            worst[np.flatnonzero(wide)[np.argsort(np.abs(np.flatnonzero(wide) - at))[:2]]] = True
        if not worst.any() or len(knots) + worst.sum() > most:
            raise UserError(f"{most} points cannot follow the table that closely. Allow a larger tolerance.")
        knots = np.union1d(knots, (knots[:-1] + knots[1:])[worst] // 2)
    return knots


def _thinned(fit: _Fit, knots: Indices, allowed: float) -> Indices:
    """Halving leaves points that the others can do without, the least useful where the jerk is steadiest."""
    shape = CamShape.through(fit.solve(knots)[0])
    jerks = shape.along(*shape.grid(1))[JERK]
    for knot in knots[1:-1][np.argsort(np.abs(jerks[2::2] - jerks[1:-1:2]))]:
        if fit.solve(fewer := knots[knots != knot])[1].max() <= allowed:
            knots = fewer
    return knots


def few_points(table: CamShape, tolerance: float, most: int) -> list[KeyPoint]:
    """Their curve passes every point of the table within the tolerance, a share of the stroke."""
    fit, allowed = _Fit(table), max(0.99 * tolerance * table.stroke, 1e-9 * np.abs(table.slaves).max(), 1e-12)
    knots = _refined(fit, np.array([0, len(table.laws)]), allowed, most)
    fit.join_ends(fit.solve(knots)[0])
    knots = _refined(fit, knots, allowed, most)
    return fit.solve(_thinned(fit, knots, allowed) if len(knots) <= _MOST_TO_THIN else knots)[0]
