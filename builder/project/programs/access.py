"""Who reads and writes each device."""

from collections.abc import Iterator
from typing import NamedTuple

from builder.controller.devices import Device
from builder.controller.instructions.logic import MAX_ZONE
from builder.controller.instructions.pins import Pin
from builder.gcode.words import RowError, parse_row
from builder.project.binding import Binding, BoundBlock
from builder.project.network.nodes import plans
from builder.project.problems import KeyPath


class Access(NamedTuple):
    device: Device
    size: int  # in devices from there on; at most so many, if the program decides as it runs
    writes: bool
    block: BoundBlock
    pin: Pin

    @property
    def path(self) -> KeyPath:
        return self.block.path_of(self.pin.name)


def _zone_size(block: BoundBlock, pin: Pin) -> int:
    length = int(min(MAX_ZONE if (given := block.constant("S2")) is None else given, MAX_ZONE))
    if block.instruction.name == "MOV_BW" and pin.writes:
        return -(-length // 16)
    return length * (16 if block.instruction.name == "MOV_WB" and pin.writes else max(pin.type.words, 1))


def accesses(binding: Binding) -> Iterator[Access]:
    for block in binding.blocks:
        for name, operand in block.operands.items():
            if isinstance(operand, Device):
                pin = block.instruction.pin(name)
                yield Access(
                    operand,
                    _zone_size(block, pin) if pin.starts_zone else pin.type.words or 1,
                    pin.writes,
                    block,
                    pin,
                )


class Reference(NamedTuple):
    device: Device
    size: int
    writes: bool
    place: str
    path: KeyPath


def place_of(binding: Binding, block: BoundBlock, pin: Pin) -> str:
    return f"{binding.project.program[block.program].name or 'Unnamed'} › {block.source.id}.{pin.name}"


def _in_g_code(text: str) -> Iterator[tuple[int, Device, int, bool]]:
    """The row, the device, its size and whether it is written. A row without G repeats the last."""
    code = 0
    for index, line in enumerate(text.split("\n")):
        try:
            row = parse_row(line)
        except RowError:  # the checker tells of it
            continue
        if row:
            code = code if row.code is None else row.code
            for register in (row.registers or {}).values():
                yield index, register.device, register.type.words, False
            if code in (36, 37) and "M" in row.words:
                yield index, Device("M", int(row.words["M"])), 1, code == 36


def cross_reference(binding: Binding) -> list[Reference]:
    """Of the enabled programs, the NC programs and the PDOs, by device and with the writers first."""
    found = [
        Reference(each.device, each.size, each.writes, place_of(binding, each.block, each.pin), each.path)
        for each in accesses(binding)
    ]
    for index, program in enumerate(binding.project.nc):
        found += (
            Reference(device, size, writes, f"NC {program.title} › row {row + 1}", ("nc", index, "text", row))
            for row, device, size, writes in _in_g_code(program.text)
        )
    for path, plan in plans(binding.project).items():
        for channel in plan.channels:
            place, at = f"Node {plan.station.title} › {channel.pdo}", (*path, "pdos", channel.position or 0)
            found += (
                Reference(f.device, f.size, channel.pdo.transmit, place, at)
                for f in channel.fields
                if f.device
            )
    return sorted(found, key=lambda each: (each.device, not each.writes))
