"""Keeps a copy of unsaved work, and offers it after a crash."""

import contextlib
import json
import uuid
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QWidget

from builder import files
from builder.editors import messages
from builder.editors.document import Document
from builder.errors import UserError
from builder.project.reader import MAX_FILE_BYTES, ProjectFile, Reading
from builder.shipped import state_folder
from builder.ui.files import ProjectFiles

FORMAT = 1
_DELAY_MS = 1500


def _lock_for(copy: Path) -> QLockFile:
    """Held for as long as its window lives; Qt takes over one whose process has gone."""
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    def __init__(self, window: QWidget, document: Document, project_files: ProjectFiles) -> None:
        super().__init__(window)
        self._window, self._document, self._files = window, document, project_files
        self._copy = state_folder() / "unsaved" / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_for(self._copy)
        self._kept: object = None
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.keep)
        for signal in (document.changed, document.undo_stack.cleanChanged):
            signal.connect(self._keep_soon)

    def _keep_soon(self) -> None:
        if not self._timer.isActive():  # not restarted, or steady typing would never be kept
            self._timer.start()

    def keep(self) -> None:
        document = self._document
        text, name, path = document.text_later(), document.name, document.path

        def write() -> None:
            content = {"format": FORMAT, "name": name, "path": str(path or ""), "text": text()}
            if content != self._kept:
                with contextlib.suppress(OSError, UserError):  # with a full disk, saving will say so
                    self._copy.parent.mkdir(parents=True, exist_ok=True)
                    self._lock.tryLock(0)
                    files.write_atomically(self._copy, json.dumps(content).encode())
                    self._kept = content

        if document.modified or self._kept:
            document.tasks.run(write if document.modified else self.drop, lambda _: None)

    def drop(self) -> None:
        self._kept = None
        with contextlib.suppress(OSError):
            self._copy.unlink()
        self._lock.unlock()

    def offer(self) -> None:
        """The newest copy whose window has gone. Others wait for the next start."""
        self._document.tasks.run(self._find, lambda found: self._ask(*found) if found else None)

    def _find(self) -> tuple[Path, dict[str, str]] | None:
        with contextlib.suppress(OSError):
            for copy in sorted(self._copy.parent.glob("*.json"), key=lambda each: -each.stat().st_mtime):
                if (lock := _lock_for(copy)).tryLock(0):
                    lock.unlock()
                    with contextlib.suppress(UserError, ValueError, LookupError, TypeError):
                        content = json.loads(files.read_bytes(copy, 8 * MAX_FILE_BYTES))
                        return copy, {key: str(content[key]) for key in ("name", "path", "text")}
        return None

    def _ask(self, copy: Path, content: dict[str, str]) -> None:
        def remove() -> None:
            self._document.tasks.run(partial(copy.unlink, missing_ok=True), lambda _: None)

        def restore() -> None:
            self._document.edit_text(content["text"])
            self._document.undo_stack.resetClean()
            self.keep()
            remove()

        def read() -> tuple[ProjectFile, Reading]:
            """The file on disk, so that Undo leads back to it."""
            try:
                file = ProjectFile.at(Path(content["path"]))
            except UserError:
                file = ProjectFile.of(content["text"].encode(errors="replace"), content["name"])
            return file, file.read()

        def recover() -> None:
            path = Path(content["path"]) if content["path"] else None
            self._document.tasks.run(read, lambda found: self._files.adopt(*found, path, restore))

        text = f"MC Builder ended before the changes to {content['name']} were saved."
        messages.show(self._window, text, {"Recover": recover, "Discard": remove}, question=True)
