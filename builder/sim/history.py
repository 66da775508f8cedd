"""The last minute of a simulation, so that it can go back to any cycle of it.

The engine is deterministic: a snapshot now and then, and what was done from outside, give every cycle again.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

from builder.sim.snapshot import Snapshot

if TYPE_CHECKING:
    from builder.sim.simulator import Simulator

KEPT_SECONDS = 60
_SNAPSHOT_SECONDS = 2
_BLOCKS_PER_STEP = 400  # a snapshot's cost grows with the program, so a large one has fewer
_MOST_ACTIONS = 10_000  # between two cycles


class History:
    def __init__(self, simulator: "Simulator") -> None:
        """It starts with `forget`, once the simulator knows of it."""
        self._simulator = simulator

    def forget(self) -> None:
        self._cycle = self._newest = 0
        self._snapshots: dict[int, Snapshot] = {}  # each from just after that cycle
        self._actions: dict[int, list[Callable[[], object]]] = defaultdict(list)  # done after that cycle
        self._take_snapshot()

    @property
    def _oldest(self) -> int:
        return max(next(iter(self._snapshots)), self._newest - self._simulator.cycles_in(KEPT_SECONDS))

    @property
    def kept_seconds(self) -> float:
        return (self._newest - self._oldest) * self._simulator.cycle_seconds

    @property
    def rewound_seconds(self) -> float:
        return (self._newest - self._cycle) * self._simulator.cycle_seconds

    def _take_snapshot(self) -> None:
        simulator = self._simulator
        self._snapshots[self._cycle] = Snapshot(simulator, (self, *simulator.constants))
        self._actions.pop(self._cycle, None)
        steps = 1 + len(simulator.engine.binding.blocks) // _BLOCKS_PER_STEP
        self._next = self._cycle + simulator.cycles_in(_SNAPSHOT_SECONDS * steps)
        for start, following in pairwise(list(self._snapshots)):
            if following <= self._oldest:
                del self._snapshots[start]
                for cycle in range(start, following):
                    self._actions.pop(cycle, None)

    def branch(self) -> None:
        """What came after the present cycle is given up."""
        if self._cycle < self._newest:
            self._newest = self._cycle
            self._snapshots = {cycle: each for cycle, each in self._snapshots.items() if cycle <= self._cycle}
            self._actions = defaultdict(
                list, {c: each for c, each in self._actions.items() if c <= self._cycle}
            )
            self._next = self._cycle

    def note_action(self, action: Callable[[], object]) -> None:
        """Just before it is done."""
        self.branch()
        if len(self._actions[self._cycle]) >= _MOST_ACTIONS:
            self._take_snapshot()
        self._actions[self._cycle].append(action)

    def note_cycle(self) -> None:
        self._cycle = self._newest = self._cycle + 1
        if self._cycle >= self._next:
            self._take_snapshot()

    def rewind(self, seconds: float) -> None:
        """To so long before the newest cycle. It can go forward again, until a step or an action."""
        simulator = self._simulator
        wanted = max(self._newest - round(min(seconds, KEPT_SECONDS) / simulator.cycle_seconds), self._oldest)
        start = max(cycle for cycle in self._snapshots if cycle <= wanted)
        with simulator.unobserved():
            if not start <= self._cycle <= wanted:
                self._snapshots[start].restore()
                simulator.connect_taps()
                self._cycle = start
                self._repeat_actions()
            while self._cycle < wanted:
                simulator.advance()
                self._cycle += 1
                self._repeat_actions()

    def _repeat_actions(self) -> None:
        for action in self._actions.get(self._cycle, ()):
            with contextlib.suppress(Exception):  # one that was refused then is refused again
                action()
