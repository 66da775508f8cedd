"""Habits that editable tables share."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from builder.editors.widgets import style_as_list

Index = QModelIndex | QPersistentModelIndex


def compact(table: QTableView) -> None:
    """Numbered rows, no higher than their text needs."""
    style_as_list(table)
    table.horizontalHeader().setStretchLastSection(False)
    table.setCornerButtonEnabled(False)
    rows = table.verticalHeader()
    rows.show()
    rows.setHighlightSections(False)
    rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    rows.setMinimumSectionSize(1)
    rows.setDefaultSectionSize(table.fontMetrics().height() + 8)
    rows.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


def finish_editing(view: QAbstractItemView) -> None:
    """Stores the cell that is still open."""
    if view.state() is QAbstractItemView.State.EditingState and view.isAncestorOf(
        QApplication.focusWidget() or view
    ):
        view.setFocus()


class TextDelegate(QStyledItemDelegate):
    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if not (isinstance(editor, QLineEdit) and editor.isModified()):  # a refresh must not undo typing
            super().setEditorData(editor, index)


class ChoiceDelegate(QStyledItemDelegate):
    def __init__(self, parent: QObject, choices: Sequence[str]) -> None:
        super().__init__(parent)
        self._choices = choices

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        box = QComboBox(parent)
        box.addItems(self._choices)
        box.activated.connect(lambda: self._take(box))
        return box

    def _take(self, box: QComboBox) -> None:
        self.commitData.emit(box)
        self.closeEditor.emit(box)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        assert isinstance(editor, QComboBox)
        editor.setCurrentText(index.data(Qt.ItemDataRole.EditRole))

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        assert isinstance(editor, QComboBox)
        model.setData(index, editor.currentText())
