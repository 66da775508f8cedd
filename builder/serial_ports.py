"""Opens and lists serial ports, and says in plain words why one cannot be opened."""

import errno
import os
import re
import sys

import serial

from builder.errors import UserError

WAIT_SECONDS = 0.01  # reads return this often; changing a port's time-out would set the whole port up again
_MISSING, _TAKEN = "there is no such port. Is the adapter plugged in?", "another program has it."
_CAUSES = {
    errno.ENOENT: _MISSING,
    errno.EACCES: "access is denied. Another program has it, or you are not in its group (dialout).",
    errno.EBUSY: _TAKEN,
    errno.EAGAIN: _TAKEN,
}
_WINDOWS_CAUSES = {
    2: _MISSING,  # ERROR_FILE_NOT_FOUND
    5: _TAKEN,  # ERROR_ACCESS_DENIED
    87: "the adapter does not have this speed or format.",  # ERROR_INVALID_PARAMETER
}


def open_port(name: str, baud: int, format: str) -> serial.Serial:
    """`format` is such as 8N2."""
    try:
        return _open(name, baud, format)
    except Exception as error:  # pyserial lets termios's and the driver's own errors through
        raise UserError(f"cannot open {name}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    # On Windows pyserial gives no errno, only the text of the error that it caught.
    if found := re.search(r"Error\(\d+, .*, None, (\d+)\)", str(error)):
        cause = _WINDOWS_CAUSES.get(int(found[1]))
    else:
        cause = _CAUSES.get(getattr(error, "errno", None) or 0)
    return cause or str(error).rstrip(".") + "."


def _open(name: str, baud: int, format: str) -> serial.Serial:
    if _is_pseudo_terminal(name):
        format = "8N1"  # it carries whole bytes, and refuses to be told otherwise
    size, parity, stop = int(format[0]), format[1], int(format[2])
    return serial.Serial(name, baud, size, parity, stop, WAIT_SECONDS, write_timeout=5, exclusive=True)


def _is_pseudo_terminal(name: str) -> bool:
    # On Windows, realpath would open the port.
    return sys.platform != "win32" and os.path.realpath(name).startswith("/dev/pts/")


def receive(port: serial.Serial) -> bytes:
    """What has come, or nothing after a short wait. Raises OSError."""
    first = port.read(1)
    return first + port.read(port.in_waiting) if first else b""


def list_ports() -> dict[str, str]:
    """Their descriptions, by name."""
    from serial.tools.list_ports import comports

    return {port.device: "" if port.description == "n/a" else port.description for port in sorted(comports())}
