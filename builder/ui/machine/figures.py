"""Draws an axis as a slide or a dial, and a web with its knife."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from builder.editors.theme import theme
from builder.project.model import Axis, Web

_A = Qt.AlignmentFlag


class Zone(NamedTuple):
    low: float
    high: float
    tone: str
    caption: str


def write(
    painter: QPainter, area: QRectF, text: str, tone: str = "text", align: Qt.AlignmentFlag = _A.AlignLeft
) -> None:
    painter.setPen(theme.color(tone))
    fitting = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
    painter.drawText(area, align | _A.AlignVCenter, fitting)


def _box(painter: QPainter, area: QRectF, color: QColor, radius: float = 2) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(color)
    painter.drawRoundedRect(area, radius, radius)


def _caption(painter: QPainter, centre: QPointF, text: str, tone: str) -> None:
    write(painter, QRectF(centre.x() - 45, centre.y() - 9, 90, 18), text, tone, _A.AlignHCenter)


def slide(
    painter: QPainter,
    area: QRectF,
    place: float,
    span: tuple[float, float],
    limits: tuple[float, float] | None,
    zones: Sequence[Zone],
    color: QColor,
) -> None:
    rail = area.adjusted(22, 0, -22, 0)
    middle = area.top() + 14

    def x(value: float) -> float:
        return rail.left() + rail.width() * (min(max(value, span[0]), span[1]) - span[0]) / (
            span[1] - span[0]
        )

    _box(painter, QRectF(rail.left(), middle - 3, rail.width(), 6), theme.color("border"), 3)
    for zone in zones:
        width = max(x(zone.high) - x(zone.low), 3)
        _box(
            painter,
            QRectF(x(zone.low), middle + 13, width, 5),
            theme.color(zone.tone, 255 if zone.low <= place <= zone.high else 110),
        )
        _caption(painter, QPointF(x(zone.low) + width / 2, middle + 28), zone.caption, "muted")
    for end in limits or ():
        painter.setPen(QPen(theme.color("error"), 2))
        painter.drawLine(QPointF(x(end), middle - 11), QPointF(x(end), middle + 11))
    for end, shown in zip(limits or (), ("min", "max"), strict=False):
        if all(abs(x(end) - x((zone.low + zone.high) / 2)) > 50 for zone in zones):
            _caption(painter, QPointF(x(end), middle + 28), shown, "muted")
    _box(painter, QRectF(x(place) - 15, middle - 10, 30, 20), color, 4)
    painter.setPen(QPen(theme.color("surface"), 2))
    painter.drawLine(QPointF(x(place), middle - 6), QPointF(x(place), middle + 6))


def _polar(centre: QPointF, radius: float, turns: float) -> QPointF:
    """Clockwise from the top."""
    return centre + QPointF(math.sin(math.tau * (turns % 1)), -math.cos(math.tau * (turns % 1))) * radius


def dial(
    painter: QPainter, area: QRectF, place: float, modulo: float, zones: Sequence[Zone], color: QColor
) -> None:
    centre, radius = area.center(), min(area.width(), area.height()) / 2 - 5
    painter.setPen(QPen(theme.color("border"), 2))
    painter.setBrush(theme.color("surface"))
    painter.drawEllipse(centre, radius, radius)
    for tick in range(12):
        painter.drawLine(
            _polar(centre, radius - (4 if tick else 9), tick / 12), _polar(centre, radius, tick / 12)
        )
    for zone in zones:
        on = (place - zone.low) % modulo <= zone.high - zone.low
        painter.setPen(QPen(theme.color(zone.tone, 255 if on else 110), 5, c=Qt.PenCapStyle.FlatCap))
        sweep = max(min((zone.high - zone.low) / modulo, 1) * 5760, 80)
        circle = QRectF(centre - QPointF(radius, radius), centre + QPointF(radius, radius))
        painter.drawArc(circle, int(1440 - 5760 * (zone.low / modulo % 1)), -int(sweep))
    painter.setPen(QPen(color, 4, c=Qt.PenCapStyle.RoundCap))
    painter.drawLine(centre, _polar(centre, radius - 6, place / modulo))


class WebState(NamedTuple):
    position: float
    shift: float
    knife_turns: float
    sawing: bool
    cuts: Sequence[tuple[float, float]]  # each one's place, and the length of the piece before it
    sensors: Sequence[tuple[float, bool]]
    reach: float  # the length that is shown


def web(painter: QPainter, area: QRectF, source: Web, now: WebState, color: QColor) -> None:
    """It runs from left to right."""
    origin, scale, top = area.left() + 0.3 * area.width(), area.width() / now.reach, area.bottom() - 42

    def x(place: float) -> float:
        return origin + (now.position - place) * scale

    painter.save()
    painter.setClipRect(area)
    _box(painter, QRectF(area.left(), top, area.width(), 20), theme.color("warning", 70), 0)
    if (pitch := source.mark_pitch) and pitch * scale > 4:
        first = source.first_mark + now.shift
        for number in range(
            math.floor((now.position - now.reach - first) / pitch),
            math.ceil((now.position + now.reach - first) / pitch),
        ):
            width = max(source.mark_width * scale, 2)
            _box(
                painter,
                QRectF(x(first + number * pitch) - width, top + 10, width, 10),
                theme.color("text"),
                0,
            )
    for place, length in now.cuts:
        _box(painter, QRectF(x(place) - 1.5, top, 3, 20), theme.color("raised"), 0)
        if length * scale > 50:
            _caption(painter, QPointF(x(place - length / 2), top + 31), f"{length:.2f}", "text")
    for distance, on in now.sensors:
        _box(
            painter,
            QRectF(origin - distance * scale - 5, top + 23, 10, 12),
            theme.color("good" if on else "muted"),
        )
    _knife(painter, QPointF(origin, top), scale, source, now, color)
    painter.restore()


def _knife(painter: QPainter, at: QPointF, scale: float, source: Web, now: WebState, color: QColor) -> None:
    painter.setPen(QPen(color, 3))
    if source.saw:
        x = at.x() + math.tau * source.carriage_radius * now.knife_turns * scale
        painter.drawLine(QPointF(x, at.y() - 30), QPointF(x, at.y() + (22 if now.sawing else -5)))
        _box(painter, QRectF(x - 20, at.y() - 48, 40, 20), color, 4)
        return
    centre = at - QPointF(0, 30)
    for blade in range(min(source.knives, 24)):
        # Anticlockwise, so that its lowest point goes with the web; half a pitch from the cut at the start.
        painter.drawLine(centre, _polar(centre, 34, 0.5 + (blade + 0.5) / source.knives - now.knife_turns))
    painter.setBrush(theme.color("surface"))
    painter.drawEllipse(centre, 22, 22)


def switch_zones(axis: Axis) -> list[Zone]:
    zones = [Zone(*axis.home_switch, "good", "home")] if axis.home_switch else []
    if ends := axis.limit_switches:
        reach = (ends[1] - ends[0]) / 25
        zones += [
            Zone(ends[0] - reach, ends[0], "warning", "limit −"),
            Zone(ends[1], ends[1] + reach, "warning", "limit +"),
        ]
    return zones
