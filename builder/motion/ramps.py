"""Point-to-point, velocity and stop profiles in closed form, from any starting velocity.

A sinus ramp changes the velocity along half a cosine wave. Its peak acceleration is the given
one, so it lasts π/2 times as long as the trapezoid's, and covers π/2 times the distance.
"""

import math
from typing import NamedTuple

Sample = tuple[float, float, float]  # position, velocity, acceleration


class Ramp(NamedTuple):
    acceleration: float
    deceleration: float
    sinus: bool = False

    @property
    def mean_acceleration(self) -> float:
        return self.acceleration * 2 / math.pi if self.sinus else self.acceleration

    @property
    def mean_deceleration(self) -> float:
        return self.deceleration * 2 / math.pi if self.sinus else self.deceleration

    def braking_distance(self, velocity: float) -> float:
        """Signed like the velocity."""
        return velocity * abs(velocity) / (2 * self.mean_deceleration)


class _Segment(NamedTuple):
    start: float
    end: float
    position: float
    velocity: float
    change: float  # of velocity


class Profile:
    """A chain of velocity changes. Past its end it goes on at its last velocity."""

    def __init__(self, position: float, velocity: float, ramp: Ramp) -> None:
        self.ramp = ramp
        self.duration = 0.0
        self.end_position = position
        self.end_velocity = velocity
        self._segments: list[_Segment] = []

    def at(self, time: float) -> Sample:
        for start, end, position, velocity, change in self._segments:
            if time < end:
                elapsed, length = time - start, end - start
                position += velocity * elapsed
                if not self.ramp.sinus:
                    rate = change / length
                    return position + rate * elapsed * elapsed / 2, velocity + rate * elapsed, rate
                frequency = math.pi / length
                sine = math.sin(frequency * elapsed)
                return (
                    position + change / 2 * (elapsed - sine / frequency),
                    velocity + change / 2 * (1 - math.cos(frequency * elapsed)),
                    change / 2 * frequency * sine,
                )
        return self.end_position + self.end_velocity * (time - self.duration), self.end_velocity, 0.0

    def ramp_to(self, velocity: float) -> "Profile":
        if velocity * self.end_velocity < 0:
            self.ramp_to(0.0)
        speeding_up = abs(velocity) > abs(self.end_velocity)
        rate = self.ramp.mean_acceleration if speeding_up else self.ramp.mean_deceleration
        self._append(abs(velocity - self.end_velocity) / rate, velocity)
        return self

    def move_to(self, target: float, speed: float) -> "Profile":
        """Ends at rest on the target. If it cannot stop in time, it brakes and comes back."""
        to_go = target - self.end_position
        braking = self.ramp.braking_distance(self.end_velocity)
        if (to_go - braking) * self.end_velocity < 0:
            self.ramp_to(0.0)
            to_go = target - self.end_position
        direction = math.copysign(1.0, self.end_velocity or to_go)
        up, down = self.ramp.mean_acceleration, self.ramp.mean_deceleration
        # Speeding up to this peak and braking from it covers exactly the distance.
        peak = math.sqrt((2 * abs(to_go) * up + self.end_velocity**2) * down / (up + down))
        self.ramp_to(direction * min(peak, speed))
        if peak > speed:
            cruise = target - self.end_position - self.ramp.braking_distance(self.end_velocity)
            self._append(cruise / self.end_velocity, self.end_velocity)
        self.ramp_to(0.0)
        self.end_position = target  # drops the rounding of the sums above
        return self

    def _append(self, length: float, velocity: float) -> None:
        if length > 0:
            change = velocity - self.end_velocity
            end = self.duration + length
            self._segments.append(_Segment(self.duration, end, self.end_position, self.end_velocity, change))
            self.duration = end
            self.end_position += (self.end_velocity + change / 2) * length
        self.end_velocity = velocity
