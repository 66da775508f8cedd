"""DMC_NC, and the DNC blocks, each of which is one row of G-code."""

from typing import ClassVar

from builder.controller.error_ids import ErrorId
from builder.controller.instructions.cnc import AXIS_LETTERS
from builder.controller.states import AxisState, Command
from builder.gcode.words import Row, parse_row
from builder.motion.paths import PLANES
from builder.project.nc import STREAM
from builder.sim.axes.jobs import Job, Outcome, require
from builder.sim.axes.nc import Group, NoRow, Run
from builder.sim.blocks.life_cycle import EdgeBlock


class _Rows:
    def __init__(self, rows: list[str] | list[Row]) -> None:
        self._rows, self._taken = rows, 0

    def take(self) -> Row | NoRow | None:
        if self._taken == len(self._rows):
            return NoRow.MORE
        row, self._taken = self._rows[self._taken], self._taken + 1
        return parse_row(row) if isinstance(row, str) else row


class _Grouping(EdgeBlock):
    group: Group | None = None

    def form_group(self) -> Group:
        self.check_inputs()
        axes = [self.axis(Command.PATH, f"Axis_{letter}") for letter in AXIS_LETTERS[: self["AxisNum"]]]
        require(len(set(axes)) == len(axes))
        self.group = Group.of(axes, self.context.memory)
        return self.group

    def show(self, on: bool, outcome: Outcome | None) -> None:
        if self.group and outcome is Outcome.RUNNING:
            speed = self["ManualVelocity"]
            self.group.pause = bool(self["Pause"])
            self.group.stop |= bool(self["Stop"])
            self.group.manual = (speed if 0 < speed < 1e30 else 0.0) if self["ManualMode"] else None


class Nc(_Grouping, instruction="DMC_NC"):
    waits_in = AxisState.CNC

    def start(self) -> Job:
        context, group, number = self.context, self.form_group(), self["NcTableID"]
        if number != STREAM:
            require(number in context.nc_programs)
            return Run(group, _Rows(context.nc_programs[number]).take, context.memory)
        require(not context.row_buffer.in_use)
        context.row_buffer.open(run := Run(group, context.row_buffer.take, context.memory))
        return run


class _Membership(Job):
    def __init__(self, group: Group, groups: dict[int, Group], number: int) -> None:
        self._group, self._groups, self._number = group, groups, number
        groups[number] = group

    def poll(self) -> None:
        if self._group.stop and all(axis.state is not AxisState.CNC for axis in self._group.axes):
            del self._groups[self._number]
            self.finish()


class DncGroup(_Grouping, instruction="DNC_Group"):
    def start(self) -> Job:
        group = self.form_group()
        require(self["GroupID"] not in self.context.groups)
        return _Membership(group, self.context.groups, self["GroupID"])


class _Row(EdgeBlock):
    code: ClassVar[int]

    def idle_group(self) -> Group:
        self.check_inputs()
        group = self.context.groups.get(self["GroupID"])
        require(group and not group.stop)
        assert group is not None
        for axis in group.axes:
            self.admit(axis, Command.PATH)
        return group


class _Mode(_Row):
    def start(self) -> None:
        self.idle_group().interpreter.run(Row(self.code, {}))


class _Move(_Row):
    waits_in = AxisState.CNC

    def start(self) -> Job:
        group = self.idle_group()
        pins = {letter: f"{letter}_Pos" for letter in AXIS_LETTERS[: len(group.axes)]}
        pins |= {"IJK"[index]: f"{'IJK'[index]}_Value" for index in PLANES[group.interpreter.plane]}
        pins |= {"R": "R_Value", "T": "T_Value", "F": "Velocity", "E": "Acceleration", "E-": "Deceleration"}
        row = Row(self.code, {letter: self[pin] for letter, pin in pins.items() if pin in self.inputs})
        return _Interruptible(group, _Rows([row]).take, self.context.memory)


class _Interruptible(Run):
    def finish(self) -> None:
        """A move that the group's Stop has cut short must not start what waits for its Done."""
        self.fail(ErrorId.INTERRUPTED) if self.group.stop else super().finish()


for _name, _code in {"Absolute": 90, "Relative": 91, "XY": 17, "XZ": 18, "YZ": 19}.items():
    type(_name, (_Mode,), {"code": _code}, instruction=f"DNC_{_name}")
for _name, _code in {"MOV": 0, "LIN": 1, "CW_IJK": 2, "CCW_IJK": 3, "CW_R": 2, "CCW_R": 3}.items():
    type(_name, (_Move,), {"code": _code}, instruction=f"DNC_{_name}")
