"""A part of the monitor."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget


class Pane(QWidget):
    """It polls only while it can be seen: a serial line has no time to spare."""

    def subscribe(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self.subscribe()

    def hideEvent(self, event: QHideEvent) -> None:
        self.subscribe()
