"""What a device's EDS says: who it is, and its object dictionary."""

import re
import struct
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from builder.controller.datatypes import DataType, format_number, parse_number
from builder.errors import UserError, suggestion
from builder.fieldbus import asda, cia301, cia402
from builder.fieldbus.cia301 import Entry, Pdo

Value = int | float | str | bytes
BOOLEAN, REAL32, VISIBLE_STRING, OCTET_STRING, UNICODE_STRING, DOMAIN, REAL64 = 1, 8, 9, 10, 11, 15, 17
_SIGNED = {2: 8, 3: 16, 4: 32, 16: 24, 18: 40, 19: 48, 20: 56, 21: 64}
_UNSIGNED = {BOOLEAN: 1, 5: 8, 6: 16, 7: 32, 22: 24, 24: 40, 25: 48, 26: 56, 27: 64}
_REALS = {REAL32: "<f", REAL64: "<d"}
_TEXTS = {VISIBLE_STRING: "latin-1", UNICODE_STRING: "utf-16-le"}
TYPE_NAMES = {
    **{code: f"INTEGER{bits}" for code, bits in _SIGNED.items()},
    **{code: f"UNSIGNED{bits}" for code, bits in _UNSIGNED.items()},
    BOOLEAN: "BOOLEAN",
    REAL32: "REAL32",
    REAL64: "REAL64",
    DOMAIN: "DOMAIN",
    12: "TIME_OF_DAY",
    VISIBLE_STRING: "VISIBLE_STRING",
    OCTET_STRING: "OCTET_STRING",
    UNICODE_STRING: "UNICODE_STRING",
    13: "TIME_DIFFERENCE",
}
TYPE_CODES = {"b": 2, "h": 3, "i": 4, "q": 21, "B": 5, "H": 6, "I": 7, "Q": 27}
_PLACE = re.compile(r"(?:0x)?([0-9a-f]{4})h?(?:\s*(?::|\.|sub)\s*(\w{1,4}))?", re.IGNORECASE)
_ASDA_NAME = re.compile(r"p([0-7])-(\d\d?)", re.IGNORECASE)


def whole_range(type: int) -> range | None:
    if type in _SIGNED:
        return range(-(1 << _SIGNED[type] - 1), 1 << _SIGNED[type] - 1)
    return range(1 << _UNSIGNED[type]) if type in _UNSIGNED else None


class Variable(NamedTuple):
    number: int  # its index
    subindex: int
    name: str
    type: int
    access: str = "rw"
    mappable: bool = False
    default: Value | None = None
    plus_node: bool = False  # the default has the node ID added
    value: Value | None = None  # a DCF's
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        return f"{self.number:04X}h:{self.subindex}"

    @property
    def key(self) -> int:
        return self.number << 8 | self.subindex

    @property
    def bits(self) -> int:
        """0 for a type of no fixed size."""
        return (
            _SIGNED.get(self.type) or _UNSIGNED.get(self.type) or {REAL32: 32, REAL64: 64}.get(self.type, 0)
        )

    @property
    def size(self) -> int:
        return (self.bits + 7) // 8

    @property
    def signed(self) -> bool:
        return self.type in _SIGNED

    @property
    def writable(self) -> bool:
        return self.access not in ("ro", "const")

    @property
    def mapping(self) -> int:
        return self.key << 8 | self.bits

    def fits_pdo(self, *, transmit: bool) -> bool:
        # Vendors mark as rww much that their devices do transmit.
        direction = self.access != "wo" if transmit else self.writable and self.access != "rwr"
        return self.mappable and self.bits > 0 and direction

    def default_at(self, node: int) -> Value | None:
        return self.default + node if self.plus_node and isinstance(self.default, int) else self.default

    def encode(self, value: Value) -> bytes:
        """Raises UserError. A text may spell a number, or bytes in hexadecimal."""
        try:
            if isinstance(value, bytes):
                return value
            if self.type in _TEXTS:
                return str(value).encode(_TEXTS[self.type])
            if not self.bits:
                return bytes.fromhex(str(value))
            number = parse_number(value) if isinstance(value, str) else value
            if self.type in _REALS:
                return struct.pack(_REALS[self.type], number)
        except (ValueError, OverflowError):
            raise UserError(f"'{value!s:.40}' cannot be stored as {TYPE_NAMES[self.type]}.") from None
        span = whole_range(self.type) or range(0)
        if number != int(number) or int(number) not in span:
            raise UserError(
                f"{self} holds whole numbers from {span[0]} to {span[-1]}, not {format_number(number)}."
            )
        return int(number).to_bytes(self.size, "little", signed=self.signed)

    def checked(self, value: Value) -> bytes:
        """As `encode`, and within the limits that the description gives."""
        if not self.writable:
            raise UserError(f"{self} is read-only.")
        if not (data := self.encode(value)):
            raise UserError(f"{self}: the value is empty.")
        if not self.allows(self.decode(data)):
            ends = (
                "" if end is None else f" {word} {format_number(end)}"
                for word, end in (("from", self.low), ("up to", self.high))
            )
            raise UserError(f"{self} takes values{''.join(ends)}, not {self.format(self.decode(data))}.")
        return data

    def allows(self, value: Value) -> bool:
        if isinstance(value, str | bytes):
            return True
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)

    def decode(self, data: bytes) -> Value:
        if self.type in _TEXTS:
            return data.decode(_TEXTS[self.type], "replace").rstrip("\0")
        if not self.bits or len(data) < self.size:
            return data
        if self.type in _REALS:
            real: float = struct.unpack_from(_REALS[self.type], data)[0]
            return real
        return int.from_bytes(data[: self.size], "little", signed=self.signed)

    def format(self, value: Value | None) -> str:
        """Identifiers and bit patterns read best in hexadecimal."""
        if isinstance(value, bytes):
            return value.hex(" ").upper()
        if isinstance(value, float):
            return DataType.REAL.format(value) if self.type == REAL32 else format_number(value)
        coded = (
            self.number < 0x2000 and self.bits == 32 and self.number != 0x1006
        ) or self.number in _BIT_PATTERNS
        if isinstance(value, int) and coded and value >= 0:
            return f"0x{value:0{2 * self.size}X}"
        return "" if value is None else str(value)


