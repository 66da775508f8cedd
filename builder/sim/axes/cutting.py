"""The knife of a rotary cut and the carriage of a flying shear."""

import math
from collections import deque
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
from builder.sim.axes.lead import Lead
from builder.sim.axes.motion import Playback

_MOST_CUTS_PER_CYCLE = 100
_MOST_CUTS_KEPT = 100  # further back, pieces are taken to be like the oldest of these


def _units_per_length(axis: Axis, radius: float) -> float:
    """The roller sits on the gearbox output."""
    return axis.setup.mechanism.lead / (math.tau * radius)


def _follow(curve: CamCurve, place: float, master: Lead) -> Sample:
    return curve.follow(place, master.velocity, master.acceleration)


class Knife(Following):
    """It is tied to the feed's phase, backward too, so it has the material's speed whenever it is in it."""

    state = AxisState.ROTARY

    def __init__(self, knife: Axis, feed: Axis, group: int, groups: dict[int, RotaryCut]) -> None:
        super().__init__(knife, feed)
        self.group, self._groups = group, groups
        self._feed_origin, self._knife_origin = self.lead.travel, knife.position
        self._cut = groups[group]
        self._curve = self._in_units(knife, self._cut.entry())
        self._piece, self._exiting = 0, False  # piece 0 is the entry
        self._earlier: deque[RotaryCut] = deque(maxlen=_MOST_CUTS_KEPT)
        self._leaving: Job | None = None
        self.finish()

    def leave(self, knife: Axis) -> Job:
        if self._leaving is None:
            self._leaving = Job()
            place = self.lead.travel - self._feed_origin
            if self._piece and place <= self._cut.sync_stop * self._feed_scale:
                self._choose_curve(knife)  # the exit shares the sync area that the knife is still in
        return self._leaving

    def interrupt(self, error: ErrorId = ErrorId.INTERRUPTED) -> None:
        if self._leaving:
            self._leaving.interrupt(error)

    @property
    def _feed_scale(self) -> float:
        return _units_per_length(self.master, self._cut.feed_radius)

    def _in_units(self, knife: Axis, curve: CamCurve) -> CamCurve:
        return curve.scaled(self._feed_scale, _units_per_length(knife, self._cut.knife_radius))

    def _choose_curve(self, knife: Axis) -> None:
        self._exiting = self._leaving is not None
        if self._exiting:
            self._curve = self._in_units(knife, self._cut.exit())
        else:
            self._cut = self._groups[self.group]
            self._curve = self._in_units(knife, self._cut.cycle())

    def _next_piece(self, knife: Axis) -> None:
        self._feed_origin += self._curve.length
        self._knife_origin += self._curve.rise
        self._earlier.append(self._cut)
        self._piece += 1
        self._choose_curve(knife)

    def _previous_piece(self, knife: Axis) -> None:
        self._piece, self._exiting = self._piece - 1, False
        self._cut = self._earlier.pop() if self._earlier else self._cut
        self._curve = self._in_units(knife, self._cut.cycle() if self._piece else self._cut.entry())
        self._feed_origin -= self._curve.length
        self._knife_origin -= self._curve.rise

    def sample(self, axis: Axis) -> Sample:
        feed = self.lead
        feed.step()
        if self._leaving and not self._piece and axis.position == self._knife_origin:
            self.over = True
            self._leaving.finish()
            return self._knife_origin, 0.0, 0.0
        for _ in range(_MOST_CUTS_PER_CYCLE):
            place = feed.travel - self._feed_origin
            if place < 0 and self._piece:
                self._previous_piece(axis)
            elif place >= self._curve.length and not self._exiting:
                self._next_piece(axis)
            else:
                break
        place = feed.travel - self._feed_origin
        if self._leaving and self._exiting and place >= self._curve.length:
            self.over = True
            self._leaving.finish()
        position, velocity, acceleration = _follow(self._curve, place, feed)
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
        self._feed_origin = self.lead.travel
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
        self.lead.step()
        if self.zone is Zone.APPROACH:
            return self._step_approach()
        if not self._cutting and not self._begin_cutting(axis):
            return axis.position, 0.0, 0.0
        if self.lead.travel - self._feed_origin >= self._curve.length:
            return self._end_piece(axis)
        place = self.lead.travel - self._feed_origin
        self.zone = Zone.WAIT if place < self._sync else Zone.SYNC if place < self._return else Zone.RETURN
        return _follow(self._curve, place, self.lead)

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
            before = self.lead.travel - self.lead.velocity * axis.cycle_seconds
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
        return _follow(self._curve, self.lead.travel - self._feed_origin, self.lead)
