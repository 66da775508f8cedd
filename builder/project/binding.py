"""Resolves the text on every pin to a constant, a device or a wire.

The checker reports what cannot be resolved; the simulator runs what can.
"""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from builder.controller.datatypes import DataType, try_number
from builder.controller.devices import MAX_AXIS_NUMBER, Device, looks_like_device, parse_device
from builder.controller.instructions import find_instruction
from builder.controller.instructions.pins import Instruction, Pin
from builder.errors import UserError, suggestion
from builder.project.model import Block, Project, Symbol, Value
from builder.project.problems import KeyPath, Problem

_MOST_HINTS = 50
_NAME = re.compile(r"[^\W\d][\w\- ]*(?<! )")
BLOCK_ID = re.compile(r"\w[\w\- ]*(?<! )")


class Constant(NamedTuple):
    value: float


class Wire(NamedTuple):
    block: "BoundBlock"
    pin: Pin


Operand = Constant | Device | Wire


@dataclass
class BoundSymbol:
    source: Symbol
    device: Device
    declared: DataType | None  # if left out, the first pin that uses the symbol declares it
    initial: float | None = None

    @property
    def type(self) -> DataType:
        return self.declared or DataType.INT


@dataclass(eq=False)
class BoundBlock:
    source: Block
    program: int
    number: int
    instruction: Instruction
    operands: dict[str, Operand] = field(default_factory=dict)
    spelling: dict[str, str] = field(default_factory=dict)  # of each pin's name in the file

    @property
    def path(self) -> KeyPath:
        return ("program", self.program, "block", self.number)

    def path_of(self, pin: str) -> KeyPath:
        return (*self.path, "pins", self.spelling.get(pin, pin))

    def constant(self, name: str) -> float | None:
        """The input's value, if the instruction has it and it is known before the program runs."""
        if name in self.spelling:
            operand = self.operands.get(name)
            return operand.value if isinstance(operand, Constant) else None
        return next(
            (pin.default for pin in self.instruction.pins if pin.name == name and not pin.writes), None
        )


