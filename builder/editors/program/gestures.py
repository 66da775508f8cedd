"""What a drag on the canvas does, from the press to the release."""

from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from builder.controller.instructions.pins import Pin
from builder.editors.program import routing
from builder.editors.program.boxes import GRID, snapped
from builder.editors.program.diagram import Diagram, PinPlace, comment_area
from builder.editors.program.view import DiagramView
from builder.editors.theme import theme
from builder.project.model import Project
from builder.project.programs import edits
from builder.project.programs.wires import Source, Wires

_SNAP = 22


class Gesture:
    def __init__(self, view: DiagramView, diagram: Diagram, start: QPointF) -> None:
        self.view, self.state, self.diagram, self.start = view, view.state, diagram, start

    def move(self, place: QPointF) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        pass

    def paint(self, painter: QPainter) -> None:
        pass


class Pan(Gesture):
    def move(self, place: QPointF) -> None:
        self.view.look(self.view.visible.topLeft() + self.start - place)


class Band(Gesture):
    def __init__(self, view: DiagramView, diagram: Diagram, start: QPointF) -> None:
        super().__init__(view, diagram, start)
        self._area, self._kept = QRectF(), (set(self.state.marks.blocks), set(self.state.marks.comments))

    def move(self, place: QPointF) -> None:
        area = self._area = QRectF(self.start, place).normalized()
        blocks = {index for index, box in enumerate(self.diagram.boxes) if area.intersects(box.body)}
        comments = {
            index for index, each in enumerate(self.diagram.comments) if area.contains(comment_area(each))
        }
        self.state.select(blocks | self._kept[0], comments | self._kept[1])

    def paint(self, painter: QPainter) -> None:
        painter.setPen(QPen(theme.color("accent"), 0))
        painter.setBrush(theme.color("accent", 25))
        painter.drawRect(self._area)


class Move(Gesture):
    _done = (0, 0)

    def move(self, place: QPointF) -> None:
        way, marks = (
            (snapped(place.x() - self.start.x()), snapped(place.y() - self.start.y())),
            self.state.marks,
        )
        self.diagram.shift(marks.blocks, marks.comments, way[0] - self._done[0], way[1] - self._done[1])
        self._done = way

    def finish(self) -> None:
        self.state.document.edit("Move", self.state.project) if self._done != (0, 0) else self.state.rebuild()


class Resize(Gesture):
    def move(self, place: QPointF) -> None:
        (index,) = self.state.marks.comments
        size = place - comment_area(comment := self.diagram.comments[index]).topLeft()
        self.diagram.comments[index] = comment.changed(
            size=tuple(max(snapped(n), 2 * GRID) for n in (size.x(), size.y()))
        )

    def finish(self) -> None:
        self.state.document.edit("Resize comment", self.state.project)


def mismatch(first: Pin, second: Pin) -> str:
    """Why no wire can join the two; empty if one can."""
    if first.is_output == second.is_output:
        return "A wire joins an output, on a block's right, and an input, on a block's left."
    output, input = (first, second) if first.is_output else (second, first)
    if input.starts_zone:
        return f"{input.name} names the first of several devices, so it takes no wire."
    if not output.type.shares_layout_with(input.type):
        return f"{output.name} is {output.type.name}, but {input.name} is {input.type.name}."
    return ""


class Wiring(Gesture):
    """From either end. Pulling at a wired input takes its wire along."""

    def __init__(self, view: DiagramView, diagram: Diagram, start: QPointF, pin: PinPlace) -> None:
        super().__init__(view, diagram, start)
        link = next((link for link in diagram.links if link.target == pin), None)
        self._from = link.source if link else pin
        self._loosened = pin if link else None
        self._place = start
        self._to: PinPlace | None = None

    def move(self, place: QPointF) -> None:
        def fits(other: PinPlace) -> bool:
            return not mismatch(self._from.pin, other.pin)

        near = [each for each in self.diagram.pins_near(place, _SNAP) if fits(each[1])]
        self._to, self._place = min(near, key=lambda each: each[0], default=(0, None))[1], place
        visible = (
            pair for pair in enumerate(self.diagram.boxes) if pair[1].body.intersects(self.view.visible)
        )
        self.state.marks.fitting = {
            each for index, box in visible for pin in box.shape.rows if fits(each := PinPlace(index, pin))
        }

    def paint(self, painter: QPainter) -> None:
        ends = [self.diagram.port(self._from), self.diagram.port(self._to) if self._to else self._place]
        start, end = ((point.x(), point.y()) for point in (ends if self._from.pin.is_output else ends[::-1]))
        painter.setPen(
            QPen(theme.color("accent"), 2, Qt.PenStyle.SolidLine if self._to else Qt.PenStyle.DashLine)
        )
        painter.drawLines(
            [QLineF(*a, *b) for a, b in pairwise(routing.plain(start, end, start[0] + 8, end[0] - 8))]
        )

    def finish(self) -> None:
        state, under = self.state, self.diagram.pin_at(self._place)
        if self._to is None and under and under != self._from:
            state.told.emit(mismatch(self._from.pin, under.pin), "error")
        elif self._to != self._loosened:
            state.edit("Wire" if self._to else "Remove wire", self._wired)
            state.select(pin=self._to if self._from.pin.is_output else self._from)

    def _wired(self, project: Project) -> Project:
        number = self.state.number
        values: dict[PinPlace, str | None] = {self._loosened: None} if self._loosened else {}
        if self._to:
            source, target = (self._from, self._to) if self._from.pin.is_output else (self._to, self._from)
            values[target] = Wires(project).text(Source(number, source.block, source.pin.name), number)
        for (index, pin), value in values.items():
            block = edits.with_pin(project.program[number].block[index], pin, value)
            project = edits.with_changed_blocks(project, number, {index: block})
        return project
