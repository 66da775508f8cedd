"""The Controller menu."""

from functools import partial

from builder.controller.registers import Status
from builder.ui.actions.declaration import Action, Items, Submenu
from builder.ui.hardware import Hardware
from builder.ui.online import Online


def menu(online: Online, hardware: Hardware) -> Items:
    session = online.session

    def offline() -> bool:
        return not session.active

    def can_read() -> bool:
        return session.has_controller and not online.transferring

    def can_download() -> bool:
        return can_read() or not (session.connected or session.lost or online.transferring)

    def can_run() -> bool:
        return online.may_write and session.sample is not None and Status.RUNNING not in session.sample.status

    sheets = [
        Action(f"sheet_{kind}", f"As &{kind.upper()}…", "", "", partial(hardware.export_sheet, kind))
        for kind in ("pdf", "html")
    ]
    return [
        Action("connection", "C&onnection…", "tune-variant", "Ctrl+F7", online.choose_target, offline),
        Action("connect", "&Connect", "lan-connect", "F7", online.open, offline),
        Action(
            "disconnect", "D&isconnect", "lan-disconnect", "Shift+F7", session.hang_up, lambda: session.active
        ),
        Action(
            "unlock",
            "Unlock &writing",
            "lock-open-variant-outline",
            "Ctrl+Shift+U",
            online.toggle_lock,
            lambda: session.connected and session.moves_steel,
            checked=lambda: session.unlocked,
        ),
        None,
        Action("download", "&Download", "download", "F8", online.download, can_download, "accent"),
        Action(
            "upload",
            "&Upload",
            "upload",
            "Shift+F8",
            online.upload,
            lambda: can_read() and session.is_simulator,
        ),
        Action("compare", "Com&pare", "compare-horizontal", "Ctrl+F8", hardware.compare, can_read),
        Action(
            "from_axes",
            "&New project from its axes",
            "file-import-outline",
            "",
            hardware.start_project,
            can_read,
        ),
        Submenu("sheet", "&Transfer sheet", "clipboard-list-outline", sheets),
        None,
        Action("run", "&Run", "play", "F5", online.run, can_run, "good"),
        Action("stop", "&Stop", "stop", "Shift+F5", online.stop, lambda: online.may_write, "error"),
        Action("reset", "R&eset", "restart", "Ctrl+F5", online.reset, lambda: online.may_write),
    ]
