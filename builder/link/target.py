"""Where a controller is."""

import re
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from builder.controller.datatypes import format_number, try_number
from builder.controller.modbus import TCP_PORT
from builder.controller.serial_format import LAST_STATION, MOTION_STATION, Framing, SerialFormat
from builder.errors import UserError, suggestion

FORMS = (
    "tcp://HOST[:PORT][?unit=N], or rtu+tcp://HOST:PORT[?unit=N], "
    "or rtu://PORT?baud=9600&format=8N2&unit=2, or ascii://PORT?..."
)
USUAL_FORMATS: dict[Framing, str] = {"rtu": "8N2", "ascii": "7E1"}
_COMMON = ("unit", "timeout", "profile", "words")
_SERIAL = (*_COMMON, "gap", "echo")
_ECHO = {"on": True, "off": False}
# We are not told a device server's format, so the frames' time is reckoned at the slowest usual speed.
_BEHIND_DEVICE_SERVER = SerialFormat("rtu", 9600, "8N2")


class Target(NamedTuple):
    host: str  # or the serial port's name
    port: int = TCP_PORT
    unit: int = 1
    serial: SerialFormat | None = None
    timeout: float | None = None  # seconds
    gap: float | None = None  # seconds of silence before an RTU frame
    profile: str = ""  # of a device that is not the motion module
    words: str = ""  # low-first or high-first, where a device can be set to either
    echo: bool | None = None  # whether the line hands back what is sent; None has it detected
    device_server: bool = False  # the serial line is behind host and port, which pass raw RTU frames

    @property
    def scheme(self) -> str:
        return "rtu+tcp" if self.device_server else self.serial.framing if self.serial else "tcp"

    def __str__(self) -> str:
        options: dict[str, object] = {"unit": self.unit if self.unit != 1 or self.serial else None}
        options |= {"timeout": self.timeout, "gap": self.gap, "profile": self.profile, "words": self.words}
        options["echo"] = echo_text(self.echo)
        if self.serial and not self.device_server:
            place = f"{self.scheme}://{self.host}"
            options = {"baud": self.serial.baud, "format": self.serial.format} | options
        else:
            place = f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
        given = {key: value for key, value in options.items() if value not in (None, "")}
        texts = {
            key: format_number(value) if isinstance(value, float) else value for key, value in given.items()
        }
        return f"{place}?{urlencode(texts, safe='/:')}" if texts else place


def echo_text(echo: bool | None) -> str:
    return next((text for text, each in _ECHO.items() if each is echo), "")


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
            case "rtu+tcp":
                target = _device_server(place, options)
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


def _host_and_port(place: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(f"tcp://{place}")
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise UserError("the host or the port is not valid.") from None
    if not parts.hostname or parts.path.strip("/") or port == 0:
        raise UserError("this is not a target.")
    return parts.hostname, port


def _tcp(place: str, options: dict[str, str]) -> Target:
    host, port = _host_and_port(place)
    if "echo" in options:
        raise UserError("Modbus TCP has no echo. The option is for rtu://, ascii:// and rtu+tcp://.")
    _require_known(options, _COMMON)
    unit = _number(options, "unit", 0, 255)
    return Target(host, port or TCP_PORT, 1 if unit is None else int(unit))


def _device_server(place: str, options: dict[str, str]) -> Target:
    host, port = _host_and_port(place)
    if port is None:
        raise UserError("the TCP port is missing. Each make of device server has its own, such as 4001.")
    if options.keys() & {"baud", "format"}:
        raise UserError("the speed and the format are set in the device server, not in the target.")
    _require_known(options, _SERIAL)
    return _on_line(host, _BEHIND_DEVICE_SERVER, options)._replace(port=port, device_server=True)


def _serial(framing: Framing, place: str, options: dict[str, str]) -> Target:
    _require_known(options, (*_SERIAL, "baud", "format"))
    format = re.sub("[-, ]", "", options.get("format", USUAL_FORMATS[framing])).upper()
    if not re.fullmatch("[78][NEO][12]", format):
        raise UserError("the format is data bits, parity and stop bits, such as 7E1 or 8N2.")
    if framing == "rtu" and format[0] == "7":
        raise UserError("RTU needs 8 data bits.")
    settings = SerialFormat(framing, int(_number(options, "baud", 110, 1_000_000) or 9600), format)
    return _on_line(place, settings, options)


def _on_line(place: str, settings: SerialFormat, options: dict[str, str]) -> Target:
    unit = int(_number(options, "unit", 1, LAST_STATION) or MOTION_STATION)
    echo = _ECHO.get(options.get("echo", "").lower())
    if echo is None and "echo" in options:
        raise UserError("echo must be on or off. Leave it out, and an echo is detected.")
    return Target(place, unit=unit, serial=settings, gap=_number(options, "gap", 0, 1), echo=echo)
