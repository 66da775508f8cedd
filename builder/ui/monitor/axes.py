"""Every axis at a glance."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableView, QVBoxLayout

from builder.controller.states import AxisState
from builder.editors.document import Document
from builder.editors.tables import Index, ListModel, compact_list
from builder.editors.theme import theme
from builder.errors import UserError
from builder.link.naming import Item, in_words
from builder.project.signals import AxisField, AxisSignal
from builder.ui.monitor.cells import Cells
from builder.ui.monitor.pane import Pane
from builder.ui.session import Session

_F, _Role = AxisField, Qt.ItemDataRole
_COLUMNS = {
    "State": _F.STATE,
    "Position, unit": _F.POSITION,
    "Velocity, unit/s": _F.VELOCITY,
    "Following error": _F.FOLLOWING_ERROR,
    "Torque, %": _F.TORQUE,
    "Alarm": _F.ALARM,
}
_FIELDS = list(_COLUMNS.values())
_STATE_TONES: dict[float, str] = {AxisState.DISABLE: "muted", AxisState.ERROR_STOP: "error"}


class _Model(ListModel):
    def __init__(self, session: Session) -> None:
        super().__init__(("Axis", *_COLUMNS))
        self.cells, self._session = Cells(self, session), session
        self.axes: list[tuple[int, str]] = []

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole and 1 < section < len(_COLUMNS):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return super().headerData(section, orientation, role)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        node, title = self.axes[index.row()]
        if index.column() == 0:
            return title if role == _Role.DisplayRole else None
        signal = AxisSignal(node, field := _FIELDS[index.column() - 1])
        value, worded = self.cells.value(signal), field in (_F.STATE, _F.ALARM)
        if role == _Role.BackgroundRole or (worded and role == _Role.TextAlignmentRole):
            return None
        if isinstance(value, UserError) and field is _F.ALARM and role == _Role.DisplayRole:
            return "–" if self._session.is_simulator else "not in the registers"
        if value is not None and not isinstance(value, UserError):
            if role == _Role.DisplayRole:
                digits = 1 if field is _F.TORQUE else 3
                return (
                    in_words(signal, value) or "none"
                    if worded
                    else f"{round(value, digits) + 0.0:.{digits}f}"
                )
            if role == _Role.ForegroundRole and worded and self._session.live:
                alarm = "error" if value else "muted"
                return theme.color(_STATE_TONES.get(value, "good") if field is _F.STATE else alarm)
        return self.cells.data(Item(str(signal), signal), role)


class AxisOverview(Pane):
    def __init__(self, document: Document, session: Session) -> None:
        super().__init__()
        self._document, self.model, self.table = document, _Model(session), QTableView()
        self.table.setModel(self.model)
        compact_list(self.table, 18, 13, 15, 15, 15, 11)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.addWidget(self.table)
        document.checked.connect(self.subscribe)
        self.model.cells.refreshed.connect(self.table.viewport().update)

    def subscribe(self) -> None:
        axes = {node: f"{node} (virtual)" for node in self._document.binding.virtual_axes}
        self.model.axes = sorted(
            (axes | {axis.node: axis.title for axis in self._document.project.axis}).items()
        )
        self.model.resize(len(self.model.axes))
        nodes = [node for node, _ in self.model.axes if self.isVisible()]
        self.model.cells.want([AxisSignal(node, field) for node in nodes for field in _FIELDS])
