"""Live values in table cells: how they look, and how they are written."""

import time
from typing import Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtCore import Signal as QtSignal
from PySide6.QtGui import QFont

from builder.controller.datatypes import DataType, parse_number
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.link.naming import Item, in_words, is_writable
from builder.link.profiles.point import Point, Readable
from builder.project.signals import AxisSignal, checked_write
from builder.project.watch import from_radix
from builder.ui.line import Sample
from builder.ui.session import Session

_Role, _Flag = Qt.ItemDataRole, Qt.ItemFlag
_GLOW_SECONDS = 1.0


def value_text(item: Item, value: float) -> str:
    if item.signal.type is None:
        return f"{round(value, 4) + 0.0:.4f}"
    words = in_words(item.signal, value) if isinstance(item.signal, AxisSignal) and not item.radix else ""
    return words if words.startswith(("AL", "EMCY")) else f"{item.format(value)} {words}".strip()


class Cells(QObject):
    """When the link is gone the last values stay, grey and struck out."""

    refreshed = QtSignal()
    refused = QtSignal(str)

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self._sample = Sample(0)
        self._signals: list[Readable] = []
        self._changed: dict[Readable, float] = {}
        session.sampled.connect(self._take)
        session.changed.connect(self.refreshed)

    def want(self, signals: list[Readable]) -> None:
        self._signals = signals
        self._changed = {signal: self._changed[signal] for signal in signals if signal in self._changed}
        self._session.want(self, signals)

    def value(self, signal: Readable) -> float | UserError | None:
        return self._sample.values.get(signal)

    def _take(self, sample: Sample) -> None:
        now = time.monotonic()
        for signal in self._signals:
            old, new = self._sample.number(signal), sample.number(signal)
            if old is not None and new is not None and old != new and (old == old or new == new):  # NaN
                self._changed[signal] = now
        self._sample = sample
        if self._signals:
            self.refreshed.emit()

    def _settable(self, item: Item) -> bool:
        session, signal = self._session, item.signal
        reachable = self._sample.number(signal) is not None and not (session.moves_steel and signal.outside)
        return session.may_write and reachable and is_writable(signal)

    def flags(self, item: Item | None) -> Qt.ItemFlag:
        flags = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
        if item is None or not self._settable(item):
            return flags
        return flags | (
            _Flag.ItemIsUserCheckable if item.signal.type is DataType.BOOL else _Flag.ItemIsEditable
        )

    def data(self, item: Item | None, role: int) -> Any:
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        value = self.value(item.signal) if item else None
        if item is None or value is None or isinstance(value, UserError):
            blank: dict[int, object] = {
                _Role.DisplayRole: "–",
                _Role.ForegroundRole: theme.color("muted"),
                _Role.ToolTipRole: tooltip(str(value or "")),
            }
            return blank.get(role)
        if role in (_Role.DisplayRole, _Role.EditRole):
            return value_text(item, value) if role == _Role.DisplayRole else item.format(value)
        if role == _Role.CheckStateRole and item.signal.type is DataType.BOOL:
            return Qt.CheckState.Checked if value else Qt.CheckState.Unchecked
        return self._look(item, role)

    def _look(self, item: Item, role: int) -> Any:
        live = self._session.live
        if role == _Role.ForegroundRole:
            return theme.color("muted" if not live else "accent" if self._settable(item) else "text")
        if role == _Role.FontRole and not live:
            font = QFont()
            font.setStrikeOut(True)
            return font
        if role == _Role.ToolTipRole:
            return tooltip(item.name if live else f"{item.name}: this value is old.")
        glow = 1 - (time.monotonic() - self._changed.get(item.signal, -_GLOW_SECONDS)) / _GLOW_SECONDS
        return (
            theme.color("warning", int(70 * glow))
            if role == _Role.BackgroundRole and live and glow > 0
            else None
        )

    def store(self, item: Item, entry: Any, role: int) -> bool:
        signal = item.signal
        try:
            if role == _Role.CheckStateRole:
                value: float = Qt.CheckState(entry) is Qt.CheckState.Checked
            else:
                value = (
                    from_radix(signal.type, entry, item.radix)
                    if item.radix and signal.type
                    else parse_number(entry)
                )
            signal.as_count(value) if isinstance(signal, Point) else checked_write(signal, value)
            if not self._settable(item):
                raise UserError(f"{item.name} was not written: the link is lost or locked.")
        except UserError as error:
            self.refused.emit(str(error))
            return False
        self._session.write(signal, value)
        self.refused.emit("")
        return True
