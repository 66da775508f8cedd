"""The open project. Its text is the truth; every edit, typed or clicked, is an undoable change of it."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from builder.editors.tasks import Tasks
from builder.project import writer
from builder.project.binding import Binding
from builder.project.model import Project
from builder.project.problems import Problem
from builder.project.reader import ProjectFile, Reading, read_text

_TYPED_CHECK_DELAY_MS = 200
_MERGE_SECONDS = 1.0
_TYPING = "Typing"


class _Version:
    """After an edit, its text is written only when it is asked for, which is mostly in the background."""

    def __init__(self, source: "str | _Version", project: Project | None) -> None:
        self.project = project  # None until typed text has been read
        self._lock = threading.Lock()
        # Starting from a version that has its text skips those that nobody has looked at.
        earlier = None if isinstance(source, str) else source._source
        self._source: str | _Version = earlier if isinstance(earlier, _Version) else source

    @property
    def text(self) -> str:
        with self._lock:
            if isinstance(base := self._source, _Version):
                assert base.project is not None and self.project is not None
                self._source = writer.rewrite(base.text, base.project, self.project)
            assert isinstance(self._source, str)
            return self._source


class _Change(QUndoCommand):
    def __init__(
        self, document: "Document", label: str, before: _Version, after: _Version, series: object
    ) -> None:
        super().__init__(label)
        self.document, self.before, self.after, self.series = document, before, after, series
        self.time = time.monotonic()

    def redo(self) -> None:
        self.document.show_version(self.after)

    def undo(self) -> None:
        self.document.show_version(self.before)

    def id(self) -> int:
        return -1 if self.series is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other.series != self.series:
            return False
        if other.time - self.time > _MERGE_SECONDS:
            return False
        self.after, self.time = other.after, other.time
        return True


class Document(QObject):
    changed = Signal()
    checked = Signal()  # `problems` and `binding` are current

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.tasks = Tasks(self)
        self._check_timer = QTimer(self, singleShot=True)
        self._check_timer.timeout.connect(self._check)
        self.path: Path | None = None
        self.origin: Path | None = None  # of an example, which has no path since it must not be overwritten
        self.project = Project()  # the last one that could be read
        self.binding = Binding(self.project)
        self.problems: list[Problem] = []
        self.start_new()

    def start_new(self) -> None:
        file = ProjectFile.of(writer.render(Project(name="Untitled")).encode(), "")
        self.load(file, file.read(), None)

    def load(self, file: ProjectFile, reading: Reading, path: Path | None) -> None:
        self.file, self.path, self._version = file, path, _Version(file.decoded.text, None)
        self.project, self.origin = reading.project or Project(), None
        self.undo_stack.clear()
        self._take(self._version, reading)

    @property
    def text(self) -> str:
        return self._version.text

    def text_later(self) -> Callable[[], str]:
        """The present text, for a task to work out in the background."""
        return partial(getattr, self._version, "text")

    @property
    def readable(self) -> bool:
        """`project` is what `text` says."""
        return self._version.project is not None

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.project.name or "Untitled"

    @property
    def content(self) -> bytes:
        return self.file.bytes_for(self.text)

    @property
    def modified(self) -> bool:
        return not self.undo_stack.isClean()

    def edit(self, label: str, project: Project, series: object = None) -> None:
        """Edits of one series that follow each other quickly, as keystrokes do, are undone together."""
        if self.readable and project != self.project:
            self.undo_stack.push(
                _Change(self, label, self._version, _Version(self._version, project), series)
            )

    def edit_text(self, text: str) -> None:
        if text != self.text:
            self.undo_stack.push(_Change(self, _TYPING, self._version, _Version(text, None), _TYPING))

    def show_version(self, version: _Version) -> None:
        self._version, self.project = version, version.project or self.project
        self.changed.emit()
        self._check_timer.start(0 if self.readable else _TYPED_CHECK_DELAY_MS)

    def _check(self) -> None:
        version, shown = self._version, self.project

        def read() -> Reading | None:
            if version is not self._version:
                return None
            reading = read_text(version.text)
            # Editors tell by identity, and so at no cost, that their part has not changed.
            return replace(reading, project=shown) if reading.project == shown else reading

        self.tasks.run(read, lambda reading: self._take(version, reading))

    def _take(self, version: _Version, reading: Reading | None) -> None:
        if version is not self._version or reading is None:
            return  # edited since; another check is on its way
        self.problems, version.project = reading.problems, reading.project
        self.project = reading.project or self.project
        self.binding = reading.binding or Binding(self.project)
        self.changed.emit()
        self.checked.emit()
