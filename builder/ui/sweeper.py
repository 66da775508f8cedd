"""Collects Python's garbage on the window's thread alone.

Left to itself, the collector runs on whichever thread happens to allocate, and a Qt object that is destroyed
on a foreign thread can crash the process.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_LOOK_MS = 100


class Sweeper(QTimer):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_LOOK_MS)
        self.timeout.connect(self._sweep)
        gc.disable()
        self.start()

    def _sweep(self) -> None:
        due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else int(due[1]))

    def retire(self) -> None:
        self.stop()
        gc.enable()
