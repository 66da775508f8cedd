"""The moves of ordinary G-code, with the modes that they depend on."""

import math

from builder.errors import UserError
from builder.gcode.conversion import Conversion
from builder.gcode.interpreter import LONGEST_DWELL, SHORTEST_DWELL
from builder.gcode.iso.drilling import Hole
from builder.gcode.output import Output, number
from builder.motion.paths import PLANES, Arc, Path, arc_about, centre_for

AXES = {letter: index for index, letter in enumerate("XYZABC")}
_ARC_SLACK = 0.03  # mm; CAM programs round an arc's numbers one by one
_MOST_REPEATS = 1000
Words = dict[str, float]
Place = list[float | None]


class Motions:
    def __init__(self, result: Conversion, rotary_speed: float, dwell_scale: float) -> None:
        self.result, self.output = result, Output()
        self.row = 0
        self.position: Place = [None] * len(AXES)
        self.code: float | None = None
        self.plane, self.scale = 17, 1.0
        self.relative = self.absolute_centres = self.inverse_time = self.retract_to_r = False
        self.feed: float | None = None  # mm/s; or with G93, moves a second
        self.first_feed: float | None = None
        self._rotary_speed, self._dwell_scale = rotary_speed, dwell_scale
        self._cycle: Words = {}
        self._start_height: float | None = None

    def set_code(self, code: float) -> None:
        if code <= 80:
            self._cycle, self._start_height = {}, None
        self.code = None if code == 80 else code

    def dwell(self, amount: float, *, in_seconds: bool = False) -> None:
        seconds = amount if in_seconds else amount * self._dwell_scale
        if not 0 <= seconds <= LONGEST_DWELL:
            raise UserError(f"a dwell must be from 0 to {LONGEST_DWELL} s.")
        if seconds >= 100 and not in_seconds:
            self.result.warn(self.row, "P is taken as seconds. If it means milliseconds, import it as such.")
        if seconds:
            self.output.rows.append(f"G4 K{number(max(seconds, SHORTEST_DWELL))}")

    def move(self, words: Words) -> None:
        code = self.code
        if code == 1:
            start, end = self.position, self._target(words)
            plain = start[3:] == end[3:] and not self.inverse_time and self.feed
            self.output.line(end, plain or self._path_feed(start, end, None))
        elif code == 0:
            self.output.rapid(end := self._target(words))
        elif code is None:
            raise UserError("there are axis words, but no G0, G1, G2 or G3 is in force.")
        elif code <= 3:
            end = self._arc(words)
        else:
            end = self._drill(words)
        self.position = end

    def _known(self, index: int) -> float:
        if (value := self.position[index]) is None:
            message = f"moves {'XYZABC'[index]} from where it stands, taken as 0. Start the machine there."
            self.result.warn(self.row, message)
        return value or 0.0

    def _target(self, words: Words) -> Place:
        end = self.position.copy()
        for letter, value in words.items():
            if (index := AXES.get(letter)) is not None:
                value *= self.scale if index < 3 else 1.0
                if not self.relative:
                    end[index] = value
                elif value:
                    end[index] = self._known(index) + value
        return end

    def _tool_feed(self) -> float:
        if self.feed is None and self.first_feed:
            self.result.warn(self.row, "no feed is given yet, so the program's first one is used.")
        if not (feed := self.first_feed if self.feed is None else self.feed):
            raise UserError("a feed move needs an F above 0.")
        return feed

    def _path_feed(self, start: Place, end: Place, arc: Arc | None) -> float:
        """Ordinary F counts along X, Y and Z. The controller's counts along all axes, degrees and all."""
        feed = self._tool_feed()
        path = Path(tuple(value or 0.0 for value in start), tuple(value or 0.0 for value in end), arc)
        length, turn = path.length, math.dist(path.start[3:], path.end[3:])
        if not length or not (turn or self.inverse_time):
            return feed
        linear = math.sqrt(max(length**2 - turn**2, 0))
        seconds = (
            1 / feed if self.inverse_time else linear / feed if linear > 1e-6 else turn * self.scale / feed
        )
        if turn > seconds * self._rotary_speed:
            self.result.warn(
                self.row, f"the feed is lowered, to turn at no more than {self._rotary_speed:g}°/s."
            )
        return length / max(seconds, turn / self._rotary_speed)

    def _arc(self, words: Words) -> Place:
        axes, clockwise = PLANES[self.plane], self.code == 2
        start = self.position.copy()
        for index in axes:
            start[index] = self._known(index)
        self.position = start
        end = self._target(words)
        here, there = ([value or 0.0 for value in place] for place in (start, end))
        letters = ["IJK"[index] for index in axes]
        if "R" in words:
            offsets = centre_for(here, there, self.plane, words["R"] * self.scale, clockwise, _ARC_SLACK)
        elif not any(letter in words for letter in letters):
            raise UserError(
                f"an arc in the plane of G{self.plane} needs R, or {' and '.join(sorted(letters))}."
            )
        else:
            first, second = (
                words[letter] * self.scale - here[index] * self.absolute_centres if letter in words else 0.0
                for letter, index in zip(letters, axes, strict=True)
            )
            offsets = first, second
        turns = words.get("P", 1)
        if not (1 <= turns <= _MOST_REPEATS and turns == int(turns)):
            raise UserError(f"an arc's P counts its turns, from 1 to {_MOST_REPEATS}.")
        arc = arc_about(here, there, self.plane, offsets, clockwise, int(turns) - 1, _ARC_SLACK)
        self.output.arc(start, end, arc, self._path_feed(start, end, arc))
        return end

    def _drill(self, words: Words) -> Place:
        cycle = self._cycle = self._cycle | {letter: words[letter] for letter in "ZRQP" if letter in words}
        repeats = words.get("L", words.get("K", 1))
        if self.plane != 17 or self.inverse_time:
            raise UserError("drilling cycles are converted only in the XY plane, with a feed per minute.")
        if not {"Z", "R"} <= cycle.keys() or not 0 <= repeats <= _MOST_REPEATS:
            raise UserError(f"a drilling cycle needs Z and R, and {_MOST_REPEATS} repeats at most.")
        if self._start_height is None:
            self._start_height = self._known(2) if self.relative else self.position[2]
        base = (self._start_height or 0.0) * self.relative
        top = base + cycle["R"] * self.scale
        bottom = top * self.relative + cycle["Z"] * self.scale
        retract = top if self.retract_to_r or self._start_height is None else max(top, self._start_height)
        hole = Hole(
            int(self.code or 0), top, bottom, retract, cycle.get("Q", 0) * self.scale, cycle.get("P", 0)
        )
        if (height := self.position[2]) is not None and height < top:
            self._stroke("rapid", top)
        for _ in range(int(repeats)):
            self.position = self._target({letter: value for letter, value in words.items() if letter != "Z"})
            self.output.rapid(self.position)
            for kind, value in hole.strokes():
                self.dwell(value) if kind == "dwell" else self._stroke(kind, value)
        return self.position

    def _stroke(self, kind: str, height: float) -> None:
        self.position = [*self.position[:2], height, *self.position[3:]]
        self.output.rapid(self.position) if kind == "rapid" else self.output.line(
            self.position, self._tool_feed()
        )
