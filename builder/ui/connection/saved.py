"""The targets that the user has saved or used."""

from PySide6.QtCore import QObject, QSettings, Signal

EMBEDDED = "Simulator"
_MOST_UNNAMED = 8


class SavedTargets(QObject):
    """They belong to the PC, not to a project: another PC has other ports."""

    changed = Signal()

    def __init__(self, parent: QObject, settings: QSettings) -> None:
        super().__init__(parent)
        self._settings = settings
        lines = (line.rpartition("\t") for line in str(settings.value("targets", "")).splitlines())
        self.by_name = {name or target: target for name, _, target in lines}

    def resolve(self, text: str) -> str:
        return self.by_name.get(text, text)

    def save(self, name: str, target: str) -> None:
        name = " ".join(name.split()) or target
        others = {key: each for key, each in self.by_name.items() if key not in (name, target)}
        unnamed = [key for key, each in others.items() if key == each]
        self._store(
            {name: target} | {k: v for k, v in others.items() if k not in unnamed[_MOST_UNNAMED - 1 :]}
        )

    def note_use(self, target: str) -> None:
        if target not in self.by_name.values():
            self.save("", target)

    def remove(self, name: str) -> None:
        self._store({key: each for key, each in self.by_name.items() if key != name})

    def _store(self, by_name: dict[str, str]) -> None:
        self.by_name = by_name
        self._settings.setValue("targets", "\n".join(f"{name}\t{target}" for name, target in by_name.items()))
        self.changed.emit()
