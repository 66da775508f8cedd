"""Reads many values in few requests."""

import struct
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from builder.controller.datatypes import DataType
from builder.controller.devices import BIT_AREAS, WORD_AREAS
from builder.controller.modbus import MAX_BITS, MAX_WORDS
from builder.errors import UserError
from builder.link.client import Client
from builder.project.signals import DeviceSignal

Table = Literal["coils", "inputs", "registers", "input-registers"]
BIT_TABLES = ("coils", "inputs")
_LOW_FIRST, _HIGH_FIRST = (
    {type.code: struct.Struct(order + type.code).unpack_from for type in DataType} for order in "<>"
)


class Place(NamedTuple):
    table: Table
    address: int
    type: DataType

    @property
    def end(self) -> int:
        return self.address + max(self.type.words, 1)


class AddressMap:
    """What may be asked of a device in one request."""

    def __init__(
        self,
        spans: Iterable[tuple[Table, range]],
        most_words: int = MAX_WORDS,
        most_bits: int = MAX_BITS,
        *,
        high_first: bool = False,
    ) -> None:
        self.most_words, self.most_bits, self.high_first = most_words, most_bits, high_first
        self._spans: list[tuple[Table, range]] = []
        for table, span in sorted(spans, key=lambda each: (each[0], each[1].start)):
            if self._spans and (last := self._spans[-1])[0] == table and span.start <= last[1].stop:
                self._spans[-1] = table, range(last[1].start, max(last[1].stop, span.stop))
            else:
                self._spans.append((table, span))

    def span_at(self, table: Table, address: int) -> range:
        """The addresses around it that have no hole between them."""
        return next((span for each, span in self._spans if each == table and address in span), range(0))

    def most(self, table: Table) -> int:
        return self.most_bits if table in BIT_TABLES else self.most_words

    def in_order(self, words: Sequence[int]) -> Sequence[int]:
        """Turns low word first into the device's order, and back."""
        return words[::-1] if self.high_first else words


MOTION_MODULE = AddressMap(
    [
        *(("inputs", range(area.address, area.last_address + 1)) for area in BIT_AREAS),
        *(("registers", range(area.address, area.last_address + 1)) for area in WORD_AREAS),
    ]
)


@dataclass
class Request:
    table: Table
    address: int
    count: int
    places: list[Place]

    @cached_property
    def _layout(self) -> list[tuple[Place, str, int]]:
        return [(place, place.type.code, 2 * (place.address - self.address)) for place in self.places]

    def read(self, client: Client, device: AddressMap) -> dict[Place, float]:
        if self.table in BIT_TABLES:
            bits = client.read_bits(self.address, self.count, coils=self.table == "coils")
            return {place: bits[place.address - self.address] for place in self.places}
        data = client.read_registers(self.address, self.count, inputs=self.table != "registers")
        unpackers = _HIGH_FIRST
        if not device.high_first:  # then it is little-endian, once the bytes of each word are swapped
            (words := array("H", data)).byteswap()
            data, unpackers = words.tobytes(), _LOW_FIRST
        return {place: unpackers[code](data, offset)[0] for place, code, offset in self._layout}

    def halves(self) -> list["Request"]:
        """To find the address that a device refuses."""
        middle = len(self.places) // 2
        return [_covering(self.places[:middle]), _covering(self.places[middle:])]


def _covering(places: list[Place]) -> Request:
    first = places[0]
    return Request(first.table, first.address, max(place.end for place in places) - first.address, places)


@lru_cache(maxsize=8192)
def place_of(signal: DeviceSignal) -> Place:
    first, *rest = signal.device.run(signal.type.words)
    if rest and rest[0].address != first.address + 1:
        raise UserError(
            f"{signal}: {first} and {rest[0]} are not neighbours on Modbus, so the value could tear."
        )
    return Place("inputs" if first.is_bit else "registers", first.address, signal.type)


def plan(places: Iterable[Place], device: AddressMap) -> list[Request]:
    """No request crosses a hole in the address map or splits a 32-bit value."""
    requests: list[Request] = []
    limit = 0
    for place in sorted(set(places), key=lambda place: (place.table, place.address, place.end)):
        last = requests[-1] if requests and requests[-1].table == place.table else None
        fits = last is not None and place.end <= last.address + device.most(place.table)
        if last and fits and (place.end <= limit or place.address <= last.address + last.count):
            last.count = max(last.count, place.end - last.address)
            last.places.append(place)
        else:
            requests.append(_covering([place]))
            limit = device.span_at(place.table, place.address).stop
    return requests
