"""Keeps an axis's registers (appendix C) current."""

import struct

from builder.controller.axis_registers import AxisRegister
from builder.controller.datatypes import DataType, to_single
from builder.sim.axes.axis import Axis
from builder.sim.memory import Memory

_R = AxisRegister
_MOTION = struct.Struct("<IiiIIH")  # from COMMAND_PULSES to STATE
_ACTUATOR = struct.Struct("<fI")  # PHASE and POSITION_UNITS
_LOW_32 = 0xFFFF_FFFF  # positions wrap
_EXTRAS = {
    "velocity": _R.SPEED_DECI_RPM,
    "torque": _R.TORQUE_PERMILLE,
    "current": _R.CURRENT_PERMILLE,
    "user": _R.USER_PARAMETER,
}


def _saturated(value: float, low: float = DataType.DINT.low, high: float = DataType.DINT.high) -> int:
    return round(value if low <= value <= high else low if value < low else high)


class AxisRegisters:
    def __init__(self, axis: Axis, memory: Memory) -> None:
        self._axis, self._bytes = axis, memory.registers.bytes
        self._motion_at = 2 * _R.COMMAND_PULSES.of(axis.number).number
        self._actuator_at = 2 * _R.PHASE.of(axis.number).number
        self._extras = {
            item: memory.cell(place.of(axis.number), place.type) for item, place in _EXTRAS.items()
        }
        source = axis.setup.source
        self._shows_position = source is None or "position" in source.cyclic
        for register, value in self._parameters().items():
            memory.cell(register.of(axis.number), register.type).set(
                _saturated(value, register.type.low, register.type.high)
            )

    def _parameters(self) -> dict[AxisRegister, float]:
        setup = self._axis.setup
        values: dict[AxisRegister, float] = {
            _R.IS_LINEAR: not setup.mechanism.rotary,
            _R.MODULO: setup.mechanism.modulo,
            _R.IS_SINUS: setup.sinus,
            _R.MAX_VELOCITY: setup.max_velocity,
            _R.MAX_ACCELERATION: setup.max_acceleration,
            _R.MAX_DECELERATION: setup.max_deceleration,
            _R.PULSES_PER_TURN: setup.pulses_per_turn,
            _R.WINDOW_PULSES: setup.window_pulses,
        }
        if source := setup.source:
            values |= {
                _R.NUMERATOR: source.unit_numerator,
                _R.DENOMINATOR: source.unit_denominator,
                _R.HOMING_MODE: source.homing_mode,
                _R.HOMING_RPM: source.homing_speeds[0],
            }
        if setup.limits:
            values |= {_R.LIMITS_ON: 1, _R.LOWER_LIMIT: setup.limits[0], _R.UPPER_LIMIT: setup.limits[1]}
        return values

    def refresh(self) -> None:
        axis = self._axis
        scale, drive, position = axis.pulses_per_unit, axis.drive, axis.actual
        command = round(axis.position * scale)
        actual = drive.count.pulses if drive else command
        _MOTION.pack_into(
            self._bytes,
            self._motion_at,
            command & _LOW_32,
            _saturated(axis.velocity * scale),
            _saturated(axis.acceleration * scale),
            actual & _LOW_32 if self._shows_position else 0,
            (command - actual) & _LOW_32,
            axis.state,
        )
        phase = to_single(axis.setup.phase(position))
        _ACTUATOR.pack_into(self._bytes, self._actuator_at, phase, round(position) & _LOW_32)
        if drive:
            for item, value in drive.extras.items():
                view, slot = self._extras[item]
                view[slot] = value
