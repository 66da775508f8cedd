"""The project's name and the controller's sync cycle."""

import math

from PySide6.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from builder.editors.document import Document
from builder.editors.fields import Group
from builder.editors.widgets import label
from builder.errors import UserError
from builder.project import parameters
from builder.project.problems import Problem

_MANUAL_MS_PER_AXIS = 0.5


class SettingsEditor(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.name, self.description = QLineEdit(), QLineEdit()
        about = Group("Project")
        about.add("Name", self.name)
        about.add("Description", self.description)
        self.controller = Group("DVP10MC11T")
        self.cycle = self.controller.add_field(parameters.SYNC_CYCLE)
        self._budget = label(tone="muted", wrap=True)
        self.controller.add("", self._budget)
        layout = QVBoxLayout(self)
        for group in (about, self.controller):
            group.setMaximumWidth(900)
            layout.addWidget(group)
        layout.addStretch()
        self._fields = (self.name, self.description, self.cycle)
        for field in self._fields:
            field.editingFinished.connect(self.commit)
        self.cycle.textEdited.connect(self._show_problems)
        document.changed.connect(self._refresh)
        document.checked.connect(self._show_problems)
        self._refresh()

    def commit(self) -> None:
        project = self._document.project
        typed: dict[str, object] = {
            key: field.text()
            for key, field in {"name": self.name, "description": self.description}.items()
            if field.isModified()
        }
        try:
            typed["controller"] = project.controller.changed(sync_cycle_ms=self.cycle.value())
        except UserError:
            self._show_problems()
        for field in self._fields:
            field.setModified(False)
        self._document.edit("Change settings", project.changed(**typed))

    def _refresh(self) -> None:
        project = self._document.project
        self.setEnabled(self._document.readable)
        for field, text in {self.name: project.name, self.description: project.description}.items():
            if not field.isModified():
                field.setText(text)
                field.setCursorPosition(0)
        if not self.cycle.isModified():
            self.cycle.show_value(project.controller.sync_cycle_ms)
        self._budget.setText(
            f"One cycle's frames take up to {project.cyclic_bus_ms:.2f} ms at 1 Mbit/s. "
            f"On real hardware allow {math.ceil(_MANUAL_MS_PER_AXIS * len(project.axis))} ms "
            "for these drives, plus the longest scan (D6501), plus 1 ms spare."
        )

    def _show_problems(self) -> None:
        path = parameters.SYNC_CYCLE.path
        try:
            self.cycle.value()
            found = [
                Problem(path, p.message, p.severity) for p in self._document.problems if p.path[1:] == path
            ]
        except UserError as error:
            found = [Problem(path, str(error))]
        self.controller.show_problems(found)
