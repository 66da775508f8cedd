"""What the program editor's menus and its canvas do to the project."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QGuiApplication

from builder.controller.instructions import INSTRUCTIONS, find_instruction
from builder.controller.instructions.pins import Instruction, fold
from builder.editors.program.boxes import GRID, shape_of, snapped
from builder.editors.program.diagram import Diagram, PinPlace, comment_area
from builder.editors.program.state import ProgramState
from builder.errors import UserError
from builder.project.model import Comment, Project
from builder.project.programs import clipboard, edits

Spot = Callable[[float, float], QPointF]  # where something of that width and height should go
EDGES: dict[str, Callable[[QRectF], float]] = {
    "left": QRectF.left,
    "right": QRectF.right,
    "top": QRectF.top,
    "bottom": QRectF.bottom,
}


def _instruction(typed: str) -> Instruction:
    """Enough of a name to tell it will do."""
    try:
        return find_instruction(typed)
    except UserError:
        ends = [each for name, each in INSTRUCTIONS.items() if fold(name.partition("_")[2]) == fold(typed)]
        parts = [each for name, each in INSTRUCTIONS.items() if fold(typed) in fold(name)]
        if len(found := ends or parts) != 1:
            raise
        return found[0]


class ProgramCommands:
    def __init__(self, state: ProgramState) -> None:
        self._state, self._document = state, state.document

    @property
    def _diagram(self) -> Diagram:
        assert self._state.diagram is not None
        return self._state.diagram

    def add_program(self, kind: str) -> None:
        self._document.edit("Add program", edits.with_new_program(self._document.project, kind))
        self._state.open(len(self._document.project.program) - 1)

    def remove_program(self) -> None:
        others = [
            number for number in range(len(self._document.project.program)) if number != self._state.number
        ]
        self._document.edit("Remove program", edits.with_programs(self._document.project, others))
        self._state.open(self._state.number)

    def move_program(self, step: int) -> None:
        order, number = list(range(len(self._document.project.program))), self._state.number
        order.insert(number + step, order.pop(number))
        self._document.edit("Reorder programs", edits.with_programs(self._document.project, order))
        self._state.open(number + step)

    def rename_program(self, name: str) -> bool:
        return self._state.edit(
            "Rename program",
            lambda _: edits.renamed_program(self._document.project, self._state.number, name.strip()),
        )

    def change_program(self, label: str, **values: object) -> None:
        project = self._document.project
        self._document.edit(
            label, project.with_item("program", self._state.number, self._diagram.source.changed(**values))
        )

    def add_block(self, name: str, spot: Spot) -> bool:
        def add(project: Project) -> Project:
            instruction = _instruction(name)
            at = spot((shape := shape_of(instruction.name)).width, shape.height)
            return edits.with_new_block(
                project, self._state.number, instruction, (snapped(at.x()), snapped(at.y()))
            )

        if added := self._state.edit("Add block", add):
            self._state.select([len(self._diagram.boxes) - 1])
        return added

    def add_comment(self, spot: Spot) -> int:
        at = spot(*Comment().size)
        comments = (*self._diagram.comments, Comment(text="Comment", at=(snapped(at.x()), snapped(at.y()))))
        self._state.edit_program("Add comment", comments=comments)
        self._state.select(comments=[len(comments) - 1])
        return len(comments) - 1

    def set_comment(self, index: int, text: str) -> bool:
        comments = (
            each.changed(text=text) if n == index else each for n, each in enumerate(self._diagram.comments)
        )
        self._state.edit_program("Edit comment", comments=tuple(comments))
        return True

    def set_pin(self, place: PinPlace, text: str) -> None:
        def change(project: Project) -> Project:
            block = edits.with_pin(
                project.program[number].block[place.block], place.pin, edits.typed_value(text)
            )
            return edits.with_changed_blocks(project, number, {place.block: block})

        number = self._state.number
        if place.block < len(self._diagram.boxes):
            self._state.edit(f"Change {place.pin.name}", change)

    def rename_block(self, index: int, name: str) -> bool:
        return self._state.edit(
            "Rename block",
            lambda project: edits.renamed_block(project, self._state.number, index, name.strip()),
        )

    def _reorder(self, label: str, order: list[int]) -> None:
        chosen = set(self._state.marks.blocks)
        self._state.edit(label, partial(edits.reordered, number=self._state.number, order=order))
        self._state.select(new for new, old in enumerate(order) if old in chosen)

    def set_number(self, index: int, text: str) -> bool:
        order = list(range(len(self._diagram.boxes)))
        if not (text.strip().isdecimal() and len(text) < 9 and 1 <= int(text) <= len(order)):
            self._state.told.emit(f"The execution number must be from 1 to {len(order)}.", "error")
            return False
        order.insert(int(text) - 1, order.pop(index))
        self._reorder("Change order", order)
        return True

    def run_sooner(self, step: int) -> None:
        index = min(self._state.marks.blocks)
        self.set_number(index, str(min(max(index + 1 - step, 1), len(self._diagram.boxes))))

    def sort_by_flow(self) -> None:
        order = edits.flow_order(self._document.project, self._state.number)
        self._reorder("Sort by data flow", order)
        moved = sum(new != old for new, old in enumerate(order))
        self._state.told.emit(
            f"{moved} blocks have a new number." if moved else "The order follows the wires already.", "good"
        )

    def lay_out(self) -> None:
        program = self._diagram.source
        blocks = tuple(block.changed(at=None) for block in program.block)
        self.change_program(
            "Lay out", block=blocks, comments=tuple(each.changed(at=None) for each in program.comments)
        )
        self._state.switched.emit()

    def nudge(self, across: int, down: int) -> None:
        marks = self._state.marks
        self._diagram.shift(marks.blocks, marks.comments, across, down)
        self._document.edit("Move", self._state.project, series=(self, marks.blocks, marks.comments))

    def align(self, edge: str) -> None:
        diagram, measure = self._diagram, EDGES[edge]
        places = {index: measure(diagram.boxes[index].body) for index in self._state.marks.blocks}
        goal = (min if edge in ("left", "top") else max)(places.values())
        for index, place in places.items():
            way = snapped(goal - place)
            diagram.shift([index], (), *((way, 0) if edge in ("left", "right") else (0, way)))
        self._document.edit("Align", self._state.project)

    def delete(self) -> None:
        state, marks = self._state, self._state.marks
        if marks.pin:
            self.set_pin(marks.pin, "")
            return
        kept = [index for index in range(len(self._diagram.boxes)) if index not in marks.blocks]
        comments = tuple(
            each for index, each in enumerate(self._diagram.comments) if index not in marks.comments
        )

        def remove(project: Project) -> Project:
            project = edits.reordered(project, state.number, kept)
            return project.with_item(
                "program", state.number, project.program[state.number].changed(comments=comments)
            )

        state.select()
        state.edit("Delete", remove)

    def copy(self) -> None:
        state = self._state
        comments = [self._diagram.comments[index] for index in sorted(state.marks.comments)]
        QGuiApplication.clipboard().setText(
            clipboard.copied(state.project, state.number, sorted(state.marks.blocks), comments)
        )

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self, spot: Spot) -> None:
        blocks, comments = len(self._diagram.boxes), len(self._diagram.comments)

        def paste(project: Project) -> Project:
            loose = Diagram(Project(program=(clipboard.read(QGuiApplication.clipboard().text()),)), 0)
            area = QRectF()
            for each in (*(box.body for box in loose.boxes), *map(comment_area, loose.comments)):
                area |= each
            way = spot(area.width(), area.height() + GRID) - area.topLeft()
            loose.shift(
                range(len(loose.boxes)), range(len(loose.comments)), snapped(way.x()), snapped(way.y())
            )
            return clipboard.pasted(project, self._state.number, loose.placed)

        if self._state.edit("Paste", paste):
            self._state.select(
                range(blocks, len(self._diagram.boxes)), range(comments, len(self._diagram.comments))
            )
