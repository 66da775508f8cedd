"""The open project. Its text is the truth; every edit, typed or clicked, is an undoable change of it."""

import time
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from builder.editors.tasks import Tasks
from builder.project import writer
from builder.project.binding import Binding
from builder.project.model import Project
from builder.project.problems import Problem
from builder.project.reader import ProjectFile, Reading, read_text

_CHECK_DELAY_MS = 200
_TYPING_PAUSE_SECONDS = 1.0


class _Version(NamedTuple):
    text: str
    project: Project | None  # None until typed text has been read


class _Change(QUndoCommand):
    def __init__(self, document: "Document", label: str, before: _Version, after: _Version) -> None:
        super().__init__(label)
        self.document, self.before, self.after = document, before, after
        self.time = time.monotonic()

    def redo(self) -> None:
        self.document.show_version(self.after)

    def undo(self) -> None:
        self.document.show_version(self.before)

    def id(self) -> int:
        return 1 if self.after.project is None else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other.time - self.time > _TYPING_PAUSE_SECONDS:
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
        self._check_timer = QTimer(self, singleShot=True, interval=_CHECK_DELAY_MS)
        self._check_timer.timeout.connect(self._check)
        self.path: Path | None = None
        self.project = Project()  # the last one that could be read
        self.binding = Binding(self.project)
        self.problems: list[Problem] = []
        self.readable = True  # `project` is what `text` says
        self.start_new()

    def start_new(self) -> None:
        file = ProjectFile.of(writer.render(Project(name="Untitled")).encode(), "")
        self.load(file, file.read(), None)

    def load(self, file: ProjectFile, reading: Reading, path: Path | None) -> None:
        self.file, self.path, self.text = file, path, file.decoded.text
        self.project = reading.project or Project()
        self.undo_stack.clear()
        self._take(self.text, reading)

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.project.name or "Untitled"

    @property
    def content(self) -> bytes:
        return self.file.bytes_for(self.text)

    @property
    def modified(self) -> bool:
        return not self.undo_stack.isClean()

    def edit(self, label: str, project: Project) -> None:
        if self.readable and project != self.project:
            self._push(label, _Version(writer.rewrite(self.text, self.project, project), project))

    def edit_text(self, text: str) -> None:
        if text != self.text:
            self._push("Typing", _Version(text, None))

    def _push(self, label: str, after: _Version) -> None:
        before = _Version(self.text, self.project if self.readable else None)
        self.undo_stack.push(_Change(self, label, before, after))

    def show_version(self, version: _Version) -> None:
        self.text, self.readable = version.text, version.project is not None
        self.project = version.project or self.project
        self.changed.emit()
        self._check_timer.start(0 if self.readable else _CHECK_DELAY_MS)

    def _check(self) -> None:
        text = self.text
        self.tasks.run(lambda: read_text(text), lambda reading: self._take(text, reading))

    def _take(self, text: str, reading: Reading) -> None:
        if text != self.text:
            return  # edited since; another check is on its way
        self.problems, self.readable = reading.problems, reading.project is not None
        self.project = reading.project or self.project
        self.binding = reading.binding or Binding(self.project)
        self.changed.emit()
        self.checked.emit()
