"""The scope's channels as a table, with their values now or at the cursors."""

import math
from typing import Any

from PySide6.QtCore import Qt, Signal

from builder.controller.datatypes import try_number
from builder.editors.tables import Index, ListModel
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.ui.scope.state import ScopeState

NAME, PLOT, FIRST, SECOND, DIFFERENCE = range(5)
_Role = Qt.ItemDataRole


def _text(value: float) -> str:
    return "–" if math.isnan(value) else f"{round(value, 9) + 0.0:.7g}"


class ChannelModel(ListModel):
    refused = Signal(str)

    def __init__(self, state: ScopeState) -> None:
        super().__init__(["Signal", "Plot", "Value", "B", "B − A"])
        self._state = state
        self._rows: list[tuple[int, str]] = []
        self._values: dict[str, list[float]] = {}

    def show_values(self, times: list[float]) -> None:
        """At both cursors, or at one time."""
        trace, self._rows, self._values = self._state.shown, self._state.numbered(), {}
        for _, name in self._rows:
            if len(trace.times) and (values := trace.channel(name)) is not None:
                found = [float(values[trace.nearest(time)]) for time in times]
                self._values[name] = [*found, found[-1] - found[0]]
        if (heading := "A" if len(times) > 1 else "Value") != self._headings[FIRST]:
            self._headings = [*self._headings[:FIRST], heading, *self._headings[SECOND:]]
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, FIRST, FIRST)
        self.resize(len(self._rows) + 1)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole and section > NAME:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return super().headerData(section, orientation, role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = index.column() == NAME or (index.column() == PLOT and index.row() < len(self._rows))
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable if editable else super().flags(index)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        column = index.column()
        if index.row() >= len(self._rows):
            blank: dict[int, object] = {
                _Role.DisplayRole: "Add a signal…",
                _Role.ForegroundRole: theme.color("muted"),
            }
            return blank.get(role) if column == NAME else None
        plot, name = self._rows[index.row()]
        problem = self._state.problems.get(name, "")
        if role in (_Role.DisplayRole, _Role.EditRole):
            cells = [name, str(plot), *map(_text, self._values.get(name, ()))]
            return cells[column] if column < len(cells) else "–"
        if role == _Role.TextAlignmentRole and column > NAME:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and column == NAME:
            return theme.color("muted") if problem else theme.colors.of_series(index.row())
        if role == _Role.DecorationRole and column == NAME and problem:
            return theme.icon("alert", "warning")
        return tooltip(problem or name) if role == _Role.ToolTipRole else None

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        rows, at, text = list(self._rows), index.row(), value.strip()
        try:
            if at == len(rows):
                self._state.add([text] * bool(text))
            elif index.column() == PLOT:
                if (number := try_number(text)) is None or not 1 <= number < 100:
                    raise UserError("Signals with the same plot number, from 1, share a plot.")
                rows[at] = int(number), rows[at][1]
                self._state.arrange("Move in scope", rows)
            elif text != rows[at][1]:
                if text and not self._state.file_name:
                    self._state.names.signal(text)
                taken = text.casefold() in (name.casefold() for _, name in rows[:at] + rows[at + 1 :])
                rows[at : at + 1] = [(rows[at][0], text)] * bool(text and not taken)
                self._state.arrange("Edit scope", rows)
        except UserError as error:
            self.refused.emit(str(error))
            return False
        self.refused.emit("")
        return True

    def remove(self, chosen: set[int]) -> None:
        self._state.arrange(
            "Remove from scope", [row for at, row in enumerate(self._rows) if at not in chosen]
        )
