"""A run of G-code rows on a group of axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.errors import UserError
from builder.gcode.interpreter import Bit, Dwell, Interpreter, Move
from builder.gcode.machine import Machine, PathAxis
from builder.gcode.words import Row
from builder.motion.ramps import Sample
from builder.sim.axes.axis import Axis
from builder.sim.axes.jobs import Job, Outcome, RefusedError, require
from builder.sim.axes.motion import Motion
from builder.sim.axes.path import Travel
from builder.sim.memory import Memory

_MOST_ROWS_A_CYCLE = 100


class NoRow(Enum):
    YET = auto()
    MORE = auto()


Source = Callable[[], Row | NoRow | None]  # None: a row with nothing to do; raises UserError for a bad one


@dataclass
class Group:
    """The axes of a DMC_NC or a DNC_Group, with its modes and the inputs that it reads in every scan."""

    axes: Sequence[Axis]
    interpreter: Interpreter
    pause: bool = False
    stop: bool = False
    manual: float | None = None

    @classmethod
    def of(cls, axes: Sequence[Axis], memory: Memory) -> "Group":
        setups = [axis.setup for axis in axes]
        require(all(min(s.max_velocity, s.max_acceleration, s.max_deceleration) > 0 for s in setups))
        machine = Machine(
            tuple(PathAxis(1, s.max_velocity, s.ramp(s.max_acceleration, s.max_deceleration)) for s in setups)
        )
        return cls(
            axes,
            Interpreter(machine, [axis.position for axis in axes], lambda word: memory.cell(*word).get()),
        )


class _Member(Motion):
    state = AxisState.CNC
    minds_limits = True

    def __init__(self, run: "Run", index: int) -> None:
        self._run, self._index = run, index

    def revoke(self, error: ErrorId) -> None:
        super().revoke(error)
        self._run.revoke(error)

    def sample(self, axis: Axis) -> Sample:
        return self._run.sample(self._index, axis.time_ms)


class Run(Job):
    """Each move starts with a cycle and ends at rest. Rows that move nothing take no time."""

    def __init__(self, group: Group, source: Source, memory: Memory) -> None:
        self.group, self._source, self._bits = group, source, memory.bits["M"]
        self._members = [_Member(self, index) for index in range(len(group.axes))]
        self._samples = [(axis.position, 0.0, 0.0) for axis in group.axes]
        self._travel: Travel | None = None
        self._awaited: Bit | None = None
        self._dwell_cycles = 0
        self._time_ms = -1
        self._verdict: ErrorId | None = None  # set once it is ending
        group.interpreter.position = tuple(axis.position for axis in group.axes)
        for axis, member in zip(group.axes, self._members, strict=True):
            axis.start(member)

    @property
    def ending(self) -> bool:
        return self._verdict is not None or self.group.stop

    def poll(self) -> None:
        if all(member.outcome is not Outcome.RUNNING for member in self._members):
            self.fail(self._members[0].error)  # no axis is left to ask for a sample

    def sample(self, index: int, time_ms: int) -> Sample:
        if time_ms != self._time_ms:
            self._time_ms = time_ms
            self._advance()
        return self._samples[index]

    def _advance(self) -> None:
        lost = next((member.error for member in self._members if member.error), None)
        if lost or (self.group.stop and self._verdict is None):
            self._verdict = lost or ErrorId.NONE  # the other axes brake on the path
        if self._travel is None and self._verdict is None:
            try:
                self._take_rows()
            except RefusedError as refusal:
                self._verdict = refusal.error
        if travel := self._travel:
            self._samples = travel.step(self.group.pause or self._verdict is not None, self.group.manual)
            if travel.arrived or (self._verdict is not None and travel.resting):
                self._travel = None
        elif self._verdict is not None:
            self._end_when_settled(self._verdict)

    def _end_when_settled(self, verdict: ErrorId) -> None:
        pairs = zip(self.group.axes, self._members, strict=True)
        if verdict or all(axis.is_settled(member) for axis, member in pairs):
            for member in self._members:
                member.over = True
            self.fail(verdict) if verdict else self.finish()

    def _take_rows(self) -> None:
        for _ in range(_MOST_ROWS_A_CYCLE):
            if self._dwell_cycles:
                self._dwell_cycles -= 1
                return
            if self.group.pause or (self._awaited and self._bits[self._awaited.number] != self._awaited.on):
                return
            self._awaited = None
            try:
                row = self._source()
                if isinstance(row, NoRow):
                    self._verdict = ErrorId.NONE if row is NoRow.MORE else None
                    return
                step = self.group.interpreter.run(row) if row else None
            except UserError:
                raise RefusedError(ErrorId.BAD_G_CODE) from None
            if isinstance(step, Move) and step.path.length:
                self._begin(step)
                return
            if isinstance(step, Dwell):
                self._dwell_cycles = math.ceil(step.seconds / self.group.axes[0].cycle_seconds - 1e-9)
            elif isinstance(step, Bit) and step.wait:
                self._awaited = step
            elif isinstance(step, Bit):
                self._bits[step.number] = step.on

    def _begin(self, move: Move) -> None:
        """A move that would leave the software limits anywhere is not begun."""
        for point in move.path.outermost():
            for axis, position in zip(self.group.axes, point, strict=True):
                require(not axis.is_beyond_limit(position, position - axis.position))
        self._travel = Travel(move, self.group.axes)
        for member in self._members:
            member.deceleration = self._travel.deceleration
