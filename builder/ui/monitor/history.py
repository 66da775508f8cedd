"""The last samples of some signals, in bounded memory."""

import numpy as np
from numpy.typing import NDArray

CAPACITY = 4096  # over two minutes of polling


class History:
    """Row 0 is the time."""

    def __init__(self, channels: int) -> None:
        self._data = np.empty((channels + 1, 2 * CAPACITY))
        self._end = 0

    def append(self, seconds: float, values: list[float | None]) -> None:
        if self._end and seconds <= self._data[0, self._end - 1]:
            # Earlier: the controller has restarted. The same: it is paused.
            self._end = 0 if seconds < self._data[0, self._end - 1] else self._end - 1
        if self._end == 2 * CAPACITY:
            self._data[:, :CAPACITY] = self._data[:, CAPACITY:]
            self._end = CAPACITY
        self._data[:, self._end] = [seconds, *(np.nan if value is None else value for value in values)]
        self._end += 1

    def last(self, seconds: float) -> NDArray[np.float64]:
        data = self._data[:, : self._end]
        start = np.searchsorted(data[0], data[0, -1] - seconds) if self._end else 0
        return data[:, max(start - 1, 0) :].copy()
