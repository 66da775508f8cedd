"""What an ASDA-A2 has beyond the CiA 402 profile: its gear, its limits, its capture input and its alarms."""

from collections.abc import Callable

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402
from builder.fieldbus.asda import CaptureSource
from builder.fieldbus.cia301 import SdoAbort
from builder.fieldbus.cia402 import PowerState
from builder.project.model import Axis
from builder.sim.drive.dictionary import AbortError
from builder.sim.drive.drive import WINDOW_TURNS, Drive, only
from builder.sim.drive.homing import RAMP

_GEAR_PARAMETERS = {
    asda.parameter(1, 44): cia402.GEAR_NUMERATOR,
    asda.parameter(1, 45): cia402.GEAR_DENOMINATOR,
}


class AsdaDrive(Drive):
    usual_late_cycles, strict = asda.LATE_CYCLES, True
    _count_is_fixed = False

    def _set_up(self, axis: Axis) -> None:
        dictionary, guards = self.dictionary, self.dictionary.guards
        self._speed_counts = 600.0  # 0.1 rpm
        if dictionary[cia402.FOLLOWING_ERROR_WINDOW] <= 0:
            dictionary[cia402.FOLLOWING_ERROR_WINDOW] = WINDOW_TURNS * asda.ENCODER_PULSES
        dictionary[asda.CONTROL_MODE], dictionary[asda.NODE_ID] = asda.CANOPEN_MODE, axis.node
        dictionary[asda.SYNC_SETTING] = asda.USUAL_SYNC_SETTING
        dictionary[asda.ABSOLUTE_ENCODER] = int(axis.absolute_encoder)
        dictionary[asda.KEPT_SETTINGS] = asda.KEEPS_GEAR
        dictionary[cia402.HOMING_RAMP] = round(1000 * asda.HOMING_RAMP_SPEED / RAMP.acceleration)
        dictionary[asda.CAPTURE_SOURCE] = 0
        guards[cia402.HOMING_FAST.key] = only(range(1, 20001))
        guards[cia402.HOMING_SLOW.key] = only(range(1, 5001))
        guards[asda.CAPTURE_SOURCE.key] = only({0, *CaptureSource})
        for parameter, entry in _GEAR_PARAMETERS.items():
            guards[parameter.key] = guards[entry.key] = self._gear_guard(entry)

    def set_bit_rate(self, bit_rate: int) -> None:
        self.dictionary[asda.BIT_RATE] = asda.BIT_RATE_CODES.get(bit_rate, 0)

    @property
    def is_absolute(self) -> bool:
        return self.dictionary[asda.ABSOLUTE_ENCODER] == 1

    def resume(self, before: Drive) -> None:
        """It counts with the gear that it wakes up with, and a later gear does not correct that count."""
        kept = [asda.ABSOLUTE_ENCODER, asda.KEPT_SETTINGS]
        if before.dictionary[asda.KEPT_SETTINGS] & asda.KEEPS_GEAR:
            kept += _GEAR_PARAMETERS.values()
        for entry in kept:
            self.dictionary[entry] = before.dictionary[entry]
        self._apply_settings()
        super().resume(before)
        self._count_is_fixed = True

    def capture(self, turns: float) -> None:
        if source := self.dictionary[asda.CAPTURE_SOURCE]:
            own = round((turns - self._origin) * self._pulses_per_turn)
            pulses = own if source == CaptureSource.MOTOR else self.counts[CaptureSource(source)]
            self.dictionary[asda.CAPTURED_PULSES] = wrap32(pulses)
            self.dictionary[asda.CAPTURE_COUNT] = (self.dictionary[asda.CAPTURE_COUNT] + 1) & 0x7FFF

    def _set_alarm(self, alarm: int, emergency: int) -> None:
        self.dictionary[asda.ALARM_CODE] = alarm & 0x7FFF
        super()._set_alarm(alarm, emergency)

    def _homing_ramp(self) -> float:
        return 1000 * asda.HOMING_RAMP_SPEED / max(self.dictionary[cia402.HOMING_RAMP], 1)

    def _extrapolate(self) -> None:
        self._next_demand += self.dictionary[asda.INTERPOLATION_DIFFERENCE] / self._pulses_per_turn

    def _choice(self, functions: tuple[int, int]) -> int | None:
        """What the inputs with these functions spell, or else DI1 and DI2. No terminal is wired."""
        levels = self.dictionary[asda.SOFTWARE_INPUTS] & self.dictionary[asda.SOFTWARE_INPUT_MASK]
        choice = None
        for number, entry in enumerate(asda.INPUT_FUNCTIONS):
            if (function := self.dictionary[entry] & 0xFF) in functions:
                active = bool(levels >> number & 1) == bool(self.dictionary[entry] & asda.NORMALLY_OPEN)
                choice = (choice or 0) | active << functions.index(function)
        return (levels & 3 or None) if choice is None else choice

    def _chosen_limit(
        self, enabling_bit: int, functions: tuple[int, int], limits: tuple[cia301.Entry, ...]
    ) -> int | None:
        """Choice 0 is the analogue input, which is at 0 V."""
        if not self.dictionary[asda.LIMITS_ON] & enabling_bit or (choice := self._choice(functions)) is None:
            return None
        return abs(self.dictionary[limits[choice - 1]]) if choice else 0

    def _speed_limit(self) -> float:
        deci_rpm = self._chosen_limit(asda.SPEED_LIMIT_BIT, asda.SPEED_CHOICE, asda.SPEED_LIMITS)
        return self.servo.max_speed if deci_rpm is None else min(deci_rpm / 600, self.servo.max_speed)

    def _apply_settings(self) -> None:
        percent = self._chosen_limit(asda.TORQUE_LIMIT_BIT, asda.TORQUE_CHOICE, asda.TORQUE_LIMITS)
        peak = self.servo.peak_torque
        self.servo.torque_limit = peak if percent is None else min(percent / 100, peak)
        numerator, denominator = (max(self.dictionary[entry], 1) for entry in _GEAR_PARAMETERS.values())
        count, before = self.pulses, self._pulses_per_turn
        self._pulses_per_turn = asda.ENCODER_PULSES * denominator / numerator
        if self._count_is_fixed and self._pulses_per_turn != before:
            self._origin = self.servo.position - count / self._pulses_per_turn
        self._window_turns = self.dictionary[cia402.FOLLOWING_ERROR_WINDOW] / asda.ENCODER_PULSES
        for parameter, entry in _GEAR_PARAMETERS.items():
            self.dictionary[parameter] = self.dictionary[entry]

    def _gear_guard(self, entry: cia301.Entry) -> Callable[[int], None]:
        def guard(value: int) -> None:
            only(range(1, 2**29))(value)
            if self.state is PowerState.ENABLED and value != self.dictionary[entry]:
                raise AbortError(SdoAbort.DEVICE_STATE)
            self.dictionary[entry] = value

        return guard
