"""Starts Qt and the window."""

import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from builder.shipped import RESOURCES

_FIRST_REST_MS = 300


def run(project: Path | None, no_display_advice: str) -> int:
    application = _start_qt(no_display_advice)
    application.setApplicationName("MC Builder")
    application.setWindowIcon(QIcon(str(RESOURCES / "icons" / "mcbuilder.svg")))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own handler never runs inside Qt's loop

    from builder.ui.faults import FaultReporter
    from builder.ui.window import MainWindow

    window = MainWindow(
        QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "mcbuilder", "window")
    )
    FaultReporter(window, window.recovery.keep).install()
    window.show()
    if project:
        window.files.open_path(project)
    window.recovery.offer()
    QTimer.singleShot(_FIRST_REST_MS, window, window.build_rest)
    return application.exec()


def _start_qt(advice: str) -> QApplication:
    """Qt aborts if it cannot reach the display; we leave first, with a message and an ordinary status."""
    warnings: list[str] = []

    def handle(kind: QtMsgType, _context: object, message: str) -> None:
        if kind is QtMsgType.QtFatalMsg:
            cause = warnings[0] if warnings else message.splitlines()[0]
            print(f"Qt could not start: {cause}\n{advice}", file=sys.stderr, flush=True)
            os._exit(1)
        warnings.append(message)

    qInstallMessageHandler(handle)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    return application
