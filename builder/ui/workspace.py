"""The tabbed editors, and the way from a place in the project to the editor that shows it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QTabBar, QTabWidget, QToolButton, QWidget

from builder.editors.axis.overview import AxesEditor
from builder.editors.cam.editor import CamEditor
from builder.editors.cnc.editor import CncEditor
from builder.editors.document import Document
from builder.editors.network.editor import NetworkEditor
from builder.editors.page import Offers, Page
from builder.editors.program.editor import ProgramEditor
from builder.editors.settings import SettingsEditor
from builder.editors.symbols.editor import SymbolEditor
from builder.editors.text import TextEditor
from builder.editors.theme import theme
from builder.project.model import NETWORK_KEYS
from builder.project.problems import KeyPath
from builder.project.source_map import SourceMap
from builder.project.traces import Trace
from builder.ui.machine.view import MachineView
from builder.ui.monitor.view import Monitor
from builder.ui.navigation import MACHINE, MONITOR, SCENARIOS, SCOPE, TEXT
from builder.ui.online import Online
from builder.ui.scenarios.view import ScenarioView
from builder.ui.scope.view import Scope
from builder.ui.start_page import StartPage


class Workspace(QTabWidget):
    """Closing a tab only hides it, so it comes back as it was."""

    def __init__(self, document: Document, online: Online) -> None:
        super().__init__(movable=True)
        self._document, session = document, online.session
        self.start, self.settings = StartPage(document.tasks), SettingsEditor(document)
        self.axes, self.text, self.monitor = (
            AxesEditor(document),
            TextEditor(document),
            Monitor(document, session),
        )
        self.scope = Scope(document, session)
        self.monitor.scope_wanted.connect(lambda names: self.on(self.scope, partial(self.scope.add, names))())
        self.machine, self.scenarios = MachineView(document, session), ScenarioView(document, online)
        self.scenarios.trace_wanted.connect(self._show_trace)
        self.network = NetworkEditor(document)
        self.network.place_chosen.connect(self.go_to)
        self.cams = CamEditor(document)
        self.cnc = CncEditor(document)
        self.programs, self.symbols = ProgramEditor(document), SymbolEditor(document)
        self.symbols.place_chosen.connect(self.go_to)
        # By the list that each edits.
        self.editors: dict[str, Page] = {
            "cam": self.cams,
            "nc": self.cnc,
            "program": self.programs,
            "symbol": self.symbols,
            "watch": self.monitor,
            "scope": self.scope,
            "web": self.machine,
            "sensor": self.machine,
        }
        self._titles: dict[QWidget, str] = {
            self.start: "Start",
            self.settings: "Controller",
            self.axes: "Axes",
            self.network: "Network",
            self.programs: "Programs",
            self.symbols: "Symbols",
            self.cams: "Cams",
            self.cnc: "CNC",
            self.text: "Project text",
            self.monitor: "Monitor",
            self.scope: "Scope",
            self.machine: "Machine",
            self.scenarios: "Scenarios",
        }
        self.close_buttons: dict[QWidget, QToolButton] = {}
        for page, title in self._titles.items():
            self.setTabVisible(self.addTab(page, title), page is self.start)
            if page is not self.start:  # it stays, so the window is never blank
                self._add_close_button(page)
        theme.changed.connect(self._paint_close_buttons)
        self._paint_close_buttons()

    def _add_close_button(self, page: QWidget) -> None:
        button = self.close_buttons[page] = QToolButton()
        button.setToolTip("Close")
        button.setFixedSize(16, 16)
        button.clicked.connect(lambda: self._close_tab(self.indexOf(page)))
        self.tabBar().setTabButton(self.indexOf(page), QTabBar.ButtonPosition.RightSide, button)

    def _paint_close_buttons(self) -> None:
        for button in self.close_buttons.values():
            button.setIcon(theme.icon("close", "muted"))

    def show_page(self, page: QWidget) -> None:
        self.setTabVisible(self.indexOf(page), True)
        self.setCurrentWidget(page)

    def on(self, page: QWidget, action: Callable[[], object]) -> Callable[[], None]:
        """The action, with its page brought to the front first."""

        def run() -> None:
            self.show_page(page)
            action()

        return run

    def _show_trace(self, name: str, trace: Trace) -> None:
        self.scope.state.show_file(name, trace)
        self.show_page(self.scope)

    def offers(self) -> Offers:
        page = self.currentWidget()
        return page.offers() if isinstance(page, Page) else {}

    def commit(self) -> None:
        self.settings.commit()
        self.network.commit()
        self.scenarios.commit()
        for editor in self.editors.values():
            editor.commit()

    def close_current(self) -> None:
        self._close_tab(self.currentIndex())

    def _close_tab(self, index: int) -> None:
        if self.widget(index) is not self.start:
            self.setTabVisible(index, False)

    def go_to(self, path: KeyPath, line: int = 0) -> None:
        readable = self._document.readable
        views = {
            MONITOR: self.monitor,
            SCOPE: self.scope,
            MACHINE: self.machine,
            SCENARIOS: self.scenarios,
            TEXT: self.text,
        }
        if page := views.get(path):
            self.show_page(page)
        elif readable and path[:1] == ("controller",):
            self.show_page(self.settings)
            self.settings.focus_on(path[1:])
        elif readable and (
            path[:1] in (("node",), ("device",)) or (path[:1] == ("axis",) and NETWORK_KEYS & {*path[2:3]})
        ):
            self.show_page(self.network)
            self.network.show_place(path)
        elif readable and path[:1] == ("axis",):
            self.show_page(self.axes)
            if path[1:] and int(path[1]) < len(self._document.project.axis):
                self.axes.edit(int(path[1]), path[2:])
        elif readable and path and (editor := self.editors.get(str(path[0]))):
            self.show_page(editor)
            editor.go_to(path[1:])
        else:
            self.show_page(self.text)
            self.text.go_to_line(line or (SourceMap(self._document.text).line_of(path) if readable else 1))
