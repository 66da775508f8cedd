"""Every instruction's pins, declared once for the checker, the simulator and the help."""

from builder.controller.instructions import cnc, cutting, logic, multi_axis, single_axis
from builder.controller.instructions.pins import Instruction, fold
from builder.errors import UserError, suggestion

GROUPS = {
    "Single axis": single_axis.INSTRUCTIONS,
    "Multi axis": multi_axis.INSTRUCTIONS,
    "Logic": logic.INSTRUCTIONS,
    "Cutting": cutting.INSTRUCTIONS,
    "CNC": cnc.INSTRUCTIONS,
}
INSTRUCTIONS = {instruction.name: instruction for group in GROUPS.values() for instruction in group}
_BY_FOLDED_NAME = {
    fold(name): instruction
    for instruction in INSTRUCTIONS.values()
    for name in (instruction.name, *instruction.aliases)
}


def find_instruction(name: str) -> Instruction:
    if instruction := _BY_FOLDED_NAME.get(fold(name)):
        return instruction
    raise UserError(
        f"'{name}' is not an instruction that this version knows.{suggestion(name, INSTRUCTIONS)}"
    )
