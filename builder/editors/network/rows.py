"""A list of a node's objects with one value each, which is typed in place. The last row adds one."""

from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import Qt

from builder.editors.network.state import NetworkState
from builder.editors.tables import Index, ListModel
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.fieldbus.description import TYPE_NAMES, Variable

OBJECT, NAME, TYPE, VALUE = range(4)
_Role = Qt.ItemDataRole


class Row(NamedTuple):
    object: str
    value: str
    problem: str = ""


class ObjectRows(ListModel):
    def __init__(
        self, state: NetworkState, heading: str, store: Callable[[int, Variable | None, str | None], None]
    ) -> None:
        """`store` gets a row's number, its object (None removes it) and its value (None: choose one)."""
        super().__init__(("Object", "Name", "Type", heading))
        self._state, self._store = state, store
        self.rows: list[Row] = []
        self.editable: tuple[int, ...] = (OBJECT, VALUE)

    def show_rows(self, rows: list[Row], editable: tuple[int, ...] = (OBJECT, VALUE)) -> None:
        self.rows, self.editable = rows, editable
        self.resize(len(rows) + (OBJECT in editable))

    def completions(self, wanted: Callable[[Variable], bool]) -> list[str]:
        device = plan.device if (plan := self._state.plan) else None
        return (
            [f"{v}  {device.full_name(v)}" for v in device.variables.values() if wanted(v)] if device else []
        )

    def _find(self, text: str) -> Variable:
        if (plan := self._state.plan) is None:
            raise UserError("The node's device is unknown.")
        return plan.device.find(text.partition("  ")[0])

    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = index.column() in self.editable and (
            index.row() < len(self.rows) or index.column() == OBJECT
        )
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable if editable else super().flags(index)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if index.row() >= len(self.rows):
            blank: dict[int, object] = {
                _Role.DisplayRole: "Add an object…",
                _Role.ForegroundRole: theme.color("muted"),
            }
            return blank.get(role) if index.column() == OBJECT else None
        row = self.rows[index.row()]
        if role in (_Role.ForegroundRole, _Role.ToolTipRole):
            return (
                tooltip(row.problem)
                if role == _Role.ToolTipRole
                else theme.color("error" if row.problem else "text")
            )
        if role not in (_Role.DisplayRole, _Role.EditRole):
            return None
        try:
            variable, plan = self._find(row.object), self._state.plan
            name, type = plan.device.full_name(variable) if plan else "", TYPE_NAMES[variable.type]
        except UserError:
            name = type = "?"
        return (row.object, name, type, row.value)[index.column()]

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        at, text = index.row(), value.strip()
        try:
            if index.column() == VALUE:
                self._store(at, self._find(self.rows[at].object), text)
            elif text != (self.rows[at].object if at < len(self.rows) else ""):
                self._store(at, self._find(text) if text else None, None)
        except UserError as error:
            self._state.told.emit(str(error), "error")
            return False
        return True
