"""Puts the actions into menus and toolbars, and keeps them enabled only while they can work."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar, QToolButton

from builder.editors.theme import theme
from builder.ui.actions import Action
from builder.ui.files import ProjectFiles


def _call(run: Callable[[], object]) -> None:
    run()  # without the `checked` argument that Qt would pass


class Commands(QObject):
    def __init__(
        self, window: QMainWindow, menus: dict[str, list[Action | None]], files: ProjectFiles
    ) -> None:
        super().__init__(window)
        self._files = files
        self._declared = [action for actions in menus.values() for action in actions if action]
        self._actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        for title, actions in menus.items():
            menu = self.menus[title.replace("&", "")] = window.menuBar().addMenu(title)
            for action in actions:
                menu.addAction(self._make(action)) if action else menu.addSeparator()
        self.recent = QMenu("Open &recent", window)
        self.menus["File"].insertMenu(self.menus["File"].actions()[2], self.recent)
        files.opened.connect(self._list_recent)
        files.saved.connect(self._list_recent)
        theme.changed.connect(self._paint_icons)
        self._list_recent()
        self._paint_icons()

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def fill(self, toolbar: QToolBar, names: str, *, captions: bool) -> None:
        """`|` is a separator."""
        toolbar.setIconSize(QSize(20, 20))
        for name in names.split():
            if name == "|":
                toolbar.addSeparator()
                continue
            toolbar.addAction(self[name])
            button = toolbar.widgetForAction(self[name])
            if captions and isinstance(button, QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def refresh(self) -> None:
        for action in self._declared:
            self[action.name].setEnabled(bool(action.possible()))

    def _make(self, declared: Action) -> QAction:
        action = self._actions[declared.name] = QAction(declared.title, self)
        if isinstance(declared.shortcut, str):
            action.setShortcut(QKeySequence(declared.shortcut))
        else:
            action.setShortcuts(declared.shortcut)
        if keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            action.setToolTip(f"{action.iconText()} ({keys})")
        action.triggered.connect(partial(_call, declared.run))
        return action

    def _paint_icons(self) -> None:
        for action in self._declared:
            self[action.name].setIcon(theme.icon(action.icon, action.tone))

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._files.recent:
            self.recent.addAction(str(path).replace("&", "&&"), partial(self._open, path))
        self.recent.setEnabled(not self.recent.isEmpty())

    def _open(self, path: Path) -> None:
        self._files.open_path(path)
