"""The searchable list of instructions, with the help for one of them."""

from collections.abc import Sequence

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QSplitter, QTextBrowser, QTreeWidget, QTreeWidgetItem

from builder.controller.instructions import GROUPS, INSTRUCTIONS
from builder.controller.instructions.pins import Instruction, fold
from builder.editors.program import help
from builder.editors.program.canvas import INSTRUCTION_FORMAT
from builder.editors.widgets import column, tooltip


class _List(QTreeWidget):
    def mimeData(self, items: Sequence[QTreeWidgetItem]) -> QMimeData:
        data = QMimeData()
        data.setData(INSTRUCTION_FORMAT, items[0].text(0).encode())
        return data


class Palette(QSplitter):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.search = QLineEdit(placeholderText="Search instructions", clearButtonEnabled=True)
        self.list, self.help = _List(), QTextBrowser()
        self.help.setPlainText("Choose an instruction or a block for its help.")
        self._shown: Instruction | None = None
        self.list.setHeaderHidden(True)
        self.list.setIndentation(10)
        self.list.setDragEnabled(True)
        self.list.setAccessibleName("Instructions")
        self._items: dict[str, QTreeWidgetItem] = {}
        for title, group in GROUPS.items():
            branch = QTreeWidgetItem(self.list, [title])
            branch.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for instruction in group:
                self._items[instruction.name] = item = QTreeWidgetItem(branch, [instruction.name])
                item.setToolTip(0, tooltip(instruction.summary))
        self.addWidget(column(self.search, self.list, grows=self.list))
        self.addWidget(self.help)
        self.setSizes([230, 200])
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._take)
        self.list.itemActivated.connect(self._take)
        self.list.currentItemChanged.connect(
            lambda item: self.show_help(INSTRUCTIONS.get(item.text(0)) if item else None)
        )

    def show_help(self, instruction: Instruction | None, pin: str = "") -> None:
        if instruction and instruction is not self._shown:
            self._shown = instruction
            self.help.setHtml(help.page(instruction))
        if pin:
            self.help.scrollToAnchor(pin)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down:
            self.list.setFocus()

    def _filter(self, text: str) -> None:
        """By name or by what it does; the closest name comes up."""
        words = text.casefold().split()
        for name, item in self._items.items():
            item.setHidden(
                not (
                    fold(text) in fold(name)
                    or all(word in f"{name} {INSTRUCTIONS[name].summary}".casefold() for word in words)
                )
            )
        shown = [name for name, item in self._items.items() if not item.isHidden()]
        for title, group in GROUPS.items():
            branch = self.list.findItems(title, Qt.MatchFlag.MatchExactly)[0]
            branch.setHidden(not any(instruction.name in shown for instruction in group))
            branch.setExpanded(bool(words))
        if words and shown:
            self.list.setCurrentItem(
                self._items[min(shown, key=lambda name: (fold(text) not in fold(name), len(name)))]
            )

    def _take(self) -> None:
        if (item := self.list.currentItem()) and item.text(0) in INSTRUCTIONS and not item.isHidden():
            self.chosen.emit(item.text(0))
