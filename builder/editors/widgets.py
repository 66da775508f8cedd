"""Small widgets and habits that all views share."""

import html
from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QTableView,
    QVBoxLayout,
    QWidget,
)


def set_tone(widget: QWidget, tone: str) -> None:
    """Picks one of the theme's looks: muted, error, warning, title and so on."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", tone: str = "", *, wrap: bool = False) -> QLabel:
    """Plain text always, since names come from users' files."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("tone", tone)
    return made


def tooltip(text: str) -> str:
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""


def row(*items: QWidget | QLayout | None) -> QHBoxLayout:
    """None is a stretch."""
    layout = QHBoxLayout()
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def column(*items: QWidget | QLayout, grows: QWidget | None = None) -> QWidget:
    layout = QVBoxLayout(widget := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    for item in items:
        layout.addLayout(item) if isinstance(item, QLayout) else layout.addWidget(item, item is grows)
    return widget


def style_as_list(table: QTableView) -> None:
    table.verticalHeader().hide()
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setAlternatingRowColors(True)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    header = table.horizontalHeader()
    header.setStretchLastSection(True)
    header.setHighlightSections(False)
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)


def combo_box(values: Mapping[str, object]) -> QComboBox:
    """It shows the keys; its current data is the chosen value."""
    box = QComboBox()
    for title, value in values.items():
        box.addItem(title, value)
    return box


def toggle_button(text: str) -> QPushButton:
    button = QPushButton(text)
    button.setCheckable(True)
    return button


class Readout(QLabel):
    """For text that changes many times a second. Its size is fixed, or each change would lay out the page."""

    def __init__(self, widest: str, tone: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("tone", tone)
        self.setFixedSize(self.fontMetrics().horizontalAdvance(widest) + 4, self.fontMetrics().height() + 2)


class Scroller(QScrollArea):
    """Scrolls only on a screen that is too small for its content."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
