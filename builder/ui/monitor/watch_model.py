"""The watch table's rows: signals from the project, values from the controller."""

from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtCore import Signal as QtSignal
from PySide6.QtGui import QColor

from builder.controller.datatypes import DataType, parse_number
from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.editors.document import Document
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.fieldbus.asda import describe_alarm
from builder.project.binding import Binding
from builder.project.model import WatchTable
from builder.project.signals import (
    AxisField,
    AxisSignal,
    PanelSignal,
    PinSignal,
    Signal,
    checked_write,
    format_value,
    parse_signal,
)
from builder.ui.session import Sample, Session

NAME, VALUE, MEANING = range(3)
Index = QModelIndex | QPersistentModelIndex
_Role, _Flag = Qt.ItemDataRole, Qt.ItemFlag
_ROOT = QModelIndex()
_ERROR_MEANINGS = {error.value: error.meaning for error in ErrorId}
_STATE_LABELS = {state.value: state.label for state in AxisState}


class _Row(NamedTuple):
    text: str
    signal: Signal | None
    meaning: str  # or, with no signal, what is wrong
    writable: bool = False


def _row(text: str, binding: Binding) -> _Row:
    try:
        signal = parse_signal(text, binding)
    except UserError as error:
        return _Row(text, None, str(error))
    if isinstance(signal, AxisSignal):
        meaning = ", ".join(filter(None, (signal.field.meaning, signal.field.unit)))
    elif isinstance(signal, PinSignal):
        meaning = signal.wire.pin.help
    elif isinstance(signal, PanelSignal):
        meaning = signal.meaning
    else:
        symbol = binding.symbols.get(text.strip().casefold())
        meaning = symbol.source.comment or str(signal) if symbol else signal.type.name
    try:
        checked_write(signal, 0)
    except UserError:
        return _Row(text, signal, meaning)
    return _Row(text, signal, meaning, writable=True)


def _value_text(signal: Signal, value: float) -> str:
    if signal.type is None:
        return f"{round(value, 4) + 0.0:.4f}"
    if isinstance(signal, AxisSignal) and signal.field is AxisField.STATE:
        return f"{int(value)} {_STATE_LABELS.get(int(value), '')}"
    if isinstance(signal, AxisSignal) and signal.field is AxisField.ALARM and value:
        return describe_alarm(int(value))
    return format_value(signal, value)


class WatchModel(QAbstractTableModel):
    """The last row is empty: typing a name there adds a signal."""

    refused = QtSignal(str)
    reworded = QtSignal()  # a meaning has changed, and may need more or less room

    def __init__(self, document: Document, session: Session) -> None:
        super().__init__()
        self._document, self._session = document, session
        self._rows: list[_Row] = []
        self._sample = Sample(0)
        self._meanings: list[tuple[str, str]] = []
        document.checked.connect(self._load)
        session.sampled.connect(self._take)
        session.changed.connect(self._repaint)
        self._load()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._rows) + 1

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else 3

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        shown = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return ("Signal", "Value", "Meaning")[section] if shown else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
        if index.column() == NAME:
            return flags | _Flag.ItemIsEditable if self._document.readable else flags
        row = self._rows[index.row()] if 0 <= index.row() < len(self._rows) else None
        if index.column() == VALUE and row and row.signal and row.writable and self._session.connected:
            return flags | (
                _Flag.ItemIsUserCheckable if row.signal.type is DataType.BOOL else _Flag.ItemIsEditable
            )
        return flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if index.row() == len(self._rows):
            blank: dict[int, object] = {
                _Role.DisplayRole: "Add a signal…",
                _Role.ForegroundRole: QColor(theme.colors.muted),
            }
            return blank.get(role) if index.column() == NAME else None
        row = self._rows[index.row()]
        if index.column() == VALUE:
            return self._value_data(row, role)
        text, tone = (row.text, "text") if index.column() == NAME else self._meaning(row)
        if role in (_Role.DisplayRole, _Role.EditRole):
            return text
        if role == _Role.ToolTipRole:
            return tooltip(text)
        return QColor(getattr(theme.colors, tone)) if role == _Role.ForegroundRole else None

    def _meaning(self, row: _Row) -> tuple[str, str]:
        value = self._sample.values.get(row.signal) if row.signal else UserError(row.meaning)
        if isinstance(value, UserError):
            return str(value), "error"
        if isinstance(row.signal, PinSignal) and row.signal.wire.pin.name == "ErrorID" and value:
            return _ERROR_MEANINGS.get(int(value), row.meaning), "warning"
        return row.meaning, "muted"

    def _value_data(self, row: _Row, role: int) -> Any:
        value = self._sample.number(row.signal) if row.signal else None
        if role == _Role.ForegroundRole:
            tone = "muted" if not self._session.connected else "accent" if row.writable else "text"
            return QColor(getattr(theme.colors, tone))
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if value is None or row.signal is None:
            return "–" if role == _Role.DisplayRole else None
        if role == _Role.CheckStateRole and row.writable and row.signal.type is DataType.BOOL:
            return Qt.CheckState.Checked if value else Qt.CheckState.Unchecked
        if role == _Role.DisplayRole:
            return _value_text(row.signal, value)
        return format_value(row.signal, value) if role == _Role.EditRole else None

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        try:
            if index.column() == NAME:
                self._rename(index.row(), str(value).strip())
            elif signal := self._rows[index.row()].signal:
                checked = role == _Role.CheckStateRole
                number = Qt.CheckState(value) == Qt.CheckState.Checked if checked else parse_number(value)
                self._session.write(signal, checked_write(signal, number))
        except UserError as error:
            self.refused.emit(str(error))
            return False
        self.refused.emit("")
        return True

    def remove(self, rows: set[int]) -> None:
        self._store(
            "Remove from watch", [row.text for index, row in enumerate(self._rows) if index not in rows]
        )

    def _rename(self, index: int, text: str) -> None:
        if text:
            parse_signal(text, self._document.binding)
        texts = [row.text for row in self._rows]
        texts[index : index + 1] = [text] if text else []
        self._store("Edit watch", texts)

    def _store(self, action: str, texts: list[str]) -> None:
        project = self._document.project
        if texts != [row.text for row in self._rows]:
            first = (project.watch[0] if project.watch else WatchTable()).changed(signals=tuple(texts))
            self._document.edit(action, project.changed(watch=(first, *project.watch[1:])))
            self._load()

    def _load(self) -> None:
        """Rows change in place, so that a check in the background does not close a cell being typed in."""
        tables = self._document.project.watch
        rows = [_row(text, self._document.binding) for text in (tables[0].signals if tables else ())]
        before, after = len(self._rows), len(rows)
        if after > before:
            self.beginInsertRows(_ROOT, before, after - 1)
        elif after < before:
            self.beginRemoveRows(_ROOT, after, before - 1)
        self._rows = rows
        if after != before:
            self.endInsertRows() if after > before else self.endRemoveRows()
        self._session.want(self, [row.signal for row in rows if row.signal])
        self._repaint()

    def _take(self, sample: Sample) -> None:
        self._sample = sample
        self._repaint()

    def _repaint(self) -> None:
        self.dataChanged.emit(self.index(0, NAME), self.index(len(self._rows), MEANING))
        if (meanings := [self._meaning(row) for row in self._rows]) != self._meanings:
            self._meanings = meanings
            self.reworded.emit()
