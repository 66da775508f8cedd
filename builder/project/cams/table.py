"""Cam points from and to tables: CSV, TSV and the clipboard."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from builder import files, spreadsheet
from builder.controller.cam_registers import MAX_KEY_POINTS
from builder.controller.datatypes import DataType, format_number
from builder.errors import UserError, suggestion
from builder.motion.cam_analysis import position_range
from builder.motion.cam_curve import KeyPoint
from builder.motion.cam_laws import LAWS
from builder.motion.cam_reduce import few_points
from builder.motion.cam_shape import CamShape
from builder.project.cams.columns import FIELDS, find_columns
from builder.project.cams.compiling import as_drawn, faults
from builder.project.model import CamPoint
from builder.spreadsheet import AmbiguousNumberError, Decimal, Numbers, Row, Sheet

MAX_TABLE_BYTES = 16 * 2**20
MAX_ROWS = 100_000
_OVERSHOOT = 0.01  # of the stroke


class Table(NamedTuple):
    points: tuple[CamPoint, ...]
    rows: list[int]  # where each point stands in the file
    notes: list[str]

    @property
    def has_laws(self) -> bool:
        return any("law" in point.model_fields_set for point in self.points)

    @property
    def has_derivatives(self) -> bool:
        return any(point.velocity is not None or point.acceleration is not None for point in self.points)


def read_text_of(path: Path) -> str:
    return files.read_table_text(path, MAX_TABLE_BYTES)


def read_table(text: str, decimal: Decimal | None = None, *, whole_cam: bool = True) -> Table:
    if text.count("\n") > MAX_ROWS + 100:
        raise UserError(f"row {MAX_ROWS + 1}: a table may have {MAX_ROWS} rows at most.")
    sheet = spreadsheet.split(text)
    columns, rows = find_columns(sheet)
    try:
        return _table(sheet, columns, rows, decimal, whole_cam)
    except AmbiguousNumberError:
        # Read the wrong way, 900 and 1,800 do not increase.
        sound = []
        for mark in spreadsheet.NUMBERS:
            with contextlib.suppress(UserError):
                table = _table(sheet, columns, rows, mark, whole_cam)
                sound.append(table._replace(notes=[f"The numbers are read with a decimal {mark}."]))
        if len(sound) != 1:
            raise
        return sound[0]


def _table(
    sheet: Sheet, columns: dict[str, int], rows: list[Row], decimal: Decimal | None, whole_cam: bool
) -> Table:
    cells = (_cell(row, column) for row in rows for field, column in columns.items() if field != "law")
    numbers = Numbers(sheet.delimiter, cells, decimal)
    points = tuple(_point(row, columns, numbers) for row in rows)
    for index, message in faults(points):
        if index is not None or whole_cam:
            raise UserError(f"row {rows[index or 0].number}: {message}")
    return Table(points, [row.number for row in rows], numbers.notes)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _point(row: Row, columns: dict[str, int], numbers: Numbers) -> CamPoint:
    values: dict[str, object] = {}
    for field, column in columns.items():
        try:
            if cell := _cell(row, column):
                values[field] = _law(cell) if field == "law" else _finite(numbers.read(cell))
            elif field in FIELDS[:2]:
                raise UserError("the cell is empty.")
        except UserError as error:
            raise type(error)(f"row {row.number}, {field}: {error}") from None
    return CamPoint.model_validate(values)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise UserError("the number is too large.")
    return value


def _law(cell: str) -> str:
    if (law := "-".join(cell.lower().replace("_", " ").split())) not in LAWS:
        raise UserError(f"'{cell:.40}' is not a law.{suggestion(cell, LAWS)}")
    return law


def joined(table: Table, law: str | None = None) -> tuple[CamPoint, ...]:
    """With no law, a smooth curve: what the table leaves out comes from the spline through it."""
    if law is None and table.has_laws:
        return table.points
    points = tuple(point.changed(law=law or "spline") for point in table.points)
    if law or not table.has_derivatives:
        return points
    shape = CamShape.of(points)
    # Where velocities are given, the cubics on the two sides of a point disagree; the shorter knows better.
    weights = np.append(1 / shape.lengths, 0), np.insert(1 / shape.lengths, 0, 0)
    sides = np.append(shape.starts[1], 0), np.insert(shape.ends[1], 0, 0)
    bends = (sides[0] * weights[0] + sides[1] * weights[1]) / (weights[0] + weights[1])
    return tuple(
        point.changed(
            velocity=float(f"{velocity:.9g}") if point.velocity is None else point.velocity,
            acceleration=float(f"{bend:.9g}") if point.acceleration is None else point.acceleration,
            law="poly5",
        )
        for point, velocity, bend in zip(points, shape.point_values[1], bends, strict=True)
    )


class Imported(NamedTuple):
    points: tuple[CamPoint, ...]
    notes: list[str]


def to_points(table: Table, law: str | None = None, fit: float | None = None) -> Imported:
    """`fit` is a tolerance, as a share of the stroke."""
    if fit is None and len(table.points) > MAX_KEY_POINTS:
        raise UserError(
            f"row {table.rows[MAX_KEY_POINTS]}: the table has {len(table.points)} points, and the controller "
            f"holds {MAX_KEY_POINTS}. Fit it to fewer."
        )
    points, notes = joined(table, law), list(table.notes)
    drawn = shape = CamShape.of(points)
    if fit is not None:
        points = as_drawn(few_points(drawn, fit, MAX_KEY_POINTS))
        shape = CamShape.of(points)
        error = np.abs(shape.at(drawn.masters)[0] - drawn.slaves).max()
        notes.append(f"{len(points)} points follow the {len(table.points)} rows within {error:.2g}.")
    low, high = position_range(shape)
    if max(drawn.slaves.min() - low, high - drawn.slaves.max()) > max(_OVERSHOOT * drawn.stroke, 1e-9):
        notes.append(f"Between the points the slave swings beyond them, from {low:.6g} to {high:.6g}.")
    return Imported(points, notes)


def _csv(rows: Iterable[Iterable[str]]) -> str:
    return spreadsheet.write([FIELDS[:4], *map(list, rows)])


def key_point_csv(points: Sequence[KeyPoint]) -> str:
    return _csv(map(DataType.REAL.format, point) for point in points)


def sampled_csv(points: Sequence[CamPoint], rows: int) -> str:
    """The drawn curve at equal steps, both ends included."""
    shape = CamShape.of(points)
    masters = np.linspace(shape.masters[0], shape.masters[-1], rows)
    columns = np.vstack([masters, shape.at(masters)[:3]])
    columns[np.abs(columns) < 1e-13 * np.abs(columns).max(axis=1, keepdims=True)] = 0  # rounding noise
    return _csv((f"{value + 0.0:.12g}" for value in row) for row in columns.T.tolist())


def clipboard_text(points: Sequence[CamPoint], decimal_mark: str) -> str:
    def cell(value: float | None) -> str:
        return "" if value is None else format_number(value).replace(".", decimal_mark)

    rows = [[*map(cell, (p.master, p.slave, p.velocity, p.acceleration)), p.law] for p in points]
    return spreadsheet.write([FIELDS, *rows], "\t")
