"""The scope's settings: time span, trigger, horizontal axis and overlay."""

from typing import get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit, QSpinBox

from builder.controller.datatypes import parse_number
from builder.editors.fields import Group
from builder.editors.widgets import column, label, row, set_tone
from builder.errors import UserError
from builder.ui.scope.trigger import Edge, Trigger

_MODES = ("Off: rolling", "Once", "Every time")
_TIME = "Time, s"


def _refill(box: QComboBox, items: list[str]) -> None:
    if items != [box.itemText(index) for index in range(box.count())]:
        chosen = box.currentText()
        box.clear()
        box.addItems(items)
        box.setCurrentText(chosen)


class Controls(Group):
    trigger_changed = Signal()
    view_changed = Signal()

    def __init__(self) -> None:
        super().__init__("Trigger and view")
        self.mode, self.source, self.edge, self.across = (QComboBox() for _ in range(4))
        for box in (self.source, self.across):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.mode.addItems(_MODES)
        self.edge.addItems(get_args(Edge))
        self.level = QLineEdit("0.5")
        self.before = QSpinBox(maximum=100, value=20, singleStep=10, suffix=" %")
        self.span = QDoubleSpinBox(minimum=0.01, maximum=3600, value=10, decimals=2, suffix=" s")
        self.shift = QDoubleSpinBox(minimum=-1e9, maximum=1e9, decimals=3, singleStep=0.01, suffix=" s")
        self.span.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.shift.setMinimumWidth(60)
        for spin in (self.before, self.span, self.shift):
            spin.setKeyboardTracking(False)
        self.add("Span", self.span)
        self.add("Trigger", self.mode)
        self.add("When", self.source)
        self.add("", column(row(self.edge, self.level, label("Before"), self.before)))
        self.add("Against", self.across)
        self.add("Overlay later by", self.shift)
        for changed in (
            self.mode.activated,
            self.source.activated,
            self.edge.activated,
            self.before.valueChanged,
            self.span.valueChanged,
        ):
            changed.connect(self.trigger_changed)
        self.level.editingFinished.connect(
            lambda: self.trigger_changed.emit() if self.level.isModified() else None
        )
        for changed in (self.across.activated, self.shift.valueChanged):
            changed.connect(self.view_changed)

    @property
    def against(self) -> str:
        return self.across.currentText() if self.across.currentIndex() > 0 else ""

    def follow(self, channels: list[str], *, overlaid: bool) -> None:
        _refill(self.source, channels)
        _refill(self.across, [_TIME, *(channels if len(channels) > 1 else ())])
        on = self.mode.currentIndex() > 0
        for widget in (self.source, self.edge, self.before):
            widget.setEnabled(on)
        self.level.setEnabled(on and self.edge.currentText() != "changes")
        self.shift.setEnabled(overlaid)

    def trigger(self) -> Trigger | None:
        """Raises UserError."""
        self.level.setModified(False)
        set_tone(self.level, "")
        if self.mode.currentIndex() == 0:
            return None
        try:
            level = parse_number(self.level.text())
        except UserError as error:
            set_tone(self.level, "error")
            raise UserError(f"The trigger's level: {error}") from None
        before = self.span.value() * self.before.value() / 100
        edge = get_args(Edge)[self.edge.currentIndex()]
        repeats = self.mode.currentText() == _MODES[-1]
        return Trigger(self.source.currentText(), edge, level, before, self.span.value() - before, repeats)
