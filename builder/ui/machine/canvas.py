"""The machine, live: a card for each web and each axis."""

import math
from collections import deque

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from builder.controller.states import AxisState
from builder.editors.document import Document
from builder.editors.theme import theme
from builder.errors import UserError
from builder.link.naming import state_label
from builder.project.machine import webs_of
from builder.project.model import Axis, Web
from builder.project.signals import AxisField, AxisSignal, WebField, WebSignal, parse_signal
from builder.project.signals import Signal as AnySignal
from builder.ui.line import Sample
from builder.ui.machine import figures
from builder.ui.machine.figures import Zone

_F, _RIGHT = AxisField, Qt.AlignmentFlag.AlignRight
_GAP, _CARD_WIDTH = 8, 260


class MachineCanvas(QWidget):
    axis_chosen = Signal(int)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.sample, self.chosen = Sample(0), 0
        self.real = False  # the switches and sensors exist only in the simulator
        self.axes: dict[int, Axis] = {}
        self.webs: tuple[Web, ...] = ()
        self.cuts: list[deque[tuple[float, float]]] = []
        self._spans: dict[int, tuple[float, float]] = {}
        self._bits: dict[str, AnySignal] = {}

    def follow_project(self) -> None:
        binding = self._document.binding
        axes = {axis.node: axis for axis in binding.project.axis}
        for block in (
            block
            for block in binding.blocks
            if block.instruction.name in ("DMC_VirtualAxis", "DMC_ExternalMaster")
        ):
            if node := int(block.constant("Axis") or 0):
                rotary = block.constant("AxisType") == 0
                virtual = Axis(
                    node=node,
                    name="(virtual)",
                    modulo=block.constant("Modulo") or 360,
                    units_per_turn=block.constant("Units") or 1,
                )
                axes.setdefault(node, virtual.changed(type="rotary" if rotary else "linear"))
        if (axes, webs := webs_of(binding)) != (self.axes, self.webs):
            self.axes, self.webs, self._spans = dict(sorted(axes.items())), webs, {}
            self.cuts = [deque(maxlen=12) for _ in webs]
        self._bits = {}
        for name in filter(
            None, (*(web.saw for web in webs), *(sensor.input for sensor in binding.project.sensor))
        ):
            try:
                self._bits[name] = parse_signal(name, binding)
            except UserError:  # the problems list says so
                continue
        self._fit()

    def wanted(self) -> list[AnySignal]:
        of_axes = (
            AxisSignal(node, field) for node in self.axes for field in (_F.POSITION, _F.MECHANICAL, _F.STATE)
        )
        of_webs = (WebSignal(number + 1, field) for number in range(len(self.webs)) for field in WebField)
        return [*of_axes, *of_webs, *self._bits.values()]

    def take(self, sample: Sample) -> None:
        if sample.seconds < self.sample.seconds:
            self._spans = {}
        self.sample = sample
        for number, cuts in enumerate(self.cuts):
            place, length = (
                self._number(WebSignal(number + 1, field)) for field in (WebField.CUT, WebField.LENGTH)
            )
            while cuts and cuts[-1][0] > place:  # it has been rewound, or has restarted
                cuts.pop()
            if place and (not cuts or cuts[-1][0] != place):
                cuts.append((place, length))
        self.update()

    def _number(self, signal: AnySignal | None) -> float:
        value = self.sample.number(signal) if signal else None
        return value if value is not None and abs(value) < 1e15 else 0.0

    def cards(self) -> dict[Axis | int, QRectF]:
        """Webs by their number from 0, then axes."""
        line, width = self.fontMetrics().height(), self.width() - _GAP
        areas: dict[Axis | int, QRectF] = {
            number: QRectF(_GAP, _GAP + number * (line + 132), width - _GAP, line + 124)
            for number in range(len(self.webs))
        }
        top, columns = (
            _GAP + len(self.webs) * (line + 132),
            max(1, min(width // _CARD_WIDTH, len(self.axes))),
        )
        for at, axis in enumerate(self.axes.values()):
            row, column = divmod(at, columns)
            areas[axis] = QRectF(
                _GAP + column * width / columns,
                top + row * (2 * line + 92),
                width / columns - _GAP,
                2 * line + 84,
            )
        return areas

    def _fit(self) -> None:
        self.setMinimumHeight(int(max((area.bottom() for area in self.cards().values()), default=0)) + _GAP)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for item, area in self.cards().items():
            if isinstance(item, Axis) and area.contains(event.position()):
                self.axis_chosen.emit(item.node)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color("surface"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for item, area in self.cards().items():
                if not area.intersects(event.rect()):
                    continue
                chosen = isinstance(item, Axis) and item.node == self.chosen
                painter.setPen(QPen(theme.color("accent" if chosen else "border")))
                painter.setBrush(theme.color("raised"))
                painter.drawRoundedRect(area, 6, 6)
                inner = area.adjusted(10, 6, -10, -6)
                self._paint_axis(painter, inner, item) if isinstance(item, Axis) else self._paint_web(
                    painter, inner, item
                )
            if not self.axes:
                figures.write(
                    painter,
                    QRectF(self.rect()),
                    "Add an axis, and it moves here.",
                    "muted",
                    Qt.AlignmentFlag.AlignHCenter,
                )

    def _heading(self, painter: QPainter, area: QRectF, title: str, note: str, tone: str) -> None:
        head = QRectF(area.left(), area.top(), area.width(), self.fontMetrics().height())
        figures.write(painter, head, note, tone, _RIGHT)
        painter.save()
        font = painter.font()
        font.setBold(True)
        painter.setFont(font)
        figures.write(painter, head.adjusted(0, 0, -self.fontMetrics().horizontalAdvance(note) - 8, 0), title)
        painter.restore()

    def _paint_axis(self, painter: QPainter, area: QRectF, axis: Axis) -> None:
        line, state = self.fontMetrics().height(), self.sample.number(AxisSignal(axis.node, _F.STATE))
        tones: dict[float | None, str] = {
            None: "muted",
            AxisState.DISABLE: "muted",
            AxisState.ERROR_STOP: "error",
        }
        self._heading(
            painter,
            area,
            axis.title,
            "not live" if state is None else state_label(state),
            tones.get(state, "good"),
        )
        position, built = (
            self._number(AxisSignal(axis.node, _F.POSITION)),
            AxisSignal(axis.node, _F.MECHANICAL),
        )
        # Switches stay where they are when homing moves the axis's zero.
        offset = position - self._number(built) if self.sample.number(built) is not None else 0.0
        sensors = (s for s in self._document.project.sensor if s.axis == axis.node)
        zones = [
            *figures.switch_zones(axis),
            *(Zone(s.at, s.at + s.width, "accent", s.name or s.input) for s in sensors),
        ]
        zones = [
            zone._replace(low=zone.low + offset, high=zone.high + offset) for zone in zones if not self.real
        ]
        color = (
            theme.color(tones[state])
            if state in tones
            else theme.colors.of_series(list(self.axes).index(axis.node))
        )
        body, rotary = area.adjusted(0, line + 2, 0, 0), axis.type == "rotary" and axis.modulo > 0
        if rotary:
            figures.dial(
                painter,
                QRectF(body.left(), body.top(), body.height(), body.height()),
                position,
                axis.modulo,
                zones,
                color,
            )
            text, where = f"{position % axis.modulo:.2f} of {axis.modulo:g}", body
        else:
            figures.slide(
                painter,
                body.adjusted(0, 6, 0, 0),
                position,
                self._span(axis, position, zones),
                axis.limits,
                zones,
                color,
            )
            text, where = f"{round(position, 3) + 0.0:.3f}", body.adjusted(0, body.height() - line, 0, 0)
        figures.write(painter, where, "" if state is None else text, align=_RIGHT)

    def _span(self, axis: Axis, position: float, zones: list[Zone]) -> tuple[float, float]:
        """It grows as the axis travels."""
        known = [
            *(axis.limits or self._spans.get(axis.node, (0, 1))),
            *(end for z in zones for end in (z.low, z.high)),
        ]
        low, high = min(*known, position), max(*known, position)
        self._spans[axis.node] = low, high
        return low, max(high, low + 1e-6 * max(abs(low), 1))

    def _paint_web(self, painter: QPainter, area: QRectF, number: int) -> None:
        web, values = (
            self.webs[number],
            {field: self._number(WebSignal(number + 1, field)) for field in WebField},
        )
        note = f"{values[WebField.PIECES]:.0f} pieces, the last {values[WebField.LENGTH]:.2f} long"
        note += f", cut {values[WebField.MARK_ERROR]:+.2f} from its mark" * bool(web.mark_pitch)
        self._heading(
            painter,
            area,
            web.name or f"Web {number + 1}",
            note if values[WebField.PIECES] else "no piece yet",
            "text",
        )
        knife, sensors = (
            self.axes.get(web.knife_axis),
            [s for s in self._document.project.sensor if s.web == number + 1],
        )
        turns = (
            self._number(AxisSignal(web.knife_axis, _F.MECHANICAL)) / knife.units_per_turn
            if knife and knife.has_gearing
            else 0
        )
        piece = web.mark_pitch or abs(values[WebField.LENGTH]) or 2 * math.tau * web.feed_radius
        now = figures.WebState(
            values[WebField.POSITION],
            values[WebField.SHIFT],
            turns,
            bool(self._number(self._bits.get(web.saw))),
            self.cuts[number],
            [(sensor.at, bool(self._number(self._bits.get(sensor.input)))) for sensor in sensors],
            max(float(f"{4 * piece:.2g}"), *(4 * sensor.at for sensor in sensors), 1e-3),
        )
        color = theme.colors.of_series(list(self.axes).index(web.knife_axis) if knife else 0)
        figures.web(painter, area.adjusted(0, self.fontMetrics().height(), 0, 0), web, now, color)
