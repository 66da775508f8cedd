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

_GEAR_PARAMETERS = {
    asda.parameter(1, 44): cia402.GEAR_NUMERATOR,
    asda.parameter(1, 45): cia402.GEAR_DENOMINATOR,
}


class AsdaDrive(Drive):
    def _set_up(self, axis: Axis) -> None:
        dictionary, guards = self.dictionary, self.dictionary.guards
        self._speed_counts = 600.0  # 0.1 rpm
        if dictionary[cia402.FOLLOWING_ERROR_WINDOW] <= 0:
            dictionary[cia402.FOLLOWING_ERROR_WINDOW] = WINDOW_TURNS * asda.ENCODER_PULSES
        dictionary[asda.CAPTURE_SOURCE] = 0
        guards[cia402.HOMING_FAST.key] = only(range(1, 20001))
        guards[cia402.HOMING_SLOW.key] = only(range(1, 5001))
        guards[asda.CAPTURE_SOURCE.key] = only({0, *CaptureSource})
        for parameter, entry in _GEAR_PARAMETERS.items():
            guards[parameter.key] = guards[entry.key] = self._gear_guard(entry)

    def capture(self, turns: float) -> None:
        if source := self.dictionary[asda.CAPTURE_SOURCE]:
            own = round((turns - self._origin) * self._pulses_per_turn)
            pulses = own if source == CaptureSource.MOTOR else self.counts[CaptureSource(source)]
            self.dictionary[asda.CAPTURED_PULSES] = wrap32(pulses)
            self.dictionary[asda.CAPTURE_COUNT] = (self.dictionary[asda.CAPTURE_COUNT] + 1) & 0x7FFF

    def _set_alarm(self, alarm: int, emergency: int) -> None:
        self.dictionary[asda.ALARM_CODE] = alarm & 0x7FFF
        super()._set_alarm(alarm, emergency)

    def _chosen_limit(self, enabling_bit: int, choices: tuple[cia301.Entry, ...]) -> int | None:
        choice = self.dictionary[asda.SOFTWARE_INPUTS] & self.dictionary[asda.SOFTWARE_INPUT_MASK] & 3
        chosen = choice and self.dictionary[asda.LIMITS_ON] & enabling_bit
        return abs(self.dictionary[choices[choice - 1]]) if chosen else None

    def _speed_limit(self) -> float:
        deci_rpm = self._chosen_limit(asda.SPEED_LIMIT_BIT, asda.SPEED_LIMITS)
        return self.servo.max_speed if deci_rpm is None else min(deci_rpm / 600, self.servo.max_speed)

    def _apply_settings(self) -> None:
        percent = self._chosen_limit(asda.TORQUE_LIMIT_BIT, asda.TORQUE_LIMITS)
        peak = self.servo.peak_torque
        self.servo.torque_limit = peak if percent is None else min(percent / 100, peak)
        numerator, denominator = (max(self.dictionary[entry], 1) for entry in _GEAR_PARAMETERS.values())
        self._pulses_per_turn = asda.ENCODER_PULSES * denominator / numerator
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
