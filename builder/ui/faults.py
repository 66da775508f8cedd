"""What happens at an exception that nobody expected: the work is kept, and the user gets the log."""

import contextlib
import platform
import sys
import threading
import traceback
from collections.abc import Callable
from datetime import datetime
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

import builder
from builder.shipped import state_folder

_MOST_LOG_BYTES = 2**20


def _log(text: str) -> str:
    """Gives the log's path, if it could be written."""
    path = state_folder() / "faults.log"
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        full = path.exists() and path.stat().st_size > _MOST_LOG_BYTES
        with path.open("w" if full else "a", encoding="utf-8", errors="replace") as file:
            file.write(text + "\n")
        return str(path)
    return ""


class FaultReporter(QObject):
    _caught = Signal(str)

    def __init__(self, window: QWidget, keep_work: Callable[[], None]) -> None:
        super().__init__(window)
        self._window, self._keep_work = window, keep_work
        self._shown = False
        self._last = ""
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = self.report
        threading.excepthook = lambda raised: self.report(
            raised.exc_type, raised.exc_value, raised.exc_traceback
        )

    def report(
        self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
    ) -> None:
        """From any thread. A fault that comes with every repaint is told once."""
        text = "".join(traceback.format_exception(kind, error, trace))
        if text != self._last:
            self._last = text
            self._caught.emit(text)

    def _show(self, text: str) -> None:
        about = f"MC Builder {builder.__version__}, Python {platform.python_version()}, {platform.platform()}"
        log = f"{datetime.now():%Y-%m-%d %H:%M:%S}, {about}\n{text}"
        path = _log(log)
        if self._shown:
            return
        self._shown, box = True, QMessageBox(self._window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setWindowTitle("MC Builder")
        box.setIcon(QMessageBox.Icon.Critical)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(
            "MC Builder has run into a fault of its own, so the last step may not have been done.\n"
            "Your project is still open: save it. If a machine is connected, check what it is doing."
            + f"\n\nThe log is {path}"
            * bool(path)
        )
        box.setDetailedText(log)
        box.addButton(QMessageBox.StandardButton.Close)
        box.finished.connect(lambda: setattr(self, "_shown", False))
        box.open()
        self._keep_work()
