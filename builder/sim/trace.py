"""Runs a simulator as fast as it goes, setting signals at given times and recording others."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from builder.project.signals import Signal
from builder.sim.simulator import Simulator


class Setting(NamedTuple):
    seconds: float
    signal: Signal
    value: float


def trace(
    simulator: Simulator, seconds: float, settings: Sequence[Setting], signals: Sequence[Signal]
) -> Iterator[tuple[float, list[float]]]:
    """The time and the values at the end of each cycle.

    A setting is seen by the first cycle that starts at or after its time.
    """

    cycles_in = simulator.cycles_in
    pending = deque(sorted(settings, key=lambda setting: setting.seconds))
    engine, readers = None, []
    for cycle in range(cycles_in(seconds)):
        while pending and cycles_in(pending[0].seconds) <= cycle:
            simulator.write(*pending.popleft()[1:])
        simulator.step()
        if engine is not simulator.engine:
            engine, readers = simulator.engine, [simulator.reader(signal) for signal in signals]
        yield (cycle + 1) * engine.context.cycle_ms / 1000, [read() for read in readers]
