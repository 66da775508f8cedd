"""The controller's data types (manual 4.3) and how they lie in 16-bit registers."""

import math
import re
import struct
from collections.abc import Sequence
from enum import Enum

from builder.errors import UserError, suggestion

REAL_MAX = 3.4028234663852886e38
_SINGLE = struct.Struct("<f")
_HEX = re.compile(r"([+-]?)(?:0x([0-9a-f]{1,16})|([0-9][0-9a-f]{0,16})h)", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_TRUTH = {"true": 1, "on": 1, "false": 0, "off": 0}


class DataType(Enum):
    BOOL = ("B", 0, 1)
    INT = ("h", -(2**15), 2**15 - 1)
    UINT = ("H", 0, 2**16 - 1)
    DINT = ("i", -(2**31), 2**31 - 1)
    UDINT = ("I", 0, 2**32 - 1)
    REAL = ("f", -REAL_MAX, REAL_MAX)

    __hash__ = object.__hash__  # Enum's own is written in Python, and every polled value is hashed

    def __init__(self, code: str, low: float, high: float) -> None:
        self.code = code  # as in the struct module
        self.low = low
        self.high = high
        self.words = struct.calcsize(f"<{code}") // 2

    @classmethod
    def named(cls, name: str) -> "DataType":
        wanted = name.strip().upper()
        wanted = {"WORD": "UINT", "DWORD": "UDINT"}.get(wanted, wanted)
        if wanted not in cls.__members__:
            names = [member.lower() for member in cls.__members__]
            raise UserError(f"'{name}' is not a data type ({', '.join(names)}).{suggestion(name, names)}")
        return cls[wanted]

    def shares_layout_with(self, other: "DataType") -> bool:
        """Integers of one width differ only in how their top bit is read."""
        return self is other or (self.words == other.words and DataType.REAL not in (self, other))

    def checked(self, value: float) -> float:
        """The value as this type stores it. Refuses, rather than wraps, what does not fit."""
        if self is DataType.BOOL and value not in (0, 1):
            raise UserError(f"a bit is 0 or 1, not {format_number(value)}.")
        if not self.low <= value <= self.high:
            span = f"{format_number(self.low)} to {format_number(self.high)}"
            raise UserError(f"{format_number(value)} is outside the range of {self.name}, {span}.")
        if self is DataType.REAL:
            return to_single(value)
        if value != int(value):
            raise UserError(f"{self.name} holds whole numbers, not {format_number(value)}.")
        return int(value)

    def to_words(self, value: float) -> tuple[int, ...]:
        """Low word first."""
        return struct.unpack(f"<{self.words}H", struct.pack(f"<{self.code}", self.checked(value)))

    def from_words(self, words: Sequence[int]) -> float:
        value: float = struct.unpack(f"<{self.code}", struct.pack(f"<{self.words}H", *words))[0]
        return value

    def format(self, value: float) -> str:
        """The shortest text that reads back as the same stored value."""
        if self is not DataType.REAL:
            return str(int(value))
        if math.isfinite(value):
            for digits in range(1, 10):
                shortest = float(f"{value:.{digits}g}")
                if to_single(shortest) == value:
                    return format_number(shortest)
        return str(value)


def to_single(value: float) -> float:
    try:
        single: float = _SINGLE.unpack(_SINGLE.pack(value))[0]
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    return single


def wrap32(count: int) -> int:
    """A count as a signed 32-bit register shows it."""
    return ((count + 0x8000_0000) & 0xFFFF_FFFF) - 0x8000_0000


def format_number(value: float) -> str:
    if isinstance(value, int):
        return str(int(value))
    return f"{value + 0.0:.15g}"  # adding zero turns -0.0 into 0.0


def try_number(text: str) -> float | None:
    """Reads `12`, `-1.5e3`, `0x260A`, `260AH`, `true` and `off`; anything else gives None."""
    text = text.strip()
    if match := _HEX.fullmatch(text):
        return int(match[1] + (match[2] or match[3]), 16)
    if _DECIMAL.fullmatch(text):
        value = float(text)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return _TRUTH.get(text.lower())


def parse_number(text: str) -> float:
    value = try_number(text)
    if value is None:
        hint = " Use a point for decimals, and no thousands separator." if "," in text else ""
        raise UserError(f"'{text}' is not a number.{hint}")
    if not math.isfinite(value):
        raise UserError(f"'{text}' is too large.")
    return value
