"""Starts one of our modules as a child process, with pipes for its input and output."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path
from typing import IO

# Runs this very copy of the package, whatever lies in the working directory or on the path.
_LAUNCH = (
    "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); "
    "runpy.run_module(sys.argv.pop(1), run_name='__main__')"
)
_NICENESS = 5


def start(
    module: str, *arguments: str, errors: IO[bytes] | int, in_background: bool = False
) -> subprocess.Popen[bytes]:
    """It prints UTF-8. In the background, it has a lower priority, and the terminal's keys miss it."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS * in_background
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _LAUNCH, str(Path(__file__).parent.parent), module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        creationflags=flags,
        process_group=0 if in_background and sys.platform != "win32" else None,
    )
    if sys.platform != "win32" and in_background:
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
    return process
