"""A value in a device that has a profile."""

from dataclasses import dataclass

from builder.controller.datatypes import DataType, format_number
from builder.errors import UserError
from builder.link.polling import Place
from builder.project.signals import Signal


@dataclass(frozen=True)
class Point:
    name: str
    place: Place
    writable: bool = False
    meaning: str = ""
    per: float = 1  # counts to the unit
    unit: str = ""
    counts: tuple[int, int] | None = None
    bits: tuple[tuple[int, str], ...] = ()
    outside = False

    def __str__(self) -> str:
        return self.name

    @property
    def type(self) -> DataType | None:
        return self.place.type if self.per == 1 else None

    @property
    def limits(self) -> tuple[float, float]:
        low, high = self.counts or (self.place.type.low, self.place.type.high)
        return low / self.per, high / self.per

    def as_count(self, value: float) -> float:
        """A scaled value goes to the nearest count."""
        if not self.writable:
            raise UserError(f"{self} is read-only.")
        low, high = self.limits
        if not low <= value <= high:
            span = f"{format_number(round(low, 6))} to {format_number(round(high, 6))} {self.unit}".strip()
            raise UserError(f"{self}: {format_number(value)} is outside its range, {span}.")
        count = value * self.per
        try:
            return self.place.type.checked(
                count if self.per == 1 or self.place.type is DataType.REAL else round(count)
            )
        except UserError as error:
            raise UserError(f"{self}: {error}") from None

    def in_words(self, value: float) -> list[str]:
        """Its bits that are on."""
        names = dict(self.bits)
        width = 16 * self.place.type.words if names else 0
        return [names.get(bit, f"bit {bit}") for bit in range(width) if int(value) >> bit & 1]


Readable = Signal | Point
