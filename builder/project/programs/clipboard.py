"""Blocks and comments as text, which is the project file's own."""

import tomllib
from collections.abc import Sequence

from pydantic import ValidationError

from builder.errors import UserError
from builder.project.model import Block, Comment, Program, Project, Value
from builder.project.programs.edits import free_name
from builder.project.programs.wires import Wires
from builder.project.rendering import render_section


def copied(project: Project, number: int, indices: Sequence[int], comments: Sequence[Comment]) -> str:
    """A wire from a block that stays behind is named so that it leads there from any program."""
    wires, blocks, taken = Wires(project), project.program[number].block, set(indices)

    def value_of(value: Value) -> Value:
        source = wires.source(value, number)
        if source and source.program == number and source.block in taken:
            return f"{blocks[source.block].id}.{source.pin}"
        return wires.text(source, None) if source else value

    chosen = (blocks[index] for index in indices)
    fresh = tuple(
        block.changed(pins={name: value_of(value) for name, value in block.pins.items()}) for block in chosen
    )
    return render_section(Program(block=fresh, comments=tuple(comments)), ("program",))


def read(text: str) -> Program:
    try:
        found = tomllib.loads(text)["program"]
        return Program.model_validate(found[0] if isinstance(found, list) else found)
    except (ValueError, ValidationError, LookupError, RecursionError):
        raise UserError("The clipboard holds no blocks.") from None


def pasted(project: Project, number: int, piece: Program) -> Project:
    """The copies get names of their own, and stay wired to each other."""
    taken, names, blocks = set(Wires(project).places), {}, []
    for block in piece.block:
        blocks.append(block.changed(id=(name := free_name(block.id, taken))))
        names[block.id.casefold()] = name
        taken.add(name.casefold())

    def rewired(block: Block) -> Block:
        parts = {pin: str(value).split(".") for pin, value in block.pins.items() if isinstance(value, str)}
        inner = {pin: (each[0].strip().casefold(), each[1]) for pin, each in parts.items() if len(each) == 2}
        return block.changed(
            pins=block.pins | {pin: f"{names[id]}.{end}" for pin, (id, end) in inner.items() if id in names}
        )

    program = project.program[number]
    grown = program.changed(
        block=(*program.block, *map(rewired, blocks)), comments=(*program.comments, *piece.comments)
    )
    return project.with_item("program", number, grown)
