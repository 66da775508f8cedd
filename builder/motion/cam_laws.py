"""The motion laws of cam segments."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class Law(IntEnum):
    LINE = 0
    POLY3 = 1
    POLY5 = 2
    POLY7 = 3
    SPLINE = 4
    # From here on they go from rest to rest.
    SINE = 5
    CYCLOID = 6
    MODIFIED_SINE = 7
    MODIFIED_TRAPEZOID = 8
    PARABOLA = 9

    @property
    def title(self) -> str:
        return self.name.lower().replace("_", "-")


LAWS = {law.title: law for law in Law}
# How many derivatives each law takes from its points: none, the velocity, or the acceleration too.
ORDER_TAKEN = np.array([0, 1, 2, 2, 1, 0, 0, 0, 0, 0])


class Wave:
    """A rise of 1 from rest to rest, whose acceleration is made of pieces of a sine wave."""

    def __init__(self, *pieces: tuple[float, int, int]) -> None:
        """A piece is its share of the segment, and its first and last angle in quarter turns."""
        columns = []
        start = position = velocity = 0.0
        for share, first, last in pieces:
            angle, rate = first * math.pi / 2, (last - first) * math.pi / 2 / share
            # Within a piece: a parabola, less sin(angle + rate t) / rate². A level piece has no wave.
            level, amplitude, rate = (0.0, 1 / rate**2, rate) if rate else (math.sin(angle), 0.0, 1.0)
            offset = position + amplitude * math.sin(angle)
            slope = velocity + amplitude * rate * math.cos(angle)
            columns.append((start, offset, slope, level, amplitude, angle, rate))
            position = (
                offset + (slope + level * share / 2) * share - amplitude * math.sin(angle + rate * share)
            )
            velocity = slope + level * share - amplitude * rate * math.cos(angle + rate * share)
            start += share
        self._pieces = np.array(columns).T
        self._pieces[1:5] /= position
        self.ends = self.at(np.array([0.0, 1.0]))

    def at(self, u: Floats) -> Floats:
        """Position, velocity, acceleration and jerk, a row each."""
        piece = np.searchsorted(self._pieces[0, 1:], u)
        start, offset, slope, level, amplitude, angle, rate = self._pieces[:, piece]
        t = u - start
        sine, cosine = amplitude * np.sin(angle + rate * t), amplitude * np.cos(angle + rate * t) * rate
        position = offset + (slope + level * t / 2) * t - sine
        return np.array([position, slope + level * t - cosine, level + sine * rate**2, cosine * rate**2])


WAVES = {
    Law.PARABOLA: Wave((1 / 2, 1, 1), (1 / 2, 3, 3)),
    Law.SINE: Wave((1, 1, 3)),
    Law.CYCLOID: Wave((1, 0, 4)),
    Law.MODIFIED_SINE: Wave((1 / 8, 0, 1), (3 / 4, 1, 3), (1 / 8, 3, 4)),
    Law.MODIFIED_TRAPEZOID: Wave((1 / 8, 0, 1), (1 / 4, 1, 1), (1 / 4, 1, 3), (1 / 4, 3, 3), (1 / 8, 3, 4)),
}


def spline_velocities(length: Floats, slope: Floats, in_spline: NDArray[np.bool_], known: Floats) -> Floats:
    """Fills in the NaNs along splines so that the acceleration is continuous, and zero at a free end."""
    weight = np.concatenate([[0.0], in_spline / length, [0.0]])
    pull = weight * np.concatenate([[0.0], 3 * slope, [0.0]])
    free = np.isnan(known) & (weight[:-1] + weight[1:] > 0)
    below, above = weight[:-1] * free, weight[1:] * free
    diagonal = np.where(free, 2 * (below + above), 1.0)
    right = np.where(free, pull[:-1] + pull[1:], np.where(np.isnan(known), 0.0, known))
    span = slice(max(free.argmax() - 1, 0), len(free) - free[::-1].argmax() + 1)
    factors, values = [], []  # the two sweeps of a tridiagonal system
    factor = value = 0.0
    for b, d, a, r in zip(*(row[span].tolist() for row in (below, diagonal, above, right)), strict=True):
        pivot = d - b * factor
        factors.append(factor := a / pivot)
        values.append(value := (r - b * value) / pivot)
    for index in range(len(values) - 2, -1, -1):
        value = values[index] = values[index] - factors[index] * value
    right[span] = values
    return np.where(free, right, known)
