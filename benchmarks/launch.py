"""From starting the process to a window that has been painted and answers."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks.timing import Result, compare

# The process ends in the first turn of the event loop after the window's first paint.
_PRELUDE = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QWidget

class Watcher(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False

def watched_exec(application, run=QApplication.exec):
    watcher = Watcher()
    for window in application.topLevelWidgets():
        if window.isVisible():
            (window.viewport() if hasattr(window, "viewport") else window).installEventFilter(watcher)
    return run()

QApplication.exec = watched_exec
"""
_OURS = "from builder.cli.main import main; main([])"
_BARE = """
import pyqtgraph
application = QApplication([])
plot = pyqtgraph.PlotWidget()
plot.resize(1366, 740)
plot.show()
application.exec()
"""


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        # Both with their byte code kept, as after an installation.
        environment = os.environ | dict.fromkeys(
            ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "PYTHONPYCACHEPREFIX"), folder
        )
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        ours, bare = (
            partial(
                subprocess.run,
                [sys.executable, "-c", _PRELUDE + code],
                env=environment,
                check=True,
                timeout=60,
            )
            for code in (_OURS, _BARE)
        )
        yield compare("Launch to a usable window; a bare pyqtgraph window", ours, bare, 1.5, calls=1, turns=9)
