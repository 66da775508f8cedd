"""Where a controller is."""

from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from builder.controller.modbus import TCP_PORT
from builder.errors import UserError


class Target(NamedTuple):
    host: str
    port: int = TCP_PORT
    unit: int = 1

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"tcp://{host}:{self.port}" + (f"?unit={self.unit}" if self.unit != 1 else "")


def parse_target(text: str) -> Target:
    def refused(cause: str) -> UserError:
        return UserError(f"target '{text}': {cause} Write it as tcp://HOST[:PORT][?unit=N].")

    try:
        parts = urlsplit(text.strip())
        if parts.scheme in ("rtu", "ascii"):
            raise refused("this version has no serial link.")
        port = TCP_PORT if parts.port is None else parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise refused("the host or the port is not valid.") from None
    if parts.scheme != "tcp" or not parts.hostname or parts.path.strip("/") or not port:
        raise refused("this is not a target.")
    options = {key.lower(): value for key, value in parse_qsl(parts.query, keep_blank_values=True)}
    unit = options.pop("unit", "1")
    if options:
        raise refused(f"there is no option '{next(iter(options))}'.")
    if not (unit.isdecimal() and len(unit) <= 3 and int(unit) <= 255):
        raise refused("the unit must be from 0 to 255.")
    return Target(parts.hostname, port, int(unit))
