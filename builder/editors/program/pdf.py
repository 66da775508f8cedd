"""A program as pages of a PDF file."""

import math

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QPageLayout, QPageSize, QPainter, QPdfWriter

from builder.editors.program.boxes import font
from builder.editors.program.diagram import Diagram, comment_area
from builder.editors.program.painter import DiagramPainter, Marks
from builder.editors.theme import LIGHT
from builder.project.model import Project

_SMALLEST = 0.5  # of the size on a screen
_HEADING = 24
_MOST_PAGES = 500


def _pages(diagram: Diagram, width: float, height: float) -> list[QRectF]:
    """A page ends between two rows of blocks where it can. Empty ones are left out."""
    bounds = diagram.bounds
    pages: list[QRectF] = []
    areas = [*(box.extent for box in diagram.boxes), *map(comment_area, diagram.comments)]
    top = bounds.top()
    while (below := [area for area in areas if area.bottom() > top]) and len(pages) < _MOST_PAGES:
        top = max(top, min(area.top() for area in below) - 32)
        bottom = top + height
        while cut := [
            area.top()
            for area in below
            if area.top() < bottom < area.bottom() and area.top() > top + height / 3
        ]:
            bottom = min(cut) - 2
        for column in range(math.ceil(bounds.width() / width - 1e-6)):
            page = QRectF(bounds.left() + column * width, top, width, bottom - top)
            pages += [page] * any(page.intersects(area) for area in below)
        top = bottom
    return pages or [bounds]


def render(project: Project, number: int) -> bytes:
    diagram, buffer = Diagram(project, number), QBuffer()
    diagram.tidy_wires()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(96)
    writer.setCreator("MC Builder")
    writer.setTitle(
        title := f"{project.name}: {diagram.source.name} ({diagram.source.kind})".removeprefix(": ")
    )
    paper = QPageSize(QPageSize.PageSizeId.A4)
    writer.setPageLayout(
        QPageLayout(
            paper, QPageLayout.Orientation.Landscape, QMarginsF(10, 10, 10, 10), QPageLayout.Unit.Millimeter
        )
    )
    scale = min(max(writer.width() / diagram.bounds.width(), _SMALLEST), 1.0)
    pages = _pages(diagram, writer.width() / scale, (writer.height() - _HEADING) / scale)
    with QPainter(writer) as painter:
        for count, page in enumerate(pages, 1):
            if count > 1:
                writer.newPage()
            heading = QRectF(0, 0, writer.width(), _HEADING)
            painter.setFont(font(bold=True))
            painter.setPen(QColor(LIGHT.text))
            painter.drawText(heading, Qt.AlignmentFlag.AlignLeft, title)
            painter.drawText(heading, Qt.AlignmentFlag.AlignRight, f"{count} / {len(pages)}")
            painter.save()
            painter.translate(0, _HEADING)
            painter.scale(scale, scale)
            painter.translate(-page.topLeft())
            painter.setClipRect(page)
            DiagramPainter(painter, LIGHT, Marks(), 1.0).paint(diagram, page)
            painter.restore()
    return bytes(buffer.data().data())
