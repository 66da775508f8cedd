"""The instructions that move one axis."""

import math

from builder.controller.datatypes import DataType
from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState, Command
from builder.motion.ramps import Profile
from builder.motion.rotary import way_to
from builder.sim.axes.axis import Axis
from builder.sim.axes.drive_led import DriveLed, Halt, Homing, Torque
from builder.sim.axes.jobs import Job, NotYetError, Outcome, require
from builder.sim.axes.motion import Positioning, Ramping
from builder.sim.blocks.life_cycle import EdgeBlock, LevelBlock

_AS_IT_TURNS = 2


def _heading(direction: int, axis: Axis) -> int:
    return direction if direction != _AS_IT_TURNS else -1 if axis.velocity < 0 else 1


class _Move(EdgeBlock):
    waits_in = AxisState.DISCRETE

    def target(self, axis: Axis, profile: Profile) -> float:
        raise NotImplementedError

    def start(self) -> Job:
        axis = self.axis(Command.MOVE)
        profile = axis.profile(self["Acceleration"], self["Deceleration"])
        target = self.target(axis, profile)
        require(not axis.is_beyond_limit(target, target - axis.position))
        return axis.start(Positioning(axis, profile.move_to(target, self["Velocity"])))


class MoveAbsolute(_Move, instruction="MC_MoveAbsolute"):
    def target(self, axis: Axis, profile: Profile) -> float:
        position: float = self["Position"]
        if not axis.setup.mechanism.rotary:
            return position
        modulo = axis.setup.mechanism.modulo
        require(0 <= position < modulo and self["Direction"] in (-1, 0, 1, _AS_IT_TURNS))
        direction = _heading(self["Direction"], axis)
        # Too fast to stop at the next such place, it takes one a turn later rather than turn back.
        braking = profile.ramp.braking_distance(axis.velocity)
        start = axis.position + (braking if braking * direction > 0 else 0.0)
        reached = start + way_to(position, start, modulo, direction, 0.5 / axis.pulses_per_unit)
        return position + modulo * round((reached - position) / modulo)


class MoveRelative(_Move, instruction="MC_MoveRelative"):
    def target(self, axis: Axis, profile: Profile) -> float:
        return axis.position + float(self["Distance"])


class MoveAdditive(_Move, instruction="MC_MoveAdditive"):
    def target(self, axis: Axis, profile: Profile) -> float:
        return axis.destination + float(self["Distance"])


class MoveSuperImposed(EdgeBlock, instruction="MC_MoveSuperImposed"):
    waits_in = AxisState.DISCRETE

    def start(self) -> Job:
        axis = self.axis(Command.SUPERIMPOSE)
        profile = Profile(0.0, 0.0, axis.setup.ramp(self["Acceleration"], self["Deceleration"]))
        return axis.superimpose(Positioning(axis, profile.move_to(self["Distance"], self["VelocityDiff"])))

    def show(self, on: bool, outcome: Outcome | None) -> None:
        self["Busy"] = on and outcome is Outcome.RUNNING


class MoveVelocity(EdgeBlock, instruction="MC_MoveVelocity"):
    success, waits_in = "InVelocity", AxisState.CONTINUOUS

    def start(self) -> Job:
        axis = self.axis(Command.MOVE)
        velocity = math.copysign(self["Velocity"], _heading(self["Direction"], axis))
        profile = axis.profile(self["Acceleration"], self["Deceleration"]).ramp_to(velocity)
        return axis.start(Ramping(axis, profile, AxisState.CONTINUOUS))


class Stop(EdgeBlock, instruction="MC_Stop"):
    waits_in = AxisState.STOPPING

    def start(self) -> Job:
        axis = self.axis(Command.STOP)
        if isinstance(axis.motion, DriveLed):
            verdict = ErrorId.HOMING_STOPPED if axis.state is AxisState.HOMING else ErrorId.INTERRUPTED
            return axis.start(Halt(axis, axis.motion, self["Deceleration"]), verdict)
        profile = axis.profile(self["Deceleration"], self["Deceleration"]).ramp_to(0.0)
        return axis.start(Ramping(axis, profile, AxisState.STOPPING))


class PassiveHome(EdgeBlock, instruction="MC_PassiveHome"):
    waits_in = AxisState.HOMING

    def start(self) -> Job | None:
        axis = self.axis(Command.HOME)
        offset = round(self["Position"])
        require(abs(offset) <= DataType.DINT.high)
        if axis.drive:
            return axis.start(Homing(axis.drive, offset))
        axis.set_origin(-offset / axis.pulses_per_unit)  # a virtual axis has nothing to look for
        return None


class SetTorque(LevelBlock, instruction="DMC_SetTorque"):
    success = "InTorque"
    _torque: tuple[Axis, Torque] | None = None
    _refusal = ErrorId.NONE

    def work(self) -> None:
        # A refusal stays until Enable turns off: the axis must not set off whenever it next comes to rest.
        require(not self._refusal, self._refusal)
        if self._torque is None:
            try:
                axis = self.axis(Command.TORQUE)
            except NotYetError:
                return
            self._torque = axis, Torque(self.drive_of(axis), self["TargetTorque"])
            axis.start(self._torque[1])
        torque = self._torque[1]
        torque.permille = self["TargetTorque"]
        require(torque.outcome is Outcome.RUNNING, torque.error)

    def scan(self) -> None:
        super().scan()
        self._refusal = ErrorId(self.outputs["ErrorID"].own.get())
        if not (self._torque and self._torque[1].pushing):
            self["InTorque"] = False

    def rest(self) -> None:
        if self._torque:
            axis, torque = self._torque
            if axis.motion is torque:
                torque.release(axis)
        self._torque = None
