"""What gears and cams share, and the gear.

A slave's position is worked out from its master's, never summed from steps, so it cannot drift.
"""

import math

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.motion.ramps import Profile, Ramp, Sample
from builder.sim.axes.axis import Axis
from builder.sim.axes.jobs import Job, require
from builder.sim.axes.lead import Lead
from builder.sim.axes.motion import Motion, Playback


class Following(Motion):
    """It reads its master only through `lead`, which it steps once in every sample."""

    master: Axis

    def __init__(self, slave: Axis, master: Axis) -> None:
        leader: Axis | None = master
        while leader:
            require(leader is not slave)  # an axis cannot follow itself, even through others
            leader = leader.motion.master if leader.motion else None
        self.master, self.lead = master, Lead(slave, master)


class Phasing(Job):
    def __init__(self, playback: Playback) -> None:
        self.playback = playback


class Phased(Following):
    """A coupling that MC_Phasing can shift."""

    def __init__(self, slave: Axis, master: Axis) -> None:
        super().__init__(slave, master)
        self._first_shift = slave.phase_shift
        self._shift: Sample = (slave.phase_shift, 0.0, 0.0)
        self._phasing: Phasing | None = None

    @property
    def jobs(self) -> list[Job]:
        return [self, self._phasing] if self._phasing else [self]

    def shift_to(self, slave: Axis, shift: float, speed: float, ramp: Ramp) -> Job:
        if self._phasing:
            self._phasing.interrupt()
        profile = Profile(self._shift[0], self._shift[1], ramp).move_to(shift, speed)
        self._phasing = Phasing(Playback(profile, slave.cycle_seconds))
        return self._phasing

    def _step_shift(self, slave: Axis) -> Sample:
        """The shift since the coupling began, in master units."""
        if self._phasing:
            self._shift = self._phasing.playback.step()
            slave.phase_shift = self._shift[0]
            if self._phasing.playback.ended:
                self._phasing.finish()
                self._phasing = None
        return self._shift[0] - self._first_shift, self._shift[1], self._shift[2]

    def interrupt(self, error: ErrorId = ErrorId.INTERRUPTED) -> None:
        super().interrupt(error)
        if self._phasing:
            self._phasing.interrupt(error)


class Gear(Phased):
    def __init__(self, slave: Axis, master: Axis, ratio: float, ramp: Ramp) -> None:
        super().__init__(slave, master)
        self._ratio, self._ramp = ratio, ramp
        self._position, self._velocity = slave.position, slave.velocity
        self._master_origin: float | None = None
        # A shift moves the slave by as many pulses as it stands for on the master, whatever the ratio.
        self._shift_scale = master.pulses_per_unit / slave.pulses_per_unit
        self.state = AxisState.GEARING
        if math.isclose(slave.velocity, ratio * self.lead.velocity, abs_tol=1e-12):
            self._lock()

    def _lock(self) -> None:
        self._master_origin, self.state = self.lead.travel, AxisState.GEAR_IN
        self.finish()

    def sample(self, axis: Axis) -> Sample:
        self.lead.step()
        if self._master_origin is None:
            return self._catch_up(axis)
        master, ratio, scale = self.lead, self._ratio, self._shift_scale
        shift, shift_velocity, shift_acceleration = self._step_shift(axis)
        return (
            self._position + ratio * (master.travel - self._master_origin) + scale * shift,
            ratio * master.velocity + scale * shift_velocity,
            ratio * master.acceleration + scale * shift_acceleration,
        )

    def _catch_up(self, axis: Axis) -> Sample:
        profile = Profile(self._position, self._velocity, self._ramp).ramp_to(
            self._ratio * self.lead.velocity
        )
        playback = Playback(profile, axis.cycle_seconds)
        sample = playback.step()
        self._position, self._velocity, _ = sample
        if playback.ended:
            self._lock()
            axis.state = self.state
        return sample
