"""Times two pieces of work in turns, so that both meet the same load on the machine."""

import timeit
from collections.abc import Callable
from typing import Any, NamedTuple

from builder.project import writer
from builder.project.model import Project
from builder.project.reader import read_text
from builder.sim.simulator import Simulator

_ROUNDS = 25  # the quickest counts: other load can only add time


class Result(NamedTuple):
    work: str
    ours: float
    baseline: float
    target: float
    unit: str = "ms"  # the figures are in seconds or bytes
    at_least: bool = False

    def row(self) -> str:
        ratio = self.ours / self.baseline
        met = ratio >= self.target if self.at_least else ratio <= self.target
        scale = {"ms": 1e3, "MB": 1e-6}.get(self.unit, 1)
        figures = " | ".join(
            f"{float(f'{scale * each:.3g}'):g} {self.unit}" for each in (self.ours, self.baseline)
        )
        target = f"at {'least' if self.at_least else 'most'} {self.target:g}: {'met' if met else 'missed'}"
        return f"| {self.work} | {figures} | {ratio:.2f} | {target} |"


def compare(
    work: str,
    ours: Callable[[], object],
    baseline: Callable[[], object],
    target: float,
    calls: int = 100,
    turns: int = _ROUNDS,
) -> Result:
    rounds = [[timeit.timeit(each, number=calls) / calls for each in (ours, baseline)] for _ in range(turns)]
    ours_time, baseline_time = (min(times) for times in zip(*rounds, strict=True))
    return Result(work, ours_time, baseline_time, target)


def against_limit(work: str, seconds: float) -> Result:
    """For how long the window is held. The baseline is the 100 ms at which people notice."""
    return Result(work, seconds, 0.1, 1)


def simulator_of(blocks: list[tuple[str, dict[str, Any]]], **tables: object) -> Simulator:
    program = {
        "block": [{"id": f"b{n}", "type": kind, "pins": pins} for n, (kind, pins) in enumerate(blocks)]
    }
    project = Project.model_validate({"program": [program], **tables})
    return Simulator(read_text(writer.render(project)).require("benchmark"))
