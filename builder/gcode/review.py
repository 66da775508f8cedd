"""Goes through a program as the controller would, and notes its errors and the dialect's traps."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from builder.controller.g_code_frames import MAX_ROW_BYTES
from builder.controller.instructions.cnc import AXIS_LETTERS
from builder.gcode.interpreter import Interpreter, Move, Step
from builder.gcode.machine import Machine
from builder.gcode.words import Row, RowError, bare, parse_row
from builder.motion.paths import PLANES, ArcError, Path

MOST_FINDINGS = 1000
_MOST_OF_A_KIND = 20


class Finding(NamedTuple):
    row: int  # the line, from 0
    message: str
    is_error: bool
    letter: str = ""  # the word at fault


class Review:
    def __init__(self, machine: Machine) -> None:
        self.findings: list[Finding] = []
        self.errors = 0
        self.rows = 0  # that the controller would get
        self.machine = machine
        self._state = Interpreter(machine, [0.0] * len(machine.axes), lambda _: None)
        self._placed: set[int] = set()  # the axes whose position does not depend on the start or a register
        self._kinds: Counter[str] = Counter()
        self._limited = [(index, axis.limits) for index, axis in enumerate(machine.axes) if axis.limits]
        self._slowest = min((axis.velocity for axis in machine.axes if axis.node), default=math.inf)

    def steps(self, lines: Iterable[str]) -> Iterator[tuple[int, Step]]:
        """Each line that does something. The axes start at 0, and a bad arc counts as a line."""
        state = self._state
        for number, text in enumerate(lines):
            start, ramp = state.position, state.ramp
            try:
                if (row := parse_row(text)) is None:
                    continue
                self.rows += 1
                if len(text) > MAX_ROW_BYTES and len(bare(text)) > MAX_ROW_BYTES:
                    raise RowError(f"a row may have {MAX_ROW_BYTES} characters at most.")
                step = self._run(number, row)
            except RowError as error:
                self._note(Finding(number, str(error), True, error.letter))
                continue
            if isinstance(step, Move):
                if state.ramp != ramp:
                    self._check_ramps(number, row, ramp.acceleration, ramp.deceleration)
                self._check_move(number, row, step, start)
            if row.registers:
                letter, register = next(iter(row.registers.items()))
                self._warn(
                    number,
                    "register",
                    f"{register.device} is read as the row runs; the preview leaves its word out.",
                    letter,
                )
            if step:
                yield number, step

    def _run(self, number: int, row: Row) -> Step:
        state = self._state
        start = state.position
        try:
            return state.run(row)
        except ArcError as error:
            certain = not row.registers and (state.relative or self._placed >= set(PLANES[state.plane]))
            doubt = "" if certain else " That depends on where the axes stand; the preview starts at 0."
            self._note(Finding(number, f"{error}{doubt}", certain))
            return Move(Path(start, state.position), state.feed, state.ramp)

    def _note(self, finding: Finding) -> None:
        self.errors += finding.is_error
        if len(self.findings) < MOST_FINDINGS or (finding.is_error and self.errors == 1):
            self.findings.append(finding)

    def _warn(self, number: int, kind: str, message: str, letter: str = "") -> None:
        self._kinds[kind] += 1
        if self._kinds[kind] <= _MOST_OF_A_KIND:
            more = " Further rows like this are not listed." * (self._kinds[kind] == _MOST_OF_A_KIND)
            self._note(Finding(number, message + more, False, letter))

    def _check_ramps(self, number: int, row: Row, acceleration: float, deceleration: float) -> None:
        ramp = self._state.ramp
        for letter, name, old, new in (
            ("E", "acceleration", acceleration, ramp.acceleration),
            ("E-", "deceleration", deceleration, ramp.deceleration),
        ):
            if letter not in row.words and old != new:
                message = f"with only one E, the {name} goes from {old:g} back to the X axis's {new:g}."
                self._warn(number, "ramp", message, "E")

    def _check_move(self, number: int, row: Row, move: Move, start: tuple[float, ...]) -> None:
        state, words = self._state, row.words
        for index, value in state.written.items():
            if start[index] != state.position[index] and (letter := AXIS_LETTERS[index]) not in words:
                remedy = (
                    f"Write {letter}0 to hold it."
                    if state.relative
                    else f"Write {letter} to say where it goes."
                )
                message = (
                    f"{letter} is left out, so {letter}{value:g} counts again and the axis moves. {remedy}"
                )
                self._warn(number, "repeat", message)
        if row.registers or (len(self._placed) < len(state.written) and not state.relative):
            self._placed |= (
                set() if state.relative else {i for i in state.written if AXIS_LETTERS[i] in words}
            )
            self._placed -= {AXIS_LETTERS.find(letter) for letter in row.registers or ()}
        if state.code >= 2:
            self._check_arc(number, row)
        if move.feed and move.feed > self._slowest:
            self._check_speed(number, move.path, move.feed)
        if self._limited:
            self._check_limits(number, move.path)

    def _check_arc(self, number: int, row: Row) -> None:
        if self._state.turns and "T" not in row.words:
            message = (
                f"T{self._state.turns} from an earlier row still adds its turns. Write T0 for a plain arc."
            )
            self._warn(number, "turns", message)
        if len(row.words.keys() & set("IJK")) == 1:
            self._warn(
                number, "centre", "the manual wants both words for the centre; the missing one is taken as 0."
            )

    def _check_speed(self, number: int, path: Path, feed: float) -> None:
        if not (length := path.length):
            return
        for index, axis in enumerate(self.machine.axes):
            on_arc = path.arc and index in path.arc[:2]
            way = path.arc.length if path.arc and on_arc else abs(path.end[index] - path.start[index])
            if axis.node and feed * way / length > axis.velocity * (1 + 1e-9):
                message = (
                    f"F{feed:g} asks {feed * way / length:.6g} unit/s of {AXIS_LETTERS[index]}, "
                    "whose maximum is "
                    f"{axis.velocity:g}. F counts per second, not per minute."
                )
                self._warn(number, "speed", message, "F")
                return

    def _check_limits(self, number: int, path: Path) -> None:
        for point in path.outermost() if path.arc else (path.end,):
            for index, (low, high) in self._limited:
                slack = self.machine.axes[index].pulse / 2
                if not low - slack <= point[index] <= high + slack and point[index] != path.start[index]:
                    letter = AXIS_LETTERS[index]
                    limits = f"its software limits, {low:g} to {high:g}"
                    message = f"{letter} reaches {point[index]:.7g}, outside {limits}."
                    if index in self._placed:
                        self._note(Finding(number, message, True, letter))
                    else:
                        self._warn(number, "limit", f"starting from 0, {message}", letter)
                    return


def review(lines: Iterable[str], machine: Machine) -> Review:
    result = Review(machine)
    for _ in result.steps(lines):
        pass
    return result
