"""Draws a diagram, on the screen or on paper."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from builder.controller.datatypes import DataType, try_number
from builder.controller.error_ids import ErrorId
from builder.controller.instructions.pins import Pin
from builder.editors.program.boxes import GRID, HEADER, STUB, Box, font, shortened, text_width
from builder.editors.program.diagram import Diagram, Link, PinPlace, comment_area
from builder.editors.theme import Colors

READABLE = 0.33  # below this zoom, texts are left out
_Align = Qt.AlignmentFlag
_LEFT, _RIGHT = (side | _Align.AlignVCenter for side in (_Align.AlignLeft, _Align.AlignRight))
_ERRORS = {error.value: error for error in ErrorId}


class Live(NamedTuple):
    value: float
    writable: bool


@dataclass
class Marks:
    blocks: Collection[int] = ()
    comments: Collection[int] = ()
    pin: PinPlace | None = None
    faults: Mapping[tuple[int, Pin | None], str] = field(default_factory=dict)  # their tones
    live: Mapping[PinPlace, Live] = field(default_factory=dict)
    stale: bool = False
    fitting: Collection[PinPlace] = ()  # where the wire in hand could end


def live_text(pin: Pin, value: float) -> str:
    return f"{value:.6g}" if pin.type is DataType.REAL else str(int(value))


def value_area(box: Box, pin: Pin, value: float) -> QRectF:
    """Beyond the pin's own text."""
    label, width = box.label_area(pin), max(text_width(live_text(pin, value)) + 8, 15)
    return QRectF(
        label.right() + 1 if pin.is_output else label.left() - width - 1, label.top() + 1, width, GRID - 4
    )


def error_text(number: int) -> str:
    error = _ERRORS.get(number)
    return f"ErrorID {number}: {error.meaning} {error.remedy}" if error else f"ErrorID {number}."


