"""Places blocks that have no position: left to right along their wires, in bands that fit a screen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from builder.editors.program.boxes import GRID, Box, rounded_up

_BAND_WIDTH = 1150
_COLUMN_GAP, _ROW_GAP, _BAND_GAP = 3 * GRID, 2 * GRID, 4 * GRID
_VALUE_ROOM = GRID  # for a live value beside a text
_TALLEST_COLUMN = 32 * GRID
Places = dict[int, tuple[int, int]]


def _groups(boxes: Sequence[Box], chosen: list[int]) -> list[list[int]]:
    """The sets of blocks that are wired together."""
    leaders = {index: index for index in chosen}

    def leader(index: int) -> int:
        while leaders[index] != index:
            index, leaders[index] = leaders[leaders[index]], leaders[leaders[index]]
        return index

    for index in chosen:
        for source in boxes[index].sources.values():
            if source.block in leaders:
                first, second = sorted((leader(index), leader(source.block)))
                leaders[second] = first
    groups = defaultdict(list)
    for index in chosen:
        groups[leader(index)].append(index)
    return list(groups.values())


def _columns(boxes: Sequence[Box], group: list[int]) -> list[list[int]]:
    """A wire from a later block closes a loop, and does not count."""
    depths: dict[int, int] = {}
    users = defaultdict(list)
    for index in group:
        earlier = [source.block for source in boxes[index].sources.values() if source.block in depths]
        depths[index] = max((depths[source] + 1 for source in earlier), default=0)
        for source in earlier:
            users[source].append(index)
    for index in reversed(group):  # as close as it can be to the first block that needs it
        depths[index] = min((depths[user] - 1 for user in users[index]), default=depths[index])
    columns = defaultdict(list)
    for index in group:
        columns[depths[index]].append(index)
    return [part for depth in sorted(columns) for part in _split(boxes, columns[depth])]


def _split(boxes: Sequence[Box], column: list[int]) -> Iterator[list[int]]:
    part: list[int] = []
    height = 0
    for index in column:
        if part and height + boxes[index].shape.height > _TALLEST_COLUMN:
            yield part
            part, height = [], 0
        part.append(index)
        height += boxes[index].shape.height + _ROW_GAP
    yield part


def _stack(boxes: Sequence[Box], column: list[int], x: int, top: int, band: Places) -> int:
    """Each block as level with its first wire as those above it allow. Gives the bottom."""

    def wish(index: int) -> int:
        box = boxes[index]
        for pin, source in box.sources.items():
            if source.block in band and (other := boxes[source.block].shape).instruction:
                return (
                    band[source.block][1]
                    + (other.rows[other.instruction.pin(source.pin)] - box.shape.rows[pin]) * GRID
                )
        return top

    y = top
    for index in sorted(column, key=wish):
        band[index] = x, (y := max(y, wish(index)))
        y += rounded_up(boxes[index].shape.height) + _ROW_GAP
    return y - _ROW_GAP


def arrange(boxes: Sequence[Box], chosen: list[int], top: int) -> Places:
    places: Places = {}
    band: Places = {}
    x, bottom = 0, top
    for group in _groups(boxes, chosen):
        columns = _columns(boxes, group)
        sizes = [
            (
                rounded_up(max(boxes[index].margins[0] for index in column) + _VALUE_ROOM),
                rounded_up(max(boxes[index].shape.width + boxes[index].margins[1] for index in column)),
            )
            for column in columns
        ]
        whole = sum(left + width + _COLUMN_GAP for left, width in sizes) - _COLUMN_GAP
        for count, (column, (left, width)) in enumerate(zip(columns, sizes, strict=True)):
            if band and x + (left + width if count else whole) > _BAND_WIDTH:
                places |= band
                band, x, top = {}, 0, bottom + _BAND_GAP
            bottom = max(bottom, _stack(boxes, column, x + left, top, band))
            x += left + width + _COLUMN_GAP
    return places | band
