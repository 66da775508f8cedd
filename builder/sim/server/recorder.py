"""Keeps some signals' values of every cycle until a master fetches them."""

import math
import time
from array import array
from collections.abc import Callable

from builder.errors import UserError
from builder.sim.engine import Engine
from builder.sim.runtime import Runtime

MOST_SIGNALS = 64
_MOST_VALUES = 2**18
_CROWDED_VALUES = 2**14
_PATIENCE_SECONDS = 1.0


class Recorder:
    def __init__(self, simulator: Runtime) -> None:
        self._simulator = simulator
        self._names: list[str] = []
        self._engine: Engine | None = None
        self._readers: list[Callable[[], float]] = []
        self._values, self._skipped, self._fetched = array("d"), False, 0.0

    def add(self, name: str) -> None:
        """The rows get wider, so those that wait are dropped."""
        if len(self._names) == MOST_SIGNALS:
            raise UserError(f"A trace holds {MOST_SIGNALS} signals.")
        if not self._names:
            self._simulator.observers.append(self._record)
        self._names.append(name)
        self._engine, self._values, self._skipped = None, array("d"), False

    def clear(self) -> None:
        if self._names:
            self._simulator.observers.remove(self._record)
        self._names, self._values = [], array("d")

    @property
    def crowded(self) -> bool:
        """Its master is behind, but still fetching."""
        return len(self._values) > _CROWDED_VALUES and time.monotonic() - self._fetched < _PATIENCE_SECONDS

    def take(self, count: int) -> "array[float]":
        taken, self._fetched = self._values[:count], time.monotonic()
        del self._values[:count]
        return taken

    def _reader(self, name: str) -> Callable[[], float]:
        try:
            return self._simulator.reader(self._simulator.signal(name))
        except UserError:  # the next download may bring it
            return lambda: math.nan

    def _record(self) -> None:
        simulator = self._simulator
        if len(self._values) > (_MOST_VALUES // 2 if self._skipped else _MOST_VALUES):
            self._skipped = True
            return
        if self._engine is not simulator.engine:
            self._engine, self._readers = simulator.engine, [self._reader(name) for name in self._names]
        self._values.append(simulator.time_ms / 1000)
        self._values.extend([math.nan if self._skipped else read() for read in self._readers])
        self._skipped = False
