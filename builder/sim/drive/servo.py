"""The motor with its load, and the position loop. Distances are in motor turns."""

import math

from builder.project.model import Axis

LOOP_BANDWIDTH = 200.0  # rad/s, critically damped
FRICTION_AT_3000_RPM = 0.05  # of the rated torque; it grows with the speed
_BRAKING_RESERVE = 0.7  # the share of the peak torque that a correction plans to brake with
_OVERLOAD_HEAT = (3**2 - 1) * 4.0  # three times the rated torque for four seconds
_COOLED_HEAT = _OVERLOAD_HEAT - 2.0  # two seconds later


class Servo:
    """The torque is constant within a step, so each step integrates exactly."""

    def __init__(self, axis: Axis) -> None:
        self.position = 0.0
        self.velocity = 0.0
        self.torque = 0.0  # as a share of the rated torque
        self.jammed = self.overloaded = False
        self.max_speed = axis.motor_max_rpm / 60
        self.peak_torque = self.torque_limit = axis.motor_peak_percent / 100
        self._heat = 0.0
        self._acceleration_per_torque = axis.motor_rated_torque / (axis.inertia * 1e-4) / math.tau
        self._friction_per_speed = FRICTION_AT_3000_RPM / 50
        self._step = self._position_gain = self._velocity_gain = 0.0

    @property
    def braking(self) -> float:
        return _BRAKING_RESERVE * self.torque_limit * self._acceleration_per_torque

    def follow(self, start: float, end: float, seconds: float) -> None:
        """The demand goes from `start` to `end` in a straight line; its speed is fed forward."""
        if seconds != self._step:
            self._tune(seconds)
        error = start - self.position
        correction, stoppable = self._position_gain * error, 2 * self.braking * abs(error)
        # A large error is closed no faster than the motor can run and still brake in time.
        if correction * correction > stoppable or abs(correction) > self.max_speed:
            correction = math.copysign(min(math.sqrt(stoppable), self.max_speed), error)
        acceleration = self._velocity_gain * ((end - start) / seconds + correction - self.velocity)
        self._accelerate(acceleration, seconds)

    def push(self, torque: float, speed_limit: float, seconds: float) -> None:
        acceleration = (torque - self._friction_per_speed * self.velocity) * self._acceleration_per_torque
        lowest, highest = (-speed_limit - self.velocity) / seconds, (speed_limit - self.velocity) / seconds
        self._accelerate(min(max(acceleration, lowest), highest), seconds)

    def brake(self, seconds: float) -> None:
        self._accelerate(-self.velocity / seconds, seconds)
        if abs(self.velocity) < 1e-9:
            self.velocity = 0.0

    def coast(self, seconds: float) -> None:
        """With the power stage off, the dynamic brake stops the motor."""
        if self.velocity:
            slowing = min(abs(self.velocity), self.peak_torque * self._acceleration_per_torque * seconds)
            self._move(-math.copysign(slowing, self.velocity), seconds)
        self.torque = 0.0
        self._heat = max(0.0, self._heat - seconds)
        self.overloaded = self.overloaded and self._heat > _COOLED_HEAT

    def _tune(self, seconds: float) -> None:
        """Puts both poles of the sampled loop where the continuous one has them, whatever the step."""
        pole = math.exp(-LOOP_BANDWIDTH * seconds)
        self._step = seconds
        self._velocity_gain = (1 - pole) * (3 + pole) / (2 * seconds)
        self._position_gain = ((1 - pole) / seconds) ** 2 / self._velocity_gain

    def _accelerate(self, acceleration: float, seconds: float) -> None:
        friction = self._friction_per_speed * self.velocity
        torque = acceleration / self._acceleration_per_torque + friction
        if abs(torque) > self.torque_limit:
            torque = math.copysign(self.torque_limit, torque)
            acceleration = (torque - friction) * self._acceleration_per_torque
        self.torque = torque
        if self._heat or abs(torque) > 1:
            self._heat = max(0.0, self._heat + (torque * torque - 1) * seconds)
            self.overloaded = self._heat > _OVERLOAD_HEAT
        self._move(acceleration * seconds, seconds)

    def _move(self, change: float, seconds: float) -> None:
        if self.jammed:
            self.velocity = 0.0
        else:
            self.position += (self.velocity + change / 2) * seconds
            self.velocity += change
