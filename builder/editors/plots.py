"""A pyqtgraph plot in the theme's colours."""

import pyqtgraph as pg

from builder.editors.theme import theme


def make_plot(left: str, bottom: str) -> pg.PlotWidget:
    plot = pg.PlotWidget()
    plot.setMenuEnabled(False)
    plot.hideButtons()
    plot.setMouseEnabled(False, False)
    plot.showGrid(True, True, 0.15)
    for side, text in {"left": left, "bottom": bottom}.items():
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.setLabel(side, text)
    recolor(plot)
    return plot


def recolor(plot: pg.PlotWidget) -> None:
    plot.setBackground(theme.colors.surface)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(theme.colors.muted)
        plot.getAxis(side).setTextPen(theme.colors.muted)
