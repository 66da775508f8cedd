"""The route of a homing mode from each starting place, over its switches and Z pulses."""

import math
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from builder.editors.theme import theme
from builder.fieldbus import homing
from builder.fieldbus.homing import Leg, Method, Switch

# An imagined machine from 0 to 1.
_SPANS = {Switch.NEGATIVE: (0.0, 0.12), Switch.HOME: (0.41, 0.59), Switch.POSITIVE: (0.88, 1.0)}
_Z_PULSES = (0.04, 0.19, 0.345, 0.5, 0.655, 0.81, 0.96)
_OVERRUN = 0.035


class Stroke(NamedTuple):
    start: float
    end: float
    fast: bool


def strokes(route: tuple[Leg, ...], start: float) -> list[Stroke]:
    drawn = []
    for leg, following in zip(route, (*route[1:], None), strict=False):
        if leg.switch is None:
            end = min((z for z in _Z_PULSES if (z - start) * leg.direction > 0), key=lambda z: abs(z - start))
        else:
            end = _SPANS[leg.switch][(leg.direction > 0) != leg.on]
        if following and following.direction != leg.direction:
            end += leg.direction * _OVERRUN
        drawn.append(Stroke(start, end, leg.fast))
        start = end
    return drawn


def circumstances(method: Method) -> list[list[Stroke]]:
    if method.switch is None:
        return [strokes(method.from_off_switch, 0.44)]
    way = method.from_off_switch[0].direction
    low, high = _SPANS[method.switch]
    on_switch = (low + high) / 2 + (0.02 if method.switch is Switch.HOME else 0)
    found = [strokes(method.from_off_switch, 0.5 - 0.3 * way), strokes(method.from_on_switch, on_switch)]
    if method.turning_limit:
        found.append(strokes((Leg(way, True, method.turning_limit), *method.after_limit), 0.5 + 0.22 * way))
    return found


class HomingSketch(QWidget):
    _LANE, _TURN = 30, 7

    def __init__(self) -> None:
        super().__init__()
        self.method: Method | None = None
        self.setFixedHeight(3 * self._LANE + 62)
        self.setToolTip(
            "One row for each starting place. Thick: first speed. Thin: second speed. The dot is home."
        )

    def show_mode(self, mode: int) -> None:
        self.method = homing.method(mode) if mode in homing.MODES else None
        self.update()

    def _x(self, place: float) -> float:
        return 8 + place * (self.width() - 16)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.colors.surface))
            font = painter.font()
            font.setPointSizeF(0.85 * font.pointSizeF())
            painter.setFont(font)
            if self.method:
                self._draw_machine(painter, self.method)
                lanes = circumstances(self.method)
                for index, lane in enumerate(lanes):
                    self._draw_route(painter, lane, 14 + self._LANE * (index + (3 - len(lanes)) / 2))

    def _draw_machine(self, painter: QPainter, method: Method) -> None:
        colors, floor = theme.colors, self.height() - 42
        centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
        band = QColor(colors.warning)
        band.setAlpha(45)
        names = {Switch.NEGATIVE: "− limit", Switch.HOME: "home switch", Switch.POSITIVE: "+ limit"}
        painter.setPen(QColor(colors.muted))
        for switch in filter(None, (method.switch, method.turning_limit)):
            left, right = map(self._x, _SPANS[switch])
            painter.fillRect(QRectF(left, 0, right - left, floor), band)
            painter.drawText(QRectF(left, floor + 2, right - left, 14), centred, names[switch])
        painter.drawLine(QPointF(self._x(0), floor), QPointF(self._x(1), floor))
        if method.uses_z_pulse:
            painter.setPen(QPen(QColor(colors.muted), 1, Qt.PenStyle.DotLine))
            for z in _Z_PULSES:
                painter.drawLine(QPointF(self._x(z), 0), QPointF(self._x(z), floor))
        key = "○ start   ● home   thick: first speed" + ("   dotted: Z" if method.uses_z_pulse else "")
        painter.drawText(QRectF(0, floor + 21, self.width(), 16), centred, key)

    def _draw_route(self, painter: QPainter, route: list[Stroke], y: float) -> None:
        accent = QColor(theme.colors.accent)
        start = here = QPointF(self._x(route[0].start if route else 0.5), y)
        way = 0.0
        for stroke in route:
            painter.setPen(QPen(accent, 3.2 if stroke.fast else 1.3, c=Qt.PenCapStyle.RoundCap))
            heading = math.copysign(1, stroke.end - stroke.start)
            if heading == -way:
                painter.drawLine(here, here := here + QPointF(0, self._TURN))
            end, way = QPointF(self._x(stroke.end), here.y()), heading
            painter.drawLine(here, end)
            if abs(end.x() - here.x()) > 34:
                tip = (here + end) / 2
                painter.drawPolyline([tip + QPointF(-5 * way, -4), tip, tip + QPointF(-5 * way, 4)])
            here = end
        painter.setPen(QPen(accent, 1.5))
        painter.setBrush(QColor(theme.colors.surface))
        painter.drawEllipse(start, 4, 4)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.colors.good))
        painter.drawEllipse(here, 4.5, 4.5)
