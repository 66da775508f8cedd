"""The real window, for the benchmarks that work it."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator

from PySide6.QtCore import QEvent, QPointF, QSettings, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QWidget

from builder import collector
from builder.project import writer
from builder.project.model import Project
from builder.project.reader import ProjectFile
from builder.ui.pages import BUILDERS
from builder.ui.window import MainWindow


@contextlib.contextmanager
def window_with(project: Project) -> Iterator[MainWindow]:
    QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_STATE_HOME"] = folder  # for the spare copies
        window = MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat))
        window.show()
        for name in BUILDERS:  # as the program does in its first idle second
            window.pages.page(name)
        settle(window)
        collector.spare_what_exists()
        file = ProjectFile.of(writer.render(project).encode(), "benchmark")
        window.files.adopt(file, file.read())
        try:
            yield window
        finally:
            window.close_without_asking()


def settle(window: MainWindow) -> None:
    for _ in range(5):
        QApplication.processEvents()
        while window.document.tasks.pending:
            QApplication.processEvents()


def mouse(widget: QWidget, kind: QEvent.Type, place: QPointF) -> None:
    """With the left button, and with the painting that follows."""
    left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    button = none if kind is QEvent.Type.MouseMove else left
    held = none if kind is QEvent.Type.MouseButtonRelease else left
    event = QMouseEvent(kind, place, widget.mapToGlobal(place), button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(widget, event)
    paint()


def paint() -> None:
    """A graphics scene asks for its repaint in one turn of the event loop, and gets it in the next."""
    QApplication.processEvents()
    QApplication.processEvents()


def longest_hold(
    actions: Iterable[Callable[[], object]], busy: Callable[[], object] = lambda: False
) -> float:
    """The longest that one action, or one turn of the event loop after it, holds the window."""
    longest = 0.0
    for action in actions:
        start = time.perf_counter()
        action()
        paint()
        longest = max(longest, time.perf_counter() - start)
        while busy():
            time.sleep(0.002)
            start = time.perf_counter()
            QApplication.processEvents()
            longest = max(longest, time.perf_counter() - start)
    return longest