class DiagramPainter:
    def __init__(self, painter: QPainter, colors: Colors, marks: Marks, zoom: float) -> None:
        self._painter, self._colors, self._marks, self._zoom = painter, colors, marks, zoom

    def paint(self, diagram: Diagram, view: QRectF) -> None:
        painter, readable = self._painter, self._zoom >= READABLE
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, readable)
        painter.setFont(font())
        for index, comment in enumerate(diagram.comments):
            if (area := comment_area(comment)).intersects(view):
                self._paint_comment(area, comment.text, index in self._marks.comments)
        self._paint_links([link for link in diagram.links if link.area.intersects(view)])
        shown = [(index, box) for index, box in enumerate(diagram.boxes) if box.extent.intersects(view)]
        if not readable:
            self._paint_outlines(shown)
            return
        for index, box in shown:
            self._paint_box(index, box)
        for index, box in shown if self._marks.live else ():
            self._paint_values(index, box)

    def _paint_comment(self, area: QRectF, text: str, chosen: bool) -> None:
        painter = self._painter
        painter.setPen(
            QPen(self._colors.color("accent") if chosen else self._colors.color("warning", 110), 1 + chosen)
        )
        painter.setBrush(self._colors.color("warning", 24))
        painter.drawRect(area)
        painter.setPen(self._colors.color("text"))
        painter.drawText(area.adjusted(6, 3, -6, -1), _Align.AlignLeft | Qt.TextFlag.TextWordWrap, text)
        if chosen:
            painter.fillRect(QRectF(area.right() - 7, area.bottom() - 7, 7, 7), self._colors.color("accent"))

    def _paint_links(self, links: list[Link]) -> None:
        marks = self._marks
        groups: dict[tuple[str, float], list[QLineF]] = {
            ("muted", 1.2): [],
            ("good", 2.4): [],
            ("accent", 2.4): [],
        }
        for link in links:
            live = marks.live.get(link.source)
            lit = live and live.value and link.source.pin.type is DataType.BOOL and not marks.stale
            look = ("accent", 2.4) if marks.pin == link.target else ("good", 2.4) if lit else ("muted", 1.2)
            groups[look] += [QLineF(*a, *b) for a, b in pairwise(link.points)]
        for (tone, width), lines in groups.items():
            self._painter.setPen(QPen(self._colors.color(tone), width * (self._zoom >= READABLE)))
            self._painter.drawLines(lines)
        if self._zoom >= READABLE:
            self._paint_junctions(links)

    def _paint_junctions(self, links: list[Link]) -> None:
        """A dot tells a branch from a crossing."""
        nets: dict[PinPlace, list[Link]] = {}
        for link in links:
            nets.setdefault(link.source, []).append(link)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(self._colors.color("muted"))
        for net in (net for net in nets.values() if 1 < len(net) < 30):
            pieces = [(*sorted((a, b)),) for link in net for a, b in pairwise(link.points)]
            for x, y in {point for link in net for point in link.points[1:-1]}:
                probes = ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
                arms = sum(any(a[0] <= u <= b[0] and a[1] <= v <= b[1] for a, b in pieces) for u, v in probes)
                if arms > 2:
                    self._painter.drawEllipse(QPointF(x, y), 2.8, 2.8)

    def _edge(self, index: int) -> str:
        return "accent" if index in self._marks.blocks else self._marks.faults.get((index, None), "muted")

    def _paint_outlines(self, shown: list[tuple[int, Box]]) -> None:
        groups: dict[str, list[QRectF]] = {}
        for index, box in shown:
            groups.setdefault(self._edge(index), []).append(box.body)
        for tone, bodies in groups.items():
            self._painter.setPen(QPen(self._colors.color(tone), 0))
            self._painter.setBrush(self._colors.color("selection" if tone == "muted" else tone))
            self._painter.drawRects(bodies)

    def _paint_box(self, index: int, box: Box) -> None:
        painter, body, edge = self._painter, box.body, self._edge(index)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self._colors.color("raised"))
        painter.drawRoundedRect(body, 4, 4)
        painter.fillRect(
            QRectF(body.x() + 1, body.y() + 1, body.width() - 2, HEADER), self._colors.color("selection")
        )
        painter.setPen(QPen(self._colors.color(edge), 1 if edge == "muted" else 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(body, 4, 4)
        painter.setPen(self._colors.color("text" if box.shape.instruction else "error"))
        painter.setFont(font(bold=True))
        painter.drawText(
            QRectF(body.x(), body.y() + 1, body.width(), HEADER), _Align.AlignCenter, box.shape.title
        )
        painter.setFont(font())
        painter.drawText(box.name_area, _LEFT, shortened(box.block.id))
        painter.setPen(self._colors.color("accent"))
        painter.drawText(box.number_area.adjusted(-20, 0, 0, 0), _RIGHT, str(index + 1))
        for pin in box.shape.rows:
            self._paint_pin(PinPlace(index, pin), box)

    def _paint_pin(self, place: PinPlace, box: Box) -> None:
        painter, pin, marks = self._painter, place.pin, self._marks
        port, fault = box.port(pin), marks.faults.get(place)
        inner = port + QPointF(-STUB if pin.is_output else STUB, 0)
        painter.setPen(QPen(self._colors.color(fault or "muted"), 1.2))
        painter.drawLine(port, inner)
        used = pin in box.values or pin.is_output
        painter.setPen(self._colors.color(fault or ("text" if used else "muted")))
        row = QRectF(box.x + 5, port.y() - GRID / 2, box.shape.width - 10, GRID)
        painter.drawText(row, _RIGHT if pin.is_output else _LEFT, pin.name)
        area = box.label_area(pin)
        if text := box.labels.get(pin):
            painter.fillRect(area, self._colors.color("surface"))
            constant = not isinstance(box.values[pin], str) or try_number(text) is not None
            painter.setPen(self._colors.color(fault or ("text" if constant else "accent")))
            painter.drawText(area, _Align.AlignCenter, text)
        if place == marks.pin or place in marks.fitting:
            painter.setPen(QPen(self._colors.color("accent" if place == marks.pin else "good"), 1.2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(
                area.united(QRectF(port, inner).normalized().adjusted(-2, -6, 2, 6)), 3, 3
            )

    def _paint_values(self, index: int, box: Box) -> None:
        painter, stale = self._painter, self._marks.stale
        for pin in box.shape.rows:
            live = self._marks.live.get(PinPlace(index, pin))
            flag = pin.type is DataType.BOOL or pin.name == "ErrorID"
            if live is None or (
                flag and not live.value and pin not in box.values
            ):  # off and unused: only clutter
                continue
            bad = pin.name in ("Error", "ErrorID") and live.value
            tone = (
                "muted"
                if stale
                else "error"
                if bad
                else "good"
                if pin.type is DataType.BOOL and live.value
                else ""
            )
            area = value_area(box, pin, live.value)
            painter.setPen(QPen(self._colors.color(tone or ("accent" if live.writable else "border")), 1))
            painter.setBrush(self._colors.color(tone if tone and not stale else "window"))
            painter.drawRoundedRect(area, 3, 3)
            painter.setPen(self._colors.color("muted" if stale else "surface" if tone else "text"))
            painter.drawText(area, _Align.AlignCenter, live_text(pin, live.value))
            if pin.name == "ErrorID" and live.value and not stale:
                self._paint_error(box, int(live.value))

    def _paint_error(self, box: Box, number: int) -> None:
        painter, flags = self._painter, _Align.AlignLeft | Qt.TextFlag.TextWordWrap
        room = QRectF(box.x + 5, box.body.bottom() + 7, max(box.shape.width, 240), 200)
        area = painter.boundingRect(room, flags, text := error_text(number))
        tone = "warning" if number == ErrorId.INTERRUPTED else "error"
        painter.setPen(self._colors.color(tone))
        painter.setBrush(self._colors.color("surface"))
        painter.drawRoundedRect(area.adjusted(-5, -3, 5, 3), 3, 3)
        painter.drawText(room, flags, text)
