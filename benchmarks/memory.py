"""An hour of simulated running with the scope on, against the first five minutes of it. Linux only."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from benchmarks.timing import Result
from benchmarks.window import window_with
from builder.project.reader import ProjectFile
from builder.shipped import example_paths
from builder.ui.window import MainWindow

_NOISE = 1.02  # of the allocator


def _resident(process: int) -> int:
    return 1024 * int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0])


def _run_until(window: MainWindow, seconds: float) -> None:
    loop, session = QEventLoop(), window.online.session
    while not (session.sample and session.sample.seconds >= seconds):
        QTimer.singleShot(100, loop.quit)
        loop.exec()


def measure() -> Iterator[Result]:
    wrapper = next(path for path in example_paths() if "flow-wrapper" in path.name)
    with window_with(ProjectFile.at(wrapper).read().require(wrapper.name)) as window:
        session, scope = window.online.session, window.pages.scope
        window.online.run_in_simulator()
        _run_until(window, 2)
        window.pages.show_page(scope)
        session.submit(lambda link: link.pace(float("inf")))
        assert session.embedded
        figures = []
        for seconds in (300, 3600):
            _run_until(window, seconds)
            samples = scope.state.buffer.trace.data
            assert samples.shape[1] > 200 * seconds  # it has 250 cycles a second
            figures.append((_resident(os.getpid()), _resident(session.embedded.process.pid), samples.nbytes))
    (window_early, simulator_early, few), (window_late, simulator_late, many) = figures
    allowed = window_early + many - few
    yield Result(
        "The window after an hour; after five minutes, plus the new samples",
        window_late,
        allowed,
        _NOISE,
        "MB",
    )
    yield Result(
        "The simulator after an hour; after five minutes", simulator_late, simulator_early, _NOISE, "MB"
    )
