"""A whole program of ordinary G-code: its rows in order, their modes and their M codes."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from builder.errors import UserError
from builder.gcode import m_codes
from builder.gcode.conversion import Conversion
from builder.gcode.iso import blocks
from builder.gcode.iso.motions import AXES, Motions, Words
from builder.gcode.text import MAX_ROWS

_MM_PER_INCH = 25.4
_MODES: dict[float, tuple[str, object]] = {
    **{plane: ("plane", plane) for plane in (17, 18, 19)},
    **dict.fromkeys((20, 70), ("scale", _MM_PER_INCH)),
    **dict.fromkeys((21, 71), ("scale", 1.0)),
    90: ("relative", False),
    91: ("relative", True),
    90.1: ("absolute_centres", True),
    91.1: ("absolute_centres", False),
    93: ("inverse_time", True),
    94: ("inverse_time", False),
    98: ("retract_to_r", False),
    99: ("retract_to_r", True),
}
_STOPS, _ENDS, _CALLS = (0, 1, 60), (2, 30), (47, 97, 98, 99)
_MOVING = frozenset([*AXES, "I", "J", "K", "R"])
_PLAIN = frozenset([*AXES, "F", "N"])
_FURNITURE = re.compile(r"(N\d+)?%.*|[O:]\d+|\$[^HJ]*|[?~!]")  # tape marks, program numbers, GRBL's commands
_REPORT_EVERY = 2000


class Options(NamedTuple):
    lenient: bool = False
    m_codes: Mapping[str, str] = {}  # changes to the usual table
    dwell_in_ms: bool = False
    rotary_speed: float = 720.0  # degrees a second, at most


def convert(
    lines: Sequence[str], options: Options, progress: Callable[[int], object] = lambda _: None
) -> Conversion:
    """`progress` gets the rows done, and may raise to cancel."""
    return _Program(lines, options).run(progress)


class _Program:
    def __init__(self, lines: Sequence[str], options: Options) -> None:
        self._lines, self._lenient, self._table = (
            lines,
            options.lenient,
            m_codes.with_changes(options.m_codes),
        )
        self._result = Conversion()
        self._motions = Motions(self._result, options.rotary_speed, 0.001 if options.dwell_in_ms else 1.0)
        self._ended = self._units_given = self._has_cut = False
        self._running: set[str] = set()  # the codes that will turn off what is on
        self._powered: bool | None = None  # S is above 0
        self._offset: float | None = None

    def run(self, progress: Callable[[int], object]) -> Conversion:
        result, motions = self._result, self._motions
        for motions.row, line in enumerate(self._lines, 1):
            if not motions.row % _REPORT_EVERY:
                progress(motions.row)
                if len(motions.output.rows) > MAX_ROWS:
                    result.refuse(motions.row, f"the result has more than the limit of {MAX_ROWS:,} rows.")
                    break
            try:
                if code := blocks.code_of(line):
                    self._row(code)
            except UserError as error:
                result.refuse(motions.row, str(error))
        if not any(row[:2] in ("G0", "G1", "G2", "G3") and row[2] == " " for row in motions.output.rows):
            result.refusals += ["there is no move in it."] * (not result.refusals)
        elif not self._units_given:
            result.warn(0, "neither G20 nor G21 is given, so the lengths are taken as millimetres.")
        result.text = "" if result.refusals else motions.output.text()
        return result

    def _row(self, code: str) -> None:
        motions = self._motions
        if (code[0] not in "GXYZ" or self._ended) and not (code := self._screened(code)):
            return
        g_codes, codes, words = blocks.split(code)
        if not codes and g_codes in ([], [motions.code]) and words.keys() <= _PLAIN:  # nearly all rows are so
            self._set_feed(words)
            if len(words) > ("F" in words) + ("N" in words):
                self._move(words)
            return
        moves = self._set_modes(g_codes, words)
        self._set_feed(words)
        self._set_up(words)
        for each in sorted(
            (each for each in codes if each not in (*_STOPS, *_ENDS)), key=lambda each: each != 6
        ):
            self._m_code(each)
        if 4 in g_codes:
            self._dwell(words)
        if moves and not words.keys().isdisjoint(_MOVING):
            self._move(words)
        for each in codes:
            if each in (*_STOPS, *_ENDS):
                self._m_code(each)

    def _screened(self, code: str) -> str:
        if _FURNITURE.fullmatch(code):
            self._result.drop("program number" if code[0] in "O:" else "%" if "%" in code else code[:10])
        elif self._ended:
            self._result.warn(self._motions.row, "comes after the program's end, and is left out.")
        elif code.startswith("$H"):
            self._doubt("$H", *blocks.DOUBTFUL[28])
        elif code[0] == "/":
            self._result.warn(self._motions.row, "is marked with / as optional, and is kept.")
            return code[1:]
        else:
            return code
        return ""

    def _move(self, words: Words) -> None:
        motions = self._motions
        if motions.code:
            self._has_cut = True
            if motions.feed is None and motions.first_feed is None:
                motions.first_feed = self._next_feed()
        motions.move(words)

    def _next_feed(self) -> float:
        found = (
            re.search(r"F(\d+\.?\d*|\.\d+)", blocks.code_of(line))
            for line in self._lines[self._motions.row :]
        )
        feed = next((float(match[1]) for match in found if match), 0.0)
        return min(feed, blocks.LARGEST) * self._motions.scale / 60  # a larger one is refused in its own row

    def _set_feed(self, words: Words) -> None:
        if "F" in words:
            motions = self._motions
            motions.feed = max(words["F"], 0) / 60 * (1 if motions.inverse_time else motions.scale)

    def _set_modes(self, g_codes: list[float], words: Words) -> bool:
        """Whether the row's axis words are a move."""
        motions, moves = self._motions, True
        if len({code for code in g_codes if code in blocks.MOTIONS} - {80}) > 1:
            raise UserError("two kinds of move are given in one row.")
        for code in sorted(g_codes, key=lambda code: (code not in _MODES, code != 80)):
            if code in _MODES:
                setattr(motions, *_MODES[code])
                self._units_given |= _MODES[code][0] == "scale"
            elif code in blocks.MOTIONS:
                motions.set_code(code)
            elif code in blocks.HARMLESS:
                self._drop(code, words)
            elif code in blocks.DOUBTFUL:
                moves = moves and 41 <= code < 43
                self._doubt(f"G{code:g}", *blocks.DOUBTFUL[code])
            elif code != 4:
                reason = blocks.REASONS.get(int(code), "is not known here, and could change the path")
                raise UserError(
                    f"G{code:g} {reason}{'?' if code in (36, 37) else ', so it cannot be converted.'}"
                )
        return moves

    def _drop(self, code: float, words: Words) -> None:
        if code in blocks.WORK_OFFSETS:
            if self._offset not in (None, code) and any(
                value is not None for value in self._motions.position
            ):
                raise UserError(f"G{code:g} changes to another work offset, and the controller has none.")
            self._offset = code
        if code == 64:
            words.pop("P", None)
        self._result.drop(f"G{code:g}")

    def _doubt(self, word: str, what: str, consequence: str) -> None:
        if self._lenient:
            self._result.warn(self._motions.row, f"{word} is dropped, so {consequence}.")
        else:
            self._result.lenient_helps = True
            self._result.refuse(self._motions.row, f"{word} {what}, which the controller cannot do.")

    def _dwell(self, words: Words) -> None:
        letter = next((letter for letter in "PXU" if letter in words), None)
        if letter is None:
            raise UserError("G4 needs its time as P.")
        self._motions.dwell(words.pop(letter), in_seconds=letter != "P")

    def _set_up(self, words: Words) -> None:
        for letter in "STHD":
            if letter in words:
                self._result.drop(letter)
        if "U" in words and len(words) > 1 + ("N" in words):
            raise UserError("the controller has nothing like U.")
        if "S" in words and (powered := words["S"] > 0) != self._powered:
            if not powered and self._powered and not self._table["S0"] and not words.keys().isdisjoint(AXES):
                message = (
                    "S0 is dropped, so a laser would stay on. The M code table can turn S and S0 into a bit."
                )
                self._result.warn(self._motions.row, message)
            self._powered = powered
            self._emit("S" if powered else "S0")

    def _emit(self, code: str) -> None:
        self._motions.output.rows += self._result.rows_for(code, self._table)

    def _m_code(self, value: float) -> None:
        code = f"M{value:g}"
        if value in _CALLS:
            raise UserError(f"{code} calls or repeats a program, which cannot be converted.")
        if value in _ENDS:
            self._ended = True
            for off in sorted(
                self._running | ({"S0"} if self._powered else set()) | ({code} & self._table.keys())
            ):
                self._emit(off)
        elif value == 6 and not self._has_cut:
            self._result.drop("the first tool change")
        elif code in self._table:
            self._emit(code)
            self._running = (self._running - {code}) | {3: {"M5"}, 4: {"M5"}, 7: {"M9"}, 8: {"M9"}}.get(
                int(value), set()
            )
        elif value == 1:
            self._result.drop(code)
        else:
            self._result.warn(self._motions.row, f"{code} is not in the M code table, and is dropped.")
