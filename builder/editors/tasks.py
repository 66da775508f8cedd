"""Work that must not hold up the window."""

import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from builder.errors import UserError

T = TypeVar("T")
# The window takes the interpreter back from a task many times in one repaint, and waits this long each time.
_SWITCH_SECONDS = 0.0002


class Tasks(QObject):
    """Runs them one after another on a thread of its own, and hands each result back on the window's."""

    failed = Signal(str)
    busy = Signal(bool)
    _ended = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        sys.setswitchinterval(_SWITCH_SECONDS)
        self.pending = 0
        self._closed = False
        self._executor = ThreadPoolExecutor(1, "tasks")
        self._ended.connect(self._hand_back, Qt.ConnectionType.QueuedConnection)

    def run(self, work: Callable[[], T], then: Callable[[T], object] = lambda _: None) -> None:
        if not self._closed:
            self.pending += 1
            self.busy.emit(True)
            self._executor.submit(work).add_done_callback(
                lambda done: None if self._closed else self._ended.emit(done, then)
            )

    def close(self, *, wait: bool = True) -> None:
        """As a rule it waits, since one of them may be a save. No result is handed back after this."""
        self._closed, self.pending = True, 0
        self._executor.shutdown(wait)

    def _hand_back(self, future: Future[Any], then: Callable[[Any], object]) -> None:
        if self._closed:
            return
        self.pending -= 1
        self.busy.emit(self.pending > 0)
        try:
            result = future.result()
        except UserError as error:
            self.failed.emit(str(error))
        else:
            then(result)
