"""The Network menu."""

from functools import partial

from builder.project.model import Axis
from builder.ui.actions.declaration import Action, Items
from builder.ui.network_online import NetworkOnline
from builder.ui.workspace import Workspace

TOOLBAR = "+add_node +remove_node +node_parameters | +import_device remove_device +export_dcf | +scan"
CONTEXT_MENU = "node_parameters export_dcf | remove_node"


def menu(pages: Workspace, online: NetworkOnline) -> Items:
    editor = pages.network
    state, on_editor = editor.state, partial(pages.on, editor)

    def in_front() -> bool:
        return pages.currentWidget() is editor and editor.document.readable

    def has_parameters() -> bool:
        return in_front() and (isinstance(state.station, Axis) or not state.place)

    return [
        Action(
            "add_node", "&Add node", "plus", "", lambda: editor.add_node(editor.catalogue.chosen), in_front
        ),
        Action(
            "remove_node",
            "&Remove node",
            "trash-can-outline",
            "",
            editor.remove_node,
            lambda: in_front() and state.station,
        ),
        Action(
            "node_parameters", "&Parameters…", "pencil-outline", "", editor.open_parameters, has_parameters
        ),
        None,
        Action(
            "import_device",
            "&Import EDS…",
            "file-import-outline",
            "",
            on_editor(editor.ask_to_import),
            lambda: editor.document.readable,
        ),
        Action(
            "remove_device",
            "Remove &device from the list",
            "playlist-remove",
            "",
            editor.remove_device,
            lambda: in_front() and editor.unused_device is not None,
        ),
        Action(
            "export_dcf",
            "&Export DCF…",
            "file-export-outline",
            "",
            editor.export_dcf,
            lambda: in_front() and state.plan,
        ),
        None,
        Action("scan", "&Scan the bus", "radar", "", on_editor(online.scan), lambda: online.can_ask),
    ]
