"""An ASDA-A2: the CiA 402 state machine, its three modes and its alarms."""

from collections.abc import Callable, Container

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402, homing
from builder.fieldbus.asda import Alarm, CaptureSource
from builder.fieldbus.cia301 import SdoAbort
from builder.fieldbus.cia402 import Control, Mode, PowerState
from builder.project.model import Axis
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import AbortError, Dictionary
from builder.sim.drive.homing import HomingRun, Switches
from builder.sim.drive.node import Node
from builder.sim.drive.objects import PDOS, asda_objects
from builder.sim.drive.servo import LOOP_BANDWIDTH, Servo

OVERSPEED_FACTOR = 1.1
_LATE_SYNC_PERIODS = 4
_SETTLED_TURNS = 1e-6
_GEAR_PARAMETERS = {
    asda.parameter(1, 44): cia402.GEAR_NUMERATOR,
    asda.parameter(1, 45): cia402.GEAR_DENOMINATOR,
}

# Read or written in every cycle, so their keys are worked out once.
_CONTROLWORD, _STATUSWORD, _TARGET = (
    cia402.CONTROLWORD.key,
    cia402.STATUSWORD.key,
    cia402.INTERPOLATION_TARGET.key,
)
_POSITION, _VELOCITY, _LAG = (
    cia402.POSITION_ACTUAL.key,
    cia402.VELOCITY_ACTUAL.key,
    cia402.FOLLOWING_ERROR.key,
)
_TORQUE, _CURRENT = cia402.TORQUE_ACTUAL.key, cia402.CURRENT_ACTUAL.key
_PERIOD, _WINDOW = cia301.CYCLE_PERIOD_US.key, cia402.FOLLOWING_ERROR_WINDOW.key


def _only(allowed: Container[int]) -> Callable[[int], None]:
    def guard(value: int) -> None:
        if value not in allowed:
            raise AbortError(SdoAbort.OUT_OF_RANGE)

    return guard


