"""Changes to programs and their blocks. None of them makes a wire lead anywhere else."""

import heapq
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from builder.controller.datatypes import try_number
from builder.controller.instructions.pins import Instruction, Pin, fold
from builder.errors import UserError
from builder.project.binding import BLOCK_ID
from builder.project.model import Block, Program, Project, Value
from builder.project.programs.wires import Wires, rewired

_PREFIX = re.compile(r"^(D?MC|APF)_")


def free_name(wanted: str, taken: Collection[str]) -> str:
    """`taken` holds folded names."""
    stem, name, count = wanted.rstrip("0123456789") or "block", wanted, 1
    while name.casefold() in taken:
        name = f"{stem}{(count := count + 1)}"
    return name


def with_blocks(project: Project, number: int, blocks: Iterable[Block]) -> Project:
    return project.with_item("program", number, project.program[number].changed(block=tuple(blocks)))


def with_changed_blocks(project: Project, number: int, changes: Mapping[int, Block]) -> Project:
    blocks = project.program[number].block
    return with_blocks(project, number, (changes.get(index, block) for index, block in enumerate(blocks)))


def with_new_block(
    project: Project, number: int, instruction: Instruction, at: tuple[float, float]
) -> Project:
    wanted = re.sub("(?<=[a-z])(?=[A-Z])", "_", _PREFIX.sub("", instruction.name)).lower()
    block = Block(id=free_name(wanted, Wires(project).places), type=instruction.name, at=at)
    return with_blocks(project, number, (*project.program[number].block, block))


def typed_value(text: str) -> Value | None:
    """What goes into the file for text typed on a pin. Hexadecimal stays as it is written."""
    text, number = text.strip(), try_number(text)
    if number is None or abs(number) >= 2**63 or re.search("[hx]", text, re.IGNORECASE):
        return text or None
    return bool(number) if text[0].isalpha() else number


def with_pin(block: Block, pin: Pin, value: Value | None) -> Block:
    names = {fold(name) for name in (pin.name, *pin.aliases)}
    spelling = next((key for key in block.pins if fold(key) in names), pin.name)
    pins = block.pins | {spelling: value}
    return block.changed(pins={key: each for key, each in pins.items() if each is not None})


def reordered(project: Project, number: int, order: Sequence[int]) -> Project:
    """The blocks with these indices, in this order. Wires from the others are removed."""
    blocks, places = project.program[number].block, {old: new for new, old in enumerate(order)}

    def moved(program: int, index: int) -> tuple[int, int] | None:
        return (
            (program, index) if program != number else (program, places[index]) if index in places else None
        )

    new = with_blocks(project, number, (blocks[index] for index in order))
    return rewired(project, new, moved, list(range(len(project.program))))


def flow_order(project: Project, number: int) -> list[int]:
    """Every block after those that feed it, and otherwise as they were.

    A loop keeps its one scan of delay.
    """
    blocks, wires = project.program[number].block, Wires(project)
    feeds: list[set[int]] = [set() for _ in blocks]
    for index, block in enumerate(blocks):
        for source in filter(None, (wires.source(value, number) for value in block.pins.values())):
            if source.program == number and source.block != index:
                feeds[source.block].add(index)
    for index, fed in enumerate(feeds):
        fed -= {earlier for earlier in fed if earlier < index and _reaches(feeds, earlier, index)}
    waiting = [0] * len(blocks)
    for index in (index for fed in feeds for index in fed):
        waiting[index] += 1
    ready, order = [index for index, count in enumerate(waiting) if not count], []
    while ready:
        order.append(heapq.heappop(ready))
        for index in feeds[order[-1]]:
            waiting[index] -= 1
            if not waiting[index]:
                heapq.heappush(ready, index)
    return order


def _reaches(feeds: list[set[int]], start: int, goal: int) -> bool:
    seen, stack = {start}, [start]
    while stack and goal not in seen:
        fresh = feeds[stack.pop()] - seen
        seen |= fresh
        stack += fresh
    return goal in seen


def renamed_block(project: Project, number: int, index: int, name: str) -> Project:
    blocks = project.program[number].block
    if not BLOCK_ID.fullmatch(name) or name.isdigit():
        raise UserError("A block's name may hold only letters, digits, spaces, _ and -, and is not a number.")
    if any(block.id.casefold() == name.casefold() for other, block in enumerate(blocks) if other != index):
        raise UserError(f"This program has a block '{name}' already.")
    new = with_changed_blocks(project, number, {index: blocks[index].changed(id=name)})
    return rewired(project, new, lambda *place: place, list(range(len(project.program))))


def with_new_program(project: Project, kind: str) -> Project:
    name = free_name(kind.title(), {program.name.casefold() for program in project.program})
    return project.with_item(
        "program", len(project.program), Program.model_validate({"name": name, "kind": kind})
    )


def renamed_program(project: Project, number: int, name: str) -> Project:
    if not name or "." in name:
        raise UserError("A program needs a name, with no dot in it.")
    if any(
        each.name.casefold() == name.casefold()
        for other, each in enumerate(project.program)
        if other != number
    ):
        raise UserError(f"There is a program '{name}' already.")
    new = project.with_item("program", number, project.program[number].changed(name=name))
    return rewired(project, new, lambda *place: place, list(range(len(project.program))))


def with_programs(project: Project, order: list[int]) -> Project:
    """The programs with these numbers, in this order."""
    new = project.changed(program=tuple(project.program[number] for number in order))
    return rewired(
        project,
        new,
        lambda program, index: (order.index(program), index) if program in order else None,
        order,
    )
