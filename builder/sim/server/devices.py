"""The Modbus functions that read and write devices. No framing and no I/O happens here."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, field

from builder.controller import devices, plc_devices
from builder.controller.devices import Area, areas_at
from builder.controller.modbus import ADDRESS_AND_COUNT, MAX_BITS, MAX_WORDS, Function, Refusal
from builder.controller.registers import latched_count_complaint
from builder.sim.memory import Banks

_BIT_VALUES = {0x0000: 0, 0xFF00: 1}


class RequestError(Exception):
    def __init__(self, refusal: Refusal) -> None:
        self.refusal = refusal


def require(condition: object, refusal: Refusal = Refusal.VALUE) -> None:
    if not condition:
        raise RequestError(refusal)


@dataclass(frozen=True)
class DeviceMap:
    bits: tuple[Area, ...]
    words: tuple[Area, ...]
    coils: tuple[Area, ...] = field(default=())  # what function 01 reads

    def serve(self, function: int, body: bytes, banks: Banks) -> bytes:
        require(function in _HANDLERS and (self.coils or function != Function.READ_COILS), Refusal.FUNCTION)
        require(len(body) >= ADDRESS_AND_COUNT.size)
        kind, handler = _HANDLERS[function]
        address, count = ADDRESS_AND_COUNT.unpack_from(body)
        return handler(_Access(getattr(self, kind), banks, address), count, body)


MOTION_MODULE = DeviceMap(devices.BIT_AREAS, devices.WORD_AREAS)
PLC_MODULE = DeviceMap(
    plc_devices.BIT_AREAS,
    plc_devices.WORD_AREAS,
    tuple(area for area in plc_devices.BIT_AREAS if area.writable),
)


@dataclass
class _Access:
    areas: tuple[Area, ...]
    banks: Banks
    address: int

    def read(self, count: int) -> list[int]:
        return [
            value
            for area in self._cover(count)
            for value in self.banks[area.kind][area.first : area.last + 1]
        ]

    def write(self, values: list[int]) -> None:
        """All or nothing."""
        areas = self._cover(len(values))
        require(all(area.writable for area in areas), Refusal.ADDRESS)
        places = [(area.kind, number) for area in areas for number in range(area.first, area.last + 1)]
        changes = list(zip(places, values, strict=True))
        if self.areas is devices.WORD_AREAS:
            require(not any(latched_count_complaint(number, value) for (_, number), value in changes))
        for (kind, number), value in changes:
            self.banks[kind][number] = value

    def _cover(self, count: int) -> list[Area]:
        if areas := areas_at(self.address, count, self.areas):
            return areas
        raise RequestError(Refusal.ADDRESS)


def _read_bits(access: _Access, count: int, body: bytes) -> bytes:
    require(1 <= count <= MAX_BITS and len(body) == 4)
    packed = sum(bit << place for place, bit in enumerate(access.read(count))).to_bytes(
        (count + 7) // 8, "little"
    )
    return bytes([len(packed)]) + packed


def _read_words(access: _Access, count: int, body: bytes) -> bytes:
    require(1 <= count <= MAX_WORDS and len(body) == 4)
    return struct.pack(f">B{count}H", 2 * count, *access.read(count))


def _write_bit(access: _Access, value: int, body: bytes) -> bytes:
    require(value in _BIT_VALUES and len(body) == 4)
    access.write([_BIT_VALUES[value]])
    return body


def _write_word(access: _Access, value: int, body: bytes) -> bytes:
    require(len(body) == 4)
    access.write([value])
    return body


def _payload(body: bytes, size: int) -> bytes:
    require(len(body) == 5 + size and body[4] == size)
    return body[5:]


def _write_bits(access: _Access, count: int, body: bytes) -> bytes:
    require(1 <= count <= MAX_BITS)
    packed = int.from_bytes(_payload(body, (count + 7) // 8), "little")
    access.write([packed >> place & 1 for place in range(count)])
    return body[:4]


def _write_words(access: _Access, count: int, body: bytes) -> bytes:
    require(1 <= count <= MAX_WORDS)
    access.write(list(struct.unpack(f">{count}H", _payload(body, 2 * count))))
    return body[:4]


_HANDLERS: dict[int, tuple[str, Callable[[_Access, int, bytes], bytes]]] = {
    Function.READ_COILS: ("coils", _read_bits),
    Function.READ_BITS: ("bits", _read_bits),
    Function.READ_WORDS: ("words", _read_words),
    Function.WRITE_BIT: ("bits", _write_bit),
    Function.WRITE_WORD: ("words", _write_word),
    Function.WRITE_BITS: ("bits", _write_bits),
    Function.WRITE_WORDS: ("words", _write_words),
}
