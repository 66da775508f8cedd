"""Which lines of a project file hold which table and key. TOML parsers do not keep that."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from builder.project.problems import KeyPath

_HIDING = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\\n])*"' r"|'[^'\n]*'" r"|#[^\n]*",
    re.DOTALL,
)
_ODD_SPACE = "[\u00a0\u202f\u3000]"
_HEADER = re.compile(r"\s*(\[\[?)([^\]]+)\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*=""")


def with_plain_spaces(text: str) -> str:
    """Text pasted from a web page or typed with an East Asian keyboard has spaces that TOML does not know."""
    if not re.search(_ODD_SPACE, text):
        return text
    return re.sub(f"({_HIDING.pattern})|{_ODD_SPACE}", lambda match: match[1] or " ", text, flags=re.DOTALL)


@dataclass
class Section:
    """A header with the lines up to the next one. Comments right above a header belong to it."""

    path: KeyPath
    start: int  # line index from 0
    header: int
    keys: dict[str, int] = field(default_factory=dict)


def _statement_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that begin a statement, as opposed to going on with a string or a list."""
    masked = _HIDING.sub(lambda match: "(" + "\n" * match[0].count("\n") + ")", text)
    depth = 0
    for index, (line, bare) in enumerate(zip(text.split("\n"), masked.split("\n"), strict=True)):
        if depth == 0:
            yield index, line
        depth += sum(map(bare.count, "([{")) - sum(map(bare.count, ")]}"))


def statements(text: str) -> list[str]:
    """Each with its line ends. A comment line or an empty one counts as a statement."""
    lines = [line + "\n" for line in text.removesuffix("\n").split("\n")]
    starts = [index for index, _ in _statement_lines(text.removesuffix("\n"))]
    return ["".join(lines[start:end]) for start, end in pairwise([*starts, len(lines)])]


class Assignment(NamedTuple):
    key: str  # in lower case
    before: str
    value: str
    after: str  # the spaces, the comment and the line end


def assignment_in(statement: str) -> Assignment | None:
    if not (key := _KEY.match(statement)):
        return None
    code = without_comment(statement)
    start = len(code) - len(code[key.end() :].lstrip())
    return Assignment(key[1].lower(), code[:start], code[start:], statement[len(code) :])


def without_comment(code: str) -> str:
    """Without the one at its end, and without the spaces there."""
    code = code.rstrip()
    last = deque(_HIDING.finditer(code), maxlen=1)
    if last and last[0][0].startswith("#") and last[0].end() == len(code):
        return code[: last[0].start()].rstrip()
    return code


def sections(text: str) -> list[Section]:
    """The text must be valid TOML."""
    found = [Section((), 0, 0)]
    counts: Counter[KeyPath] = Counter()
    comments_from = None
    for index, line in _statement_lines(text):
        if header := _HEADER.match(line):
            *parents, last = (name.strip(" \t\"'").lower() for name in header[2].split("."))
            path: KeyPath = ()
            for name in parents:
                path = (*path, name)
                path = (*path, counts[path] - 1) if counts[path] else path
            path = (*path, last)
            if header[1] == "[[":
                counts[path] += 1
                path = (*path, counts[path] - 1)
            found.append(Section(path, index if comments_from is None else comments_from, index))
        elif key := _KEY.match(line):
            found[-1].keys[key[1].lower()] = index
        if not line.lstrip().startswith("#"):
            comments_from = None
        elif comments_from is None:
            comments_from = index
    return found


class SourceMap:
    def __init__(self, text: str) -> None:
        self._lines: dict[KeyPath, int] = {}
        self._text = text.split("\n")
        for section in sections(text):
            self._lines[section.path] = section.header
            self._lines.setdefault(section.path[:-1], section.header)
            self._lines.update({(*section.path, key): index for key, index in section.keys.items()})

    def line_of(self, path: KeyPath) -> int:
        """The line, from 1, of the path or of the nearest thing that holds it."""
        path = tuple(part.lower() if isinstance(part, str) else part for part in path)
        if path[-2:-1] == ("text",) and (line := self._lines.get(path[:-1])) is not None:
            opening = self._text[line].rstrip()
            return line + 1 + (int(path[-1]) + 1 if opening.endswith(('"""', "'''")) else 0)
        while path not in self._lines:
            path = path[:-1]
        return self._lines[path] + 1
