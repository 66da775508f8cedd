"""Every axis's actual position and commanded velocity, live."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QVBoxLayout

from builder.controller.devices import MAX_AXIS_NUMBER
from builder.editors.document import Document
from builder.editors.plots import make_plot, recolor
from builder.editors.theme import theme
from builder.editors.widgets import row, toggle_button, tooltip
from builder.project.signals import AxisField, AxisSignal
from builder.ui.line import Sample
from builder.ui.monitor.history import History
from builder.ui.monitor.pane import Pane
from builder.ui.session import Session

_SPANS = (5, 10, 30, 120)
_FEW_AXES = 4  # more get thin lines, which draw far faster, and only their numbers in the legend


class AxisPlot(Pane):
    def __init__(self, document: Document, session: Session) -> None:
        super().__init__()
        self._document, self._session = document, session
        self._axes: dict[AxisSignal, str] = {}  # what is plotted as each axis's position, and its caption
        self._signals: list[AxisSignal] = []
        self._history = History(0)
        self.curves: list[Any] = []
        self.legend: list[QCheckBox] = []
        self._plots = make_plot("actual position, unit", "time, s"), make_plot("velocity, unit/s", "time, s")
        self.span = QComboBox()
        for seconds in _SPANS:
            self.span.addItem(f"Last {seconds} s", seconds)
        self.span.setCurrentIndex(1)
        self.hold = toggle_button("Hold")
        self.hold.setToolTip("Freezes the plot, so that you can drag and zoom it. The controller runs on.")
        self._legend_grid = QGridLayout()
        self._frame_timer = QTimer(self, singleShot=True)
        self._frame_timer.timeout.connect(self._redraw)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self._legend_grid, None, self.span, self.hold))
        for plot, stretch in zip(self._plots, (3, 2), strict=True):
            plot.getAxis("left").setWidth(64)
            layout.addWidget(plot, stretch)
        self._plots[1].setXLink(self._plots[0])
        self.span.currentIndexChanged.connect(self._redraw)
        self.hold.toggled.connect(self._set_held)
        document.checked.connect(self._follow_project)
        session.changed.connect(self.subscribe)
        session.sampled.connect(self._take)
        theme.changed.connect(self._restyle)
        self._follow_project()
        self._redraw()

    def _follow_project(self) -> None:
        axes = {}
        for axis in self._document.project.axis:
            if 1 <= axis.node <= MAX_AXIS_NUMBER:
                rotary = axis.type == "rotary"  # its position grows without end, and would flatten the others
                signal = AxisSignal(axis.node, AxisField.PHASE if rotary else AxisField.POSITION)
                axes[signal] = f"{axis.title} (phase)" if rotary else axis.title
        if axes != self._axes:
            self._axes = axes
            self._rebuild()

    def _rebuild(self) -> None:
        self._signals = [
            signal for axis in self._axes for signal in (axis, AxisSignal(axis.node, AxisField.VELOCITY))
        ]
        self.subscribe()
        self._history = History(len(self._signals))
        for plot in self._plots:
            plot.clear()
        self.curves = [
            plot.plot(connect="finite", antialias=True) for _ in self._axes for plot in self._plots
        ]
        for curve in self.curves:
            curve.curve.setSegmentedLineMode("on")  # Qt can take a second over one wide, smoothed path
        for box in self.legend:
            self._legend_grid.removeWidget(box)
            box.deleteLater()
        few = len(self._axes) <= _FEW_AXES
        self.legend = []
        for index, (axis, caption) in enumerate(self._axes.items()):
            self.legend.append(box := QCheckBox(caption.replace("&", "&&") if few else str(axis.node)))
            box.setToolTip(tooltip(caption))
            box.setChecked(True)
            box.setMinimumWidth(56)
            box.toggled.connect(self._show_chosen)
            self._legend_grid.addWidget(box, *divmod(index, 2 if few else 6))
        self._restyle()

    def subscribe(self) -> None:
        """Where it costs little, it keeps its history while hidden."""
        slow = self._session.target and self._session.target.serial
        self._session.want(self, [] if slow and not self.isVisible() else self._signals)

    def _restyle(self) -> None:
        for plot in self._plots:
            recolor(plot)
        for index, curve in enumerate(self.curves):
            curve.setPen(
                pg.mkPen(theme.colors.of_series(index // 2), width=2 if len(self._axes) <= _FEW_AXES else 1)
            )
        for index, box in enumerate(self.legend):
            swatch = QPixmap(14, 4)
            swatch.fill(theme.colors.of_series(index))
            box.setIcon(QIcon(swatch))

    def _show_chosen(self) -> None:
        for index, curve in enumerate(self.curves):
            curve.setVisible(self.legend[index // 2].isChecked())

    def _set_held(self, held: bool) -> None:
        for plot in self._plots:
            plot.setMouseEnabled(held, held)
            plot.enableAutoRange(y=not held)
        self._redraw()

    def _take(self, sample: Sample) -> None:
        self._history.append(sample.seconds, [sample.number(signal) for signal in self._signals])
        if self.isVisible() and not self._frame_timer.isActive():
            self._frame_timer.start()

    def _redraw(self) -> None:
        if self.hold.isChecked():
            return
        span = self.span.currentData()
        times, *channels = self._history.last(span)
        for curve, values in zip(self.curves, channels, strict=True):
            curve.setData(times, values)
        # The more there is to draw, the longer the rest until the next frame, so that clicks get their turn.
        self._frame_timer.setInterval(30 + len(channels) * (4 + len(times) // 300))
        end = max(times[-1] if len(times) else 0, span)
        self._plots[0].setXRange(end - span, end, padding=0)
