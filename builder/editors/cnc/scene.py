"""Draws a toolpath with QPainter, so that it needs no OpenGL."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from builder.editors.cnc.camera import Camera
from builder.editors.grid import round_step
from builder.editors.theme import theme
from builder.gcode.toolpath import Toolpath
from builder.motion.cam_laws import Floats, Indices

_SMOOTH_UP_TO = 5000  # segments
_HALVINGS, _SLACK = 5, 0.1  # pixels in each, so the drawing strays by half a pixel at most
_FAR = 1e6  # pixels; Qt's rasteriser overflows well beyond this
_CORNERS = np.array(list(product((0, 1), repeat=3)))
_BOX_EDGES = np.array([(a, b) for a in range(8) for b in range(a) if (a ^ b).bit_count() == 1])


class Detail(NamedTuple):
    """The path without the points that make no difference on the screen. No move is left out."""

    points: Floats
    feeds: Indices  # the segments of each kind
    rapids: Indices


def _needless(points: Floats, rapid: np.ndarray, slack: float) -> Indices:
    """Those of every second point that lie on the way between their neighbours."""
    before, own, after = points[:, 0:-2:2], points[:, 1:-1:2], points[:, 2::2]
    chord, reach = after - before, own - before
    share = ((chord * reach).sum(axis=0) / np.maximum((chord * chord).sum(axis=0), 1e-30)).clip(0, 1)
    astray = ((reach - chord * share) ** 2).sum(axis=0)
    return 1 + 2 * np.flatnonzero((astray <= slack * slack) & (rapid[0:-1:2] == rapid[1::2]))


class Scene:
    def __init__(self, path: Toolpath) -> None:
        self.path = path
        self._detail = lru_cache(maxsize=4)(self._reduce)

    def _reduce(self, octave: int) -> Detail:
        points, rapid = np.ascontiguousarray(self.path.points.T), self.path.rapid
        for _ in range(_HALVINGS):
            kept = np.ones(points.shape[1], dtype=bool)
            kept[_needless(points, rapid, _SLACK / 2.0**octave)] = False
            points, rapid = points.compress(kept, axis=1), rapid[kept[:-1]]
        return Detail(points.T.copy(), np.flatnonzero(~rapid), np.flatnonzero(rapid))

    def paint(self, painter: QPainter, camera: Camera) -> None:
        detail = self._detail(math.ceil(math.log2(camera.scale)))
        pixels = camera.project(detail.points)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, few := len(pixels) < _SMOOTH_UP_TO)
        for segments, color in ((detail.rapids, rapid_color()), (detail.feeds, theme.color("accent"))):
            painter.setPen(QPen(color, int(few)))  # 0 is quick, but a hairline on a fine screen
            draw_segments(painter, pixels.take(segments, axis=0), pixels.take(segments + 1, axis=0))

    def line_at(self, camera: Camera, x: float, y: float, reach: float) -> int | None:
        xs, ys = np.ascontiguousarray(camera.project(self.path.points).T) - [[x], [y]]
        # Most segments lie wholly to one side, and need no distance worked out.
        sides = (xs > reach) * 1 + (xs < -reach) * 2 + (ys > reach) * 4 + (ys < -reach) * 8
        near = np.flatnonzero(sides[:-1] & sides[1:] == 0)
        starts = xs[near] + 1j * ys[near]
        ways = xs[near + 1] + 1j * ys[near + 1] - starts
        shares = (-(starts * ways.conj()).real / np.maximum(np.abs(ways) ** 2, 1e-12)).clip(0, 1)
        distances = np.abs(starts + ways * shares)
        return (
            int(self.path.segment_lines[near[distances.argmin()]])
            if len(near) and distances.min() <= reach
            else None
        )


def rapid_color() -> QColor:
    return theme.colors.of_series(1)


def draw_segments(painter: QPainter, starts: Floats, ends: Floats) -> None:
    if len(starts):
        lines = PrimitiveArray(QLineF, 4)
        lines.resize(len(starts))
        lines.ndarray()[:, :2], lines.ndarray()[:, 2:] = starts, ends
        painter.drawLines(*lines.drawargs())


def draw_chain(painter: QPainter, camera: Camera, points: Floats) -> None:
    pixels = camera.project(points).clip(-_FAR, _FAR)
    if len(pixels) > 2:
        pixels = pixels[
            np.concatenate([[True], np.abs(np.diff(pixels.round(), axis=0))[:-1].sum(axis=1) > 0, [True]])
        ]
    draw_segments(painter, pixels[:-1], pixels[1:])


def draw_box(painter: QPainter, camera: Camera, low: Floats, high: Floats) -> None:
    corners = camera.project(low + _CORNERS * (high - low)).clip(-_FAR, _FAR)
    draw_segments(painter, corners[_BOX_EDGES[:, 0]], corners[_BOX_EDGES[:, 1]])


def grid_step(camera: Camera) -> float:
    return round_step(28 / camera.scale)


def draw_grid(painter: QPainter, camera: Camera, low: Floats, high: Floats) -> None:
    """At Z 0, under the path."""
    step = grid_step(camera)
    middle = np.array(camera.centre[:2]) / step
    first = np.maximum(np.floor(low[:2] / step) - 1, np.floor(middle) - 60)
    last = np.minimum(np.ceil(high[:2] / step) + 1, np.floor(middle) + 60)
    ends = [[(x, first[1], 0), (x, last[1], 0)] for x in np.arange(first[0], last[0] + 1)]
    ends += [[(first[0], y, 0), (last[0], y, 0)] for y in np.arange(first[1], last[1] + 1)]
    pixels = camera.project(np.array(ends, dtype=float).reshape(-1, 3) * step)
    painter.setPen(QPen(theme.color("border", 130), 0))
    draw_segments(painter, pixels[::2], pixels[1::2])


def draw_axes(painter: QPainter, camera: Camera) -> None:
    """From the origin; or in the corner while that is out of view."""
    x, y = camera.project(np.zeros((1, 3)))[0]
    inside = 0 <= x < camera.width and 0 <= y < camera.height
    origin = QPointF(x, y) if inside else QPointF(45, camera.height - 45)
    for letter, tone, direction in zip("XYZ", ("error", "good", "accent"), camera.directions, strict=True):
        if np.abs(direction).max() > 0.1:
            way = QPointF(*direction)
            painter.setPen(QPen(theme.color(tone), 2, Qt.PenStyle.SolidLine))
            painter.drawLine(origin, origin + way * 26)
            painter.drawText(origin + way * 35 + QPointF(-4, 4), letter)
