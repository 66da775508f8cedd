"""The CNC menu."""

from collections.abc import Callable
from functools import partial

from builder.editors.cnc.camera import VIEWS
from builder.ui.actions.declaration import Action, Items
from builder.ui.cnc_online import CncOnline
from builder.ui.workspace import Workspace

TOOLBAR = (
    "add_nc open_nc +import_nc | find renumber | +view_top +view_front +view_side +view_iso fit"
    " | +feed +feed_step feed_to_cursor breakpoint hold_feed end_feed"
)


def menu(pages: Workspace, online: CncOnline) -> Items:
    editor = pages.cnc
    commands, state = editor.commands, editor.state
    front = partial(pages.on, editor)

    def free() -> bool:
        return not state.locked

    def in_front() -> bool:
        return pages.currentWidget() is editor and state.is_open

    def editable() -> bool:
        return in_front() and not state.code.isReadOnly()

    def feeds(name: str, title: str, icon: str, key: str, run: Callable[[], None]) -> Action:
        return Action(
            name, title, icon, key, run, lambda: in_front() and online.can_feed and not online.feeding, "good"
        )

    views = [
        Action(
            f"view_{name}", name.title(), "", f"Alt+{key}", partial(editor.preview.view_from, name), in_front
        )
        for key, name in enumerate(VIEWS, 1)
    ]
    return [
        Action(
            "add_nc",
            "&New NC program",
            "plus",
            "",
            front(commands.add_program),
            lambda: free() and state.free_id,
        ),
        Action("open_nc", "&Open a file…", "folder-open-outline", "", front(commands.open_file), free),
        Action(
            "import_nc",
            "&Import…",
            "import",
            "Ctrl+I",
            front(partial(commands.open_file, convert=True)),
            free,
        ),
        Action("save_nc", "Save G-code &as…", "content-save-edit-outline", "", commands.save_as, in_front),
        Action(
            "store_nc",
            "S&tore the file in the project",
            "",
            "",
            commands.store_file,
            lambda: editable() and state.index is None and state.free_id,
        ),
        Action(
            "remove_nc",
            "Re&move or close",
            "trash-can-outline",
            "",
            commands.remove,
            lambda: in_front() and free(),
        ),
        None,
        Action("renumber", "Renum&ber…", "format-list-numbered", "", commands.renumber, editable),
        Action(
            "next_finding",
            "Next &error or warning",
            "",
            "F4",
            editor.next_finding,
            lambda: in_front() and state.code.marks,
        ),
        Action("convert_nc", "&Convert ordinary G-code…", "", "", commands.convert, editable),
        Action("m_codes", "M co&des…", "", "", commands.edit_m_codes, lambda: state.document.readable),
        None,
        *views,
        None,
        feeds("feed", "&Feed", "play-outline", "F6", online.run),
        feeds("feed_step", "&Step", "debug-step-over", "F10", online.step),
        feeds(
            "feed_to_cursor", "Feed up to the c&ursor", "skip-next-outline", "Ctrl+F10", online.run_to_cursor
        ),
        Action(
            "breakpoint",
            "Break&point",
            "record-circle-outline",
            "Ctrl+B",
            lambda: state.code.switch_breakpoint(state.code.line),
            in_front,
            "error",
        ),
        Action("hold_feed", "Stop feedin&g rows", "pause", "Shift+F6", online.hold, lambda: online.feeding),
        Action(
            "end_feed", "End debugging", "stop-circle-outline", "Ctrl+F6", online.end, lambda: online.active
        ),
    ]
