"""Where a controller is."""

import re
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from builder.controller.datatypes import format_number, try_number
from builder.controller.modbus import TCP_PORT
from builder.controller.serial_format import LAST_STATION, MOTION_STATION, Framing, SerialFormat
from builder.errors import UserError, suggestion

FORMS = "tcp://HOST[:PORT][?unit=N], or rtu://PORT?baud=9600&format=8N2&unit=2, or ascii://PORT?..."
USUAL_FORMATS: dict[Framing, str] = {"rtu": "8N2", "ascii": "7E1"}
_COMMON = ("unit", "timeout", "profile", "words")


class Target(NamedTuple):
    host: str  # or the serial port's name
    port: int = TCP_PORT
    unit: int = 1
    serial: SerialFormat | None = None
    timeout: float | None = None  # seconds
    gap: float | None = None  # seconds of silence before an RTU frame
    profile: str = ""  # of a device that is not the motion module
    words: str = ""  # low-first or high-first, where a device can be set to either

    def __str__(self) -> str:
        options: dict[str, object] = {"unit": self.unit if self.unit != 1 or self.serial else None}
        options |= {"timeout": self.timeout, "gap": self.gap, "profile": self.profile, "words": self.words}
        if self.serial:
            place = f"{self.serial.framing}://{self.host}"
            options = {"baud": self.serial.baud, "format": self.serial.format} | options
        else:
            place = f"tcp://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
        given = {key: value for key, value in options.items() if value not in (None, "")}
        texts = {
            key: format_number(value) if isinstance(value, float) else value for key, value in given.items()
        }
        return f"{place}?{urlencode(texts, safe='/:')}" if texts else place


def parse_target(text: str) -> Target:
    scheme, _, rest = text.strip().partition("://")
    place, _, query = rest.partition("?")
    options = {key.lower(): value.strip() for key, value in parse_qsl(query, keep_blank_values=True)}
    try:
        match scheme.lower():
            case "rtu" | "ascii" as framing if place:
                target = _serial("rtu" if framing == "rtu" else "ascii", place, options)
            case "tcp":
                target = _tcp(place, options)
            case _:
                raise UserError("this is not a target.")
        if (words := options.get("words", "").lower()) not in ("", "low-first", "high-first"):
            raise UserError("words must be low-first or high-first.")
        timeout = _number(options, "timeout", 0.01, 60)
    except UserError as error:
        raise UserError(f"target '{text}': {error} Write it as {FORMS}") from None
    return target._replace(timeout=timeout, profile=options.get("profile", ""), words=words)


def _require_known(options: dict[str, str], known: tuple[str, ...]) -> None:
    for key in options:
        if key not in known:
            raise UserError(f"there is no option '{key}'.{suggestion(key, known)}")


def _number(options: dict[str, str], key: str, low: float, high: float) -> float | None:
    if key not in options:
        return None
    value = try_number(options[key])
    if value is None or not low <= value <= high or (key in ("unit", "baud") and value != int(value)):
        raise UserError(f"the {key} must be from {low:g} to {format_number(high)}.")
    return value


def _tcp(place: str, options: dict[str, str]) -> Target:
    try:
        parts = urlsplit(f"tcp://{place}")
        port = TCP_PORT if parts.port is None else parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise UserError("the host or the port is not valid.") from None
    if not parts.hostname or parts.path.strip("/") or not port:
        raise UserError("this is not a target.")
    _require_known(options, _COMMON)
    unit = _number(options, "unit", 0, 255)
    return Target(parts.hostname, port, 1 if unit is None else int(unit))


def _serial(framing: Framing, place: str, options: dict[str, str]) -> Target:
    _require_known(options, (*_COMMON, "baud", "format", "gap"))
    format = re.sub("[-, ]", "", options.get("format", USUAL_FORMATS[framing])).upper()
    if not re.fullmatch("[78][NEO][12]", format):
        raise UserError("the format is data bits, parity and stop bits, such as 7E1 or 8N2.")
    if framing == "rtu" and format[0] == "7":
        raise UserError("RTU needs 8 data bits.")
    settings = SerialFormat(framing, int(_number(options, "baud", 110, 1_000_000) or 9600), format)
    unit = int(_number(options, "unit", 1, LAST_STATION) or MOTION_STATION)
    return Target(place, unit=unit, serial=settings, gap=_number(options, "gap", 0, 1))
