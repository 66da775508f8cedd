"""The logic instructions that reach runs of devices or indexed ones.

A run ends at the first device that does not exist or may not be written.
"""

from functools import cache

from builder.controller.devices import BIT_AREAS, COUNTS, WORD_AREAS, Device
from builder.controller.instructions.logic import MAX_ZONE, SUFFIXES
from builder.sim.blocks.life_cycle import BEHAVIOURS, Block

_WORD_BITS = 16


@cache
def _accessible(kind: str, writing: bool) -> bytes:
    """1 for each such device, and a final 0."""
    table = bytearray(COUNTS[kind] + 1)
    for area in (*BIT_AREAS, *WORD_AREAS):
        if area.kind == kind and (area.writable or not writing):
            table[area.first : area.last + 1] = b"\1" * (area.last + 1 - area.first)
    return bytes(table)


def _room(device: Device, wanted: int, *, writing: bool) -> int:
    if not 0 <= device.number < COUNTS[device.kind]:
        return 0
    end = _accessible(device.kind, writing).find(0, device.number, device.number + wanted)
    return wanted if end < 0 else end - device.number


class _ZoneBlock(Block):
    def scan(self) -> None:
        if self["EN"]:
            self.run(min(self["S2"], MAX_ZONE))

    def run(self, length: int) -> None:
        raise NotImplementedError

    def read(self, pin: str, length: int) -> list[int]:
        first = self._first(pin)
        end = first.number + _room(first, length, writing=False)
        return list(self.context.memory.banks[first.kind][first.number : end])

    def write(self, pin: str, values: list[int], size: int = 1) -> None:
        """Only whole values of `size` devices each."""
        first = self._first(pin)
        bank = self.context.memory.banks[first.kind]
        room = _room(first, len(values), writing=True)
        for step in range(room - room % size):
            bank[first.number + step] = values[step]

    def _first(self, pin: str) -> Device:
        device = self.pins.device(pin)
        assert device is not None
        return device


class Fill(_ZoneBlock, instruction="MOVF"):
    def run(self, length: int) -> None:
        words = self.inputs["S1"].words()
        self.write("D", words * length, len(words))


class Copy(_ZoneBlock, instruction="MOVB"):
    def run(self, length: int) -> None:
        self.write("D", self.read("S1", length))


class Pack(_ZoneBlock, instruction="MOV_BW"):
    def run(self, length: int) -> None:
        bits = self.read("S1", length)
        groups = (bits[start : start + _WORD_BITS] for start in range(0, len(bits), _WORD_BITS))
        self.write("D", [sum(bit << place for place, bit in enumerate(group)) for group in groups])


class Unpack(_ZoneBlock, instruction="MOV_WB"):
    def run(self, length: int) -> None:
        self.write(
            "D", [word >> place & 1 for word in self.read("S1", length) for place in range(_WORD_BITS)]
        )


class Clear(_ZoneBlock, instruction="ZRSTM"):
    def run(self, length: int) -> None:
        self.write("S1", [0] * length)


class Indexed(Block, instruction="Offset"):
    def scan(self) -> None:
        if not self["EN"]:
            return
        memory, type = self.context.memory, self.pins.instruction.pin("D").type
        source, target = self.inputs["S"], None
        if base := self.pins.device("S"):
            device = Device("D", base.number + self["In_E"])
            if _room(device, type.words, writing=False) < type.words:
                return
            source = memory.cell(device, type)
        if base := self.pins.device("D"):
            device = Device("D", base.number + self["Out_E"])
            target = (
                memory.cell(device, type) if _room(device, type.words, writing=True) == type.words else None
            )
        value = source.get()
        self.outputs["D"].own.set(value)
        if target:
            target.set(value)


BEHAVIOURS["ZRSTD"] = BEHAVIOURS["ZRSTM"]
for _suffix in SUFFIXES.values():
    BEHAVIOURS[f"MOVF{_suffix}"] = BEHAVIOURS["MOVF"]
    BEHAVIOURS[f"Offset{_suffix}"] = BEHAVIOURS["Offset"]
