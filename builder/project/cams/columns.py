"""Which column of a cam table is which."""

import re
from collections.abc import Sequence

from builder.errors import UserError
from builder.spreadsheet import Row, Sheet, is_number

FIELDS = ("master", "slave", "velocity", "acceleration", "law")
_IGNORED = "ignored"
# In the order in which they count: "slave velocity" is a velocity, and "slave angle" is the slave.
_NAMES = [
    (field, re.compile(pattern))
    for field, pattern in (
        (_IGNORED, r"jerk|ruck|加加速|register|address|comment|remark|note|备注|備註|序号|序號"),
        (_IGNORED, r"^(#|n|no|nr|n°|i|j|id|idx|index|row|number|(key )?point( no)?|punkt|unnamed.*)$"),
        ("law", r"law|gesetz|^(segment |curve )?type$"),
        ("acceleration", r"\bacc|beschl|acel|加速度|d[2²][sy]|^a$|^[sy]''$"),
        ("velocity", r"\bvel|speed|geschw|vitesse|slope|速度|d[sy] ?/ ?d[mx]|^v$|^[sy]'$"),
        ("master", r"master|\blead|leit|ma[iî]tre|maestr|主"),
        ("slave", r"slave|follow|folge|esclav|从|從|従"),
        ("master", r"^[xm]$|angle|winkel|phase|degree|角度"),
        ("slave", r"^[ys]$|lift|stroke|hub|weg|displacement|pos|位置|位移"),
    )
]
_UNIT = re.compile(r"[(\[\uff08].*?[)\]\uff09]")


def _field_named(cell: str) -> str | None:
    name = _UNIT.sub("", re.sub("(?<=[a-z])(?=[A-Z])|_", " ", cell)).strip(" .:").casefold()
    return next((field for field, pattern in _NAMES if pattern.search(name)), None)


def _heading(row: Row, sheet: Sheet, width: int) -> list[str]:
    if sheet.delimiter != " ":
        return row.cells
    words = _UNIT.sub("", " ".join(row.cells)).split()
    # Between spaces, "Slave position Master position" is two names.
    return (
        words if len(words) == width else re.findall(r"\S+(?: +(?i:axis|pos|vel|acc)\w*)*", " ".join(words))
    )


def _is_header(cells: Sequence[str]) -> bool:
    named = [cell for cell in cells if cell]
    return len(named) > 1 and not any(map(is_number, named)) and any(map(_field_named, named))


def find_columns(sheet: Sheet) -> tuple[dict[str, int], list[Row]]:
    """Each field's column, and the rows that hold the points. Titles and units above them are passed over."""
    rows = sheet.rows
    full = next((row for row in rows if sum(map(is_number, row.cells)) > 1 and _is_data(row)), None)
    if full is None:
        raise UserError("no row holds two numbers. A cam table has a master and a slave column at least.")
    above = rows[: rows.index(full)]
    headers = [row for row in above if _is_header(_heading(row, sheet, len(full.cells)))]
    header = max(reversed(headers), key=_names_in, default=None)
    start = rows.index(header) + 1 if header else 0
    while _is_title(rows[start], full):
        start += 1
    data = rows[start:]
    filled = sorted({column for row in data for column, cell in enumerate(row.cells) if cell})
    if header:
        return _named(header, _heading(header, sheet, len(full.cells)), filled, data), data
    _require_one_width(sheet, data)
    if len(filled) > len(FIELDS) or (len(filled) == len(FIELDS) and is_number(full.cells[-1])):
        raise UserError(
            f"row {data[0].number}: there are {len(filled)} columns. Keep two to four, or name them: "
            "master, slave, velocity, acceleration."
        )
    return dict(zip(FIELDS, filled, strict=False)), data


def _is_data(row: Row) -> bool:
    return (
        is_number(next(cell for cell in row.cells if cell))
        or sum(map(is_number, row.cells)) > len([cell for cell in row.cells if cell]) / 2
    )


def _names_in(row: Row) -> int:
    return len({_field_named(cell) for cell in row.cells} - {None})


def _shape(row: Row) -> list[bool]:
    return [bool(cell) for cell in row.cells]


def _is_title(row: Row, data: Row) -> bool:
    """A first point with a typing error in it is not one."""
    cells = [cell for cell in row.cells if cell]
    worded = re.search(r"[^\W\d_]{4}|[^\x00-\u2dff]", cells[0]) and not cells[0].startswith("#")
    return not any(map(is_number, cells)) or bool(
        worded and not _is_data(row) and _shape(row) != _shape(data)
    )


def _require_one_width(sheet: Sheet, data: list[Row]) -> None:
    """Decimal commas in a comma-separated file would slide into the next column."""
    for row in data if sheet.delimiter == "," else ():
        if len(row.cells) != len(data[0].cells) and all(map(is_number, row.cells)):
            raise UserError(
                f"row {row.number}: has {len(row.cells)} values, but row {data[0].number} has "
                f"{len(data[0].cells)}. With decimal commas, separate the columns by semicolons."
            )


def _named(header: Row, names: list[str], filled: list[int], data: list[Row]) -> dict[str, int]:
    for row in data:
        if any(row.cells[len(names) :]):
            raise UserError(
                f"row {row.number}: has more values than row {header.number} has names. "
                "With decimal commas, separate the columns by semicolons."
            )
    columns: dict[str, int] = {}
    fields = {column: _field_named(names[column]) for column in filled if names[column]}
    for column, field in fields.items():
        if field in columns:
            these = f"'{names[columns[field]]}' and '{names[column]}'"
            raise UserError(f"row {header.number}: {these} could both be the {field}. Rename or remove one.")
        if field and field != _IGNORED:
            columns[field] = column
    unknown = [column for column, field in fields.items() if field is None]
    missing = [field for field in FIELDS[:2] if field not in columns]
    if len(unknown) < len(missing) or (missing and len(unknown) > len(missing)):
        raise UserError(f"row {header.number}: no column is named '{missing[0]}'.")
    return columns | dict(zip(missing, unknown, strict=False))
