"""The knife of a rotary cut and the carriage of a flying shear."""

import math
from enum import Enum, auto
from typing import NamedTuple

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.motion.cam_curve import CamCurve
from builder.motion.cutting import FlyingShear, RotaryCut
from builder.motion.ramps import Sample
from builder.sim.axes.axis import Axis
from builder.sim.axes.coupling import Following
from builder.sim.axes.jobs import Job
from builder.sim.axes.motion import Playback

_MOST_CUTS_PER_CYCLE = 100


def _units_per_length(axis: Axis, radius: float) -> float:
    """The roller sits on the gearbox output."""
    return axis.setup.mechanism.lead / (math.tau * radius)


def _follow(curve: CamCurve, place: float, master: Axis) -> Sample:
    return curve.follow(place, master.velocity, master.acceleration)


class Knife(Following):
    state = AxisState.ROTARY

    def __init__(self, knife: Axis, feed: Axis, group: int, groups: dict[int, RotaryCut]) -> None:
        super().__init__(knife, feed)
        self.group, self._groups = group, groups
        self._feed_origin = self._farthest = feed.travel
        self._knife_origin = knife.position
        self._cut = groups[group]
        self._curve = self._in_units(knife, self._cut.entry())
        self._entering, self._exiting = True, False
        self._leaving: Job | None = None
        self.finish()

    def leave(self, knife: Axis) -> Job:
        if self._leaving is None:
            self._leaving = Job()
            place = self._farthest - self._feed_origin
            if self._entering and knife.position == self._knife_origin:
                self.over = True
            elif not self._entering and place <= self._cut.sync_stop * self._feed_scale:
                self._begin_next(knife)  # the exit shares the sync area that the knife is still in
        return self._leaving

    def interrupt(self, error: ErrorId = ErrorId.INTERRUPTED) -> None:
        if self._leaving:
            self._leaving.interrupt(error)

    @property
    def _feed_scale(self) -> float:
        return _units_per_length(self.master, self._cut.feed_radius)

    def _in_units(self, knife: Axis, curve: CamCurve) -> CamCurve:
        return curve.scaled(self._feed_scale, _units_per_length(knife, self._cut.knife_radius))

    def _begin_next(self, knife: Axis) -> None:
        self._entering, self._exiting = False, self._leaving is not None
        if self._exiting:
            self._curve = self._in_units(knife, self._cut.exit())
        else:
            self._cut = self._groups[self.group]
            self._curve = self._in_units(knife, self._cut.cycle())

    def sample(self, axis: Axis) -> Sample:
        feed = self.master
        if not self.over:
            self._farthest = max(self._farthest, feed.travel)
        for _ in range(_MOST_CUTS_PER_CYCLE):
            if self.over or self._farthest - self._feed_origin < self._curve.length:
                break
            if self._exiting:
                self.over = True
            else:
                self._feed_origin += self._curve.length
                self._knife_origin += self._curve.rise
                self._begin_next(axis)
        position, velocity, acceleration = _follow(self._curve, self._farthest - self._feed_origin, feed)
        if self.over and self._leaving:
            self._leaving.finish()
        if feed.travel < self._farthest:  # the knife waits for a feed that has run back
            velocity = acceleration = 0.0
        return self._knife_origin + position, velocity, acceleration


class ShearSettings(NamedTuple):
    shear: FlyingShear
    velocity: float
    acceleration: float
    deceleration: float


class Zone(Enum):
    APPROACH = auto()
    WAIT = auto()
    SYNC = auto()
    RETURN = auto()


class Carriage(Following):
    state = AxisState.FLY_SHEAR

    def __init__(self, carriage: Axis, feed: Axis, group: int, groups: dict[int, ShearSettings]) -> None:
        super().__init__(carriage, feed)
        self.zone = Zone.APPROACH
        self.start_is_on = False
        self._group, self._groups = group, groups
        self._feed_origin = feed.travel
        self._cutting = False
        self._adopt(carriage)

    def _adopt(self, carriage: Axis) -> None:
        self._settings = self._groups[self._group]
        shear, speed, acceleration, deceleration = self._settings
        scale = _units_per_length(self.master, shear.master_radius)
        self._curve = shear.cycle().scaled(scale, _units_per_length(carriage, shear.slave_radius))
        self._chase, self._sync, self._return = (
            scale * place for place in (shear.master_start, shear.master_sync, shear.master_end)
        )
        profile = carriage.profile(acceleration, deceleration).move_to(self._curve.first.slave, speed)
        self._approach = Playback(profile, carriage.cycle_seconds)

    def sample(self, axis: Axis) -> Sample:
        if self.zone is Zone.APPROACH:
            return self._step_approach()
        if not self._cutting and not self._begin_cutting(axis):
            return axis.position, 0.0, 0.0
        if self.master.travel - self._feed_origin >= self._curve.length:
            return self._end_piece(axis)
        place = self.master.travel - self._feed_origin
        self.zone = Zone.WAIT if place < self._sync else Zone.SYNC if place < self._return else Zone.RETURN
        return _follow(self._curve, place, self.master)

    def _step_approach(self) -> Sample:
        sample = self._approach.step()
        if self._approach.ended:
            self.zone = Zone.WAIT
        return sample

    def _begin_cutting(self, axis: Axis) -> bool:
        if self._settings is not self._groups[self._group] and self._moves_wait_position(axis):
            return False
        if self.start_is_on:
            # Pieces stay counted from the reference zero: join the first whose chase is still to come.
            before = self.master.travel - self.master.velocity * axis.cycle_seconds
            missed = math.ceil((before - self._feed_origin - self._chase) / self._curve.length - 1e-9)
            self._feed_origin += max(missed, 0) * self._curve.length
            self._cutting = True
        return self._cutting

    def _moves_wait_position(self, axis: Axis) -> bool:
        wait = self._curve.first.slave
        self._adopt(axis)
        if self._curve.first.slave != wait:
            self.zone, self._cutting = Zone.APPROACH, False
        return self.zone is Zone.APPROACH

    def _end_piece(self, axis: Axis) -> Sample:
        wait = self._curve.first.slave
        self._feed_origin += self._curve.length
        self.zone = Zone.WAIT
        if not self.start_is_on:
            self.over = True
            self.finish()
        elif self._settings is not self._groups[self._group]:
            axis.position, axis.velocity = wait, 0.0
            self._moves_wait_position(axis)
        if self.over or not self._cutting:
            return wait, 0.0, 0.0
        return _follow(self._curve, self.master.travel - self._feed_origin, self.master)
