"""`python -m tools.screenshots` takes the pictures in docs/images from the running window."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from builder.editors.axis.dialog import AxisDialog
from builder.ui.window import MainWindow

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def _wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def _save(widget: QWidget, name: str) -> None:
    IMAGES.mkdir(exist_ok=True)
    widget.grab().save(str(IMAGES / f"{name}.png"))


def main() -> None:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat))
        window.show()
        _wait(0.5)
        window.pages.start.run_buttons["Pick and place"].click()
        _wait(12)
        _save(window, "window")
        window.switch_theme()
        window.pages.go_to(("axis", 0))
        dialog = application.activeModalWidget()
        assert isinstance(dialog, AxisDialog)
        dialog.form.choices["homing_mode"].setCurrentIndex(6)
        dialog.form.fields["max_velocity",].setText("2000")
        _wait(0.5)
        _save(dialog, "axis-dialog")
        dialog.reject()
        window.close()


if __name__ == "__main__":
    main()
