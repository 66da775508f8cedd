"""Checks a downloaded project in a process of its own. A thread would hold up the cycles for seconds."""

import contextlib
import subprocess
import sys

from builder import processes
from builder.controller.modbus import IMAGE_HEADER, REPORT_RECORDS
from builder.errors import UserError
from builder.project import image
from builder.project.reader import ProjectFile


def require_sound(packed: bytes, header: bytes) -> None:
    """Raises what installing it would raise."""
    try:
        with processes.start(__name__, errors=subprocess.DEVNULL, in_background=True) as checker:
            assert checker.stdin and checker.stdout
            with contextlib.suppress(OSError), checker.stdin:  # if it has died, its status tells
                checker.stdin.writelines((header, packed))
            report = checker.stdout.read()
    except OSError as error:
        raise UserError(f"the project could not be checked: {error.strerror}.") from None
    if checker.returncode:
        raise UserError(f"the project could not be checked: exit status {checker.returncode}.")
    if report:
        raise UserError(report.decode(errors="ignore"))


def _report(header: bytes, packed: bytes) -> str:
    try:
        ProjectFile.of(image.unpack(packed, header), "project").read().require("project")
    except UserError as error:
        return str(error)
    return ""


if __name__ == "__main__":
    _header, _packed = sys.stdin.buffer.read(IMAGE_HEADER.size), sys.stdin.buffer.read()
    sys.stdout.buffer.write(_report(_header, _packed).encode()[: 2 * REPORT_RECORDS])
