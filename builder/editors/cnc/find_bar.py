"""Find and replace, in any letter case."""

import re
from collections.abc import Callable
from itertools import chain

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QTextCursor
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QWidget

from builder.editors.cnc.code import GCodeEdit
from builder.editors.code_edit import utf16_length


class FindBar(QWidget):
    told = Signal(str, str)

    def __init__(self, code: Callable[[], GCodeEdit]) -> None:
        super().__init__()
        self._code = code
        self.sought, self.replacement = (
            QLineEdit(placeholderText="Find"),
            QLineEdit(placeholderText="Replace with"),
        )
        actions = {
            "Next": self.find_next,
            "Previous": lambda: self.find_next(backwards=True),
            "Replace": self.replace,
            "All": self.replace_all,
        }
        self.buttons = {title: QPushButton(title) for title in actions}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for place, widget in enumerate((self.sought, self.replacement)):
            grid.addWidget(widget, place, 0)
        for place, (title, button) in enumerate(self.buttons.items()):
            grid.addWidget(button, place // 2, 1 + place % 2)
            button.clicked.connect(lambda _=False, title=title: actions[title]())
        self.sought.returnPressed.connect(self.find_next)
        self.replacement.returnPressed.connect(self.replace)
        self.hide()

    def open(self) -> None:
        if (chosen := self._code().textCursor().selectedText()) and "\u2029" not in chosen:
            self.sought.setText(chosen)
        self.show()
        self.sought.selectAll()
        self.sought.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.hide()
            self._code().setFocus()

    @property
    def _pattern(self) -> re.Pattern[str]:
        """A search that ends in a digit takes whole numbers, or replacing F10 would change F100 too."""
        text = self.sought.text()
        return re.compile(
            re.escape(text) + r"(?![\d.])" * text[-1:].isdigit() if text else "(?!)", re.IGNORECASE
        )

    def find_next(self, *, backwards: bool = False) -> None:
        code, pattern = self._code(), self._pattern
        cursor = code.textCursor()
        cursor.setPosition(cursor.selectionStart() if backwards else cursor.selectionEnd())
        here, column, count = cursor.blockNumber(), cursor.positionInBlock(), code.blockCount()
        order = (
            chain(range(here, -1, -1), range(count - 1, here - 1, -1))
            if backwards
            else chain(range(here, count), range(here + 1))
        )
        for visit, line in enumerate(order):
            if pattern.search(text := code.lines[line]):
                spans = [
                    [utf16_length(text[:end]) for end in match.span()] for match in pattern.finditer(text)
                ]
                spans = [
                    span for span in spans if visit or (span[0] < column if backwards else span[0] >= column)
                ]
                if spans:
                    self._select(line, *spans[-1 if backwards else 0])
                    return
        self.told.emit(f"'{self.sought.text()}' is not in the program.", "warning")

    def _select(self, line: int, start: int, end: int) -> None:
        code = self._code()
        cursor = code.cursor_at(line)
        cursor.setPosition((base := cursor.position()) + start)
        cursor.setPosition(base + end, QTextCursor.MoveMode.KeepAnchor)
        code.setTextCursor(cursor)

    def replace(self) -> None:
        code = self._code()
        if not code.isReadOnly() and self._pattern.fullmatch(code.textCursor().selectedText()):
            code.textCursor().insertText(self.replacement.text())
        self.find_next()

    def replace_all(self) -> None:
        if not (code := self._code()).isReadOnly():
            text, count = self._pattern.subn(
                self.replacement.text().replace("\\", "\\\\"), "\n".join(code.lines)
            )
            code.become(text)
            self.told.emit(f"{count} replaced.", "good" if count else "warning")
