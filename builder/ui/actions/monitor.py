"""The Monitor menu."""

from functools import partial

from builder.controller.datatypes import DataType
from builder.ui.actions.declaration import Action, Items, Submenu
from builder.ui.workspace import Workspace

TOOLBAR = "add_watch rename_watch remove_watch | watch_type watch_radix to_scope"
CONTEXT_MENU = "watch_type watch_radix to_scope | delete"
SCOPE_TOOLBAR = "+record +hold +cursors | zoom_out zoom_in fit | +open_trace +save_trace +overlay"


def menu(pages: Workspace) -> Items:
    monitor, scope = pages.monitor, pages.scope
    state, document = scope.state, monitor.document
    on_monitor, on_scope = partial(pages.on, monitor), partial(pages.on, scope)

    def chosen() -> bool:
        return bool(monitor.chosen)

    def stored() -> bool:
        return monitor.watching and monitor.model.number < len(document.project.watch)

    def sampled() -> bool:
        return scope.has_samples

    types = [
        Action(f"as_{name}", name.upper(), "", "", partial(monitor.set_type, name), chosen)
        for name in (type.name.lower() for type in DataType if type.words)
    ]
    radixes = [
        Action(f"in_{radix or 'decimal'}", title, "", "", partial(monitor.set_radix, radix), chosen)
        for radix, title in {"": "&Decimal", "hex": "&Hexadecimal", "bin": "&Binary"}.items()
    ]
    overlays = [
        Action(
            "keep_overlay",
            "&Keep this trace as the overlay",
            "",
            "",
            on_scope(scope.keep_as_overlay),
            sampled,
        ),
        Action("open_overlay", "From a &file…", "", "", on_scope(partial(scope.ask_to_open, overlay=True))),
        Action("drop_overlay", "&None", "", "", partial(state.set_overlay, None), lambda: state.overlay),
    ]
    return [
        Action(
            "add_watch",
            "&Add watch table",
            "table-plus",
            "",
            on_monitor(monitor.add_table),
            lambda: document.readable,
        ),
        Action(
            "rename_watch",
            "Re&name watch table…",
            "rename-box",
            "",
            monitor.rename_table,
            lambda: monitor.watching,
        ),
        Action(
            "remove_watch",
            "Re&move watch table",
            "table-remove",
            "",
            partial(monitor.model.replace, "Remove watch table"),
            stored,
        ),
        Submenu("watch_type", "&Type", "numeric", types, chosen),
        Submenu("watch_radix", "N&otation", "hexadecimal", radixes, chosen),
        Action(
            "to_scope",
            "Show in &scope",
            "sine-wave",
            "",
            monitor.show_in_scope,
            lambda: chosen() and monitor.model.is_for_device,
        ),
        None,
        Action(
            "record",
            "&Record",
            "record-circle-outline",
            "Ctrl+R",
            scope.toggle_recording,
            scope.isVisible,
            "error",
            lambda: state.recording,
        ),
        Action(
            "hold",
            "&Hold",
            "pause",
            "",
            scope.toggle_hold,
            lambda: scope.isVisible() and sampled() and not state.capture,
            checked=lambda: scope.window_of is not None,
        ),
        Action(
            "cursors",
            "&Cursors",
            "arrow-split-vertical",
            "",
            on_scope(scope.toggle_cursors),
            sampled,
            checked=lambda: bool(scope.cursors),
        ),
        Action("open_trace", "O&pen trace…", "folder-open-outline", "", on_scope(scope.ask_to_open)),
        Action("save_trace", "Sa&ve trace…", "content-save-outline", "", scope.save, sampled),
        Submenu("overlay", "Over&lay", "layers-outline", overlays),
    ]
