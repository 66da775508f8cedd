"""The project file as text, for everything that has no editor of its own."""

import os
import re

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QSyntaxHighlighter,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from builder.editors.document import Document
from builder.editors.theme import theme

_TOKENS = re.compile(
    r"""(?P<good>"(?:\\.|[^"\\])*"|'[^']*')|(?P<muted>#.*)|(?P<accent>^\s*\[+[\w.]+\]+)"""
    r"|(?P<warning>(?<![\w.])[-+]?\d[\w.]*|\b(?:true|false)\b)"
)


def _utf16_length(text: str) -> int:
    """Qt counts positions in UTF-16 units."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Highlighter(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        for token in _TOKENS.finditer(text):
            color = QColor(getattr(theme.colors, str(token.lastgroup)))
            self.setFormat(_utf16_length(text[: token.start()]), _utf16_length(token[0]), color)


class _Gutter(QWidget):
    def __init__(self, editor: "TextEditor") -> None:
        super().__init__(editor)
        self._editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor = self._editor
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(theme.colors.raised))
            block = editor.firstVisibleBlock()
            while block.isValid():
                top = int(editor.blockBoundingGeometry(block).translated(editor.contentOffset()).top())
                if top > event.rect().bottom():
                    break
                number = block.blockNumber() + 1
                painter.setPen(QColor(getattr(theme.colors, editor.marks.get(number, "muted"))))
                box = QRect(0, top, self.width() - 8, editor.fontMetrics().height())
                painter.drawText(box, Qt.AlignmentFlag.AlignRight, str(number))
                block = block.next()


class TextEditor(QPlainTextEdit):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.marks: dict[int, str] = {}  # line number: tone
        self._source = document
        self._gutter = _Gutter(self)
        self._highlighter = _Highlighter(self.document())
        self._loading = False
        self._shown = ""
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setUndoRedoEnabled(False)  # the project's own stack does it
        self.setViewportMargins(self.fontMetrics().horizontalAdvance("000000") + 8, 0, 0, 0)
        self.updateRequest.connect(self._update_gutter)
        self.document().contentsChange.connect(self._store)
        document.changed.connect(self._load)
        document.checked.connect(self._mark_problems)
        theme.changed.connect(self._restyle)

    def go_to_line(self, line: int) -> None:
        self.setTextCursor(QTextCursor(self.document().findBlockByNumber(max(line, 1) - 1)))
        self.centerCursor()
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Undo):
            self._source.undo_stack.undo()
        elif event.matches(QKeySequence.StandardKey.Redo):
            self._source.undo_stack.redo()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.insertPlainText("\n")  # with Shift, Qt would insert a separator that TOML does not know
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._load()
        self._mark_problems()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        area = self.contentsRect()
        self._gutter.setGeometry(area.left(), area.top(), self.viewportMargins().left(), area.height())

    def _update_gutter(self) -> None:
        self._gutter.update()

    def _text(self) -> str:
        return self.document().toRawText().replace("\u2029", "\n")  # toPlainText would change no-break spaces

    def _store(self) -> None:
        if not self._loading and (text := self._text()) != self._shown:
            self._shown = text
            self._source.edit_text(text)

    def _load(self) -> None:
        if not self.isVisible():
            return  # colouring a large project takes a while; it can wait until someone looks
        old, new = self._text(), self._source.text
        if old != new:
            # Replacing only what differs keeps the view still, and leaves the cursor at the change.
            head = len(os.path.commonprefix([old, new]))  # noqa: RUF071
            tail = len(os.path.commonprefix([old[head:][::-1], new[head:][::-1]]))  # noqa: RUF071
            cursor = self.textCursor()
            cursor.setPosition(_utf16_length(old[:head]))
            cursor.setPosition(_utf16_length(old[: len(old) - tail]), QTextCursor.MoveMode.KeepAnchor)
            self._loading = True
            cursor.insertText(new[head : len(new) - tail])
            self._loading = False
            if "\n" in new[head : len(new) - tail].rstrip():
                cursor.setPosition(_utf16_length(old[:head]))  # a long change is read from its top
            self.setTextCursor(cursor)
        self._shown = self._text()

    def _mark_problems(self) -> None:
        problems = sorted(self._source.problems, key=lambda problem: problem.is_error)
        self.marks = {problem.line: problem.severity.value for problem in problems if problem.line}
        selections = []
        for line, tone in self.marks.items():
            color = QColor(getattr(theme.colors, tone))
            color.setAlpha(40)
            selection = QTextEdit.ExtraSelection()
            selection.format.setBackground(color)
            selection.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
            selection.cursor = QTextCursor(self.document().findBlockByNumber(line - 1))
            selections.append(selection)
        self.setExtraSelections(selections)
        self._gutter.update()

    def _restyle(self) -> None:
        self._highlighter.rehighlight()
        self._mark_problems()
