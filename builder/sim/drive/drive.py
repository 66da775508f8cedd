"""A CiA 402 drive: its state machine, its modes and its alarms, which have the ASDA's numbers."""

from collections.abc import Callable, Container

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402, homing
from builder.fieldbus.asda import Alarm, CaptureSource
from builder.fieldbus.cia301 import SdoAbort
from builder.fieldbus.cia402 import Control, Mode, PowerState
from builder.fieldbus.description import Description
from builder.project.model import Axis
from builder.project.network.nodes import MODES
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import AbortError
from builder.sim.drive.homing import HomingRun, Switches
from builder.sim.drive.node import Node
from builder.sim.drive.servo import LOOP_BANDWIDTH, Servo

OVERSPEED_FACTOR = 1.1
WINDOW_TURNS = 3
_LATE_SYNC_PERIODS = 4
_SETTLED_TURNS = 1e-6
_NO_SYNC_SECONDS = 0.15  # then the master is one that sends none
_TARGETS = {
    Mode.INTERPOLATED: cia402.INTERPOLATION_TARGET.key,
    Mode.CYCLIC_POSITION: cia402.TARGET_POSITION.key,
}

# Read or written in every cycle, so their keys are worked out once.
_CONTROLWORD, _STATUSWORD = cia402.CONTROLWORD.key, cia402.STATUSWORD.key
_POSITION, _INTERNAL = cia402.POSITION_ACTUAL.key, cia402.POSITION_INTERNAL.key
_VELOCITY, _LAG = cia402.VELOCITY_ACTUAL.key, cia402.FOLLOWING_ERROR.key
_TORQUE, _CURRENT = cia402.TORQUE_ACTUAL.key, cia402.CURRENT_ACTUAL.key


def only(allowed: Container[int]) -> Callable[[int], None]:
    def guard(value: int) -> None:
        if value not in allowed:
            raise AbortError(SdoAbort.OUT_OF_RANGE)

    return guard


