"""Fields that edit a cam's own keys."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from builder.editors.cam.state import CamState
from builder.editors.fields import NumberField
from builder.editors.widgets import label, row, set_tone
from builder.errors import UserError
from builder.project.parameters import CAM_ID, MASTER_SPEED, Parameter


class CamField(NumberField):
    def __init__(self, state: CamState, parameter: Parameter) -> None:
        super().__init__(parameter)
        self._state = state
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * (3 if parameter is CAM_ID else 8)) + 6)
        self.editingFinished.connect(self.commit)
        state.changed.connect(self._refresh)

    def captioned(self) -> QWidget:
        widget = QWidget()
        layout = row(label(self.parameter.label), self, label(self.parameter.unit, "muted"))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setAlignment(Qt.AlignmentFlag.AlignLeft)
        widget.setLayout(layout)
        return widget

    def commit(self) -> None:
        if self.isModified():
            self._state.attempt(self._store)

    def _store(self) -> None:
        state, parameter = self._state, self.parameter
        try:
            value = None if parameter is MASTER_SPEED and not self.text().strip() else self.value()
            others = [cam.id for cam in state.document.project.cam if cam is not state.cam]
            if parameter is CAM_ID and value in others:
                raise UserError(f"there is a cam {value} already.")
        except UserError as error:
            set_tone(self, "error")
            raise UserError(f"{parameter.label}: {error}") from None
        self.setModified(False)
        state.store(f"Change {parameter.label.lower()}", **{parameter.key: value})
        self._refresh()

    def _refresh(self) -> None:
        if self.isModified() and self.hasFocus():
            return
        set_tone(self, "")
        value = getattr(self._state.cam, self.parameter.key, None)
        self.clear() if value is None else self.show_value(value)
