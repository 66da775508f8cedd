"""The project's tables and values as fresh TOML."""

import re
from typing import Any

from builder.project.model import Project, Table, Value

SECTION_KEYS = (
    "controller",
    "axis",
    "node",
    "web",
    "sensor",
    "symbol",
    "cam",
    "nc",
    "program",
    "watch",
    "scope",
    "device",
)
_ALWAYS_WRITTEN = ("format", "kind", "sync_cycle_ms")
_HEXADECIMAL = {"user_index": 4, "cob_id": 3}  # with their digits
_LINE_WIDTH = 100
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
# TOML 1.0 escapes only, which is what `tomllib` reads.
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(32), 127)} | {ord('"'): '\\"', ord("\\"): "\\\\"}
_LONG_ESCAPES = _ESCAPES | {ord("\n"): "\n", ord("\t"): "\t"}


def is_headed(table: Table, key: str) -> bool:
    """Whether it is written under a [[header]] of its own."""
    return key in SECTION_KEYS if isinstance(table, Project) else key in ("block", "step")


def render_table(table: Table, names: tuple[str, ...]) -> str:
    text = "".join(
        f"{key} = {literal(key, value)}\n"
        for key, value in table
        if not is_headed(table, key) and _is_written(table, key)
    )
    nested = (
        f"\n{render_section(item, (*names, key))}"
        for key, value in table
        if is_headed(table, key)
        for item in items_of(value)
    )
    return text + "".join(nested)


def render_section(table: Table, names: tuple[str, ...]) -> str:
    header = "[controller]" if names == ("controller",) else f"[[{'.'.join(names)}]]"
    return f"{header}\n{render_table(table, names)}"


def items_of(value: Any) -> tuple[Table, ...]:
    return value if isinstance(value, tuple) else (value,)


def _is_written(table: Table, key: str) -> bool:
    return key in _ALWAYS_WRITTEN or getattr(table, key) != type(table).model_fields[key].default


def literal(key: str, value: Any) -> str:
    if isinstance(value, Table):
        value = {name: item for name, item in value if _is_written(value, name)}
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(name)} = {literal(name, item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, tuple):
        items = [literal("", item) for item in value]
        if len(line := f"[{', '.join(items)}]") <= _LINE_WIDTH:
            return line
        return "[\n" + "".join(f"  {_indented(item)},\n" for item in items) + "]"
    if isinstance(value, str):
        return f'"""\n{value.translate(_LONG_ESCAPES)}"""' if "\n" in value else _quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    if key in _HEXADECIMAL and isinstance(value, int) and value >= 0:
        return f"0x{value:0{_HEXADECIMAL[key]}X}"
    whole = isinstance(value, int) or (value.is_integer() and abs(value) < 1e15)
    return str(int(value)) if whole else repr(float(value))


def _indented(item: str) -> str:
    return item if '"""' in item else item.replace("\n", "\n  ")


def value_text(value: Value) -> str:
    """As it is typed on a pin."""
    return (
        value
        if isinstance(value, str)
        else literal("", value).replace("true", "TRUE").replace("false", "FALSE")
    )


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _quoted(name)


def _quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'
