"""A simulated drive's sense of time: what it has put off, and how late its master is."""

from collections.abc import Callable

_ROUNDING = 1e-9  # seconds


class Delays:
    """Actions that are done later, in the order of their times."""

    def __init__(self) -> None:
        self.pending: list[tuple[float, Callable[[], None]]] = []
        self._seconds = 0.0

    def after(self, milliseconds: int, action: Callable[[], None]) -> None:
        if not milliseconds:
            action()
            return
        self.pending.append((self._seconds + milliseconds / 1000, action))
        self.pending.sort(key=lambda each: each[0])

    def advance(self, seconds: float) -> None:
        """Called at the start of a step, so that nothing is done early."""
        while self.pending and self.pending[0][0] <= self._seconds + _ROUNDING:
            self.pending.pop(0)[1]()
        self._seconds += seconds


class SyncWatch:
    def __init__(self, *, on_real_bus: bool) -> None:
        self.waited = 0.0  # seconds
        self.limit = float("inf")
        self._on_real_bus, self._period = on_real_bus, 0.0

    def expect(self, period: float, late_cycles: int, least_seconds: float = 0) -> None:
        """With a period of 0 nothing is expected."""
        self._period = period
        self.limit = max((1 + late_cycles) * period - _ROUNDING, least_seconds) if period else float("inf")

    def arrived(self) -> None:
        """Lateness adds up, so a bus that is always a little too slow is noticed; it also slowly wears off.

        Behind an adapter, frames are late by chance, and only one long gap counts.
        """
        late = self.waited - 1.001 * self._period
        self.waited = late if late > 0 and not self._on_real_bus else 0.0
