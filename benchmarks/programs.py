"""Opening and panning a large program, and checking one."""

import gc
from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QPointF

from benchmarks.timing import Result, against_limit, compare
from benchmarks.window import longest_hold, settle, window_with
from builder.project.binding import Binding
from builder.project.checks import check
from builder.project.model import Project

_RATES = {"Velocity": "D10", "Acceleration": 1000, "Deceleration": 1000}


def project_of(blocks: int) -> Project:
    """Groups of five wired blocks, each fed by the group before. None has a position."""
    rows = []
    for n in range(blocks // 5):
        rows += [
            (f"sum{n}", "ADD_R", {"S1": "D10", "S2": n, "D": f"D{7000 + 2 * n}"}),
            (f"test{n}", "CMP_R", {"S1": f"sum{n}.D", "S2": 500}),
            (f"go{n}", "AND", {"S1": f"test{n}.LT", "S2": f"wait{n - 1}.TON" if n else "M0"}),
            (
                f"move{n}",
                "MC_MoveAbsolute",
                {"Axis": 1, "Execute": f"go{n}.Q", "Position": f"sum{n}.D", **_RATES},
            ),
            (f"wait{n}", "TON_ms", {"IN": f"move{n}.Done", "PT": 100, "TON": f"M{n + 1}"}),
        ]
    rows[0] = ("sum0", "ADD_R", {"S1": "D10"})
    rows.append(("power", "MC_Power", {"Axis": 1, "Enable": True}))
    program = {"name": "Main", "block": [{"id": id, "type": type, "pins": pins} for id, type, pins in rows]}
    return Project.model_validate({"axis": [{"node": 1}], "program": [program]})


def _check(project: Project) -> None:
    gc.enable()  # timeit turns it off, and the window does not
    assert not check(Binding(project))


def measure() -> Iterator[Result]:
    large, small = (partial(_check, project_of(count)) for count in (12_000, 1200))
    yield compare("Checking 12,000 blocks, against 1,200", large, small, 12, calls=1, turns=10)
    with window_with(project_of(1000)) as window:
        settle(window)
        editor = window.pages.programs
        canvas = editor.canvas

        def busy() -> bool:
            return not (editor.state.diagram and editor.state.diagram.tidy_wires(0))

        opening = longest_hold([partial(window.pages.go_to, ("program", 0))], busy)
        yield against_limit("Opening 1,000 blocks: longest hold", opening)
        pans = [
            partial(canvas.look, QPointF(0, 900 * step), zoom)
            for zoom in (1, 0.34, 0.1)
            for step in range(20)
        ]
        yield against_limit("Panning and zooming them: longest hold", longest_hold([*pans, canvas.fit]))
