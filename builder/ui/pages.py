"""Builds each tab with its menu when it is first needed, so that the window starts quickly."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from builder.editors import messages
from builder.editors.page import Page
from builder.ui.actions.declaration import Items

if TYPE_CHECKING:
    from builder.ui.window import MainWindow


def _equip(
    window: "MainWindow", page: Page, menu: str, items: Items, buttons: str, context: str = ""
) -> None:
    window.commands.add(menu, items)
    window.commands.fill(page.toolbar, buttons)
    page.menu_wanted.connect(partial(window.commands.pop_up, context))
    page.abilities_changed.connect(window.commands.refresh)


def _settings(window: "MainWindow") -> None:
    from builder.editors.settings import SettingsEditor

    page = window.pages.add("settings", SettingsEditor(window.document))
    window.files.about_to_store.connect(page.commit)


def _text(window: "MainWindow") -> None:
    from builder.editors.text import TextEditor

    window.pages.add("text", TextEditor(window.document))


def _network(window: "MainWindow") -> None:
    from builder.editors.network.editor import NetworkEditor
    from builder.ui.actions import network
    from builder.ui.network_online import NetworkOnline

    page = window.pages.add("network", NetworkEditor(window.document))
    page.place_chosen.connect(window.pages.go_to)
    items = network.menu(window.pages, NetworkOnline(page, window.online))
    _equip(window, page, "Network", items, network.TOOLBAR, network.CONTEXT_MENU)


def _programs(window: "MainWindow") -> None:
    from builder.editors.program.editor import ProgramEditor
    from builder.editors.symbols.editor import SymbolEditor
    from builder.ui.actions import program
    from builder.ui.program_online import ProgramOnline

    pages = window.pages
    page, symbols = (
        pages.add("programs", ProgramEditor(window.document)),
        pages.add("symbols", SymbolEditor(window.document)),
    )
    symbols.place_chosen.connect(pages.go_to)
    items = program.menu(pages, ProgramOnline(page, window.online))
    _equip(window, page, "Program", items, program.TOOLBAR, program.CONTEXT_MENU)
    _equip(window, symbols, "Program", (), program.SYMBOL_TOOLBAR, program.SYMBOL_MENU)


def _cams(window: "MainWindow") -> None:
    from builder.editors.cam.editor import CamEditor
    from builder.ui.actions import cam
    from builder.ui.cam_online import CamOnline

    page = window.pages.add("cams", CamEditor(window.document))
    _equip(
        window,
        page,
        "Cam",
        cam.menu(window.pages, CamOnline(page, window.online)),
        cam.TOOLBAR,
        cam.CONTEXT_MENU,
    )


def _cnc(window: "MainWindow") -> None:
    from builder.editors.cnc.editor import CncEditor
    from builder.ui.actions import cnc
    from builder.ui.cnc_online import CncOnline

    page = window.pages.add("cnc", CncEditor(window.document))
    page.state.tasks.failed.connect(partial(messages.show, window))
    window.closing.connect(page.state.close)
    for signal in (page.state.changed, page.state.file_code.edited):
        signal.connect(window.recovery.keep_soon)
    _equip(window, page, "CNC", cnc.menu(window.pages, CncOnline(page, window.online)), cnc.TOOLBAR)


def _monitor(window: "MainWindow") -> None:
    from builder.ui.actions import monitor
    from builder.ui.monitor.view import Monitor

    pages = window.pages
    page = pages.add("monitor", Monitor(window.document, window.online.session))
    page.scope_wanted.connect(lambda names: pages.on(pages.scope, partial(pages.scope.add, names))())
    _equip(window, page, "Monitor", monitor.menu(pages), monitor.TOOLBAR, monitor.CONTEXT_MENU)


def _scope(window: "MainWindow") -> None:
    from builder.ui.actions import scope
    from builder.ui.scope.view import Scope

    page = window.pages.add("scope", Scope(window.document, window.online.session))
    _equip(window, page, "Scope", scope.menu(window.pages), scope.TOOLBAR)


def _machine(window: "MainWindow") -> None:
    from builder.ui.machine.view import MachineView

    page = window.pages.add("machine", MachineView(window.document, window.online.session))
    page.abilities_changed.connect(window.commands.refresh)


def _scenarios(window: "MainWindow") -> None:
    from builder.ui.actions import test
    from builder.ui.scenarios.view import ScenarioView

    pages = window.pages
    page = pages.add("scenarios", ScenarioView(window.document, window.online))
    page.trace_wanted.connect(lambda name, trace: pages.scope.state.show_file(name, trace))
    page.trace_wanted.connect(lambda: pages.show_page(pages.scope))
    page.recording.started.connect(lambda: pages.show_page(pages.monitor))
    window.closing.connect(page.close_down)
    _equip(window, page, "Test", test.menu(pages, window.files), test.TOOLBAR)


BUILDERS: dict[str, Callable[["MainWindow"], None]] = {
    "programs": _programs,
    "symbols": _programs,
    "monitor": _monitor,
    "cams": _cams,
    "cnc": _cnc,
    "network": _network,
    "scope": _scope,
    "machine": _machine,
    "scenarios": _scenarios,
    "settings": _settings,
    "text": _text,
}
# The page that fills each menu.
MENUS = {
    "Network": "network",
    "Program": "programs",
    "Cam": "cams",
    "CNC": "cnc",
    "Monitor": "monitor",
    "Scope": "scope",
    "Test": "scenarios",
}
