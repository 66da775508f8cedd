"""Feeds G-code to a running DMC_NC, with function 7Ah and the standard reads alone."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from enum import Enum
from typing import NamedTuple

from builder.controller.axis_registers import AxisRegister
from builder.controller.datatypes import DataType
from builder.controller.devices import MAX_AXES, Device
from builder.controller.g_code_frames import BUFFER_ROWS, RowReply, row_request
from builder.controller.states import AxisState
from builder.errors import UserError
from builder.gcode.interpreter import Interpreter, Move
from builder.gcode.machine import Machine
from builder.gcode.words import Register, bare, parse_row
from builder.link.connection import Connection
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.link.tracking import Sighting, Tracker
from builder.motion.paths import Point

_R = AxisRegister
_LOOK_SECONDS = 0.03
_WAIT_SECONDS = 0.01
_BUSY_SECONDS = 2.0
_NOT_ARMED = "Start a DMC_NC with NcTableID 0 first, and leave its Stop off."
_REFUSALS = {
    RowReply.NO_SUCH_FUNCTION.value: "it has no dynamic download",
    RowReply.ILLEGAL_ROW.value: "it does not understand the row",
    RowReply.BAD_LENGTH.value: "the row is too long",
}


class Phase(Enum):
    FEEDING = "Feeding rows"
    DRAINING = "No more rows are fed"
    HELD = "Held"
    FINISHED = "Finished"


class Progress(NamedTuple):
    phase: Phase
    sent: int  # rows that the controller has taken
    next_line: int  # the first that has not been sent
    line: int | None  # that is running, or else ran last; None if the axes cannot be followed
    buffered: int
    position: Point | None
    to_go: Point | None


class Stream:
    def __init__(
        self, lines: Sequence[str], machine: Machine, clock: Callable[[], float] = time.perf_counter
    ) -> None:
        """The lines must have passed a review."""
        self.lines, self.machine, self._clock = lines, machine, clock
        self._breakpoints: Collection[int] = ()
        self.sent = 0
        self.follows = machine.is_known and all(axis.node <= MAX_AXES for axis in machine.axes)
        self.interpreter: Interpreter | None = None
        self._next = self._row_from(0)
        self._stop_at, self._released = self._next, -1
        self._tracker = Tracker(2 * math.hypot(*(axis.pulse for axis in machine.axes)))
        self._seen: Sighting | None = None
        self._last_line: int | None = None
        self._busy_since: float | None = None

    def _row_from(self, line: int) -> int:
        while line < len(self.lines) and parse_row(self.lines[line]) is None:
            line += 1
        return line

    def set_breakpoints(self, lines: Collection[int]) -> None:
        """One on a comment counts for the row after it."""
        self._breakpoints = {self._row_from(line) for line in lines}

    def run_to(self, line: float = math.inf) -> None:
        """Feeds the rows before that line, or before the next breakpoint."""
        self._released, self._stop_at = self._next, int(min(line, len(self.lines)))

    def step(self) -> None:
        self.run_to(self._next + 1)

    def hold(self) -> None:
        self._stop_at = self._next

    @property
    def _may_send(self) -> bool:
        at_breakpoint = self._next != self._released and self._next in self._breakpoints
        return self._next < self._stop_at and not at_breakpoint

    @property
    def progress(self) -> Progress:
        pending, position = self._tracker.pending, self._seen.position if self._seen else None
        phase = Phase.FEEDING if self._may_send else Phase.DRAINING if pending else Phase.HELD
        if phase is Phase.HELD and self._next == len(self.lines):
            phase = Phase.FINISHED
        step = pending[0].step if pending else None
        goal = step.path.end if isinstance(step, Move) else position
        to_go = (
            tuple(end - now for end, now in zip(goal, position, strict=True)) if goal and position else None
        )
        line = (pending[0].line if pending else self._last_line) if self.follows else None
        return Progress(phase, self.sent, self._next, line, len(pending), position, to_go)

    def pump(self, link: Connection) -> float:
        """Sends at most one row, and says how many seconds there is nothing to do.

        Any error ends the stream.
        """
        try:
            if self.follows and (self._seen is None or self._clock() - self._seen.seconds >= _LOOK_SECONDS):
                self._look(link)
        except LinkLostError as error:
            raise LinkLostError(f"{error} {self._left_running()}") from None
        return self._send(link) if self._may_send else _LOOK_SECONDS

    def _left_running(self) -> str:
        last = (
            "No row was sent"
            if self._last_line is None
            else f"Row {self._last_line + 1} was the last to be sent"
        )
        return f"{last}{'; the rows in the buffer still run' * bool(self.sent)}."

    def _look(self, link: Connection) -> None:
        start, positions, speeds = self._clock(), [], []
        for axis in self.machine.axes:
            first = _R.COMMAND_PULSES.of(axis.node).address
            words = link.client.read_words(first, _R.STATE.offset - _R.COMMAND_PULSES.offset + 1)
            if words[-1] != AxisState.CNC:
                raise UserError(self._left_cnc(axis.node, words[-1]))
            positions.append(DataType.DINT.from_words(words[:2]) * axis.pulse)
            speeds.append(DataType.DINT.from_words(words[2:4]) * axis.pulse)
        now, speed = self._clock(), math.hypot(*speeds)
        self._seen = Sighting(
            now, tuple(positions), speed, speed * (now - start + self.machine.cycle_seconds)
        )
        self._tracker.update(
            self._seen, lambda number: bool(link.client.read_bits(Device("M", number).address, 1)[0])
        )

    def _left_cnc(self, node: int, state: int) -> str:
        name = AxisState(state).label if state in tuple(AxisState) else str(state)
        if not self.sent:
            return f"Axis {node} is in {name}, not in CNC. {_NOT_ARMED}"
        row = (self.progress.line or 0) + 1
        return f"DMC_NC has ended at or after row {row}: axis {node} is in {name}. See its ErrorID."

    def _send(self, link: Connection) -> float:
        line, text = self._next, bare(self.lines[self._next])
        doubt = f"Row {line + 1} ({text}) is in doubt: it may or may not run, and was not sent again."
        try:
            reply = link.client.ask(row_request(text))[1]
        except LinkLostError as error:
            if error.undelivered:
                raise LinkLostError(f"{error} {self._left_running()}") from None
            raise LinkLostError(f"{error} {doubt} The rows before it still run.") from None
        except DeviceRefusedError as error:
            raise UserError(f"Row {line + 1} was not taken: {error} {self._left_running()}") from None
        if reply in (RowReply.FULL, RowReply.BUSY):
            self._wait(reply)
            return _WAIT_SECONDS
        if reply in _REFUSALS:
            raise UserError(
                f"The controller refused row {line + 1} ({text}): {_REFUSALS[reply]}. {self._left_running()}"
            )
        if reply != RowReply.ACCEPTED:
            raise UserError(f"The controller answered {reply:02X}. {doubt} The rows before it still run.")
        self.sent, self._last_line, self._next, self._busy_since = (
            self.sent + 1,
            line,
            self._row_from(line + 1),
            None,
        )
        if self._seen:
            self._note(link, line, text, self._seen.position)
        return 0.0

    def _wait(self, reply: int) -> None:
        """Both replies say that the row was not taken, so it may be offered again."""
        if reply == RowReply.FULL:
            self._busy_since = None
            return
        self._busy_since = self._busy_since or self._clock()
        if self._clock() - self._busy_since > _BUSY_SECONDS:
            raise UserError(f"The controller is busy and takes no rows. {_NOT_ARMED} {self._left_running()}")

    def _note(self, link: Connection, line: int, text: str, position: Point) -> None:
        def read(register: Register) -> float:
            return register.type.from_words(
                link.client.read_words(register.device.address, register.type.words)
            )

        self.interpreter = self.interpreter or Interpreter(self.machine, position, read)
        row = parse_row(text)
        assert row is not None
        try:
            self._tracker.add(line, self.interpreter.run(row))
        except LinkLostError:
            raise
        except UserError:  # the controller will find the same, and leave CNC
            self._tracker.add(line, None)
        self._tracker.keep_at_most(BUFFER_ROWS + 1)
