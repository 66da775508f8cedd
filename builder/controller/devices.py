"""Devices and their Modbus addresses (manual 2.2.2, appendix B)."""

import re
from typing import NamedTuple

from builder.errors import UserError

MAX_AXES = 16
MAX_AXIS_NUMBER = 18  # 17 and 18 can only be virtual
AXIS_BASE = 24576
AXIS_STRIDE = 256
AXIS_WORDS = 53
COUNTS = {"I": 8, "Q": 4, "M": 4096, "D": 45056}
_DEVICE = re.compile(r"([IQMD])(\d{1,9})", re.IGNORECASE | re.ASCII)


class Area(NamedTuple):
    """A run of devices with consecutive addresses and one access right."""

    kind: str
    first: int
    last: int
    address: int
    writable: bool = True

    @property
    def last_address(self) -> int:
        return self.address + self.last - self.first


def _high_words(first: int, last: int, writable: bool = True) -> Area:
    return Area("D", first, last, 0x8000 + first, writable)


BIT_AREAS = (
    Area("I", 0, 7, 0x0400, writable=False),
    Area("Q", 0, 3, 0x0500),
    Area("M", 0, 1535, 0x0800),
    Area("M", 1536, 4095, 0xB000),
)
WORD_AREAS = (
    Area("D", 0, 4095, 0x1000),
    _high_words(4096, 6226),
    _high_words(6250, 6476, writable=False),
    _high_words(6500, 6508, writable=False),
    _high_words(6509, 6509),
    _high_words(6511, 6514, writable=False),
    _high_words(6515, 6516),
    _high_words(6517, 6518, writable=False),
    _high_words(6519, 6520),
    _high_words(6527, 6530, writable=False),
    _high_words(6532, 6532),
    _high_words(7000, 24575),
    Area("D", 28672, 45055, 0x2000),
    *(
        _high_words(base, base + AXIS_WORDS - 1, writable=False)
        for base in range(AXIS_BASE, AXIS_BASE + MAX_AXES * AXIS_STRIDE, AXIS_STRIDE)
    ),
)


class Device(NamedTuple):
    kind: str
    number: int

    def __str__(self) -> str:
        return f"{self.kind}{self.number}"

    @property
    def is_bit(self) -> bool:
        return self.kind != "D"

    @property
    def area(self) -> Area:
        for area in BIT_AREAS if self.is_bit else WORD_AREAS:
            if area.kind == self.kind and area.first <= self.number <= area.last:
                return area
        last = COUNTS[self.kind] - 1
        if self.number > last:
            raise UserError(f"{self} does not exist; the last one is {self.kind}{last}.")
        raise UserError(f"{self} does not exist: it lies in a gap between the special registers.")

    @property
    def address(self) -> int:
        area = self.area
        return area.address + self.number - area.first

    def run(self, length: int) -> list["Device"]:
        """This device and the following ones, as a 32-bit value occupies them."""
        return [Device(self.kind, self.number + step) for step in range(max(length, 1))]

    def require(self, words: int, *, writable: bool = False) -> None:
        for device in self.run(words):
            if not device.area.writable and writable:
                raise UserError(f"{device} is read-only.")


def looks_like_device(text: str) -> bool:
    return _DEVICE.fullmatch(text.strip()) is not None


def parse_device(text: str) -> Device:
    match = _DEVICE.fullmatch(text.strip())
    if not match:
        raise UserError(f"'{text}' is not a device such as M20, I0, Q1 or D100.")
    device = Device(match[1].upper(), int(match[2]))
    device.require(1)
    return device


def areas_at(address: int, count: int, areas: tuple[Area, ...]) -> list[Area] | None:
    """The devices that a request covers, area by area; None if any address is unmapped."""
    pieces = []
    end = address + count
    while address < end:
        area = next((area for area in areas if area.address <= address <= area.last_address), None)
        if area is None:
            return None
        first = area.first + address - area.address
        length = min(end, area.last_address + 1) - address
        pieces.append(area._replace(first=first, last=first + length - 1, address=address))
        address += length
    return pieces
