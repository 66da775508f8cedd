"""Finds the moment at which a signal crosses a level."""

from typing import Literal, NamedTuple

import numpy as np

from builder.project.traces import Trace

Edge = Literal["rises through", "falls through", "crosses", "changes"]


class Trigger(NamedTuple):
    name: str
    edge: Edge
    level: float
    before: float  # seconds that are kept
    after: float
    repeats: bool

    def first_in(self, trace: Trace) -> float | None:
        """The time of the first sample on the other side. A value that was not read crosses nothing."""
        if (values := trace.channel(self.name)) is None:
            return None
        old, new = values[:-1], values[1:]
        rises, falls = (old < self.level) & (new >= self.level), (old > self.level) & (new <= self.level)
        hits = {
            "rises through": rises,
            "falls through": falls,
            "crosses": rises | falls,
            "changes": (old < new) | (old > new),
        }[self.edge]
        return float(trace.times[np.argmax(hits) + 1]) if hits.any() else None


class Armed:
    def __init__(self, trigger: Trigger) -> None:
        self.trigger = trigger
        self.fired: float | None = None
        self._seen: float | None = None

    def take(self, trace: Trace) -> Trace | None:
        """Given the whole recording whenever it has grown. Gives a capture, with the trigger at time 0."""
        end = float(trace.times[-1])
        if self.fired is None:
            start = trace.times[0] if self._seen is None else self._seen
            self.fired, self._seen = self.trigger.first_in(trace.between(start, end)), end
        if self.fired is None or end < self.fired + self.trigger.after - 1e-9:
            return None
        fired, end = self.fired, self.fired + self.trigger.after
        self.start_after(end)
        return trace.between(fired - self.trigger.before - 1e-9, end + 1e-9).copy(-fired)

    def start_after(self, time: float | None) -> None:
        self.fired, self._seen = None, time
