"""A text editor with line numbers. It colours only the lines in view, so a file's length costs nothing."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
    QTextLayout,
    QUndoStack,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from builder.editors.theme import theme


class Span(NamedTuple):
    start: int
    end: int
    tone: str
    underline: bool = False


def utf16_length(text: str) -> int:
    """Qt counts positions in UTF-16 units."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le", "surrogatepass")) // 2


def common_ends(old: str, new: str) -> tuple[int, int]:
    """How many characters the two share at the start, and how many of the rest at the end."""
    head = len(os.path.commonprefix([old, new]))  # noqa: RUF071
    return head, len(os.path.commonprefix([old[head:][::-1], new[head:][::-1]]))  # noqa: RUF071


class _Gutter(QWidget):
    def __init__(self, editor: "CodeEdit") -> None:
        super().__init__(editor)
        self._editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor = self._editor
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(theme.colors.raised))
            for block, top in editor.visible_blocks():
                box = QRect(0, top, self.width() - 6, editor.fontMetrics().height())
                painter.setPen(theme.color(editor.marks.get(block.blockNumber(), "muted")))
                painter.drawText(box, Qt.AlignmentFlag.AlignRight, str(block.blockNumber() + 1))
                editor.paint_margin(painter, block.blockNumber(), box)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._editor.margin_clicked.emit(
            self._editor.cursorForPosition(event.position().toPoint()).blockNumber()
        )


class CodeEdit(QPlainTextEdit):
    """Lines count from 0."""

    margin_clicked = Signal(int)

    def __init__(self, undo_stack: QUndoStack | None) -> None:
        """With a stack, that does the undoing."""
        super().__init__()
        self.marks: dict[int, str] = {}  # the tones of line numbers
        self.loading = False
        self._undo_stack = undo_stack
        self.gutter = _Gutter(self)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setUndoRedoEnabled(undo_stack is None)
        self.updateRequest.connect(self._update_gutter)
        self.blockCountChanged.connect(self._fit_gutter)
        self._fit_gutter()

    def spans(self, line: int, text: str) -> Iterable[Span]:
        return ()

    def paint_margin(self, painter: QPainter, line: int, box: QRect) -> None:
        """Beside the line's number."""

    @property
    def line(self) -> int:
        return self.textCursor().blockNumber()

    def raw_text(self) -> str:
        return self.document().toRawText().replace("\u2029", "\n")  # toPlainText would change no-break spaces

    def cursor_at(self, line: int) -> QTextCursor:
        return QTextCursor(self.document().findBlockByNumber(min(max(line, 0), self.blockCount() - 1)))

    def go_to(self, line: int) -> None:
        self.setTextCursor(self.cursor_at(line))
        self.reveal(line)

    def reveal(self, line: int) -> None:
        shown = [block.blockNumber() for block, _ in self.visible_blocks()]
        if line not in shown[1:-1]:
            first = self.cursor_at(line).block().firstLineNumber()
            self.verticalScrollBar().setValue(first - len(shown) // 3)

    def become(self, new: str) -> None:
        """Replacing only what differs keeps the view still, and leaves the cursor at the change."""
        if (old := self.raw_text()) == new:
            return
        head, tail = common_ends(old, new)
        cursor = self.textCursor()
        cursor.setPosition(utf16_length(old[:head]))
        cursor.setPosition(utf16_length(old[: len(old) - tail]), QTextCursor.MoveMode.KeepAnchor)
        cursor.insertText(middle := new[head : len(new) - tail])
        if "\n" in middle.rstrip():
            cursor.setPosition(utf16_length(old[:head]))  # a long change is read from its top
        self.setTextCursor(cursor)

    def load(self, new: str) -> None:
        """As `become`, for text that is not an edit."""
        self.loading = True
        self.become(new)
        self.loading = False

    def shade(self, lines: dict[int, QColor]) -> None:
        selections = []
        for line, color in lines.items():
            selection = QTextEdit.ExtraSelection()
            selection.format.setBackground(color)
            selection.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
            selection.cursor = self.cursor_at(line)
            selections.append(selection)
        self.setExtraSelections(selections)

    def visible_blocks(self) -> Iterator[tuple[QTextBlock, int]]:
        block = self.firstVisibleBlock()
        top = self.blockBoundingGeometry(block).translated(self.contentOffset()).top()
        while block.isValid() and top < self.viewport().height():
            yield block, int(top)
            top += self.blockBoundingRect(block).height()
            block = block.next()

    def paintEvent(self, event: QPaintEvent) -> None:
        for block, _ in self.visible_blocks():
            text = block.text()
            spans = tuple(self.spans(block.blockNumber(), text))
            if (stamp := hash((text, spans, theme.colors)) & 0x7FFF_FFFF) != block.userState():
                block.setUserState(stamp)
                block.layout().setFormats([_format_range(text, span) for span in spans])
                self.document().markContentsDirty(block.position(), block.length())
        super().paintEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        own: dict[QKeySequence.StandardKey, Callable[[], None]] = {}
        if self._undo_stack and not self.isReadOnly():
            own = {
                QKeySequence.StandardKey.Undo: self._undo_stack.undo,
                QKeySequence.StandardKey.Redo: self._undo_stack.redo,
            }
        if action := next((action for keys, action in own.items() if event.matches(keys)), None):
            action()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self.isReadOnly():
            self.insertPlainText("\n")  # with Shift, Qt would insert a separator that no file format knows
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_gutter()

    def _fit_gutter(self) -> None:
        width = self.fontMetrics().horizontalAdvance("0" * max(len(str(self.blockCount())), 3)) + 24
        if width != self.viewportMargins().left():
            self.setViewportMargins(width, 0, 0, 0)
        area = self.contentsRect()
        self.gutter.setGeometry(area.left(), area.top(), width, area.height())

    def _update_gutter(self) -> None:
        self.gutter.update()


def _format_range(text: str, span: Span) -> QTextLayout.FormatRange:
    result, look, color = (
        QTextLayout.FormatRange(),
        QTextCharFormat(),
        theme.color(span.tone),
    )
    if span.underline:
        look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        look.setUnderlineColor(color)
    else:
        look.setForeground(color)
    result.start, result.length, result.format = (
        utf16_length(text[: span.start]),
        utf16_length(text[span.start : span.end]),
        look,
    )
    return result
