"""What a watch table's line may hold beside a signal: a range, and how to show the value."""

import re
import struct
from collections.abc import Callable, Collection
from typing import NamedTuple

from builder.controller.datatypes import DataType
from builder.controller.devices import Device, parse_device
from builder.errors import UserError

RADIXES = ("hex", "bin")
MOST_IN_RANGE = 1024
_RANGE = re.compile(r"([^\d\s.]{1,4})(\d[\d.]*)\s*(?:[-–~]|\.\.)\s*([^\d\s.]{1,4})?(\d[\d.]*)")
Run = Callable[[str, str, int], list[str]]


class Line(NamedTuple):
    name: str  # of a signal or a range
    type: str = ""
    radix: str = ""

    @classmethod
    def of(cls, text: str) -> "Line":
        name, *options = (part.strip() for part in text.split(":"))
        radix = options.pop().lower() if options and options[-1].lower() in RADIXES else ""
        return cls(name, ":".join(options), radix)

    def __str__(self) -> str:
        return ":".join(filter(None, self))


def _exists(device: Device) -> bool:
    try:
        device.require(1)
    except UserError:
        return False
    return True


def device_run(first: str, last: str, words: int) -> list[str]:
    """Leaves out the gaps between the special registers."""
    start, end = parse_device(first), parse_device(last)
    if start.kind != end.kind:
        raise UserError(f"{start} and {end} are not of one kind.")
    numbers = range(start.number, end.number + 1, words)[: 2 * MOST_IN_RANGE]
    return [str(device) for number in numbers if _exists(device := Device(start.kind, number))]


def expand(line: Line, symbols: Collection[str] = (), run: Run = device_run) -> list[str]:
    """Each signal's name, with its type. A range of 32-bit values takes every other register."""
    names = [line.name]
    if (match := _RANGE.fullmatch(line.name)) and line.name.casefold() not in symbols:
        words = max(DataType.named(line.type).words, 1) if line.type else 1
        names = run(match[1] + match[2], (match[3] or match[1]) + match[4], words)
        if not names:
            raise UserError(f"'{line.name}': a range goes from the lower number to the higher.")
        if len(names) > MOST_IN_RANGE:
            raise UserError(f"'{line.name}': a range may hold {MOST_IN_RANGE} values.")
    return [str(Line(name, line.type)) for name in names]


def _pattern(type: DataType, value: float) -> int:
    if type is DataType.REAL:
        return int.from_bytes(struct.pack("<f", value), "little")
    return int(value) & (1 << 16 * type.words) - 1


def in_radix(type: DataType, value: float, radix: str) -> str:
    """The bits as the registers hold them."""
    pattern = _pattern(type, value)
    if radix == "hex":
        return f"{pattern:0{4 * type.words}X}h"
    return f"{pattern:0{20 * type.words - 1}_b}".replace("_", " ")


def from_radix(type: DataType, text: str, radix: str) -> float:
    digits = re.sub(r"[\s_]", "", text.lower())
    digits = digits.removeprefix("0x").removesuffix("h") if radix == "hex" else digits.removeprefix("0b")
    base, width = (16, 4 * type.words) if radix == "hex" else (2, 16 * type.words)
    if not re.fullmatch(rf"[{'0-9a-f' if base == 16 else '01'}]{{1,{width}}}", digits):
        raise UserError(f"'{text}' is not up to {width} {'hexadecimal' if base == 16 else 'binary'} digits.")
    pattern = int(digits, base)
    return type.from_words([pattern >> 16 * word & 0xFFFF for word in range(type.words)])
