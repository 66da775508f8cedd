"""Keeps spare copies of the unsaved project and G-code file, and offers them after a crash."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from builder.editors import messages
from builder.editors.document import Document
from builder.errors import UserError
from builder.project.reader import ProjectFile, Reading
from builder.ui.files import ProjectFiles, Then
from builder.ui.spare_copy import SpareCopy, Unsaved
from builder.ui.workspace import Workspace

_DELAY_MS = 1500


class Recovery(QObject):
    def __init__(self, window: QWidget, document: Document, files: ProjectFiles, pages: Workspace) -> None:
        super().__init__(window)
        self._window, self._document, self._files, self._pages = window, document, files, pages
        self._project, self._g_code = SpareCopy("project"), SpareCopy("g-code")
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.keep)
        for signal in (document.changed, document.undo_stack.cleanChanged):
            signal.connect(self.keep_soon)

    def keep_soon(self) -> None:
        if not self._timer.isActive():  # not restarted, or steady typing would never be kept
            self._timer.start()

    def keep(self) -> None:
        document = self._document
        text, name, path = document.text_later(), document.name, str(document.path or "")
        if document.modified:
            document.tasks.run(lambda: self._project.keep(Unsaved(name, path, text())))
        else:
            document.tasks.run(self._project.drop)
        cnc = self._pages.cnc.state if "cnc" in self._pages.built else None
        if cnc and (file := cnc.file) and cnc.file_modified:
            lines = list(cnc.file_code.lines)
            document.tasks.run(lambda: self._g_code.keep(Unsaved(file.name, "", "\n".join(lines))))
        else:
            document.tasks.run(self._g_code.drop)

    def drop(self) -> None:
        self._project.drop()
        self._g_code.drop()

    def offer(self) -> None:
        """One of each kind. Those of other crashed windows wait for the next start."""
        for spare, restore in {
            self._g_code: self._restore_g_code,
            self._project: self._restore_project,
        }.items():
            self._document.tasks.run(spare.find_orphan, partial(self._ask, restore))

    def _ask(self, restore: Callable[[Unsaved, Then], None], found: tuple[Path, Unsaved] | None) -> None:
        if found is None:
            return
        copy, work = found
        remove = partial(self._document.tasks.run, partial(copy.unlink, missing_ok=True))

        def take_over() -> None:
            self.keep()
            remove()

        text = f"MC Builder ended before the changes to {work.name} were saved."
        choices = {"Recover": partial(restore, work, take_over), "Discard": remove}
        messages.show(self._window, text, choices, question=True)

    def _restore_g_code(self, work: Unsaved, then: Then) -> None:
        from builder.editors.cnc.state import OpenFile

        self._pages.show_page(self._pages.cnc)
        self._pages.cnc.state.open_file(OpenFile(work.name, None), work.text.split("\n"))
        then()

    def _restore_project(self, work: Unsaved, then: Then) -> None:
        def read() -> tuple[ProjectFile, Reading]:
            """The file on disk, so that Undo leads back to it."""
            try:
                file = ProjectFile.at(Path(work.path))
            except UserError:
                file = ProjectFile.of(work.text.encode(errors="replace"), work.name)
            return file, file.read()

        def change() -> None:
            self._document.edit_text(work.text)
            self._document.undo_stack.resetClean()
            then()

        path = Path(work.path) if work.path else None
        self._document.tasks.run(read, lambda found: self._files.adopt(*found, path, change))
