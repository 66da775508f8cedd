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

    def row(self) -> str:
        ratio = self.ours / self.baseline
        verdict = "met" if ratio <= self.target else "missed"
        times = f"{1000 * self.ours:.3f} ms | {1000 * self.baseline:.3f} ms"
        return f"| {self.work} | {times} | {ratio:.2f} | at most {self.target:g}: {verdict} |"


def compare(
    work: str, ours: Callable[[], object], baseline: Callable[[], object], target: float, calls: int = 100
) -> Result:
    rounds = [
        [timeit.timeit(each, number=calls) / calls for each in (ours, baseline)] for _ in range(_ROUNDS)
    ]
    ours_time, baseline_time = (min(times) for times in zip(*rounds, strict=True))
    return Result(work, ours_time, baseline_time, target)


def simulator_of(blocks: list[tuple[str, dict[str, Any]]], **tables: object) -> Simulator:
    program = {
        "block": [{"id": f"b{n}", "type": kind, "pins": pins} for n, (kind, pins) in enumerate(blocks)]
    }
    project = Project.model_validate({"program": [program], **tables})
    return Simulator(read_text(writer.render(project)).require("benchmark"))
