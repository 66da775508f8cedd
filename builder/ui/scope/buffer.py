"""The newest samples in bounded memory, and the few points that draw them."""

import math
from collections.abc import Sequence

import numpy as np

from builder.project.traces import Array, Trace

CAPACITY = 2**20  # samples of each channel
MOST_CHANNELS = 16
_SLACK = 8  # an eighth is dropped at a time, so that the samples always lie in one piece


class Buffer:
    def __init__(self, names: Sequence[str], capacity: int = CAPACITY) -> None:
        self._names, self._capacity = tuple(names), capacity
        self._data = np.empty((len(names) + 1, capacity + capacity // _SLACK))
        self._end = 0

    @property
    def trace(self) -> Trace:
        """Good until the next `append`."""
        return Trace(self._names, self._data[:, max(self._end - self._capacity, 0) : self._end])

    def append(self, rows: Array) -> bool:
        """Tells whether time has gone back, by a restart or a rewind. What came after is then dropped."""
        steps = np.diff(rows[:, 0], prepend=self._data[0, self._end - 1] if self._end else -math.inf)
        if restarted := bool(len(back := np.flatnonzero(steps < 0))):
            rows = rows[back[-1] :]
            self._end = int(np.searchsorted(self._data[0, : self._end], rows[0, 0]))
        rows = rows[-self._capacity :]
        if self._end + len(rows) > self._data.shape[1]:
            kept = self._capacity - len(rows)
            for channel in self._data:
                channel[:kept] = channel[self._end - kept : self._end]
            self._end = kept
        self._data[:, self._end : self._end + len(rows)] = rows.T
        self._end += len(rows)
        return restarted

    def mark_gap(self) -> None:
        if self._end:
            self.append(np.array([[self._data[0, self._end - 1], *[math.nan] * len(self._names)]]))


def envelope(trace: Trace, pixels: int) -> Trace:
    """The least and the greatest value under each pixel, so that a spike of one cycle still shows."""
    count = len(trace.times)
    if count <= 4 * pixels:
        return trace
    starts = np.arange(0, count, count // pixels)
    data = np.empty((len(trace.data), 2 * len(starts)))
    data[0] = np.repeat(trace.times[starts], 2)
    data[0, -1] = trace.times[-1]
    for row, values in zip(data[1:], trace.data[1:], strict=True):
        row[0::2], row[1::2] = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return Trace(trace.names, data)
