"""Turns a project's blocks into two lists of calls: the motion programs and the logic programs."""

from builder.project.binding import Binding

# Importing these enters their instructions in BEHAVIOURS.
from builder.sim.blocks import administration, cnc, couplings, cutting, logic, moves, sequential, zones  # noqa: F401
from builder.sim.blocks.context import Context
from builder.sim.blocks.life_cycle import BEHAVIOURS, Scan
from builder.sim.blocks.wiring import Pins, Wiring


class Programs:
    def __init__(self, binding: Binding, context: Context) -> None:
        self.wiring = Wiring(binding.blocks, context.memory)
        self.motion: list[Scan] = []
        self.logic: list[Scan] = []
        for block in binding.blocks:
            scans = self.motion if binding.project.program[block.program].kind == "motion" else self.logic
            scans.append(BEHAVIOURS[block.instruction.name](Pins(self.wiring, block), context))
