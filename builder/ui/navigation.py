"""The project tree and the problems list. Both lead to a place in the project."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from builder.editors.document import Document
from builder.editors.theme import theme
from builder.editors.widgets import tooltip
from builder.project.problems import KeyPath

MONITOR: KeyPath = ("(monitor)",)
SCOPE: KeyPath = ("(scope)",)
MACHINE: KeyPath = ("(machine)",)
SCENARIOS: KeyPath = ("(scenarios)",)
TEXT: KeyPath = ("(text)",)
_MOST_PROBLEMS = 1000


class _Places(QTreeWidget):
    chosen = Signal(object, int)  # a KeyPath, and its line if known

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._places: list[tuple[KeyPath, int]] = []
        self.setUniformRowHeights(True)
        self.ensurePolished()  # or the first rows lack the style's padding
        self.itemActivated.connect(self._choose)
        document.checked.connect(self.refresh)
        theme.changed.connect(self.refresh)

    def refresh(self) -> None:
        self.clear()
        self._places = []

    def path_of(self, item: QTreeWidgetItem) -> KeyPath:
        return self._places[int(item.data(0, Qt.ItemDataRole.UserRole))][0]

    def _add(
        self, parent: QTreeWidgetItem | None, texts: list[str], path: KeyPath, line: int = 0
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent or self.invisibleRootItem(), texts)
        item.setData(0, Qt.ItemDataRole.UserRole, len(self._places))
        self._places.append((path, line))
        return item

    def _choose(self, item: QTreeWidgetItem) -> None:
        if (index := item.data(0, Qt.ItemDataRole.UserRole)) is not None:
            self.chosen.emit(*self._places[index])


class ProjectTree(_Places):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setHeaderHidden(True)
        self.setExpandsOnDoubleClick(False)
        self.refresh()

    def refresh(self) -> None:
        current = self.path_of(item) if (item := self.currentItem()) else None
        super().refresh()
        project = self._document.project
        self._node(
            None, f"Controller, {project.controller.sync_cycle_ms} ms", "chip", ("controller",), current
        )
        branches = {
            "axis": ("Axes", "engine-outline", [axis.title for axis in project.axis]),
            "node": ("Network", "lan", [node.title for node in project.node]),
            "program": (
                "Programs",
                "sitemap-outline",
                [f"{p.name or 'Unnamed'} ({p.kind if p.enabled else 'disabled'})" for p in project.program],
            ),
            "cam": ("Cams", "chart-bell-curve", [cam.title for cam in project.cam]),
            "nc": ("NC programs", "code-tags", [nc.title for nc in project.nc]),
        }
        for key, (title, icon, names) in branches.items():
            branch = self._node(None, title, icon, (key,), current)
            for index, name in enumerate(names):
                self._node(branch, name, "circle-small", (key, index), current)
        self._node(None, f"Symbols ({len(project.symbol)})", "tag-outline", ("symbol",), current)
        self._node(None, "Monitor", "chart-line", MONITOR, current)
        self._node(None, "Scope", "sine-wave", SCOPE, current)
        self._node(None, "Machine", "robot-industrial-outline", MACHINE, current)
        self._node(None, "Scenarios", "playlist-check", SCENARIOS, current)
        self._node(None, "Project text", "file-document-outline", TEXT, current)
        self.expandAll()

    def _node(
        self, parent: QTreeWidgetItem | None, text: str, icon: str, path: KeyPath, current: KeyPath | None
    ) -> QTreeWidgetItem:
        item = self._add(parent, [text], path)
        faulty = any(
            problem.is_error and problem.path[: len(path)] == path for problem in self._document.problems
        )
        item.setIcon(0, theme.icon("alert-circle", "error") if faulty else theme.icon(icon, "muted"))
        if path == current:
            self.setCurrentItem(item)
        return item


class ProblemList(_Places):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setHeaderLabels(["Place", "Line", "Problem"])
        self.setRootIsDecorated(False)
        for column in (0, 1):
            self.header().setSectionResizeMode(column, QHeaderView.ResizeMode.ResizeToContents)
        self.refresh()

    def refresh(self) -> None:
        super().refresh()
        problems = sorted(self._document.problems, key=lambda problem: not problem.is_error)
        icons = {True: theme.icon("alert-circle", "error"), False: theme.icon("alert", "warning")}
        for problem in problems[:_MOST_PROBLEMS]:
            texts = [problem.place or "file", str(problem.line or ""), problem.message]
            item = self._add(None, texts, problem.path, problem.line)
            item.setIcon(0, icons[problem.is_error])
            item.setToolTip(2, tooltip(problem.message))
        if len(problems) > _MOST_PROBLEMS:
            QTreeWidgetItem(self, ["", "", f"and {len(problems) - _MOST_PROBLEMS} more"])
        elif not problems:
            QTreeWidgetItem(self, ["No problems"]).setIcon(0, theme.icon("check-circle-outline", "good"))