class Drive:
    def __init__(self, port: Port, axis: Axis, device: Description) -> None:
        self.servo, self.node = Servo(axis), Node(port, axis.node, device)
        self.dictionary = self.node.dictionary
        self.state = PowerState.SWITCH_ON_DISABLED
        self.alarm = 0
        self.injected_alarm = 0  # a cause that stays until it is taken away
        self.di7 = False
        self.counts = {CaptureSource.CN1: 0, CaptureSource.CN5: 0}
        self._values = self.dictionary.values
        self._switches, self._on_real_bus = Switches.of(axis), port.patience_ms > 0
        self._mode = Mode.NONE
        self._controlword = 0
        self._started = False  # enabled, not halted, and with the start bit where the mode has one
        self._target: int | None = None  # the key of the set-point, while it follows one
        self._homing: HomingRun | None = None
        self._mode_bits = self._state_bits = 0
        self._pulses_per_turn = self._speed_counts = float(axis.increments)  # the latter for a turn a second
        self._window_turns: float = WINDOW_TURNS
        self._origin = 0.0  # turns at which the position reads 0
        self._target_pulses = 0
        self._demand = self._next_demand = 0.0
        self._sync_lateness = self._since_sync = self._period = self._most_lateness = 0.0
        self._connect(axis, device)

    def _connect(self, axis: Axis, device: Description) -> None:
        listed = device.stated(cia402.SUPPORTED_MODES)
        self._modes = {mode for mode in Mode if not listed or listed & mode.bit or mode is Mode.NONE}
        if wanted := MODES[axis.mode]:
            self._modes.add(wanted)
        self._values.update(
            dict.fromkeys((_CONTROLWORD, cia402.MODE.key, cia402.MODE_DISPLAY.key, *_TARGETS.values()), 0)
        )
        self.dictionary.guards[cia402.MODE.key] = only(self._modes)
        self.dictionary.guards[cia402.HOMING_METHOD.key] = only(homing.MODES)
        self._set_up(axis)
        self.node.on_sync, self.node.pdos.on_data = self._on_sync, self._on_data
        self.dictionary.after_write.append(self._on_write)
        self._enter(self.state)
        self._on_write(0)

    def _set_up(self, axis: Axis) -> None:
        """As if it had been commissioned for this axis, in pulses and pulses a second."""
        for entry, rpm in zip((cia402.HOMING_FAST, cia402.HOMING_SLOW), axis.homing_speeds, strict=True):
            self.dictionary[entry] = wrap32(max(round(rpm / 60 * self._speed_counts), 1))
        self.dictionary[cia402.FOLLOWING_ERROR_WINDOW] = min(WINDOW_TURNS * axis.increments, 2**31 - 1)

    def _apply_settings(self) -> None:
        self._window_turns = self.dictionary[cia402.FOLLOWING_ERROR_WINDOW] % 2**32 / self._pulses_per_turn

    def _speed_limit(self) -> float:
        return self.servo.max_speed

    @property
    def pulses(self) -> int:
        return round((self.servo.position - self._origin) * self._pulses_per_turn)

    @property
    def enabled(self) -> bool:
        return self.state is PowerState.ENABLED

    def set_di7(self, on: bool) -> None:
        if on and not self.di7:
            self.capture(self.servo.position)
        self.di7 = on

    def capture(self, turns: float) -> None:
        """DI7 has risen with the motor at this place. Only an ASDA latches it."""

    def raise_alarm(self, alarm: int) -> None:
        if self.alarm:
            return  # the first cause stays on the display
        self._set_alarm(alarm, asda.emergency_code(alarm))
        self._enter(PowerState.FAULT)

    def inject_alarm(self, alarm: int) -> None:
        self.injected_alarm = alarm
        if alarm:
            self.raise_alarm(alarm)

    def _set_alarm(self, alarm: int, emergency: int) -> None:
        self.alarm = alarm
        self.dictionary[cia402.ERROR_CODE] = emergency
        self.node.send_emergency(emergency, alarm)

    def advance(self, seconds: float) -> None:
        self.node.advance(seconds)
        self._since_sync += seconds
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
        if self._target:
            heading = self._next_demand - self._demand
            servo.follow(self._demand, self._next_demand, seconds)
            self._demand = self._next_demand
            if self._switches.spans and heading * servo.velocity > 0:
                self._check_limit_switches(heading)
        elif self._homing:
            self._homing.advance(seconds)
            servo.follow(self._demand, self._homing.position, seconds)
            self._demand = self._next_demand = self._homing.position
            if self._since_sync > _NO_SYNC_SECONDS:
                self._report_homing(self._homing)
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
        if abs(self._demand - servo.position) > self._window_turns:
            return Alarm.FOLLOWING_ERROR
        if abs(servo.velocity) > OVERSPEED_FACTOR * servo.max_speed:
            return Alarm.OVERSPEED
        return Alarm.OVERLOAD if servo.overloaded else 0

    def _link_alarm(self) -> int:
        if 0 < self._most_lateness < self._sync_lateness:
            return Alarm.SYNC_TIMEOUT
        return Alarm.HEARTBEAT_LOST if self.node.master_is_silent else 0

    def _on_sync(self) -> None:
        values = self._values
        # Lateness adds up, so a bus that is always a little too slow is noticed; it also slowly wears off.
        # Behind an adapter, frames are late by chance, and only one long gap counts.
        lateness, self._since_sync = self._sync_lateness - 1.001 * self._period, 0.0
        self._sync_lateness = lateness if lateness > 0 and not self._on_real_bus else 0.0
        if values[_CONTROLWORD] != self._controlword:
            self._obey(values[_CONTROLWORD])
        if self._target:
            self._target_pulses += wrap32(values[self._target] - self._target_pulses)
            self._next_demand = self._origin + self._target_pulses / self._pulses_per_turn
        elif self._homing:
            self._report_homing(self._homing)

    def _on_data(self) -> None:
        if self._values[_CONTROLWORD] != self._controlword:
            self._obey(self._values[_CONTROLWORD])

    def _on_write(self, index: int) -> None:
        self._apply_settings()
        self._period = self.dictionary[cia301.CYCLE_PERIOD_US] / 1e6
        patience = max(self.node.patience_ms / 1000, 0.25) if self._on_real_bus and self._period else 0
        self._most_lateness = max(_LATE_SYNC_PERIODS * self._period, patience)
        if (mode := Mode(self.dictionary[cia402.MODE])) is not self._mode:
            self._mode = self.dictionary[cia402.MODE_DISPLAY] = mode
            self._started = self._may_start()
            self._begin_mode()
        if index == cia402.CONTROLWORD.number:
            self._on_data()
        self._measure()

    def _obey(self, controlword: int) -> None:
        control, before = Control.of(controlword), Control.of(self._controlword)
        self._controlword = controlword
        if control is not Control.FAULT_RESET:
            self._enter(cia402.NEXT_STATE.get((self.state, control), self.state))
        elif before is not control and self.alarm and not (self.injected_alarm or self._alarm_cause()):
            self._set_alarm(0, 0)
            self._enter(PowerState.SWITCH_ON_DISABLED)

    def _may_start(self) -> bool:
        halted = self._controlword & cia402.HALT_BIT and self._mode is not Mode.CYCLIC_POSITION
        waits = self._mode in cia402.STARTED_BY_A_BIT and not self._controlword & cia402.START_BIT
        return self.state is PowerState.ENABLED and not halted and not waits

    def _enter(self, state: PowerState) -> None:
        if state is not self.state:
            self.state, self._sync_lateness = state, 0.0
        self._state_bits = state.bits | cia402.VOLTAGE_AND_REMOTE_BITS
        if self._may_start() != self._started:
            self._started = not self._started
            self._begin_mode()
        self._measure()

    def _begin_mode(self) -> None:
        self._homing, self._target_pulses = None, self.pulses
        self._target = _TARGETS.get(self._mode) if self._started else None
        self._mode_bits = cia402.MODE_ACTIVE_BIT if self._target else 0
        method = self.dictionary[cia402.HOMING_METHOD]
        if self._started and self._mode is Mode.HOMING and method in homing.MODES:
            speeds = (
                max(self.dictionary[each], 1) / self._speed_counts
                for each in (cia402.HOMING_FAST, cia402.HOMING_SLOW)
            )
            self._homing = HomingRun(homing.method(method), self._switches, self._demand, *speeds)

    def _measure(self) -> None:
        values, servo, scale = self._values, self.servo, self._pulses_per_turn
        values[_STATUSWORD] = self._state_bits | self._mode_bits
        values[_POSITION] = values[_INTERNAL] = wrap32(round((servo.position - self._origin) * scale))
        values[_VELOCITY] = wrap32(round(servo.velocity * self._speed_counts))
        values[_LAG] = wrap32(round((self._demand - servo.position) * scale))
        values[_TORQUE] = values[_CURRENT] = round(servo.torque * 1000)
