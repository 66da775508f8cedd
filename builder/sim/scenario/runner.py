"""Runs one scenario against one project."""

import time
from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from builder.errors import UserError
from builder.project.conditions import parse_condition
from builder.project.model import Project
from builder.project.problems import Problem
from builder.project.scenarios import EXPECTATIONS, ScenarioText, Step
from builder.project.signals import checked_write
from builder.project.traces import MOST_SIGNALS, Trace
from builder.sim.scenario import diagnosis
from builder.sim.scenario.checking import Check, Readers
from builder.sim.simulator import Simulator

_MOST_TRACED_VALUES = 2**23
_USUAL_SIGNALS = 12
_MOST_FAILURES = 20


class Failure(NamedTuple):
    seconds: float
    line: int
    text: str
    clues: list[str]

    def describe(self, origin: str) -> str:
        return "\n    ".join([f"{origin}:{self.line}: at {self.seconds:.3f} s, {self.text}", *self.clues])


class Result(NamedTuple):
    name: str
    origin: str
    seconds: float  # simulated
    wall_seconds: float
    failures: list[Failure]
    trace: Trace

    def describe(self) -> str:
        return "\n".join(failure.describe(self.origin) for failure in self.failures)


class _RunningStep:
    def __init__(self, step: Step, simulator: Simulator) -> None:
        """Raises UserError."""
        self.step, self._simulator = step, simulator
        self.kind = next((key for key in EXPECTATIONS if getattr(step, key)), "")
        self.when = Check(parse_condition(step.when), simulator) if step.when else None
        self.check = (
            Check(parse_condition(getattr(step, self.kind)), simulator, step.tolerance) if self.kind else None
        )
        self.settings = [(simulator.signal(name), value) for name, value in step.settings.items()]
        for signal, value in self.settings:
            checked_write(signal, value)
            simulator.check_world(signal, value)
        self.start = None if self.when else simulator.cycles_in(step.at)
        span = step.within or 0 if self.kind == "expect" else step.during
        self._cycles = None if span is None else simulator.cycles_in(span)
        self.over = False

    @property
    def names(self) -> list[str]:
        return [
            *(name for check in (self.check, self.when) if check for name in check.condition.names),
            *self.step.set,
        ]

    @property
    def _wanted(self) -> str:
        assert self.check
        return self.check.condition.text + f" ± {self.step.tolerance:g}" * bool(self.step.tolerance)

    def act(self, cycle: int) -> None:
        if self.start is None and self.when and self.when():
            self.start = cycle + self._simulator.cycles_in(self.step.at)
        if self.start == cycle:
            for signal, value in self.settings:
                self._simulator.write(signal, value)
            self.over = self.check is None

    def judge(self, cycle: int) -> str:
        """What is wrong, if anything."""
        if self.over or self.check is None or self.start is None or cycle < self.start:
            return ""
        holds, last = self.check(), self._cycles is not None and cycle >= self.start + self._cycles
        if self.kind == "expect":
            self.over, failed = holds or last, last and not holds
            wanted = self._wanted + f" within {self.step.within or 0:g} s" * bool(self.step.within)
        else:
            failed = holds == (self.kind == "never")
            self.over, wanted = failed or last, f"{self.kind} {self._wanted}"
        return f"expected {wanted}, but {self.check.actual()}." if failed else ""

    def left_undone(self, cycle: int) -> str:
        if self.start is None and self.when:
            return f"'{self.when.condition.text}' has never come true; {self.when.actual()}."
        cut_short = self.start is not None and (self.start > cycle or self._cycles is not None)
        return "the scenario has ended before this step has." if cut_short and not self.over else ""


def _prepare(source: ScenarioText, simulator: Simulator) -> tuple[list[_RunningStep], Readers]:
    steps, problems = [], []
    for index, step in enumerate(source.scenario.step):
        try:
            steps.append(_RunningStep(step, simulator))
        except UserError as error:
            problems.append(Problem(("step", index), str(error)))
    names = list(dict.fromkeys([*source.scenario.trace, *(name for step in steps for name in step.names)]))
    usual = (f"axis{node}.{field}" for field in ("position", "velocity") for node in simulator.drives)
    names += [name for name in usual if name not in names][: max(_USUAL_SIGNALS - len(names), 0)]
    try:
        readers = Readers(simulator, names[:MOST_SIGNALS])
    except UserError as error:
        problems.append(Problem(("trace",), str(error)))
    if problems:
        raise source.error(problems)
    return steps, readers


def run(
    source: ScenarioText, project: Project, progress: Callable[[float], object] = lambda _: None
) -> Result:
    """`progress` gets the share that is done, and may raise to cancel.

    Raises UserError for a bad scenario.
    """
    started, simulator = time.perf_counter(), Simulator(project)
    simulator.tell = lambda _: None  # a failure lists the events that have led to it
    steps, readers = _prepare(source, simulator)
    last, width = simulator.cycles_in(source.scenario.seconds), len(readers.signals) + 1
    failures: list[Failure] = []
    values, waiting = array("d"), steps[:]

    def note(step: _RunningStep, text: str) -> None:
        if text and len(failures) < _MOST_FAILURES:
            line = source.place(("step", steps.index(step)))[1]
            clues = diagnosis.clues(
                simulator, [s for check in (step.check, step.when) if check for s in check.signals]
            )
            fresh = [clue for clue in clues if not any(clue in failure.clues for failure in failures)]
            failures.append(
                Failure(now, line, f"{step.step.name}: {text}" if step.step.name else text, fresh)
            )

    for cycle in range(last + 1):
        if cycle:
            simulator.step()
        now = round(cycle * simulator.cycle_seconds, 9)
        for step in waiting:
            step.act(cycle)
        for step in waiting:
            note(step, step.judge(cycle))
        waiting = [step for step in waiting if not step.over]
        if len(values) > _MOST_TRACED_VALUES and not failures:  # it keeps what leads up to the first failure
            del values[: len(values) // width // 2 * width]
        if len(values) <= _MOST_TRACED_VALUES + 1000 * width:
            values.extend((now, *readers.values().values()))
        if cycle % 100 == 0:
            progress(cycle / max(last, 1))
    for step in waiting:
        note(step, step.left_undone(last))
    trace = Trace(tuple(readers.signals), np.array(values).reshape(-1, width).T.copy())
    return Result(
        source.scenario.name or source.origin,
        source.origin,
        now,
        time.perf_counter() - started,
        failures,
        trace,
    )
