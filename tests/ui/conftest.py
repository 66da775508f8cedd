import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication

from builder.ui.window import MainWindow
from tests.served import ONE_MOVE
from tests.ui.user import User


@pytest.fixture
def launch(qtbot, tmp_path):
    """Opens windows that share their settings, and fails if one leaves a thread or a process behind."""
    windows = []

    def start():
        windows.append(MainWindow(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)))
        windows[-1].show()
        return User(qtbot, windows[-1])

    yield start
    for window in windows:
        simulator = window.online.session.embedded
        window.close_without_asking()
        assert simulator is None or simulator.process.poll() is not None
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()  # or a later test's server thread might destroy these Qt objects
    assert not [thread for thread in threading.enumerate() if thread.name.startswith(("link", "tasks"))]


@pytest.fixture
def path(tmp_path):
    file = tmp_path / "one move.mcproj"
    file.write_bytes(ONE_MOVE.encode())
    return file


@pytest.fixture
def user(launch, path):
    """With a small project open."""
    user = launch()
    user.open(path)
    return user
