"""`python -m tools.screenshots [--dark] [FOLDER]` takes the pictures in docs/images."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from builder.editors.axis.dialog import AxisDialog
from builder.shipped import DOCS
from builder.ui.window import MainWindow

Save = Callable[[str, QWidget], None]


def _wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def _run(window: MainWindow, example: str, page: str, seconds: float) -> None:
    window.online.session.hang_up()
    window.document.undo_stack.setClean()
    window.pages.start.run_buttons[example].click()
    while not window.online.session.connected or window.online.transferring:
        _wait(0.5)
    for index in range(1, window.pages.count()):
        window.pages.setTabVisible(index, False)
    window.pages.show_named(page)
    _wait(seconds)


def _dialog() -> QWidget:
    _wait(0.5)
    dialog = QApplication.activeModalWidget()
    assert dialog
    return dialog


def _editors(window: MainWindow, save: Save) -> None:
    _run(window, "Pick and place", "monitor", 10)
    save("monitor", window)
    window.pages.go_to(("axis", 0))
    dialog = _dialog()
    assert isinstance(dialog, AxisDialog)
    dialog.form.choices["homing_mode"].setCurrentIndex(6)
    save("axes", dialog)
    dialog.close()
    _run(window, "Electronic gear", "programs", 2)
    window.commands["fit"].trigger()
    save("programs", window)
    _run(window, "Cam press", "cams", 2.5)
    save("cams", window)
    _run(window, "Milling", "cnc", 1)
    window.online.session.submit(lambda link: link.pace(20))
    _wait(2)
    window.online.session.submit(lambda link: link.pace(1))
    window.commands["feed"].trigger()
    _wait(8)
    save("cnc", window)
    window.commands["end_feed"].trigger()


def _wrapper(window: MainWindow, save: Save) -> None:
    pages = window.pages
    _run(window, "Flow wrapper", "machine", 7)
    save("machine", window)
    pages.show_page(pages.scope)
    _wait(8)
    window.commands["cursors"].trigger()
    save("scope", window)
    pages.show_page(pages.network)
    pages.network.tabs.setCurrentWidget(pages.network.cycle)
    save("network", window)
    pages.show_page(pages.scenarios)
    _wait(0.5)
    window.commands["run_all"].trigger()
    while not pages.scenarios.entries[0].outcome:
        _wait(0.5)
    save("scenarios", window)


def main(arguments: list[str]) -> None:
    images = next((Path(each) for each in arguments if each != "--dark"), DOCS / "images")

    def save(name: str, widget: QWidget) -> None:
        _wait(0.5)
        widget.grab().save(str(images / f"{name}.png"))

    QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_STATE_HOME"] = folder
        settings = QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)
        settings.setValue("theme", "dark" if "--dark" in arguments else "light")
        window = MainWindow(settings)
        window.show()
        save("start", window)
        window.online.targets.setEditText("rtu://COM3?baud=19200&format=8E1&unit=2")
        window.commands["connection"].trigger()
        save("connection", dialog := _dialog())
        dialog.close()
        _editors(window, save)
        _wrapper(window, save)
        window.close_without_asking()


if __name__ == "__main__":
    main(sys.argv[1:])