class AsdaDrive:
    def __init__(self, port: Port, axis: Axis) -> None:
        self.servo = Servo(axis)
        self.dictionary = Dictionary(asda_objects(axis.node))
        self.state = PowerState.SWITCH_ON_DISABLED
        self.alarm = 0
        self.injected_alarm = 0  # a cause that stays until it is taken away
        self.di7 = False
        self.counts = {CaptureSource.CN1: 0, CaptureSource.CN5: 0}
        self._values = self.dictionary.values
        self._node = Node(port, axis.node, self.dictionary, PDOS, self._on_sync)
        self._switches = Switches.of(axis)
        self._mode = Mode.NONE
        self._controlword = 0
        self._started = False  # the controlword's start bit, while enabled
        self._homing: HomingRun | None = None
        self._mode_bits = 0
        self._pulses_per_turn = float(asda.ENCODER_PULSES)
        self._origin = 0.0  # turns at which the position reads 0
        self._target_pulses = 0
        self._demand = self._next_demand = 0.0
        self._sync_lateness = 0.0
        self._install_guards()

    @property
    def pulses(self) -> int:
        return round((self.servo.position - self._origin) * self._pulses_per_turn)

    def raise_alarm(self, alarm: int) -> None:
        if self.alarm:
            return  # the first cause stays on the display
        self._set_alarm(alarm, asda.emergency_code(alarm))
        self._enter(PowerState.FAULT)

    def inject_alarm(self, alarm: int) -> None:
        self.injected_alarm = alarm
        if alarm:
            self.raise_alarm(alarm)

    def _clear_alarm(self) -> None:
        if self.alarm:
            self._set_alarm(0, 0)
            self._enter(PowerState.SWITCH_ON_DISABLED)

    def set_di7(self, on: bool) -> None:
        source = self.dictionary[asda.CAPTURE_SOURCE]
        if on and not self.di7 and source:
            pulses = self.pulses if source == CaptureSource.MOTOR else self.counts[CaptureSource(source)]
            self.dictionary[asda.CAPTURED_PULSES] = wrap32(pulses)
            self.dictionary[asda.CAPTURE_COUNT] = (self.dictionary[asda.CAPTURE_COUNT] + 1) & 0x7FFF
        self.di7 = on

    def advance(self, seconds: float) -> None:
        self._node.advance(seconds)
        if self.state is PowerState.ENABLED:
            self._run_mode(seconds)
            self._sync_lateness += seconds
            if alarm := self._alarm_cause() or self._link_alarm():
                self.raise_alarm(alarm)
        else:
            self.servo.coast(seconds)
            self._demand = self._next_demand = self.servo.position
            if self.state is PowerState.QUICK_STOP and not self.servo.velocity:
                self._enter(PowerState.SWITCH_ON_DISABLED)
        self._measure()

    def _run_mode(self, seconds: float) -> None:
        servo = self.servo
        if self._mode is Mode.INTERPOLATED and self._started:
            heading = self._next_demand - self._demand
            servo.follow(self._demand, self._next_demand, seconds)
            self._demand = self._next_demand
            if self._switches.spans and heading * servo.velocity > 0:
                self._check_limit_switches(heading)
        elif self._homing:
            self._homing.advance(seconds)
            servo.follow(self._demand, self._homing.position, seconds)
            self._demand = self._next_demand = self._homing.position
        else:
            if self._mode is Mode.TORQUE and self._started:
                servo.push(self.dictionary[cia402.TARGET_TORQUE] / 1000, self._speed_limit(), seconds)
            else:
                servo.brake(seconds)
            self._demand = self._next_demand = servo.position
            self._mode_bits = 0 if servo.velocity or self._started else cia402.TARGET_REACHED_BIT

    def _check_limit_switches(self, heading: float) -> None:
        commanded = abs(heading) * self._pulses_per_turn > 0.75  # not just the rounding of a fresh start
        if commanded and self._switches.limit_ahead(self.servo.position, heading):
            self.raise_alarm(Alarm.FORWARD_LIMIT if heading > 0 else Alarm.REVERSE_LIMIT)

    def _report_homing(self, run: HomingRun) -> None:
        """At a SYNC, so that the new origin never reaches the master without the bit that announces it."""
        servo = self.servo
        settled = abs(run.position - servo.position) + abs(servo.velocity) / LOOP_BANDWIDTH < _SETTLED_TURNS
        if run.at_rest and settled and not self._mode_bits:
            if run.home is None:
                self._mode_bits = cia402.HOMING_ERROR_BIT | cia402.TARGET_REACHED_BIT
            else:
                self._origin = run.home + self.dictionary[cia402.HOME_OFFSET] / self._pulses_per_turn
                self._mode_bits = cia402.MODE_ACTIVE_BIT | cia402.TARGET_REACHED_BIT
            self._measure()

    def _alarm_cause(self) -> int:
        servo = self.servo
        if abs(self._demand - servo.position) * asda.ENCODER_PULSES > self._values[_WINDOW]:
            return Alarm.FOLLOWING_ERROR
        if abs(servo.velocity) > OVERSPEED_FACTOR * servo.max_speed:
            return Alarm.OVERSPEED
        return Alarm.OVERLOAD if servo.overloaded else 0

    def _link_alarm(self) -> int:
        if 0 < _LATE_SYNC_PERIODS * self._values[_PERIOD] < self._sync_lateness * 1e6:
            return Alarm.SYNC_TIMEOUT
        return Alarm.HEARTBEAT_LOST if self._node.master_is_silent else 0

    def _on_sync(self) -> None:
        values = self._values
        # Lateness adds up, so a bus that is always a little too slow is noticed; it also slowly wears off.
        self._sync_lateness = max(0.0, self._sync_lateness - 1.001 * values[_PERIOD] / 1e6)
        if values[_CONTROLWORD] != self._controlword:
            self._obey(values[_CONTROLWORD])
        if self._started and self._mode is Mode.INTERPOLATED:
            self._target_pulses += wrap32(values[_TARGET] - self._target_pulses)
            self._next_demand = self._origin + self._target_pulses / self._pulses_per_turn
        elif self._homing:
            self._report_homing(self._homing)

    def _obey(self, controlword: int) -> None:
        control, before = Control.of(controlword), Control.of(self._controlword)
        self._controlword = controlword
        if control is Control.FAULT_RESET:
            if before is not Control.FAULT_RESET and not (self.injected_alarm or self._alarm_cause()):
                self._clear_alarm()
        else:
            self._enter(cia402.NEXT_STATE.get((self.state, control), self.state))

    def _enter(self, state: PowerState) -> None:
        if state is not self.state:
            self.state, self._sync_lateness = state, 0.0
        started = state is PowerState.ENABLED and bool(self._controlword & cia402.START_BIT)
        if started != self._started:
            self._started = started
            self._begin_mode()
        self._measure()

    def _begin_mode(self) -> None:
        self._homing, self._mode_bits = None, 0
        self._target_pulses = self.pulses
        method = self.dictionary[cia402.HOMING_METHOD]
        if self._started and self._mode is Mode.INTERPOLATED:
            self._mode_bits = cia402.MODE_ACTIVE_BIT
        elif self._started and self._mode is Mode.HOMING and method in homing.MODES:
            fast, slow = (self.dictionary[speed] / 600 for speed in (cia402.HOMING_FAST, cia402.HOMING_SLOW))
            self._homing = HomingRun(homing.method(method), self._switches, self._demand, fast, slow)

    def _measure(self) -> None:
        values, servo = self._values, self.servo
        values[_STATUSWORD] = self.state.bits | cia402.VOLTAGE_AND_REMOTE_BITS | self._mode_bits
        values[_POSITION] = wrap32(self.pulses)
        values[_VELOCITY] = wrap32(round(servo.velocity * 600))
        values[_LAG] = wrap32(round((self._demand - servo.position) * self._pulses_per_turn))
        values[_TORQUE] = values[_CURRENT] = round(servo.torque * 1000)

    def _set_alarm(self, alarm: int, emergency: int) -> None:
        self.alarm = alarm
        self.dictionary[asda.ALARM_CODE] = alarm & 0x7FFF
        self.dictionary[cia402.ERROR_CODE] = emergency
        self._node.send_emergency(emergency, alarm)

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
        numerator, denominator = (self.dictionary[entry] for entry in _GEAR_PARAMETERS.values())
        self._pulses_per_turn = asda.ENCODER_PULSES * denominator / numerator
        for parameter, entry in _GEAR_PARAMETERS.items():
            self.dictionary[parameter] = self.dictionary[entry]
        if (mode := Mode(self.dictionary[cia402.MODE])) is not self._mode:
            self._mode = self.dictionary[cia402.MODE_DISPLAY] = mode
            self._begin_mode()
        self._measure()

    def _install_guards(self) -> None:
        guards = self.dictionary.guards
        guards[cia402.MODE.key] = _only(set(Mode))
        guards[cia402.HOMING_METHOD.key] = _only(homing.MODES)
        guards[cia402.HOMING_FAST.key] = _only(range(1, 20001))
        guards[cia402.HOMING_SLOW.key] = _only(range(1, 5001))
        guards[asda.CAPTURE_SOURCE.key] = _only({0, *CaptureSource})
        for parameter, entry in _GEAR_PARAMETERS.items():
            guards[parameter.key] = guards[entry.key] = self._gear_guard(entry)
        self.dictionary.after_write = self._apply_settings
        self._apply_settings()

    def _gear_guard(self, entry: cia301.Entry) -> Callable[[int], None]:
        def guard(value: int) -> None:
            _only(range(1, 2**29))(value)
            if self.state is PowerState.ENABLED and value != self.dictionary[entry]:
                raise AbortError(SdoAbort.DEVICE_STATE)
            self.dictionary[entry] = value

        return guard
