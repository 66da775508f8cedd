"""The size of a block on the canvas, and where its pins and their texts lie."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF

from builder.controller.instructions import find_instruction
from builder.controller.instructions.pins import Instruction, Pin
from builder.errors import UserError
from builder.project.model import Block, Value
from builder.project.programs.wires import Source
from builder.project.rendering import value_text

GRID = 16  # also the distance between pins, so that wires between snapped blocks can be straight
STUB = 8
HEADER = 20
_LONGEST_TEXT = 28
_FARTHEST = 1e7


@cache
def font(*, bold: bool = False) -> QFont:
    """In pixels, so that a diagram has one shape on every screen and on paper."""
    result = QFont()
    result.setPixelSize(11)
    result.setBold(bold)
    result.setKerning(False)  # so that a text is as wide as its letters
    result.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return result


@cache
def _advance(char: str, bold: bool) -> float:
    return QFontMetricsF(font(bold=bold)).horizontalAdvance(char)


@lru_cache(maxsize=8192)
def text_width(text: str, *, bold: bool = False) -> float:
    return sum(_advance(char, bold) for char in text)


def snapped(value: float) -> int:
    return round(min(max(value, -_FARTHEST), _FARTHEST) / GRID) * GRID


def rounded_up(value: float) -> int:
    return math.ceil(value / GRID) * GRID


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


class Shape(NamedTuple):
    instruction: Instruction | None
    title: str
    rows: dict[Pin, int]
    width: int
    height: int


@lru_cache(maxsize=512)
def shape_of(type: str) -> Shape:
    try:
        instruction = find_instruction(type)
    except UserError:
        return Shape(
            None, shortened(type), {}, rounded_up(text_width(shortened(type), bold=True) + 16), 3 * GRID
        )
    sides = [[pin for pin in instruction.pins if pin.is_output == output] for output in (False, True)]
    widths: dict[int, float] = {}
    for side in sides:
        for row, pin in enumerate(side):
            widths[row] = widths.get(row, 20) + text_width(pin.name)
    width = rounded_up(max(*widths.values(), text_width(instruction.name, bold=True) + 14, 64))
    rows = {pin: row for side in sides for row, pin in enumerate(side)}
    return Shape(instruction, instruction.name, rows, width, (len(widths) + 2) * GRID - GRID // 4)


class Box:
    def __init__(
        self, block: Block, shape: Shape, values: dict[Pin, Value], sources: dict[Pin, Source]
    ) -> None:
        """`sources` are those of the wires that are drawn; any other value is a text beside its pin."""
        self.block, self.shape, self.values, self.sources = block, shape, values, sources
        self.labels = {
            pin: shortened(value_text(value)) for pin, value in values.items() if pin not in sources
        }
        texts = [0.0, text_width(shortened(block.id)) + 20 - shape.width]
        for pin, text in self.labels.items():
            texts[pin.is_output] = max(texts[pin.is_output], text_width(text) + 4)
        self.margins = STUB + texts[0], STUB + max(texts[1], 0)  # to the left and to the right
        self.move_to(*map(snapped, block.at or (0, 0)))

    def move_to(self, x: int, y: int) -> None:
        self.x, self.y, (left, right) = x, y, self.margins
        self.extent = QRectF(x - left, y - GRID, left + self.shape.width + right, GRID + self.shape.height)

    @property
    def body(self) -> QRectF:
        return QRectF(self.x, self.y, self.shape.width, self.shape.height)

    @property
    def name_area(self) -> QRectF:
        return QRectF(
            self.x, self.y - GRID, max(self.shape.width - 24, text_width(shortened(self.block.id)) + 2), GRID
        )

    @property
    def number_area(self) -> QRectF:
        return QRectF(self.name_area.right(), self.y - GRID, 24, GRID)

    def port(self, pin: Pin) -> QPointF:
        """The outer end of its stub."""
        x = self.x + self.shape.width + STUB if pin.is_output else self.x - STUB
        return QPointF(x, self.y + (self.shape.rows[pin] + 2) * GRID)

    def label_area(self, pin: Pin) -> QRectF:
        port, width = self.port(pin), text_width(self.labels.get(pin, "")) + 4 * (pin in self.labels)
        return QRectF(port.x() - width * (not pin.is_output), port.y() - GRID / 2 + 1, width, GRID - 2)
