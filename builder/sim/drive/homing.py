"""The switches around a motor, and the drive's search for home. Distances are in motor turns."""

import math
from dataclasses import dataclass

from builder.fieldbus.homing import Leg, Method, Switch
from builder.motion.ramps import Profile, Ramp
from builder.project.model import Axis

RAMP = Ramp(100.0, 100.0)  # turns/s²
_ON_THE_SPOT = 1e-6  # about one encoder pulse


@dataclass(frozen=True)
class Switches:
    spans: dict[Switch, tuple[float, float]]  # where each one is on
    z_pulse: float
    period: float  # after which a rotary axis's home switch comes round again; 0 on a linear axis

    @classmethod
    def of(cls, axis: Axis) -> "Switches":
        spans = {}
        if axis.limit_switches:
            spans[Switch.NEGATIVE] = (-math.inf, axis.limit_switches[0])
            spans[Switch.POSITIVE] = (axis.limit_switches[1], math.inf)
        if axis.home_switch:
            spans[Switch.HOME] = axis.home_switch
        turn = axis.units_per_motor_turn
        in_turns = {switch: (low / turn, high / turn) for switch, (low, high) in spans.items()}
        return cls(in_turns, axis.z_pulse / turn, axis.modulo / turn if axis.type == "rotary" else 0.0)

    def is_on(self, switch: Switch | None, position: float) -> bool:
        if switch not in self.spans:
            return False
        low, high = self.spans[switch]
        if switch is Switch.HOME and self.period:
            return (position - low) % self.period <= high - low
        return low <= position <= high

    def limit_ahead(self, position: float, direction: float) -> Switch | None:
        limit = Switch.POSITIVE if direction > 0 else Switch.NEGATIVE
        return limit if direction and self.is_on(limit, position) else None

    def end_of(self, leg: Leg, start: float) -> float:
        """Where a leg that sets out from `start` ends; infinitely far if it never does."""
        if leg.switch is None:
            turns_ahead = math.floor(leg.direction * (start - self.z_pulse) + _ON_THE_SPOT) + 1
            return self.z_pulse + leg.direction * turns_ahead
        if leg.switch in self.spans:
            low, high = self.spans[leg.switch]
            edge = low if (leg.direction > 0) == leg.on else high
            if leg.switch is Switch.HOME and self.period:
                if high - low >= self.period:  # it is always on
                    return leg.direction * math.inf
                rounds = math.ceil(((start - edge) * leg.direction - _ON_THE_SPOT) / self.period)
                return edge + leg.direction * rounds * self.period
            if (edge - start) * leg.direction >= 0:
                return edge
        return leg.direction * math.inf


class HomingRun:
    """Gives the position demand. Edges are latched exactly, and the motor then returns to the last one."""

    def __init__(
        self, method: Method, switches: Switches, position: float, ramp: float, fast: float, slow: float
    ) -> None:
        self.position = position
        self.home: float | None = None
        self.failed = self.halted = False
        self._ramp = Ramp(ramp, ramp)
        self._method, self._switches, self._fast, self._slow = method, switches, fast, slow
        self._velocity = self._time = self._end = 0.0
        self._profile = Profile(position, 0.0, self._ramp)
        on_switch = switches.is_on(method.switch, position)
        self._may_turn_at_limit = bool(method.after_limit) and not on_switch
        self._legs = list(method.from_on_switch if on_switch else method.from_off_switch)
        self._start_leg(position)

    @property
    def at_rest(self) -> bool:
        return not self._legs and self._time >= self._profile.duration

    def halt(self, deceleration: float) -> None:
        self._legs, self.halted, self._ramp = [], True, Ramp(deceleration, deceleration)
        self._replan().ramp_to(0.0)

    def advance(self, seconds: float) -> None:
        self._time += seconds
        self.position, self._velocity, _ = self._profile.at(self._time)
        if self.halted and self._switches.limit_ahead(self.position, self._velocity):
            self.halt(max(self._ramp.deceleration, RAMP.deceleration))
        while self._legs and self._velocity * self._legs[0].direction > 0:
            direction = self._legs[0].direction
            if (self.position - self._end) * direction >= 0:
                del self._legs[0]
                self._may_turn_at_limit = False
                self._start_leg(self._end)
            elif self._switches.limit_ahead(self.position, direction):
                self._meet_limit()
            else:
                break

    def _meet_limit(self) -> None:
        if self._may_turn_at_limit:
            self._legs, self._may_turn_at_limit = list(self._method.after_limit), False
            self._start_leg(self.position)
        else:
            self._legs, self.failed = [], True
            self._replan().ramp_to(0.0)

    def _start_leg(self, start: float) -> None:
        if not self._legs:
            self.home = start
            self._replan().move_to(start, self._slow)
            return
        leg = self._legs[0]
        self._end = self._switches.end_of(leg, start)
        self._replan().ramp_to(leg.direction * (self._fast if leg.fast else self._slow))

    def _replan(self) -> Profile:
        self._time, self._profile = 0.0, Profile(self.position, self._velocity, self._ramp)
        return self._profile
