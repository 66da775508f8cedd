"""What an axis can be doing."""

from typing import TYPE_CHECKING

from builder.controller.states import AxisState
from builder.motion.ramps import Profile, Sample
from builder.sim.axes.jobs import Job

if TYPE_CHECKING:
    from builder.sim.axes.axis import Axis

_ROUNDING = 1e-12  # seconds; so that a profile that ends exactly on a cycle does not take one more


class Motion(Job):
    """Gives the axis its position in every cycle. It may go on after its job is done."""

    state = AxisState.DISCRETE  # that the axis enters with it
    master: "Axis | None" = None
    deceleration = 0.0
    over = False  # at rest for good
    led_by_drive = False
    minds_limits = False  # it has checked its whole way, and one axis must not brake alone
    exclusive = False  # no instruction can interrupt it
    yields = False  # it is ending, and instructions wait for that

    @property
    def jobs(self) -> list[Job]:
        """All that have a say in its positions."""
        return [self]

    def sample(self, axis: "Axis") -> Sample:
        raise NotImplementedError


class Playback:
    """Steps along a profile. Time is a count of cycles, so no error adds up."""

    def __init__(self, profile: Profile, cycle_seconds: float) -> None:
        self.profile = profile
        self.ended = False
        self._cycle_seconds = cycle_seconds
        self._cycles = 0

    def step(self) -> Sample:
        self._cycles += 1
        time = self._cycles * self._cycle_seconds
        self.ended = time >= self.profile.duration - _ROUNDING
        return self.profile.at(max(time, self.profile.duration) if self.ended else time)


class Ramping(Motion):
    """Done when the profile's last velocity is reached: a stop, or a run at constant velocity."""

    def __init__(self, axis: "Axis", profile: Profile, state: AxisState) -> None:
        self.playback, self.state = Playback(profile, axis.cycle_seconds), state
        self.deceleration = profile.ramp.deceleration

    def sample(self, axis: "Axis") -> Sample:
        sample = self.playback.step()
        if self.playback.ended:
            self.finish()
            self.over = self.state is not AxisState.CONTINUOUS
        return sample


class Positioning(Ramping):
    """Done when the motor, too, has arrived (manual 2.3.3)."""

    def __init__(self, axis: "Axis", profile: Profile) -> None:
        super().__init__(axis, profile, AxisState.DISCRETE)

    @property
    def target(self) -> float:
        return self.playback.profile.end_position

    def sample(self, axis: "Axis") -> Sample:
        target_was_sent = self.playback.ended
        sample = self.playback.step()
        if self.playback.ended and (axis.drive is None or (target_was_sent and axis.is_settled(self))):
            self.finish()
            self.over = True
        return sample
