"""What the editors' tabs have in common."""

from collections.abc import Callable

from PySide6.QtCore import QPoint, Signal
from PySide6.QtWidgets import QToolBar, QWidget

from builder.editors.widgets import label, set_tone

Offers = dict[str, Callable[[], object]]


class Page(QWidget):
    """A wide editor. The window fills its toolbar, and sends it the actions that all editors share."""

    abilities_changed = Signal()
    menu_wanted = Signal(QPoint)  # on the screen

    def __init__(self) -> None:
        super().__init__()
        self.toolbar = QToolBar()
        self.hint = label(tone="muted", wrap=True)

    def offers(self) -> Offers:
        """Those actions of the Edit and View menus, by name, that can work now."""
        return {}

    def commit(self) -> None:
        """Stores what is still being typed."""

    def say(self, text: str, tone: str = "muted") -> None:
        self.hint.setText(text)
        set_tone(self.hint, tone)
