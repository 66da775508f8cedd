"""The key points that the controller stores for a cam, and where."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableView, QVBoxLayout, QWidget

from builder.controller.cam_registers import MAX_KEY_POINTS, key_point_devices
from builder.controller.datatypes import DataType
from builder.editors.cam.plots import short
from builder.editors.cam.settings import CamField
from builder.editors.cam.state import CamState
from builder.editors.tables import Index, ListModel, compact
from builder.editors.widgets import label, row, set_tone
from builder.project.parameters import CAM_RESERVE, CAM_TOLERANCE

_Role = Qt.ItemDataRole
_HEADINGS = ("Master", "Slave", "Velocity", "Acceleration")


class _KeyPoints(ListModel):
    def __init__(self, state: CamState) -> None:
        super().__init__(_HEADINGS)
        self._state, self._report = state, state.report
        state.reported.connect(self._reload)

    def _reload(self) -> None:
        self._report = self._state.report
        self.resize(len(self._report.key_points) if self._report else 0)
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, max(self.rowCount() - 1, 0))

    def _place(self, row: int) -> int | None:
        first = self._report.first if self._report else None
        return first + row if first is not None and first + row < MAX_KEY_POINTS else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation is Qt.Orientation.Horizontal:
            return _HEADINGS[section]
        return "–" if (place := self._place(section)) is None else place + 1

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole or self._report is None or index.row() >= len(self._report.key_points):
            return None
        value = DataType.REAL.format(self._report.key_points[index.row()][index.column()])
        if (place := self._place(index.row())) is None:
            return value
        device = key_point_devices(place)[index.column()]
        return f"{value}\n{device} · {device.address:04X}h"


class KeyPointPanel(QWidget):
    def __init__(self, state: CamState) -> None:
        super().__init__()
        self._state = state
        self.tolerance, self.reserve = CamField(state, CAM_TOLERANCE), CamField(state, CAM_RESERVE)
        self.summary = label(wrap=True)
        self.table = QTableView()
        self._model = _KeyPoints(state)
        self.table.setModel(self._model)
        self.table.setAccessibleName("Key points")
        compact(self.table)
        self.table.setWordWrap(True)
        self.table.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        layout = QVBoxLayout(self)
        layout.addLayout(row(self.tolerance.captioned(), None, self.reserve.captioned()))
        layout.addWidget(self.summary)
        layout.addWidget(self.table, 1)
        state.reported.connect(self._refresh)

    def _refresh(self) -> None:
        report, shape = self._state.report, self._state.stored_shape
        if report is None or shape is None:
            self.summary.setText("")
            return
        share = report.error / shape.stroke if shape.stroke else 0.0
        coarse = share > report.cam.tolerance
        self.summary.setText(
            f"{len(report.key_points)} key points; all cams use {report.used} of {MAX_KEY_POINTS}. "
            f"Error {short(report.error, 2)}, or {short(share, 2)} of the stroke"
            + (f", at {short(report.error_master)}: single precision allows no less." if coarse else ".")
        )
        set_tone(self.summary, "error" if report.used > MAX_KEY_POINTS else "warning" if coarse else "")
