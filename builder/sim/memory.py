"""The device memory, and cells: typed places in it that blocks read and write directly."""

import struct
from typing import Any, NamedTuple

from builder.controller.datatypes import DataType
from builder.controller.devices import COUNTS, Device

Banks = dict[str, Any]  # by device kind: bits as bytes, registers as unsigned words


class Cell(NamedTuple):
    view: Any  # a memoryview of the right type
    slot: int

    def get(self) -> Any:
        return self.view[self.slot]

    def set(self, value: float) -> None:
        self.view[self.slot] = value

    def words(self) -> list[int]:
        raw = self.view[self.slot : self.slot + 1].tobytes()
        return list(struct.unpack(f"<{len(raw) // 2}H", raw))


class Words:
    """16-bit registers that can also be read as 32-bit values, low word first, from any register on.

    The views use the machine's byte order, which is little-endian wherever Qt for Python runs.
    """

    def __init__(self, count: int) -> None:
        pairs = count // 2 + 1
        self.bytes = bytearray(4 * pairs + 2)
        raw = memoryview(self.bytes)
        starts = (raw[:-2], raw[2:])
        self._views: dict[DataType, list[Any]] = {
            type: [start.cast(type.code) for start in starts]  # type: ignore[call-overload]
            for type in DataType
        }
        self.unsigned = self._views[DataType.UINT][0]

    def cell(self, number: int, type: DataType) -> Cell:
        if type.words == 2:
            return Cell(self._views[type][number % 2], number // 2)
        return Cell(self._views[type][0], 2 * number if type is DataType.BOOL else number)


class Memory:
    def __init__(self) -> None:
        self.bits = {kind: bytearray(count) for kind, count in COUNTS.items() if kind != "D"}
        self.registers = Words(COUNTS["D"])
        self.words = self.registers.unsigned
        self.banks: Banks = {**self.bits, "D": self.words}

    def cell(self, device: Device, type: DataType) -> Cell:
        if device.is_bit:
            return Cell(self.bits[device.kind], device.number)
        return self.registers.cell(device.number, type)
