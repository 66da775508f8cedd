"""Finds out whether Qt can start on this Linux machine, before Qt aborts trying.

`python -m builder.cli.desktop` checks the libraries alone; run.py does so before the tests.
"""

import ctypes
import os
import shlex
import shutil
import subprocess
import sys

from builder.errors import UserError

NO_DISPLAY = (
    "There is no display to open a window on.\n"
    "Without one you can still simulate: mcbuilder run PROJECT --for SECONDS --trace SIGNAL,...\n"
    "mcbuilder --help lists the other commands."
)
_INSTALLERS = {"apt-get": "install -y", "dnf": "install -y", "pacman": "-S --needed --noconfirm"}

# Each library's package under the installers above, in their order.
_ALWAYS = {
    "libEGL.so.1": "libegl1 libglvnd-egl libglvnd",
    "libGL.so.1": "libgl1 libglvnd-glx libglvnd",
    "libX11.so.6": "libx11-6 libX11 libx11",
    "libdbus-1.so.3": "libdbus-1-3 dbus-libs dbus",
    "libfontconfig.so.1": "libfontconfig1 fontconfig fontconfig",
    "libfreetype.so.6": "libfreetype6 freetype freetype2",
    "libglib-2.0.so.0": "libglib2.0-0 glib2 glib2",
    "libxkbcommon.so.0": "libxkbcommon0 libxkbcommon libxkbcommon",
    "libzstd.so.1": "libzstd1 libzstd zstd",
}
_FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1 libX11-xcb libx11",
    "libxcb-cursor.so.0": "libxcb-cursor0 xcb-util-cursor xcb-util-cursor",
    "libxcb-icccm.so.4": "libxcb-icccm4 xcb-util-wm xcb-util-wm",
    "libxcb-image.so.0": "libxcb-image0 xcb-util-image xcb-util-image",
    "libxcb-keysyms.so.1": "libxcb-keysyms1 xcb-util-keysyms xcb-util-keysyms",
    "libxcb-randr.so.0": "libxcb-randr0 libxcb libxcb",
    "libxcb-render-util.so.0": "libxcb-render-util0 xcb-util-renderutil xcb-util-renderutil",
    "libxcb-render.so.0": "libxcb-render0 libxcb libxcb",
    "libxcb-shape.so.0": "libxcb-shape0 libxcb libxcb",
    "libxcb-shm.so.0": "libxcb-shm0 libxcb libxcb",
    "libxcb-sync.so.1": "libxcb-sync1 libxcb libxcb",
    "libxcb-util.so.1": "libxcb-util1 xcb-util xcb-util",
    "libxcb-xfixes.so.0": "libxcb-xfixes0 libxcb libxcb",
    "libxcb-xkb.so.1": "libxcb-xkb1 libxcb libxcb",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0 libxkbcommon-x11 libxkbcommon-x11",
}
_FOR_WAYLAND = {
    "libwayland-client.so.0": "libwayland-client0 libwayland-client wayland",
    "libwayland-cursor.so.0": "libwayland-cursor0 libwayland-cursor wayland",
}


def _platform() -> str:
    """The Qt platform plug-in that would be used; empty if there is no display."""
    chosen = os.environ.get("QT_QPA_PLATFORM", "").split(";")[0].split(":")[0]
    return chosen or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb" if os.environ.get("DISPLAY") else ""
    )


def require_display() -> None:
    if sys.platform == "linux" and not _platform():
        raise UserError(NO_DISPLAY)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_libraries() -> dict[str, str]:
    if sys.platform != "linux":
        return {}
    needed = _ALWAYS | {"xcb": _FOR_X11, "wayland": _FOR_WAYLAND}.get(_platform(), {})
    return {library: packages for library, packages in needed.items() if not _loads(library)}


def install_commands(missing: dict[str, str]) -> list[list[str]]:
    for column, (installer, verb) in enumerate(_INSTALLERS.items()):
        if shutil.which(installer):
            command = [installer] if sys.platform != "win32" and os.geteuid() == 0 else ["sudo", installer]
            packages = sorted({names.split()[column] for names in missing.values()})
            refresh = [[*command, "update"]] if installer == "apt-get" else []
            return [*refresh, [*command, *verb.split(), *packages]]
    return []


def require_libraries() -> None:
    if not (missing := missing_libraries()):
        return
    commands = install_commands(missing)
    message = f"Qt needs these system libraries, which are missing: {', '.join(missing)}"
    if not commands:
        raise UserError(f"{message}\nInstall them with your package manager, then start again.")
    message += f"\nThis installs them: {' && '.join(map(shlex.join, commands))}"
    if not (sys.stdin and sys.stdin.isatty()):
        raise UserError(message)
    try:
        agreed = input(f"{message}\nRun it now? [y/N] ").strip().lower() in ("y", "yes")
        installed = agreed and all(
            subprocess.run(command, check=False).returncode == 0 for command in commands
        )
    except (EOFError, OSError):
        installed = False
    if not installed or missing_libraries():
        raise UserError("The libraries are still missing, so Qt cannot start.")


if __name__ == "__main__":
    try:
        require_libraries()
    except UserError as error:
        sys.exit(str(error))
