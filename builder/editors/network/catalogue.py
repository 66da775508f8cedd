"""The devices that can be put on the bus: ours, and those that the project has imported."""

import contextlib
from collections.abc import Sequence

from PySide6.QtCore import QMimeData, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from builder.editors.network.picture import device_data
from builder.editors.network.state import NetworkState
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.fieldbus import catalogue
from builder.fieldbus.description import Description
from builder.project.model import Project
from builder.project.network.edits import why_no_axis
from builder.project.network.nodes import describe


def devices_of(project: Project) -> dict[str, Description]:
    found = {}
    for name in (*catalogue.NAMES, *(device.id for device in project.device)):
        with contextlib.suppress(UserError):  # the problems list says why
            found[name] = describe(project, name)
    return found


class Catalogue(QListWidget):
    def __init__(self, state: NetworkState) -> None:
        super().__init__()
        self._state, self._listed = state, object()
        self.setDragEnabled(True)
        self.setAccessibleName("Devices")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        state.changed.connect(self._follow)

    @property
    def chosen(self) -> str:
        return str(item.data(Qt.ItemDataRole.UserRole)) if (item := self.currentItem()) else ""

    def mimeData(self, items: Sequence[QListWidgetItem]) -> QMimeData:
        return device_data(items[0].data(Qt.ItemDataRole.UserRole))

    def _follow(self) -> None:
        devices, at = devices_of(self._state.project), self.currentRow()
        if (devices, theme.colors) == self._listed:
            return
        self._listed = devices, theme.colors
        self.clear()
        for name, device in devices.items():
            refusal = why_no_axis(device)
            icon = theme.icon("expansion-card-variant" if refusal else "engine-outline", "muted")
            item = QListWidgetItem(icon, device.product or name, self)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setToolTip(
                tooltip(f"{device.vendor} {device.product}\n{refusal if device.is_drive else ''}".strip())
            )
        self.setCurrentRow(min(max(at, 0), self.count() - 1))
