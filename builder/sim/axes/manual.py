"""Moving an axis by hand, with no program."""

import math

from builder.controller.error_ids import ErrorId
from builder.controller.modbus import AxisCommand
from builder.controller.states import AxisState, Command
from builder.motion.rotary import way_to
from builder.sim.axes import power
from builder.sim.axes.axis import Axis
from builder.sim.axes.drive_led import Homing, stop_unasked
from builder.sim.axes.jobs import Job, Outcome, RefusedError, require
from builder.sim.axes.motion import Motion, Positioning, Ramping

_C = AxisCommand


class ManualControl:
    """A jog lasts only while its lease is renewed, so it ends when the link or the window does."""

    def __init__(self) -> None:
        self.closed = False
        self.jobs: list[Job] = []
        self.jogs: dict[Axis, tuple[Motion, float, float]] = {}  # with its deceleration, and the lease left

    def command(
        self, axis: Axis, command: AxisCommand, target: float, speed: float, ramp: float, lease: float
    ) -> None:
        """Raises RefusedError. A jog's target is its direction."""
        require(not self.closed, ErrorId.WRONG_STATE)
        if command in (_C.JOG, _C.MOVE_TO, _C.MOVE_BY):
            require(abs(target) <= 2**31 and min(speed, ramp) >= 1e-6 and max(speed, ramp) <= 2**31)
            axis.admit(Command.MOVE)
            self._move(axis, command, target, speed, ramp, lease)
            axis.name_asker("the axis test")
        elif command in (_C.HOLD, _C.RELEASE):
            if axis in self.jogs:
                self.jogs[axis] = (*self.jogs[axis][:2], lease if command is _C.HOLD else 0)
        elif command is _C.STOP:
            if axis.state is not AxisState.STOPPING or axis.adrift:  # or it would abort a block's stop
                stop_unasked(axis)
        else:
            self._administer(axis, command)

    def _move(
        self, axis: Axis, command: AxisCommand, target: float, speed: float, ramp: float, lease: float
    ) -> None:
        profile, limits, mechanism = axis.profile(ramp, ramp), axis.setup.limits, axis.setup.mechanism
        if command is _C.JOG:
            if limits:  # it comes to rest at the limit, rather than trip there
                require((limits[target > 0] - axis.position) * target > 0)
                motion: Motion = Positioning(axis, profile.move_to(limits[target > 0], speed))
            else:
                motion = Ramping(axis, profile.ramp_to(math.copysign(speed, target)), AxisState.CONTINUOUS)
            self.jogs[axis] = axis.start(motion), ramp, lease
            return
        if command is _C.MOVE_BY:
            target += axis.position
        elif mechanism.rotary:
            require(0 <= target < mechanism.modulo)
            target = axis.position + way_to(
                target, axis.position, mechanism.modulo, 0, 0.5 / axis.pulses_per_unit
            )
        require(not axis.is_beyond_limit(target, target - axis.position))
        axis.start(Positioning(axis, profile.move_to(target, speed)))

    def _administer(self, axis: Axis, command: AxisCommand) -> None:
        drive = axis.drive
        axis.admit({_C.RESET: Command.RESET, _C.HOME: Command.HOME}.get(command, Command.POWER))
        if drive is None:
            raise RefusedError(ErrorId.NOT_CONFIGURED)
        if command is _C.HOME:
            axis.start(Homing(drive, 0))
        elif command is _C.POWER_OFF:
            axis.switch_off()
        else:
            require(drive.online, ErrorId.DRIVE_FAULT)
            self.jobs.append((power.Reset if command is _C.RESET else power.PowerOn)(axis, drive))

    def advance(self, seconds: float) -> None:
        for job in self.jobs:
            try:
                job.poll()
            except RefusedError as refusal:
                job.fail(refusal.error)
        self.jobs = [job for job in self.jobs if job.outcome is Outcome.RUNNING]
        for axis, (motion, ramp, lease) in list(self.jogs.items()):
            self.jogs[axis] = motion, ramp, lease - seconds
            if axis.motion is not motion or lease <= 0:
                del self.jogs[axis]
                if axis.motion is motion:
                    axis.start(Ramping(axis, axis.profile(ramp, ramp).ramp_to(0.0), AxisState.DISCRETE))
