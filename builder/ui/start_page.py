"""What a newcomer sees first: the examples, each one click from running."""

import tomllib
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QPushButton, QVBoxLayout, QWidget

from builder.editors.tasks import Tasks
from builder.editors.widgets import Scroller, label, row, set_tone
from builder.shipped import example_paths

_CARD_WIDTH = 255


def _describe_examples() -> list[tuple[Path, str, str]]:
    tables = {path: tomllib.loads(path.read_text("utf-8")) for path in example_paths()}
    return [(path, table["name"], table["description"]) for path, table in tables.items()]


class StartPage(Scroller):
    example_chosen = Signal(Path, bool)  # and whether to run it

    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self.new_button, self.open_button = QPushButton("New project"), QPushButton("Open project…")
        self.tutorial_button = QPushButton("Tutorial")
        self.run_buttons: dict[str, QPushButton] = {}
        self._cards: list[QFrame] = []
        self._grid = QGridLayout()
        self._grid.setSpacing(10)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(22, 14, 22, 14)
        layout.addLayout(
            row(label("MC Builder", "title"), None, self.tutorial_button, self.new_button, self.open_button)
        )
        layout.addWidget(
            label("Run an example on the built-in simulator. No hardware is needed.", "muted", wrap=True)
        )
        layout.addSpacing(6)
        layout.addLayout(self._grid)
        layout.addStretch()
        self.setWidget(page)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        tasks.run(_describe_examples, self._add_cards)

    def _add_cards(self, examples: list[tuple[Path, str, str]]) -> None:
        for path, name, description in examples:
            run, look = QPushButton("Run"), QPushButton("Open")
            set_tone(run, "primary")
            run.setAccessibleName(f"Run {name}")
            run.clicked.connect(partial(self._choose, path, True))
            look.clicked.connect(partial(self._choose, path, False))
            self.run_buttons[name] = run
            card = QFrame()
            set_tone(card, "card")
            layout = QVBoxLayout(card)
            layout.setContentsMargins(14, 12, 14, 12)
            layout.addWidget(label(name, "heading"))
            layout.addWidget(label(description, "muted", wrap=True))
            layout.addStretch()
            layout.addLayout(row(run, look, None))
            self._cards.append(card)
        self._arrange()

    def _choose(self, path: Path, run: bool) -> None:
        self.example_chosen.emit(path, run)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _arrange(self) -> None:
        columns = max(1, min(4, (self.width() - 44) // _CARD_WIDTH))
        for column in range(4):
            self._grid.setColumnStretch(column, int(column < columns))
        for index, card in enumerate(self._cards):
            self._grid.removeWidget(card)
            self._grid.addWidget(card, index // columns, index % columns)
