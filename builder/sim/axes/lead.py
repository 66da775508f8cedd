"""A master as its slave sees it: never with a jump, whatever happens to the master.

When the master's drive faults, goes offline or is switched off, its commanded position falls back to the
actual one. The slave must not go there too. It brakes on a ramp instead, and so ends some way off its place.
That offset stays while the master rests or is moved by hand, and fades once it is commanded to move again.
"""

from builder.motion.cam_curve import KeyPoint, Quintic
from builder.sim.axes.axis import Axis

_LONGEST_BRAKING_SECONDS = 0.5
_FADING_WAY = 5  # times the offset, so that the slave's speed is never off by more than 3/8


class Lead:
    def __init__(self, slave: Axis, master: Axis) -> None:
        self._slave, self._master, self._upsets = slave, master, master.upsets
        self.travel, self.acceleration = master.travel, master.acceleration
        self.velocity = master.drift if master.adrift else master.velocity
        self._deceleration = 0.0  # while it brakes
        self._offset = self._way = self._span = 0.0
        self._fading: Quintic | None = None

    def step(self) -> None:
        """Once a cycle, after the master."""
        master = self._master
        travel = master.position + master.origin_shift
        velocity = master.drift if master.adrift else master.velocity
        if master.upsets != self._upsets:
            self._upsets = master.upsets
            quickest = abs(self.velocity) / _LONGEST_BRAKING_SECONDS
            self._deceleration = max(self._deceleration, master.upset_deceleration, quickest)
        if self._deceleration:
            self._brake(travel, velocity)
        elif self._fading:
            self._fade(self._fading, travel, velocity)
        else:
            self.travel, self.velocity, self.acceleration = travel, velocity, master.acceleration

    def _brake(self, travel: float, velocity: float) -> None:
        """Toward the speed that the master really has."""
        master, seconds = self._master, self._master.cycle_seconds
        most = self._deceleration * seconds
        resting = not self.velocity and master.drive is not None and master.drive.resting
        change = 0.0 if resting else min(max(velocity - self.velocity, -most), most)
        self.travel += (self.velocity + change / 2) * seconds
        matched = abs(velocity - self.velocity) <= most
        self.velocity, self.acceleration = velocity if matched else self.velocity + change, change / seconds
        if resting or (matched and not (master.adrift and velocity)):
            self._settle(self.travel - travel)

    def _settle(self, offset: float) -> None:
        master, drive = self._master, self._slave.drive
        if drive and abs(offset - self._offset) * master.pulses_per_unit > master.setup.window_pulses:
            drive.tell(
                f"its master, axis {master.number}, is not where it was commanded. This axis is out of step "
                f"by {abs(offset):.6g} units of the master, and makes that up when the master moves again."
            )
        self._deceleration, self._offset, self._way, self._span = 0.0, offset, 0.0, _FADING_WAY * abs(offset)
        self._fading = Quintic(KeyPoint(0, offset), KeyPoint(self._span, 0)) if self._span > 1e-100 else None

    def _fade(self, fading: Quintic, travel: float, velocity: float) -> None:
        slope = bend = 0.0
        if not self._master.adrift:
            self._way += abs(travel + self._offset - self.travel)
            self._offset, slope, bend = fading.at(self._way) if self._way < self._span else (0.0, 0.0, 0.0)
            self._fading = fading if self._way < self._span else None
        gain = 1 + (slope if velocity >= 0 else -slope)
        self.travel, self.velocity = travel + self._offset, gain * velocity
        self.acceleration = gain * self._master.acceleration + bend * velocity * velocity