class Binding:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.problems: list[Problem] = []
        self._hints = True  # whether a wrong name starts a search for the nearest
        self.symbols: dict[str, BoundSymbol] = {}
        self.blocks: list[BoundBlock] = []
        self._blocks_by_id: dict[str, list[BoundBlock]] = defaultdict(list)
        for index, symbol in enumerate(project.symbol):
            self._declare_symbol(index, symbol)
        for program_index, program in enumerate(project.program):
            for number, block in enumerate(program.block if program.enabled else ()):
                self._declare_block(program_index, number, block)
        for bound in self.blocks:
            self._bind_pins(bound)
        for index, symbol in enumerate(project.symbol):
            with self._reporting(("symbol", index, "initial")):
                self._bind_initial(symbol)

    def answer_quickly(self) -> None:
        """From now on no look-up takes long, however large the project: a wrong name gets no hint."""
        self._hints, _ = False, (self.virtual_axes, self._disabled)

    def name_of(self, block: BoundBlock) -> str:
        """With its program's name, if another block has the same."""
        alone = len(self._blocks_by_id[block.source.id.casefold()]) == 1
        return block.source.id if alone else f"{self.project.program[block.program].name}.{block.source.id}"

    def axes_named_by(self, *instructions: str) -> set[int]:
        """An axis number that comes from a register could be any."""
        numbers = [block.constant("Axis") for block in self.blocks if block.instruction.name in instructions]
        if None in numbers:
            return set(range(1, MAX_AXIS_NUMBER + 1))
        return {int(number) for number in numbers if number is not None}

    @cached_property
    def virtual_axes(self) -> set[int]:
        return self.axes_named_by("DMC_VirtualAxis", "DMC_ExternalMaster")

    @cached_property
    def _disabled(self) -> set[str]:
        return {
            block.id.casefold() for each in self.project.program if not each.enabled for block in each.block
        }

    def symbol(self, name: str) -> BoundSymbol:
        if found := self.symbols.get(name.casefold()):
            return found
        hint = self._hint(name, (symbol.source.name for symbol in self.symbols.values()))
        raise UserError(f"'{name}' is neither a device nor a symbol of the project.{hint}")

    def pin(self, text: str, program: int | None = None) -> Wire:
        """`block.Pin`, looked for in the given program first; or `Program.block.Pin`."""
        *scope, block_id, pin_name = (part.strip() for part in text.rsplit(".", 2))
        found = self._blocks_by_id.get(block_id.casefold(), [])
        if scope:
            found = [
                b for b in found if self.project.program[b.program].name.casefold() == scope[0].casefold()
            ]
        else:
            found = [block for block in found if block.program == program] or found
        if not found:
            if block_id.casefold() in self._disabled:
                raise UserError(f"the block '{block_id}' is in a program that is disabled.")
            hint = self._hint(block_id, (block.source.id for block in self.blocks))
            raise UserError(f"there is no block '{'.'.join([*scope, block_id])}'.{hint}")
        if len(found) > 1:
            raise UserError(
                f"several programs have a block '{block_id}'; write Program.{block_id}.{pin_name}."
            )
        return Wire(found[0], found[0].instruction.pin(pin_name))

    def _hint(self, word: str, known: Iterable[str]) -> str:
        """Searching thousands of names for each of thousands of mistakes would take minutes."""
        return suggestion(word, known) if self._hints and len(self.problems) < _MOST_HINTS else ""

    @contextlib.contextmanager
    def _reporting(self, path: KeyPath) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self.problems.append(Problem(path, str(error)))

    def _declare_symbol(self, index: int, symbol: Symbol) -> None:
        name = symbol.name
        with self._reporting(("symbol", index, "name")):
            if not _NAME.fullmatch(name):
                raise UserError("must start with a letter and hold only letters, digits, spaces, _ and -.")
            if looks_like_device(name) or try_number(name) is not None:
                raise UserError(f"'{name}' would be read as a device or a constant.")
            if name.casefold() in self.symbols:
                raise UserError(f"'{name}' is declared twice.")
        declared = None
        with self._reporting(("symbol", index, "type")):
            declared = DataType.named(symbol.type) if symbol.type else None
        with self._reporting(("symbol", index, "device")):
            device = parse_device(symbol.device)
            if declared:
                require_type(device, declared)
            bound = BoundSymbol(symbol, device, DataType.BOOL if device.is_bit else declared)
            self.symbols.setdefault(name.casefold(), bound)

    def _bind_initial(self, symbol: Symbol) -> None:
        bound = self.symbols.get(symbol.name.casefold())
        if symbol.initial is None or bound is None or bound.source is not symbol:
            return
        value = _as_number(symbol.initial)
        if value is None:
            raise UserError(f"'{symbol.initial}' is not a number.")
        bound.device.require(bound.type.words, writable=True)
        bound.initial = bound.type.checked(value)

    def _declare_block(self, program: int, number: int, block: Block) -> None:
        path = ("program", program, "block", number)
        namesakes = self._blocks_by_id[block.id.casefold()]
        duplicate = any(other.program == program for other in namesakes)
        if duplicate:
            self.problems.append(Problem((*path, "id"), f"'{block.id}' is used twice in this program."))
        elif not BLOCK_ID.fullmatch(block.id):
            self.problems.append(Problem((*path, "id"), "may hold only letters, digits, spaces, _ and -."))
        with self._reporting((*path, "type")):
            self.blocks.append(BoundBlock(block, program, number, find_instruction(block.type)))
            if not duplicate:
                namesakes.append(self.blocks[-1])

    def _bind_pins(self, block: BoundBlock) -> None:
        for name, value in block.source.pins.items():
            try:
                pin = block.instruction.pin(name)
                if pin.name in block.spelling:
                    raise UserError(f"{pin.name} is given twice.")
                block.spelling[pin.name] = name
                block.operands[pin.name] = self._operand(value, pin, block.program)
            except UserError as error:
                self.problems.append(Problem((*block.path, "pins", name), str(error)))
        for pin in block.instruction.pins:
            if pin.starts_zone and pin.name not in block.spelling:
                self.problems.append(Problem(block.path_of(pin.name), "needs a device."))

    def _operand(self, value: Value, pin: Pin, program: int) -> Operand:
        if (number := _as_number(value)) is not None:
            if not pin.takes_constant:
                raise UserError("needs a device, not a constant.")
            if isinstance(value, bool) and pin.type is not DataType.BOOL:
                raise UserError(f"needs a {pin.type.name} number, not {str(value).lower()}.")
            return Constant(pin.type.checked(number))
        text = str(value).strip()
        if "." in text:
            return self._wire(text, pin, program)
        device = parse_device(text) if looks_like_device(text) else self._symbol_device(text, pin)
        if device.kind not in pin.device_kinds:
            raise UserError(
                f"is {pin.type.name} and takes {', '.join(pin.device_kinds)} devices, not {device}."
            )
        device.require(pin.type.words, writable=pin.writes)
        return device

    def _symbol_device(self, name: str, pin: Pin) -> Device:
        symbol = self.symbol(name)
        if symbol.declared is None and pin.type is not DataType.BOOL:
            symbol.declared = pin.type
        if not (pin.starts_zone or symbol.type.shares_layout_with(pin.type)):
            raise UserError(f"is {pin.type.name}, but '{symbol.source.name}' is {symbol.type.name}.")
        return symbol.device

    def _wire(self, text: str, pin: Pin, program: int) -> Wire:
        if pin.writes or pin.starts_zone:
            raise UserError("needs a device. A wire is written on the input that it leads to.")
        wire = self.pin(text, program)
        if not wire.pin.is_output:
            raise UserError(f"a wire must come from an output, and {text} is an input.")
        if not wire.pin.type.shares_layout_with(pin.type):
            raise UserError(f"is {pin.type.name}, but {text} is {wire.pin.type.name}.")
        return wire


def _as_number(value: Value) -> float | None:
    return try_number(value) if isinstance(value, str) else value


def require_type(device: Device, type: DataType) -> None:
    if device.is_bit != (type is DataType.BOOL):
        raise UserError(f"{device} is a {'bit' if device.is_bit else 'register'} and cannot be {type.name}.")
    device.require(type.words)
