"""A line that holds a few of a drive's objects, each with a value."""

import re

from PySide6.QtWidgets import QLineEdit

from builder.editors.widgets import tooltip
from builder.errors import UserError
from builder.project.model import StartupWrite
from builder.project.rendering import value_text


class ObjectValuesField(QLineEdit):
    def __init__(self, title: str, writes: tuple[StartupWrite, ...], example: str, help: str) -> None:
        self._shown = "; ".join(f"{write.object} = {value_text(write.value)}" for write in writes)
        super().__init__(self._shown)
        self._writes, self._example = writes, example
        self.setAccessibleName(title)
        self.setPlaceholderText(f"Such as {example}")
        self.setToolTip(tooltip(f"{help}\nSeparate several with semicolons."))

    def value(self) -> tuple[StartupWrite, ...]:
        """Raises UserError."""
        if self.text() == self._shown:
            return self._writes
        return tuple(self._write(part) for part in self.text().split(";") if part.strip())

    def _write(self, text: str) -> StartupWrite:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise UserError(f"'{text.strip()}' is not an object and its value, such as {self._example}.")
        whole = re.fullmatch("-?[0-9]{1,18}", value)
        return StartupWrite(object=name, value=int(value) if whole else value)
