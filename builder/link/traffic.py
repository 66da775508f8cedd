"""Modbus exchanges in words."""

import re
import struct
from collections.abc import Sequence
from typing import NamedTuple

from builder.controller import modbus
from builder.controller.devices import BIT_AREAS, WORD_AREAS, areas_at
from builder.controller.g_code_frames import RowReply
from builder.controller.modbus import ADDRESS_AND_COUNT, EXCEPTION_FLAG, Function, Outcome, Service
from builder.link.client import REFUSALS
from builder.link.lines import Exchange
from builder.link.polling import BIT_TABLES, Table
from builder.link.profiles.profile import Profile

_F = Function
_TABLES: dict[int, Table] = {
    **dict.fromkeys((_F.READ_COILS, _F.WRITE_BIT, _F.WRITE_BITS), "coils"),
    **dict.fromkeys((_F.READ_WORDS, _F.WRITE_WORD, _F.WRITE_WORDS), "registers"),
    _F.READ_BITS: "inputs",
    _F.READ_INPUT_WORDS: "input-registers",
}
_ROW_REPLIES = {code.value: code.name.lower().replace("_", " ") for code in RowReply}
_MOST_VALUES = 16


class Decoded(NamedTuple):
    request: str
    reply: str
    failed: bool


def has_failed(exchange: Exchange) -> bool:
    return exchange.reply is None or bool(exchange.reply[0] & EXCEPTION_FLAG)


def on_the_wire(frame: bytes) -> str:
    """ASCII frames are shown as their text. There are two where the line echoes."""
    if re.fullmatch(rb"(:[0-9A-Za-z]+\r\n)+", frame):
        return " ".join(frame.decode().split())
    return frame.hex(" ").upper()


def _name(table: Table, address: int, profile: Profile | None) -> str:
    if profile:
        return profile.name_at(table, address) or f"{address:04X}h"
    areas = areas_at(address, 1, BIT_AREAS if table in BIT_TABLES else WORD_AREAS)
    return f"{areas[0].kind}{areas[0].first}" if areas else f"{address:04X}h"


def _values(table: Table, data: bytes, count: int) -> str:
    values: Sequence[int]
    if table in BIT_TABLES:
        values = [data[bit // 8] >> bit % 8 & 1 for bit in range(count)]
    else:
        values = struct.unpack(f">{count}H", data)
    return " ".join(map(str, values[:_MOST_VALUES])) + " …" * (count > _MOST_VALUES)


def _devices(request: bytes, reply: bytes, profile: Profile | None) -> tuple[str, str]:
    function, table = request[0], _TABLES[request[0]]
    address, count = ADDRESS_AND_COUNT.unpack_from(request, 1)
    first = _name(table, address, profile)
    if function in (_F.WRITE_BIT, _F.WRITE_WORD):
        return f"Write {first} = {int(bool(count)) if function == _F.WRITE_BIT else count}", "done"
    last = _name(table, address + count - 1, profile)
    span = first if last == first else f"{first} to {last}"
    if function in modbus.READS:
        return f"Read {span}", _values(table, reply[2:], count) if reply else ""
    return f"Write {span} = {_values(table, request[6:], count)}", "done"


def _service(request: bytes, reply: bytes) -> tuple[str, str]:
    service, payload = Service(request[1]), request[3:]
    asked = f"Simulator: {service.name.lower().replace('_', ' ')}"
    if service is Service.READ_SIGNALS:
        asked = "Read " + payload.decode(errors="replace").replace("\n", ", ")
    elif service is Service.WRITE_SIGNAL:
        value = modbus.SIGNAL_VALUE.unpack_from(payload)[0]
        asked = f"Set {payload[modbus.SIGNAL_VALUE.size :].decode(errors='replace')} = {value:g}"
    if reply[1:2] == bytes([Outcome.REFUSED]):
        return asked, "refused: " + reply[3:].decode(errors="replace")
    if service is Service.READ_SIGNALS:
        return asked, " ".join(f"{value:g}" for (value,) in modbus.SIGNAL_VALUE.iter_unpack(reply[3:]))
    return asked, f"{len(reply) - 3} bytes" if len(reply) > 3 else "done"


def _words(request: bytes, reply: bytes, profile: Profile | None) -> tuple[str, str]:
    match request[0]:
        case function if function in _TABLES:
            return _devices(request, reply, profile)
        case _F.SIMULATOR:
            return _service(request, reply)
        case _F.G_CODE:
            row = request[1:].decode(errors="replace").strip("\0\r\n ")
            return f"G-code row: {row}", _ROW_REPLIES.get(reply[1], f"code {reply[1]:02X}") if reply else ""
        case _F.IDENTIFY:
            return "Who are you?", reply[9 : 9 + sum(reply[8:9])].decode(errors="replace")
    return "Read a project's part" if request[0] == _F.READ_FILE else "Write a project's part", "done"


def decode(exchange: Exchange, profile: Profile | None) -> Decoded:
    reply, failed = exchange.reply or b"", has_failed(exchange)
    asked, answered = _words(exchange.request, b"" if failed else reply, profile)
    if exchange.reply is None:
        answered = exchange.fault or ("a damaged or foreign reply" if exchange.received else "no answer")
    elif failed:
        answered = f"exception {reply[1]:02X}: {REFUSALS.get(reply[1], 'it failed')}"
    return Decoded(f"{asked} ({exchange.probe.value})" if exchange.probe else asked, answered, failed)
