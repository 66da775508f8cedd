"""The syntax of one row of the controller's dialect (manual 4.8.1)."""

import re
from typing import NamedTuple

from builder.controller.datatypes import REAL_MAX, DataType
from builder.controller.devices import Device, parse_device
from builder.controller.instructions.cnc import AXIS_LETTERS
from builder.errors import UserError

COMMENT = re.compile(r"\([^)]*\)|;.*")
WORD = re.compile(r"([A-Z])[ \t]*([-+]?(?:\d+\.?\d*|\.\d+)|[-+]?\$[^$]*\$)|(\S)", re.ASCII | re.IGNORECASE)
_MOVES = frozenset([*AXIS_LETTERS, "F", "E", "E-"])
_ARCS = _MOVES | set("IJKRT")
ALLOWED: dict[int, frozenset[str]] = {
    0: frozenset(AXIS_LETTERS),
    1: _MOVES,
    2: _ARCS,
    3: _ARCS,
    4: frozenset("K"),
    36: frozenset("MK"),
    37: frozenset("MK"),
    **dict.fromkeys((17, 18, 19, 90, 91), frozenset()),
}
_CODES = {text: code for code in ALLOWED for text in (str(code), f"{code:02}")}
_LETTERS = _ARCS | {"M"}
_ISO = " Is this ordinary G-code? Import converts it."


class RowError(UserError):
    """`letter` is the word at fault, if it is one word."""

    def __init__(self, message: str, letter: str = "") -> None:
        super().__init__(message)
        self.letter = letter


class Register(NamedTuple):
    device: Device
    type: DataType


class Row(NamedTuple):
    code: int | None
    words: dict[str, float]  # a negative E is under "E-"
    registers: dict[str, Register] | None = None  # the words that are read when the row runs


def bare(text: str) -> str:
    """The row as it is sent. The controller knows no comments."""
    return (COMMENT.sub(" ", text) if "(" in text or ";" in text else text).strip().upper()


def parse_row(text: str) -> Row | None:
    """None for a row with nothing to do."""
    code, words, registers = None, {}, None
    for letter, number, stray in WORD.findall(bare(text)):
        if letter == "G":
            code = _code(number, code)
        elif letter in _LETTERS:
            if letter == "E" and number[0] == "-":
                letter, number = "E-", number[1:]
            if letter in words:
                raise RowError(_twice(letter), letter)
            if number[-1] == "$":
                registers = (registers or {}) | {letter: _register(letter, number)}
                words[letter] = 0.0
            elif abs(value := float(number)) <= REAL_MAX:
                words[letter] = value
            else:
                raise RowError(f"{letter} is too large for a REAL.", letter)
        elif letter != "N" or not number.isdigit():
            raise RowError(_stray(letter, stray), letter or stray)
    return None if code is None and not words else Row(code, words, registers)


def _code(number: str, earlier: int | None) -> int:
    if earlier is not None:
        raise RowError("a row takes only one G word. Give each its own row.", "G")
    if number not in _CODES:
        raise RowError(f"the controller has no G{number}.{_ISO}", "G")
    return _CODES[number]


def _twice(letter: str) -> str:
    return f"{letter} is given twice." + " The deceleration is written E-." * (letter == "E")


def _stray(letter: str, stray: str) -> str:
    if letter == "N":
        return "N takes a whole number."
    if letter:
        return f"the controller has no {letter} word.{_ISO}"
    if stray.isascii() and stray.isalpha():
        return f"{stray} needs a number."
    hints = {",": " Use a point for decimals.", "(": " The comment is not closed.", "%": _ISO, "#": _ISO}
    return f"'{stray}' does not belong in a row.{hints.get(stray, '')}"


def _register(letter: str, text: str) -> Register:
    if letter == "M" or text[0] == "-":
        raise RowError(f"{letter} cannot come from {'a' if letter == 'M' else 'a negated'} register.", letter)
    kind = DataType.UINT if letter == "T" else DataType.REAL
    try:
        device = parse_device(text.strip("+$"))
        if device.is_bit:
            raise UserError(f"{device} is not a D register.")
        device.require(kind.words)
    except UserError as error:
        raise RowError(str(error), letter) from None
    return Register(device, kind)


def span_of(text: str, letter: str) -> tuple[int, int]:
    """Where the row's last such word stands; or else all its code."""
    code = COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    found = [match.span() for match in WORD.finditer(code) if match[0][0].upper() == letter[:1]]
    return found[-1] if found else (len(code) - len(code.lstrip()), len(code.rstrip()))
