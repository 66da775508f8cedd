"""Changes to the symbols, and their table as CSV."""

import re
from collections.abc import Sequence

from builder import spreadsheet
from builder.errors import UserError
from builder.project.binding import Binding
from builder.project.model import Project, Symbol, Value
from builder.project.programs.edits import typed_value
from builder.project.programs.wires import with_values
from builder.project.rendering import value_text

KEYS = tuple(Symbol.model_fields)
_NAMES = {
    "name": r"name|symbol|identifier|tag|variable|名称|名稱|符号|符號",
    "device": r"device|address|adresse|operand|register|装置|裝置|地址",
    "type": r"(data ?)?type|(daten)?typ|类型|類型",
    "initial": r"initial( value)?|start ?(value|wert)|default|初始?值",
    "comment": r"comments?|description|kommentar|注释|註解|备注",
}
_DEVICE = re.compile(r"[IQMD]\d+", re.IGNORECASE)


def require_sound(symbol: Symbol, others: Sequence[Symbol]) -> None:
    """Raises UserError, with the key at fault first."""
    if any(other.name.casefold() == symbol.name.casefold() for other in others):
        raise UserError(f"name: there is a symbol '{symbol.name}' already.")
    # With no type, it takes that of its first pin, which may well hold this value.
    typed = (
        symbol if symbol.type or not symbol.device.upper().startswith("D") else symbol.changed(initial=None)
    )
    checked = symbol if isinstance(symbol.initial, str) else typed
    for problem in Binding(Project(symbol=(checked,))).problems:
        raise UserError(f"{problem.path[-1]}: {problem.message}")


def with_symbol(project: Project, index: int, symbol: Symbol) -> Project:
    """A new name follows to every pin and watch table, in disabled programs too."""
    old = project.symbol[index].name if index < len(project.symbol) else symbol.name

    def change(value: Value, _program: int | None) -> Value:
        name, colon, type = str(value).partition(":")
        return (
            symbol.name + colon + type
            if isinstance(value, str) and name.strip().casefold() == old.casefold()
            else value
        )

    project = project.with_item("symbol", index, symbol)
    return project if old == symbol.name else with_values(project, change)


def cell_of(symbol: Symbol, key: str) -> str:
    value = getattr(symbol, key)
    return "" if value is None else value_text(value)


def to_csv(symbols: Sequence[Symbol], delimiter: str = ",") -> str:
    return spreadsheet.write(
        [KEYS, *([spreadsheet.as_text(cell_of(symbol, key)) for key in KEYS] for symbol in symbols)],
        delimiter,
    )


def _columns(cells: list[str]) -> dict[str, int]:
    found = {
        key: index
        for index, cell in enumerate(cells)
        for key in KEYS
        if re.fullmatch(_NAMES[key], cell, re.IGNORECASE)
    }
    return found if {"name", "device"} <= found.keys() else {}


def _holds_a_device(cells: list[str], _delimiter: str = "") -> bool:
    return len(cells) > 1 and any(map(_DEVICE.fullmatch, cells))


def from_csv(text: str) -> list[Symbol]:
    sheet = spreadsheet.split(text, _holds_a_device)
    header = next((index for index, row in enumerate(sheet.rows) if _columns(row.cells)), None)
    first = next((index for index, row in enumerate(sheet.rows) if _holds_a_device(row.cells)), None)
    if first is None:
        raise UserError("no row holds a name and a device such as M20 or D100.")
    if header is not None:
        columns, rows = _columns(sheet.rows[header].cells), sheet.rows[header + 1 :]
    else:
        keys = ("device", "name", *KEYS[2:]) if _DEVICE.fullmatch(sheet.rows[first].cells[0]) else KEYS
        columns = {key: index for index, key in enumerate(keys)}
        rows = [
            row for index, row in enumerate(sheet.rows) if index >= first or sum(map(bool, row.cells)) > 1
        ]
    records = [
        {key: spreadsheet.from_text(row.cells[at]) for key, at in columns.items() if at < len(row.cells)}
        for row in rows
    ]
    numbers = spreadsheet.Numbers(sheet.delimiter, (record.get("initial", "") for record in records))
    symbols: dict[str, Symbol] = {}
    for row, record in zip(rows, records, strict=True):
        try:
            symbol = _symbol(record, numbers)
            require_sound(symbol, [symbols[key] for key in [symbol.name.casefold()] if key in symbols])
        except UserError as error:
            raise UserError(f"row {row.number}, {error}") from None
        symbols[symbol.name.casefold()] = symbol
    return list(symbols.values())


def _symbol(record: dict[str, str], numbers: spreadsheet.Numbers) -> Symbol:
    initial = record.get("initial", "")
    initial = {"wahr": "true", "falsch": "false", "vrai": "true", "faux": "false"}.get(
        initial.lower(), initial
    )
    try:
        initial = repr(numbers.read(initial)) if spreadsheet.is_number(initial) else initial
    except UserError as error:
        raise UserError(f"initial: {error}") from None
    return Symbol(
        name=record.get("name", ""),
        device=record.get("device", "").upper(),
        type=record.get("type", "").lower() or None,
        initial=typed_value(initial),
        comment=record.get("comment", ""),
    )


def merged(project: Project, symbols: Sequence[Symbol]) -> Project:
    """Those with a name that the project has replace theirs."""
    by_name = {symbol.name.casefold(): symbol for symbol in symbols}
    kept = [by_name.pop(symbol.name.casefold(), symbol) for symbol in project.symbol]
    return project.changed(symbol=(*kept, *by_name.values()))
