"""What the engine needs to know of an axis, be it real or virtual."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from builder.motion.ramps import Ramp
from builder.motion.rotary import phase_of
from builder.project import model


class Mechanism(NamedTuple):
    input_turns: float
    output_turns: float
    lead: float
    rotary: bool
    modulo: float


@dataclass(frozen=True)
class AxisSetup:
    pulses_per_turn: float
    mechanism: Mechanism
    max_velocity: float = 0.0
    max_acceleration: float = 0.0
    max_deceleration: float = 0.0
    source: model.Axis | None = None

    @classmethod
    def of(cls, axis: model.Axis, stored: Mechanism | None) -> "AxisSetup":
        own = Mechanism(
            axis.gear_input, axis.gear_output, axis.units_per_turn, axis.type == "rotary", axis.modulo
        )
        setup = cls(
            axis.increments, own, axis.max_velocity, axis.max_acceleration, axis.max_deceleration, axis
        )
        return replace(setup, mechanism=stored) if stored else setup

    @property
    def units_per_motor_turn(self) -> float:
        return self.mechanism.lead * self.mechanism.output_turns / self.mechanism.input_turns

    @property
    def sinus(self) -> bool:
        return self.source is not None and self.source.ramp == "sinus"

    @property
    def limits(self) -> tuple[float, float] | None:
        return self.source.limits if self.source else None

    @property
    def window_pulses(self) -> int:
        """How near the actual position must come for a move to be done: a thousandth of a turn."""
        return max(1, round(self.pulses_per_turn / 1000))

    def ramp(self, acceleration: float, deceleration: float) -> Ramp:
        return Ramp(acceleration, deceleration, self.sinus)

    def phase(self, position: float) -> float:
        return phase_of(position, self.mechanism.modulo) if self.mechanism.modulo else position

    def as_shown(self, position: float) -> float:
        return self.phase(position) if self.mechanism.rotary else position
