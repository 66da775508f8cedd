"""Gives every pin of a project its cell."""

from typing import NamedTuple

from builder.controller.devices import Device
from builder.controller.instructions import logic
from builder.controller.instructions.pins import Pin
from builder.project.binding import BoundBlock, Constant, Wire
from builder.sim.memory import Cell, Memory, Words

_LOGIC = set(logic.INSTRUCTIONS)


class Output(NamedTuple):
    """Blocks often share an Error bit or an ErrorID register, yet a wire must carry the block's own value."""

    own: Cell
    device: Cell

    def set(self, value: float) -> None:
        (own, own_slot), (device, device_slot) = self
        own[own_slot] = device[device_slot] = value


class Wiring:
    def __init__(self, blocks: list[BoundBlock], memory: Memory) -> None:
        self._memory = memory
        self._first_slot: dict[BoundBlock, int] = {}
        slots = 0
        for block in blocks:
            self._first_slot[block] = slots
            slots += len(block.instruction.pins)
        self._private = Words(2 * slots)
        for block in blocks:
            for pin in block.instruction.pins:
                operand = block.operands.get(pin.name, Constant(pin.default))
                if isinstance(operand, Constant) and operand.value:
                    self._private_cell(block, pin, pin).set(operand.value)

    def cell(self, block: BoundBlock, pin: Pin, reader: Pin | None = None) -> Cell:
        """Where the pin's value is. `reader` is the input at a wire's end, which may differ in sign."""
        reader = reader or pin
        operand = block.operands.get(pin.name)
        if isinstance(operand, Wire):
            return self.cell(operand.block, operand.pin, reader)
        if isinstance(operand, Device) and not self._keeps_own_value(block, pin):
            return self._memory.cell(operand, reader.type)
        return self._private_cell(block, pin, reader)

    def output(self, block: BoundBlock, pin: Pin) -> Output:
        own, operand = self.cell(block, pin), block.operands.get(pin.name)
        return Output(own, self._memory.cell(operand, pin.type) if isinstance(operand, Device) else own)

    def _keeps_own_value(self, block: BoundBlock, pin: Pin) -> bool:
        """A logic block's output simply is its device, except where that is only a base address."""
        return pin.is_output and (
            block.instruction not in _LOGIC or block.instruction.name.startswith("Offset")
        )

    def _private_cell(self, block: BoundBlock, pin: Pin, reader: Pin) -> Cell:
        slot = self._first_slot[block] + block.instruction.pins.index(pin)
        return self._private.cell(2 * slot, reader.type)


class Pins:
    """One block's view of the wiring, by pin name."""

    def __init__(self, wiring: Wiring, block: BoundBlock) -> None:
        self.block, self.instruction, self._wiring = block, block.instruction, wiring

    def cell(self, name: str) -> Cell:
        return self._wiring.cell(self.block, self.instruction.pin(name))

    def cells(self, names: str) -> list[Cell]:
        return [self.cell(name) for name in names.split()]

    def output(self, name: str) -> Output:
        return self._wiring.output(self.block, self.instruction.pin(name))

    def device(self, name: str) -> Device | None:
        operand = self.block.operands.get(name)
        return operand if isinstance(operand, Device) else None
