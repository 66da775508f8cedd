"""Message boxes that do not block, and that show users' text as text."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

_MOST_LINES = 8


def show(
    parent: QWidget,
    text: str,
    choices: Mapping[str, Callable[[], object]] | None = None,
    *,
    question: bool = False,
) -> None:
    """Each choice is a button. Closing the box, or Cancel, does nothing."""
    lines = text.splitlines()
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("MC Builder")
    box.setIcon(QMessageBox.Icon.Question if question else QMessageBox.Icon.Warning)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n".join(lines[:_MOST_LINES]))
    if len(lines) > _MOST_LINES:
        box.setDetailedText(text)
    actions = {
        box.addButton(title, QMessageBox.ButtonRole.AcceptRole): act for title, act in (choices or {}).items()
    }
    box.setDefaultButton(
        box.addButton(QMessageBox.StandardButton.Cancel if question else QMessageBox.StandardButton.Close)
    )
    box.finished.connect(lambda: actions[chosen]() if (chosen := box.clickedButton()) in actions else None)
    box.open()