_BIT_PATTERNS = {
    each.number for each in (cia402.CONTROLWORD, cia402.STATUSWORD, cia402.ERROR_CODE, cia402.SUPPORTED_MODES)
}


class DeviceObject(NamedTuple):
    number: int
    name: str
    kind: str  # variable, array or record
    variables: tuple[Variable, ...]


@dataclass(eq=False)
class Description:
    vendor: str
    product: str
    objects: list[DeviceObject]
    bit_rates: tuple[int, ...] = ()  # kbit/s
    warnings: list[str] = field(default_factory=list)
    node: int | None = None  # a DCF's
    node_name: str = ""

    @property
    def title(self) -> str:
        return self.product or self.vendor or "Unnamed device"

    @cached_property
    def variables(self) -> dict[int, Variable]:
        return {variable.key: variable for each in self.objects for variable in each.variables}

    @cached_property
    def _objects(self) -> dict[int, DeviceObject]:
        return {each.number: each for each in self.objects}

    def get(self, entry: Entry) -> Variable | None:
        return self.variables.get(entry.key)

    def stated(self, entry: Entry) -> int:
        """What the file gives for a constant, or 0."""
        found = self.get(entry)
        return (
            next((each for each in (found.value, found.default) if isinstance(each, int)), 0) if found else 0
        )

    def can_write(self, entry: Entry) -> bool:
        return bool((found := self.get(entry)) and found.writable and found.bits)

    @property
    def is_drive(self) -> bool:
        """By its objects, since the device type is often missing or wrong."""
        return bool(self.get(cia402.CONTROLWORD) and self.get(cia402.STATUSWORD))

    @property
    def is_asda(self) -> bool:
        return (self.stated(cia301.VENDOR_ID), self.stated(cia301.PRODUCT_CODE)) == (
            asda.VENDOR_ID,
            asda.PRODUCT_CODE,
        )

    @cached_property
    def pdos(self) -> list[Pdo]:
        found = (
            Pdo(number >= 0x1800, number & 0x1FF) for number in self._objects if number >> 9 in (0xA, 0xC)
        )
        return [pdo for pdo in found if self.get(pdo.cob_id) and self.get(pdo.length)]

    def default_mapping(self, pdo: Pdo) -> list[int]:
        def default(entry: Entry) -> int:
            found = self.get(entry)
            return found.default if found and isinstance(found.default, int) else self.stated(entry)

        return [
            mapping for slot in range(min(default(pdo.length), 64)) if (mapping := default(pdo.slot(slot)))
        ]

    def full_name(self, variable: Variable) -> str:
        parent = self._objects.get(variable.number)
        name = (
            variable.name
            if parent is None or parent.kind == "variable"
            else f"{parent.name}: {variable.name}"
        )
        parameter = asda.parameter_name(variable.number) if self.is_asda else None
        return f"{parameter} {name}" if parameter and parameter not in name else name

    def find(self, text: str) -> Variable:
        """By `6041`, `6041h:0`, `0x60C1:1`, `60C1sub1`, an ASDA's `P6-10`, or its name."""
        text = text.strip()
        if (match := _ASDA_NAME.fullmatch(text)) and self.is_asda:
            key = (0x2000 + 0x100 * int(match[1]) + int(match[2])) << 8
        elif match := _PLACE.fullmatch(text):
            key = int(match[1], 16) << 8 | _subindex(match[2] or "0", hexadecimal="sub" in text.lower())
        else:
            named = [
                each for each in self.variables.values() if text.casefold() == self.full_name(each).casefold()
            ]
            if len(named) != 1:
                hint = suggestion(text, map(self.full_name, self.variables.values())) if not named else ""
                raise UserError(f"'{text}' does not name one object of {self.title}, as 6041h:0 would.{hint}")
            return named[0]
        if key not in self.variables:
            raise UserError(f"{self.title} has no object {key >> 8:04X}h:{key & 0xFF}.")
        return self.variables[key]


def _subindex(text: str, *, hexadecimal: bool) -> int:
    try:
        number = int(text.lower().removesuffix("h"), 16 if hexadecimal or not text.isdigit() else 10)
    except ValueError:
        number = -1
    if not 0 <= number <= 0xFF:
        raise UserError(f"'{text}' is not a subindex, 0 to 255.")
    return number
