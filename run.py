"""Sets MC Builder up in .venv beside this file, and starts it.

python run.py            opens the window
python run.py test ...   runs the tests, offscreen; further arguments go to pytest
python run.py ...        any other arguments go to mcbuilder
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)  # standard output belongs to the command: it may be CSV


def succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, check=False).returncode == 0


def create_environment() -> None:
    say(f"Creating a virtual environment in {VENV}")
    if not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit(
            "That failed. On Debian and Ubuntu, install python3-venv first: sudo apt-get install python3-venv"
        )


def install(extras: str) -> None:
    """Does nothing unless the dependencies have changed or the checkout has moved."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / "installed.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in (wanted + extras, wanted + "[dev]"):
        return
    if not (PYTHON.exists() and stamp.exists()):
        create_environment()
    say("Installing MC Builder and its dependencies; the first time this takes a few minutes")
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not succeeds(*pip, "--editable", f"{ROOT}{extras}"):
        sys.exit("The installation failed; pip's message is above. Check the network, then start again.")
    stamp.write_text(wanted + extras)


def wait_for(*command: str | Path, cwd: Path | None = None) -> int:
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)  # Ctrl+Break, like Ctrl+C
    with subprocess.Popen(command, cwd=cwd) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # the child has had the same Ctrl+C, and ends in its own way


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST:
        sys.exit(f"MC Builder needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        return wait_for(PYTHON, "-m", "builder.cli.desktop") or wait_for(
            PYTHON, "-m", "pytest", *arguments[1:], cwd=ROOT
        )
    install("")
    command = [str(PYTHON), "-P", "-m", "builder", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)  # so that a signal sent to this process reaches the command
    return wait_for(*command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
