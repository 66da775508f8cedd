"""A move at the axis's maxima, drawn by the same mathematics that the simulator runs."""

import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QVBoxLayout, QWidget

from builder.editors.plots import make_plot
from builder.editors.theme import theme
from builder.editors.widgets import label
from builder.motion.ramps import Profile, Ramp
from builder.project.model import Axis

_SAMPLES = 240


class RampPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        plot = make_plot("unit/s", "time, s")
        plot.setFixedHeight(190)
        fill = QColor(theme.colors.accent)
        fill.setAlpha(35)
        self.curve = plot.plot(
            pen=pg.mkPen(theme.colors.accent, width=2), fillLevel=0, brush=fill, antialias=True
        )
        self.summary = label(tone="muted", wrap=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.addWidget(plot)
        layout.addWidget(self.summary)

    def show_axis(self, axis: Axis | None) -> None:
        if axis is None:
            self.curve.setData([], [])
            self.summary.clear()
            return
        ramp, speed = (
            Ramp(axis.max_acceleration, axis.max_deceleration, axis.ramp == "sinus"),
            axis.max_velocity,
        )
        up, down = Profile(0, 0, ramp).ramp_to(speed), Profile(0, speed, ramp).ramp_to(0)
        move = Profile(0, 0, ramp).move_to(2 * (up.end_position + down.end_position), speed)
        times = [move.duration * index / _SAMPLES for index in range(_SAMPLES + 1)]
        self.curve.setData(times, [move.at(time)[1] for time in times])
        self.summary.setText(
            f"Speeds up in {up.duration:.4g} s over {up.end_position:.6g} unit; "
            f"stops in {down.duration:.4g} s over {down.end_position:.6g} unit."
        )
