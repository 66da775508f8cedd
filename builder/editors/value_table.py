"""A table in which signals are named and live values are written."""

from collections.abc import Callable

from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCompleter,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from builder.editors.tables import Index
from builder.editors.widgets import style_as_list

Completions = Callable[[], list[str]]


class _Delegate(QStyledItemDelegate):
    def __init__(self, parent: QWidget, names: Completions | None, example: str) -> None:
        super().__init__(parent)
        self._names, self._example = names, example

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(str(index.data(Qt.ItemDataRole.EditRole) or ""), parent)
        if self._names and index.column() == 0:
            editor.setPlaceholderText(self._example)
            completer = QCompleter(self._names(), editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.popup().setMinimumWidth(44 * editor.fontMetrics().horizontalAdvance("0"))  # type: ignore[union-attr]
            editor.setCompleter(completer)
        else:
            editor.returnPressed.connect(lambda: editor.setProperty("confirmed", True))
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """Live values must not overwrite what is being typed."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        # Only Enter writes a value: a click elsewhere must not send half a number to a machine.
        if isinstance(editor, QLineEdit) and (editor.completer() or editor.property("confirmed")):
            editor.setProperty("confirmed", False)
            model.setData(index, editor.text())


class ValueTable(QTableView):
    def __init__(
        self,
        model: QAbstractItemModel,
        names: Completions | None = None,
        example: str = "M0, D10:real, D0-D9",
    ) -> None:
        """With `names`, its first column holds the signals' names."""
        super().__init__()
        self.setModel(model)
        self.setItemDelegate(_Delegate(self, names, example))
        trigger = QAbstractItemView.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)
        style_as_list(self)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)

    @property
    def chosen_rows(self) -> set[int]:
        return {index.row() for index in self.selectionModel().selectedRows()}
