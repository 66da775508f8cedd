"""Where each wire comes from, by the names alone, so that it can be known of a faulty program too."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from builder.controller.datatypes import try_number
from builder.project.model import Block, Program, Project, ScopePlot, Value, WatchTable
from builder.project.signals import machine_signal


class Source(NamedTuple):
    program: int
    block: int
    pin: str


def is_wire(value: Value) -> bool:
    return isinstance(value, str) and "." in value and try_number(value) is None


class Wires:
    def __init__(self, project: Project) -> None:
        self._project = project
        self.places: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by folded id
        for number, program in enumerate(project.program):
            for index, block in enumerate(program.block):
                self.places[block.id.casefold()].append((number, index))

    def source(self, value: Value, program: int | None) -> Source | None:
        """By the rule of `Binding.pin`."""
        if not is_wire(value):
            return None
        *scope, block, pin = (part.strip() for part in str(value).rsplit(".", 2))
        found, programs = self.places.get(block.casefold(), []), self._project.program
        if scope:
            found = [place for place in found if programs[place[0]].name.casefold() == scope[0].casefold()]
        else:
            running = [place for place in found if programs[place[0]].enabled]
            found = [place for place in found if place[0] == program][:1] or running or found
        return Source(*found[0], pin) if len(found) == 1 else None

    def text(self, source: Source, program: int | None) -> str:
        """The shortest name that leads there from that program."""
        owner = self._project.program[source.program]
        short = f"{owner.block[source.block].id}.{source.pin}"
        return short if self.source(short, program) == source else f"{owner.name}.{short}"


_Signals = TypeVar("_Signals", WatchTable, ScopePlot)


def with_values(project: Project, change: Callable[[Value, int | None], Value | None]) -> Project:
    """Passes every pin's value, with its program, and every watched signal through `change`.

    None removes it.
    """

    def changed_block(block: Block, number: int) -> Block:
        pins = {name: new for name, value in block.pins.items() if (new := change(value, number)) is not None}
        return block if pins == block.pins else block.changed(pins=pins)

    def changed_program(program: Program, number: int) -> Program:
        blocks = tuple(changed_block(block, number) for block in program.block)
        return program if blocks == program.block else program.changed(block=blocks)

    def changed_list(table: _Signals) -> _Signals:
        kept = (str(new) for text in table.signals if (new := change(text, None)) is not None)
        return table if table.profile else table.changed(signals=tuple(kept))

    watch, scope = tuple(map(changed_list, project.watch)), tuple(map(changed_list, project.scope))
    webs = tuple(web.changed(saw=str(change(web.saw, None) or "")) if web.saw else web for web in project.web)
    sensors = tuple(each.changed(input=str(change(each.input, None) or "")) for each in project.sensor)
    programs = tuple(changed_program(program, number) for number, program in enumerate(project.program))
    return project.changed(program=programs, watch=watch, scope=scope, web=webs, sensor=sensors)


def rewired(
    old: Project, new: Project, moved: Callable[[int, int], tuple[int, int] | None], homes: list[int]
) -> Project:
    """`new` with each wire leading to the block that it led to in `old`, whatever that is called now.

    `moved` gives a block's new program and index, or None if it is gone.
    `homes` are the old numbers of the programs.
    """
    before, after = Wires(old), Wires(new)

    def change(value: Value, program: int | None) -> Value | None:
        source = before.source(value, None if program is None else homes[program])
        if source is None or (program is None and machine_signal(str(value).strip())):
            return value
        if (place := moved(source.program, source.block)) is None:
            return None
        source = Source(*place, source.pin)
        return value if after.source(value, program) == source else after.text(source, program)

    return with_values(new, change)
