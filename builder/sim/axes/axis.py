"""One axis: its state, its commanded position, and the motions that produce it."""

import math

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState, Command, refusal
from builder.motion.ramps import Profile, Ramp, Sample
from builder.sim.axes.jobs import Job, RefusedError
from builder.sim.axes.motion import Motion, Ramping
from builder.sim.axes.setup import AxisSetup
from builder.sim.can.remote_drive import RemoteDrive

_UNPOWERED = (AxisState.DISABLE, AxisState.ERROR_STOP)
_ABSURD = 1e100


class Axis:
    def __init__(
        self, number: int, setup: AxisSetup, cycle_seconds: float, drive: RemoteDrive | None
    ) -> None:
        self.number, self.setup, self.cycle_seconds, self.drive = number, setup, cycle_seconds, drive
        self.pulses_per_unit = setup.pulses_per_turn / setup.units_per_motor_turn
        self.state = AxisState.DISABLE if drive else AxisState.STAND_STILL
        self.position = self.velocity = self.acceleration = 0.0
        self._origin_shift = 0.0  # what homing has taken off the position
        self.phase_shift = 0.0  # of its master, as MC_Phasing has left it
        self.motion: Motion | None = None
        self.overlays: list[Motion] = []  # superimposed moves, each counted from 0
        self.overlaid = 0.0  # what those that have ended have added to the motion
        self.capture: Job | None = None
        self._base = 0.0  # the position without the overlays
        self.time_ms = -1
        self._magnitude_scale = max(self.pulses_per_unit, 1.0)
        self._limits = setup.limits

    @property
    def actual(self) -> float:
        return self.drive.pulses / self.pulses_per_unit if self.drive else self.position

    @property
    def travel(self) -> float:
        """The position as slaves see it: homing does not make it jump."""
        return self.position + self._origin_shift

    @property
    def powered(self) -> bool:
        return self.state not in _UNPOWERED

    @property
    def motions(self) -> list[Motion]:
        return [self.motion, *self.overlays] if self.motion else list(self.overlays)

    def is_settled(self, move: Motion) -> bool:
        """With several moves at once, only the last to end waits for the motor."""
        lag = abs(self.position - self.actual) * self.pulses_per_unit
        return lag <= self.setup.window_pulses or any(m is not move and not m.over for m in self.motions)

    def set_origin(self, position: float) -> None:
        """Calls the present place `position`."""
        self._origin_shift += self.position - position
        self.position = position

    def admit(self, command: Command) -> None:
        error = refusal(command, self.state)
        if not error and self.motion and self.motion.exclusive:
            error = ErrorId.WRONG_STATE
        if error:
            raise RefusedError(error)

    def profile(self, acceleration: float, deceleration: float) -> Profile:
        return Profile(self.position, self.velocity, self.setup.ramp(acceleration, deceleration))

    def start(self, motion: Motion, predecessors_error: ErrorId = ErrorId.INTERRUPTED) -> Motion:
        self._drop_motions(predecessors_error)
        self.motion, self.state = motion, motion.state
        return motion

    def superimpose(self, overlay: Motion) -> Motion:
        if not self.motions:
            self.state, self._base = AxisState.DISCRETE, self.position
        self.overlays.append(overlay)
        return overlay

    def brake(self, state: AxisState, error: ErrorId) -> None:
        """Stops unasked: at least as hard as the motion under way would, and before a limit."""
        deceleration = self._emergency_deceleration()
        if self._limits and self.velocity:
            room = abs(self._limits[self.velocity > 0] - self.position)
            deceleration = max(deceleration, self.velocity**2 / (2 * room) if room else math.inf)
        profile = Profile(self.position, self.velocity, Ramp(deceleration, deceleration)).ramp_to(0.0)
        self.start(Ramping(self, profile, state), error)

    def switch_off(self) -> None:
        self._drop_motions(ErrorId.INTERRUPTED)
        if self.drive:
            self.drive.wants_enabled = False
            self.state = self.state if self.state is AxisState.ERROR_STOP else AxisState.DISABLE

    def supervise(self, detect_alarms: bool) -> None:
        """Reacts to what the drive has reported, before the programs see the axis."""
        drive = self.drive
        if drive is None or drive.enabled:
            return
        if drive.faulted:
            tripped = detect_alarms and (self.state is not AxisState.ERROR_STOP or drive.wants_enabled)
        else:
            tripped = drive.wants_enabled and self.state is not AxisState.DISABLE
        if tripped:
            self._drop_motions(ErrorId.DRIVE_FAULT)
            self.state, drive.wants_enabled = AxisState.ERROR_STOP, False
            if drive.online and (drive.halted or drive.mode is not drive.following_mode):
                drive.change_mode(drive.following_mode)

    def advance(self, time_ms: int) -> None:
        """Once for each time, and its master first."""
        if time_ms == self.time_ms:
            return
        self.time_ms = time_ms
        motion, drive = self.motion, self.drive
        if motion and motion.master:
            motion.master.advance(time_ms)
        if motion or self.overlays:
            self._run(motion)
        elif drive and (self.state is AxisState.DISABLE or not drive.wants_enabled):
            self.position, self.velocity, self.acceleration = self.actual, 0.0, 0.0
        if drive:
            drive.send_command(round(self.position * self.pulses_per_unit))

    def _run(self, motion: Motion | None) -> None:
        sample = motion.sample(self) if motion else (self._base, 0.0, 0.0)
        self._base = sample[0]
        if self.overlays or self.overlaid:
            sample = self._add_overlays(*sample)
        # Extreme inputs can overflow even a double. The comparison is false for NaN too.
        if not (abs(sample[0]) + abs(sample[1]) + abs(sample[2])) * self._magnitude_scale < _ABSURD:
            self._drop_motions(ErrorId.BAD_INPUT)
            sample = (self.position, 0.0, 0.0)
        elif self._limits and self._would_overrun(sample, motion):
            self.brake(AxisState.ERROR_STOP, ErrorId.BAD_INPUT)
            self._run(self.motion)
            return
        self.position, self.velocity, self.acceleration = sample
        if self.motion and self.motion.over:
            self.motion = None
        if self.motion is None and not self.overlays:
            self.velocity = self.acceleration = self.overlaid = 0.0
            if self.state is not AxisState.ERROR_STOP:
                self.state = AxisState.STAND_STILL

    def _add_overlays(self, position: float, velocity: float, acceleration: float) -> Sample:
        position += self.overlaid
        for overlay in list(self.overlays):
            added = overlay.sample(self)
            position, velocity, acceleration = (
                position + added[0],
                velocity + added[1],
                acceleration + added[2],
            )
            if overlay.over:
                self.overlaid += added[0]
                self.overlays.remove(overlay)
        return position, velocity, acceleration

    def _would_overrun(self, sample: Sample, motion: Motion | None) -> bool:
        if self.state is AxisState.ERROR_STOP or (motion and (motion.led_by_drive or motion.minds_limits)):
            return False
        position, velocity, _ = sample
        heading = position - self.position
        # A slave's way is not ours to plan: it may well brake in time by itself.
        if not (motion and motion.master):
            position += velocity * abs(velocity) / (2 * self._emergency_deceleration())
        return self.is_beyond_limit(position, heading)

    def is_beyond_limit(self, position: float, heading: float) -> bool:
        """An axis that stands outside its limits may still move back toward them."""
        source = self.setup.source
        if source is None or source.limits is None or not heading:
            return False
        beyond = (position - source.limits[heading > 0]) * heading > 0
        return beyond and not source.within_limits(
            position - math.copysign(0.5 / self.pulses_per_unit, heading)
        )

    def _emergency_deceleration(self) -> float:
        return max(self.setup.max_deceleration, sum(motion.deceleration for motion in self.motions))

    def _drop_motions(self, error: ErrorId) -> None:
        for motion in self.motions:
            motion.interrupt(error)
        self.motion, self.overlays, self.overlaid = None, [], 0.0
