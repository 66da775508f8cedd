"""Every action of the window, as data."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QKeySequence

from builder.controller.registers import Status

if TYPE_CHECKING:
    from builder.ui.window import MainWindow

_Key = QKeySequence.StandardKey


class Action(NamedTuple):
    name: str
    title: str
    icon: str
    shortcut: str | QKeySequence.StandardKey
    run: Callable[[], object]
    possible: Callable[[], object] = lambda: True
    tone: str = "text"


def menus(window: "MainWindow") -> dict[str, list[Action | None]]:
    """None is a separator."""
    files, online, pages, stack = window.files, window.online, window.pages, window.document.undo_stack
    session, axes = online.session, pages.axes

    def on_axes(act: Callable[[], None]) -> Callable[[], None]:
        def run() -> None:
            pages.show_page(axes)
            act()

        return run

    def chosen() -> bool:
        return axes.selected is not None

    def running() -> bool:
        return session.sample is not None and Status.RUNNING in session.sample.status

    def can_download() -> bool:
        return not online.transferring and (session.is_simulator or not session.connected)

    def can_upload() -> bool:
        return session.connected and can_download()

    return {
        "&File": [
            Action("new", "&New", "file-outline", _Key.New, files.new),
            Action("open", "&Open…", "folder-open-outline", _Key.Open, files.open),
            None,
            Action("save", "&Save", "content-save-outline", _Key.Save, files.save),
            Action("save_as", "Save &as…", "content-save-edit-outline", "Ctrl+Shift+S", files.save_as),
            None,
            Action("quit", "&Quit", "exit-to-app", "Ctrl+Q", window.close),
        ],
        "&Edit": [
            Action("undo", "&Undo", "undo", _Key.Undo, stack.undo, stack.canUndo),
            Action("redo", "&Redo", "redo", _Key.Redo, stack.redo, stack.canRedo),
        ],
        "&Axis": [
            Action(
                "add_axis", "&Add axis…", "plus", "Ctrl+Shift+A", on_axes(axes.add), lambda: axes.free_node
            ),
            Action(
                "edit_axis", "&Edit axis…", "pencil-outline", "Ctrl+E", on_axes(axes.edit_selected), chosen
            ),
            Action(
                "duplicate_axis",
                "&Duplicate axis",
                "content-copy",
                "Ctrl+D",
                on_axes(axes.duplicate),
                lambda: chosen() and axes.free_node,
            ),
            Action(
                "remove_axis",
                "&Remove axis",
                "trash-can-outline",
                "Ctrl+Shift+Del",
                on_axes(axes.remove),
                chosen,
            ),
        ],
        "&Controller": [
            Action("connect", "&Connect", "lan-connect", "F7", online.open, lambda: not session.active),
            Action(
                "disconnect",
                "D&isconnect",
                "lan-disconnect",
                "Shift+F7",
                session.hang_up,
                lambda: session.active,
            ),
            None,
            Action("download", "&Download", "download", "F8", online.download, can_download, "accent"),
            Action("upload", "&Upload", "upload", "Shift+F8", online.upload, can_upload),
            None,
            Action(
                "run", "&Run", "play", "F5", online.run, lambda: session.connected and not running(), "good"
            ),
            Action("stop", "&Stop", "stop", "Shift+F5", online.stop, lambda: session.connected, "error"),
            Action("reset", "R&eset", "restart", "Ctrl+F5", online.reset, lambda: session.connected),
        ],
        "&View": [
            Action("start", "&Start page", "home-outline", "Ctrl+1", lambda: pages.show_page(pages.start)),
            Action("settings", "&Controller", "chip", "Ctrl+2", lambda: pages.show_page(pages.settings)),
            Action("axes", "&Axes", "engine-outline", "Ctrl+3", lambda: pages.show_page(axes)),
            Action(
                "text",
                "Project &text",
                "file-document-outline",
                "Ctrl+4",
                lambda: pages.show_page(pages.text),
            ),
            Action("monitor", "&Monitor", "chart-line", "Ctrl+5", lambda: pages.show_page(pages.monitor)),
            Action(
                "close_tab",
                "C&lose tab",
                "close",
                "Ctrl+W",
                pages.close_current,
                lambda: pages.currentWidget() is not pages.start,
            ),
            None,
            Action("theme", "Light or &dark", "theme-light-dark", "Ctrl+Shift+D", window.switch_theme),
            None,
        ],
        "&Help": [Action("about", "&About MC Builder", "information-outline", "", window.show_about)],
    }
