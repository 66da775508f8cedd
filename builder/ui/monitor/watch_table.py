"""The watch table."""

from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCompleter,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from builder.editors.document import Document
from builder.editors.widgets import style_as_list
from builder.project.signals import known_names
from builder.ui.monitor.watch_model import NAME, VALUE, Index, WatchModel


class _Delegate(QStyledItemDelegate):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(index.data(Qt.ItemDataRole.EditRole) or "", parent)
        if index.column() == NAME:
            editor.setPlaceholderText("M0, D10:real, axis1.position")
            completer = QCompleter(known_names(self._document.binding), editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            editor.setCompleter(completer)
        else:
            editor.returnPressed.connect(lambda: editor.setProperty("confirmed", True))
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """Live values must not overwrite what is being typed."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        # Only Enter writes a value: a click elsewhere must not send half a number to a machine.
        if isinstance(editor, QLineEdit) and (index.column() == NAME or editor.property("confirmed")):
            editor.setProperty("confirmed", False)
            model.setData(index, editor.text())


class WatchTable(QTableView):
    def __init__(self, document: Document, model: WatchModel) -> None:
        super().__init__()
        self._model = model
        self.setModel(model)
        self.setItemDelegate(_Delegate(document, self))
        trigger = QAbstractItemView.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)
        style_as_list(self)
        digit = self.fontMetrics().horizontalAdvance("0")
        self.setColumnWidth(NAME, 16 * digit)
        self.setColumnWidth(VALUE, 14 * digit)
        self.setWordWrap(True)
        self.verticalHeader().setMinimumSectionSize(self.verticalHeader().defaultSectionSize())
        # Not with every sample, as the header's own resize mode would.
        for signal in (self.horizontalHeader().sectionResized, model.reworded):
            signal.connect(self.resizeRowsToContents)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self._model.remove({index.row() for index in self.selectionModel().selectedRows()})
        else:
            super().keyPressEvent(event)
