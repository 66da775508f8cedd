"""Plots stacked over one time axis, or against one of the signals."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGraphicsSimpleTextItem

from builder.editors.theme import theme
from builder.project.traces import Array, Trace
from builder.ui.scope.buffer import envelope

_MOST_XY_POINTS, _FEW_CHANNELS = 20_000, 8
_LARGEST = 1e100  # the plots' arithmetic must not overflow


class _Lane(NamedTuple):
    plot: Any
    curves: dict[str, Any]
    ghosts: dict[str, Any]  # of the overlay
    cursors: list[Any]
    trigger: Any


def _finite(values: Array) -> Array:
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


class Plots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    moved = Signal(float, float)  # the user has panned or zoomed
    cursor_moved = Signal(int, float)
    resized = Signal()

    def __init__(self) -> None:
        self.lanes: list[_Lane] = []
        super().__init__()
        self.ci.setSpacing(2)
        self.ci.setContentsMargins(2, 6, 10, 2)
        self.against = ""

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.lanes:
            self.resized.emit()

    def arrange(self, plots: Sequence[Sequence[str]], against: str) -> None:
        self.ci.clear()
        self.setBackground(theme.colors.surface)
        colors = {
            name: theme.colors.of_series(n) for n, name in enumerate(name for plot in plots for name in plot)
        }
        kept = [names for plot in plots if (names := [name for name in plot if name != against])]
        self.against, self.lanes = against, [self._lane(row, names, colors) for row, names in enumerate(kept)]
        if self.lanes:
            bottom = self.lanes[-1].plot.getAxis("bottom")
            bottom.setStyle(showValues=True)
            bottom.enableAutoSIPrefix(False)
            bottom.setLabel(html.escape(against) or "time, s", color=theme.colors.muted)
            bottom.setHeight(40)

    def _lane(self, row: int, names: list[str], colors: dict[str, Any]) -> _Lane:
        plot = self.ci.addPlot(row, 0, enableMenu=False)
        plot.hideButtons()
        plot.setMouseEnabled(not self.against, False)
        plot.disableAutoRange()
        plot.showGrid(True, True, 0.12)
        for side in ("left", "bottom"):
            axis = plot.getAxis(side)
            axis.setPen(theme.colors.muted)
            axis.setTextPen(theme.colors.muted)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1 if side == "left" else 0)
        plot.getAxis("left").setWidth(62)
        plot.getAxis("bottom").setStyle(showValues=False)
        plot.getAxis("bottom").setHeight(2)
        plot.vb.setLimits(minXRange=1e-5)
        plot.vb.sigRangeChangedManually.connect(lambda: self.moved.emit(*plot.vb.viewRange()[0]))
        curves, ghosts, left = {}, {}, 6.0
        width = self.devicePixelRatioF() if len(colors) <= _FEW_CHANNELS else 1  # a wider pen is slow
        for name in names:
            faint = pg.mkColor(colors[name])
            faint.setAlpha(110)
            ghosts[name] = pg.PlotCurveItem(pen=pg.mkPen(faint), connect="finite")
            curves[name] = pg.PlotCurveItem(pen=pg.mkPen(colors[name], width=width), connect="finite")
            caption = QGraphicsSimpleTextItem(name, plot.vb)
            caption.setBrush(colors[name])
            caption.setPos(left, 0)
            left += caption.boundingRect().width() + 14
        dashed = pg.mkPen(theme.colors.warning, style=Qt.PenStyle.DashLine)
        trigger = pg.InfiniteLine(0, pen=dashed)
        cursors = [self._cursor(number, labelled=row == 0) for number in (0, 1)]
        for item in (*ghosts.values(), *curves.values(), trigger, *cursors):
            plot.vb.addItem(item, ignoreBounds=True)
        return _Lane(plot, curves, ghosts, cursors, trigger)

    def _cursor(self, number: int, *, labelled: bool) -> Any:
        line = pg.InfiniteLine(
            movable=True,
            pen=pg.mkPen(theme.colors.text),
            hoverPen=pg.mkPen(theme.colors.accent, width=3),
            label="AB"[number] if labelled else None,
            labelOpts={"position": 0.12, "color": theme.colors.text, "anchors": [(0, 0.5), (0, 0.5)]},
        )
        line.setCursor(Qt.CursorShape.SizeHorCursor)
        line.sigDragged.connect(lambda: self.cursor_moved.emit(number, float(line.value())))
        return line

    def show_marks(self, cursors: Sequence[float], *, trigger: bool) -> None:
        for lane in self.lanes:
            lane.trigger.setVisible(trigger and not self.against)
            for number, line in enumerate(lane.cursors):
                line.setVisible(bool(cursors) and not self.against)
                if cursors:
                    line.setValue(cursors[number])

    def _reduced(self, trace: Trace, start: float, end: float) -> Trace:
        if self.against:
            part = trace.between(start, end)
            return Trace(part.names, part.data[:, :: len(part.times) // _MOST_XY_POINTS + 1])
        return envelope(trace.between(start, end, 1), max(self.width() - 70, 100))

    def draw(self, trace: Trace, overlay: Trace | None, shift: float, start: float, end: float) -> None:
        own = self._reduced(trace, start, end)
        other = self._reduced(overlay, start - shift, end - shift).copy(shift) if overlay else None
        for lane in self.lanes:
            drawn = [*self._fill(lane.curves, own), *self._fill(lane.ghosts, other)]
            across = _span([x for x, _ in drawn]) if self.against else (start, end)
            lane.plot.vb.setRange(xRange=across, yRange=_span([y for _, y in drawn]), padding=0)

    def _fill(self, curves: dict[str, Any], trace: Trace | None) -> list[tuple[Array, Array]]:
        drawn = []
        across = None if trace is None else trace.channel(self.against) if self.against else trace.times
        for name, curve in curves.items():
            values = trace.channel(name) if trace else None
            points = (
                (np.empty(0), np.empty(0))
                if across is None or values is None
                else (_finite(across), _finite(values))
            )
            curve.setData(*points)
            drawn.append(points)
        return drawn


def _span(arrays: list[Array]) -> tuple[float, float]:
    values = np.concatenate(arrays)
    low, high = float(np.fmin.reduce(values, initial=np.inf)), float(np.fmax.reduce(values, initial=-np.inf))
    if low > high:
        return -1, 1
    room = high - low if high - low > 1e-9 * max(abs(low), 1) else max(abs(low), 10)
    return low - 0.08 * room, high + 0.16 * room
