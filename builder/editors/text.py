"""The project file as text."""

import re
from collections.abc import Iterator

from PySide6.QtGui import QShowEvent

from builder.editors.code_edit import CodeEdit, Span
from builder.editors.document import Document
from builder.editors.theme import theme

_TOKENS = re.compile(
    r"""(?P<good>"(?:\\.|[^"\\])*"|'[^']*')|(?P<muted>#.*)|(?P<accent>^\s*\[+[\w.]+\]+)"""
    r"|(?P<warning>(?<![\w.])[-+]?\d[\w.]*|\b(?:true|false)\b)"
)


class TextEditor(CodeEdit):
    def __init__(self, document: Document) -> None:
        super().__init__(document.undo_stack)
        self._source = document
        self.document().contentsChange.connect(self._store)
        document.changed.connect(self._load)
        document.checked.connect(self._mark_problems)
        theme.changed.connect(self._mark_problems)

    def spans(self, line: int, text: str) -> Iterator[Span]:
        return (Span(*token.span(), str(token.lastgroup)) for token in _TOKENS.finditer(text))

    def go_to_line(self, line: int) -> None:
        self.go_to(line - 1)
        self.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._load()
        self._mark_problems()

    def _store(self) -> None:
        if not self.loading and self.isVisible():
            self._source.edit_text(self.raw_text())

    def _load(self) -> None:
        if self.isVisible():  # otherwise every edit would have to write its text at once
            self.load(self._source.text)

    def _mark_problems(self) -> None:
        problems = sorted(self._source.problems, key=lambda problem: problem.is_error)
        self.marks = {problem.line - 1: problem.severity.value for problem in problems if problem.line}
        self.shade({line: theme.color(tone, 40) for line, tone in self.marks.items()})
        self.gutter.update()
