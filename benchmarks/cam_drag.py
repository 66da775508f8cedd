"""One step of dragging a point in a 2048-point cam, against a bare redraw of four curves."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF

from benchmarks.timing import Result, compare
from benchmarks.window import mouse, paint, settle, window_with
from builder.project.model import Cam, CamPoint, Project

POINTS = 2048


def measure() -> Iterator[Result]:
    masters = np.linspace(0, 360, POINTS)
    slaves = 50 - 50 * np.cos(masters * math.tau / 360)
    # A spline is the worst case: one point's move changes every segment.
    points = tuple(CamPoint(master=m, slave=s, law="spline") for m, s in zip(masters, slaves, strict=True))
    with window_with(Project(cam=(Cam(id=1, points=points),))) as window:
        window.pages.go_to(("cam", 0, "points", 700))
        settle(window)
        canvas, state = window.pages.cams.canvas, window.pages.cams.state
        grip = canvas.frame(0).place(masters[700], slaves[700])
        places = itertools.cycle(grip + QPointF(0, lift) for lift in (10, 20, 30, 20))
        mouse(canvas.viewport(), QEvent.Type.MouseButtonPress, grip)

        bare = pg.GraphicsLayoutWidget()
        bare.resize(canvas.size())
        bare.show()
        plots = [bare.addPlot(row, 0) for row in range(4)]
        curves = [plot.plot(masters, slaves) for plot in plots]
        for plot in plots:
            plot.setRange(xRange=(0, 360), yRange=(0, 100))
        rows = itertools.cycle([slaves, slaves * 0.9])

        def redraw() -> None:
            values = next(rows)
            for curve in curves:
                curve.setData(masters, values)
            paint()

        def drag() -> None:
            mouse(canvas.viewport(), QEvent.Type.MouseMove, next(places))
            assert state.dragged

        yield compare("Dragging a point in a 2048-point cam", drag, redraw, 2, calls=40)
        bare.close()
