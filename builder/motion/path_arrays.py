"""Moves from rest to rest and arcs, many at once, for drawing a whole program."""

import math

import numpy as np

from builder.motion.cam_laws import Floats, Indices


class RestToRest:
    """What `Profile.move_to` plans from a standstill. The arguments are arrays that broadcast."""

    def __init__(self, distance: Floats, speed: Floats, up: Floats, down: Floats, sinus: np.ndarray) -> None:
        mean = np.where(sinus, 2 / math.pi, 1.0)
        up, down, way = up * mean, down * mean, np.abs(distance)
        self.peak = np.minimum(speed, np.sqrt(2 * way * up * down / (up + down)))
        self._rise, self._fall, self._sign, self._sinus = (
            self.peak / up,
            self.peak / down,
            np.sign(distance),
            sinus,
        )
        self.duration = np.divide(way, self.peak, where=way > 0, out=0 * way) + (self._rise + self._fall) / 2

    def travelled(self, moves: Indices, time: Floats) -> Floats:
        peak, rise, fall, total = (each[moves] for each in (self.peak, self._rise, self._fall, self.duration))

        def lag(elapsed: Floats, length: Floats) -> Floats:
            """What a ramp up to a speed of 1 has covered, and the cruise after it."""
            within = elapsed.clip(0, length)
            share = np.divide(within, length, where=length > 0, out=0 * within)
            wave = (share - np.sin(math.pi * share) / math.pi) * length / 2
            return np.asarray(np.where(self._sinus, wave, within * share / 2) + (elapsed - length).clip(0))

        time = np.minimum(time, total)
        return np.asarray(self._sign[moves] * peak * (lag(time, rise) - lag(time - total + fall, fall)))


def spread(counts: Indices) -> tuple[Indices, Floats]:
    """For so many equal steps through each item: the item of each step, and the share at its end."""
    items = np.repeat(np.arange(len(counts)), counts)
    firsts = np.cumsum(counts) - counts
    return items, (np.arange(len(items)) - firsts[items] + 1) / counts[items]


def on_arcs(arcs: Floats, share: Floats) -> tuple[Floats, Floats]:
    """`Arc.at`, for a row of `Arc` fields each."""
    _, _, x, y, radius, growth, angle, sweep = arcs.T
    radius, angle = radius + growth * share, angle + sweep * share
    return x + radius * np.cos(angle), y + radius * np.sin(angle)
