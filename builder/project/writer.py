"""Writes a project as TOML. An edit touches only the lines it must, so comments and layout stay."""

import tomllib
from collections.abc import Iterator, MutableMapping
from itertools import pairwise
from typing import Any, NamedTuple

import tomlkit
from pydantic import ValidationError

from builder.project.model import Project, Table
from builder.project.source_map import sections

_SECTION_KEYS = ("controller", "axis", "symbol", "cam", "nc", "program", "watch")
_HEADED_KEYS = (*_SECTION_KEYS, "block")
_ALWAYS_WRITTEN = ("format", "kind", "sync_cycle_ms")
_LINE_WIDTH = 100


def render(project: Project) -> str:
    return _render_table(project, ())


def _render_table(table: Table, names: tuple[str, ...]) -> str:
    text = "".join(
        f"{key} = {_literal(key, value)}\n"
        for key, value in table
        if key not in _HEADED_KEYS and _is_written(table, key)
    )
    for key, value in table:
        if key in _HEADED_KEYS:
            text += "".join(f"\n{_render_section(item, (*names, key))}" for item in _items(value))
    return text


def _render_section(table: Table, names: tuple[str, ...]) -> str:
    header = "[controller]" if names == ("controller",) else f"[[{'.'.join(names)}]]"
    return f"{header}\n{_render_table(table, names)}"


def _items(value: Any) -> tuple[Table, ...]:
    return value if isinstance(value, tuple) else (value,)


def _is_written(table: Table, key: str) -> bool:
    return key in _ALWAYS_WRITTEN or getattr(table, key) != type(table).model_fields[key].default


def _literal(key: str, value: Any) -> str:
    if isinstance(value, Table):
        value = {name: item for name, item in value if _is_written(value, name)}
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(name).as_string()} = {_literal('', item)}" for name, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple):
        items = [_literal("", item) for item in value]
        if len(line := f"[{', '.join(items)}]") <= _LINE_WIDTH:
            return line
        return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
    if isinstance(value, str):
        return _string(value)
    if key == "user_index" and value >= 0:
        return f"0x{value:04X}"
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return tomlkit.item(int(value) if whole else value).as_string()


def _string(text: str) -> str:
    """TOML 1.0 escapes only: tomlkit also uses those of 1.1, which `tomllib` does not read."""
    escaped = "".join(
        f"\\{char}"
        if char in '"\\'
        else f"\\u{ord(char):04X}"
        if char != "\n" and _is_control(char)
        else char
        for char in text
    )
    return f'"""\n{escaped}"""' if "\n" in text else f'"{escaped}"'


def _is_control(char: str) -> bool:
    return char < " " or char == "\x7f"


class _Chunk(NamedTuple):
    """A top-level table's text, its nested tables included."""

    key: str
    text: str


def rewrite(text: str, old: Project, new: Project) -> str:
    """`text`, which holds `old`, changed to hold `new`."""
    if old == new:
        return text
    try:
        head, *chunks = before = _split(text)
        for key in _SECTION_KEYS:
            if getattr(old, key) != getattr(new, key):
                chunks = _replace_section(chunks, key, _items(getattr(old, key)), _items(getattr(new, key)))
    except _UnusualLayoutError:
        return render(new)
    document = tomlkit.parse(head.text)
    _update_keys(document, old, new)
    return _join([tomlkit.dumps(document), *(chunk.text for chunk in chunks)], before)


class _UnusualLayoutError(Exception):
    """Tables that are inline, dotted or interleaved have no run of lines to call their own."""


def _split(text: str) -> list[_Chunk]:
    lines = [line + "\n" for line in text.removesuffix("\n").split("\n")]
    found = sections(text)
    interleaved = any(len(b.path) > 2 and a.path[:2] != b.path[:2] for a, b in pairwise(found))
    tops = [section for section in found if len(section.path) <= 2]
    ends = [section.start for section in tops[1:]] + [len(lines)]
    if interleaved or any(key.lower() in _SECTION_KEYS for key in tomllib.loads("".join(lines[: ends[0]]))):
        raise _UnusualLayoutError
    return [
        _Chunk(str(section.path[0]) if section.path else "", "".join(lines[section.start : end]))
        for section, end in zip(tops, ends, strict=True)
    ]


def _join(texts: list[str], before: list[_Chunk]) -> str:
    """Tables that were neighbours keep their spacing; new neighbours get one blank line."""
    neighbours = set(
        zip((chunk.text for chunk in before), [*(c.text for c in before[1:]), None], strict=True)
    )
    return "".join(
        text if (text, following) in neighbours else text.rstrip("\n") + ("\n\n" if following else "\n")
        for text, following in zip(texts, [*texts[1:], None], strict=True)
    ).lstrip("\n")


def _replace_section(
    chunks: list[_Chunk], key: str, old: tuple[Table, ...], new: tuple[Table, ...]
) -> list[_Chunk]:
    texts = [chunk.text for chunk in chunks if chunk.key == key]
    fresh = [_Chunk(key, text) for text in _section_texts(key, list(zip(old, texts, strict=False)), new)]
    if any(_parsed(key, chunk.text) != item for chunk, item in zip(fresh, new, strict=True)):
        raise _UnusualLayoutError
    later = _SECTION_KEYS[_SECTION_KEYS.index(key) :] if not texts else (key,)
    position = next((index for index, chunk in enumerate(chunks) if chunk.key in later), len(chunks))
    return [*chunks[:position], *fresh, *(chunk for chunk in chunks[position:] if chunk.key != key)]


def _section_texts(key: str, old: list[tuple[Table, str]], new: tuple[Table, ...]) -> Iterator[str]:
    kept: list[str | None] = []
    for item in new:
        same = next((pair for pair in old if pair[0] == item), None)
        kept.append(same[1] if same else None)
        if same:
            old.remove(same)
    for item, text in zip(new, kept, strict=True):
        if text is not None:
            yield text
        elif old and key != "program":
            before, text = old.pop(0)
            document = tomlkit.parse(text)
            table: Any = next(iter(document.values()))
            _update_keys(table if key == "controller" else table[0], before, item)
            yield tomlkit.dumps(document)
        else:
            yield _render_section(item, (key,))


def _parsed(key: str, text: str) -> Table | None:
    try:
        return _items(getattr(Project.model_validate(tomllib.loads(text)), key))[0]
    except (ValidationError, tomllib.TOMLDecodeError):
        return None


def _update_keys(lines: MutableMapping[str, Any], old: Table, new: Table) -> None:
    spelling = {key.lower(): key for key in lines}
    for key, value in new:
        if key in _HEADED_KEYS or value == getattr(old, key):
            continue
        if value is None:
            del lines[spelling[key]]
        else:
            lines[spelling.get(key, key)] = tomlkit.value(_literal(key, value))
