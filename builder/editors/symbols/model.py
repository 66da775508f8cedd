"""The symbols as a table. Its last row is empty: typing a name there adds one."""

from typing import Any

from PySide6.QtCore import Qt, Signal

from builder.controller.devices import Device
from builder.editors.document import Document
from builder.editors.tables import Index, ListModel
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.project.model import Symbol
from builder.project.problems import Problem
from builder.project.programs import symbols
from builder.project.programs.access import cross_reference
from builder.project.programs.edits import typed_value
from builder.project.programs.symbols import KEYS

_Role = Qt.ItemDataRole


class SymbolModel(ListModel):
    told = Signal(str, str)

    def __init__(self, document: Document) -> None:
        super().__init__(["Name", "Device", "Type", "Initial value", "Comment"])
        self._document = document
        self._symbols: tuple[Symbol, ...] | None = None
        self._problems: dict[tuple[object, ...], Problem] = {}
        document.changed.connect(self._load)
        document.checked.connect(self._mark)
        self._load()

    def _load(self) -> None:
        if self._symbols is not self._document.project.symbol:
            self._symbols = self._document.project.symbol
            self.resize(len(self._symbols) + 1)

    def _mark(self) -> None:
        self._problems = {p.path[1:]: p for p in self._document.problems if p.path[:1] == ("symbol",)}
        self.resize(self.rowCount())

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        exists = index.row() < self.rowCount() - 1 or index.column() == 0
        return flags | Qt.ItemFlag.ItemIsEditable if exists and self._document.readable else flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        found, key = self._document.project.symbol[index.row() : index.row() + 1], KEYS[index.column()]
        text, tone = symbols.cell_of(found[0], key) if found else "", "text"
        if role == _Role.EditRole:
            return text
        if not found and key == "name":
            text, tone = "Add a symbol…", "muted"
        elif found and key == "type" and not text:
            bound = self._document.binding.symbols.get(found[0].name.casefold())
            text, tone = bound.type.name.lower() if bound else "", "muted"
        problem = self._problems.get((index.row(), key))
        if role == _Role.ForegroundRole:
            return theme.color(problem.severity.value if problem else tone)
        if role == _Role.ToolTipRole:
            return tooltip(problem.message if problem else text)
        return text if role == _Role.DisplayRole else None

    def setData(self, index: Index, text: Any, role: int = _Role.EditRole) -> bool:
        project, row, key, text = self._document.project, index.row(), KEYS[index.column()], text.strip()
        if text == self.data(index, _Role.EditRole):
            return True
        old = (
            project.symbol[row]
            if row < len(project.symbol)
            else Symbol(name=text, device=str(self._free_bit()))
        )
        values = {"device": text.upper(), "type": text or None, "initial": typed_value(text)}
        symbol = old.changed(**{key: values.get(key, text)})
        if key == "device" and old.device.upper().startswith("D") != symbol.device.startswith("D"):
            symbol = symbol.changed(type=None, initial=None)  # those of a bit do not suit a register
        try:
            if not any(
                path[0] == row and path[1] != key and p.is_error for path, p in self._problems.items()
            ):
                symbols.require_sound(symbol, [*project.symbol[:row], *project.symbol[row + 1 :]])
        except UserError as error:
            self.told.emit(f"{old.name}, {error}", "error")
            return False
        label = (
            "Add symbol"
            if row == len(project.symbol)
            else "Rename symbol"
            if key == "name"
            else "Change symbol"
        )
        self.told.emit("", "muted")
        self._document.edit(label, symbols.with_symbol(project, row, symbol))
        return True

    def _free_bit(self) -> Device:
        taken = {
            f"{each.device.kind}{each.device.number + offset}"
            for each in cross_reference(self._document.binding)
            for offset in range(each.size)
        }
        taken |= {symbol.device.strip().upper() for symbol in self._document.project.symbol}
        return Device("M", next(number for number in range(len(taken) + 1) if f"M{number}" not in taken))
