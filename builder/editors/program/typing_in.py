"""Small editors that open on the canvas, right where the text is."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QPlainTextEdit, QWidget

from builder.controller.datatypes import DataType
from builder.controller.instructions.pins import Pin
from builder.project.binding import Binding
from builder.project.programs.wires import Source, Wires

Take = Callable[[str], bool]  # False keeps the editor open
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class LineEditor(QLineEdit):
    def __init__(
        self,
        surface: QWidget,
        area: QRect,
        text: str,
        take: Take,
        choices: Sequence[str] = (),
        *,
        only_on_enter: bool = False,
    ) -> None:
        super().__init__(text, surface)
        self._take, self._only_on_enter, self._open = take, only_on_enter, True
        self.entered = False
        self.setGeometry(_inside(surface, area, max(area.width(), 170), self.sizeHint().height()))
        if choices:
            completer = QCompleter(list(choices), self)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            self.setCompleter(completer)
        self.selectAll()
        self.show()
        self.setFocus()

    def finish(self, *, keep: bool) -> None:
        if self._open:
            self._open = False  # first, since taking the text moves the focus
            if keep and not self._take(self.text()) and self.entered:
                self._open, self.entered = True, False
                return
            _close(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (*_ENTER, Qt.Key.Key_Escape):
            if (completer := self.completer()) and (popup := completer.popup()):
                popup.hide()
            self.entered = event.key() in _ENTER
            self.finish(keep=self.entered)
        else:
            super().keyPressEvent(event)
            event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self.finish(keep=not self._only_on_enter)


class CommentEditor(QPlainTextEdit):
    def __init__(self, surface: QWidget, area: QRect, text: str, take: Take) -> None:
        super().__init__(text, surface)
        self._take, self._open = take, True
        self.setGeometry(_inside(surface, area, max(area.width(), 200), max(area.height(), 60)))
        self.selectAll()
        self.show()
        self.setFocus()

    def finish(self, *, keep: bool) -> None:
        if self._open:
            self._open = False
            if keep:
                self._take(self.toPlainText())
            _close(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape or (event.key() in _ENTER and not event.modifiers()):
            self.finish(keep=event.key() in _ENTER)
        else:
            super().keyPressEvent(event)
            event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish(keep=True)


def _inside(surface: QWidget, area: QRect, width: int, height: int) -> QRect:
    x = min(max(area.left(), 0), surface.width() - width)
    return QRect(x, min(max(area.center().y() - height // 2, 0), surface.height() - height), width, height)


def _close(editor: QWidget) -> None:
    if editor.hasFocus() and (surface := editor.parentWidget()):
        surface.setFocus()
    editor.hide()
    editor.deleteLater()


def choices_for(pin: Pin, binding: Binding, program: int) -> list[str]:
    """Whatever has the right type: symbols, and for an input also constants and outputs."""
    names = [
        symbol.source.name
        for symbol in binding.symbols.values()
        if symbol.device.kind in pin.device_kinds
        and (symbol.declared is None or symbol.type.shares_layout_with(pin.type))
    ]
    if pin.writes or pin.starts_zone:
        return names
    wires = Wires(binding.project)
    outputs = (
        wires.text(Source(block.program, block.number, output.name), program)
        for block in binding.blocks
        for output in block.instruction.pins
        if output.is_output and output.type.shares_layout_with(pin.type)
    )
    return [*names, *["TRUE", "FALSE"] * (pin.type is DataType.BOOL and pin.takes_constant), *outputs]
