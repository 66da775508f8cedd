"""A CiA 402 drive: its state machine, its modes and its alarms, which have the ASDA's numbers."""

from collections.abc import Callable, Container, Sequence
from functools import partial

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402, homing
from builder.fieldbus.asda import Alarm, CaptureSource
from builder.fieldbus.cia301 import SdoAbort
from builder.fieldbus.cia402 import Control, Mode, PowerState
from builder.fieldbus.description import Description
from builder.project.model import Axis
from builder.project.network.nodes import MODES, ObjectValue
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import AbortError
from builder.sim.drive.homing import RAMP, HomingRun, Switches
from builder.sim.drive.node import Node
from builder.sim.drive.servo import LOOP_BANDWIDTH, Servo
from builder.sim.drive.timing import Delays, SyncWatch

OVERSPEED_FACTOR = 1.1
WINDOW_TURNS = 3
_PATIENT_SECONDS = 0.25  # for a late SYNC behind an adapter
_MOST_EXTRAPOLATED = 2  # cycles
_SETTLED_TURNS = 1e-6
_NO_SYNC_SECONDS = 0.15  # then the master is one that sends none
_TARGETS = {
    Mode.INTERPOLATED: cia402.INTERPOLATION_TARGET.key,
    Mode.CYCLIC_POSITION: cia402.TARGET_POSITION.key,
}
_NO_QUICK_STOP_BIT = 1 << 2
_ENABLED = PowerState.ENABLED  # an enum is slow to look its members up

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
    usual_late_cycles = 4
    strict = False  # it wants a set-point with every SYNC, and makes no allowance for a PC and its adapter

    def __init__(self, port: Port, axis: Axis, device: Description) -> None:
        self.servo, self.node = Servo(axis), Node(port, axis.node, device)
        self.dictionary = self.node.dictionary
        self.state = PowerState.SWITCH_ON_DISABLED
        self.alarm = 0
        self.injected_alarm = 0  # a cause that stays until it is taken away
        self.di7 = self.quick_stop = False
        self.needs: Sequence[ObjectValue] = ()
        self.counts = {CaptureSource.CN1: 0, CaptureSource.CN5: 0}
        self._values = self.dictionary.values
        self._switches, self._on_real_bus = Switches.of(axis), port.patience_ms > 0
        self._axis, self._delays = axis, Delays()
        self._watch = SyncWatch(on_real_bus=self._on_real_bus)
        self._mode = self._asked_mode = Mode.NONE
        self._controlword = self._asked_controlword = 0
        self._homed = False
        self._started = False  # enabled, not halted, and with the start bit where the mode has one
        self._target: int | None = None  # the key of the set-point, while it follows one
        self._homing: HomingRun | None = None
        self._mode_bits = self._state_bits = 0
        self._pulses_per_turn = self._speed_counts = float(axis.increments)  # the latter for a turn a second
        self._window_turns: float = WINDOW_TURNS
        self._origin = 0.0  # turns at which the position reads 0
        self._target_pulses = 0
        self._demand = self._next_demand = 0.0
        self._since_sync = 0.0
        self._unfed_steps = 0  # since the last set-point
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
        self.dictionary[cia402.HOMING_RAMP] = min(round(RAMP.acceleration * axis.increments), 2**31 - 1)
        self.dictionary[cia402.FOLLOWING_ERROR_WINDOW] = min(WINDOW_TURNS * axis.increments, 2**31 - 1)

    def _apply_settings(self) -> None:
        self._window_turns = self.dictionary[cia402.FOLLOWING_ERROR_WINDOW] % 2**32 / self._pulses_per_turn

    def _speed_limit(self) -> float:
        return self.servo.max_speed

    def _homing_ramp(self) -> float:
        return max(self.dictionary[cia402.HOMING_RAMP], 1) / self._pulses_per_turn

    def _extrapolate(self) -> None:
        """No set-point has come for this cycle."""

    @property
    def is_absolute(self) -> bool:
        return self._axis.absolute_encoder

    def takes_over_from(self, before: "Drive") -> bool:
        """Not if a download has taken the absolute encoder away."""
        return before.is_absolute and self._axis.absolute_encoder >= before._axis.absolute_encoder

    def resume(self, before: "Drive") -> None:
        """After a power cycle, with an absolute encoder."""
        self.servo.position = self._demand = self._next_demand = before.servo.position
        self._origin = before._origin
        self._measure()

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

    def set_quick_stop(self, on: bool) -> None:
        self.quick_stop = on
        self._obey(self._controlword)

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

    def wait_for_sync(self, seconds: float) -> None:
        """On a real bus the rack calls this, since there the wall clock and the models' steps part ways."""
        if self.state is _ENABLED:
            self._watch.waited += seconds
            if self._watch.waited > self._watch.limit:
                self.raise_alarm(Alarm.SYNC_TIMEOUT)

    def advance(self, seconds: float) -> None:
        self.node.advance(seconds)
        self._since_sync += seconds
        if self._delays.pending:
            self._delays.advance(seconds)
        if self.state is _ENABLED:
            self._run_mode(seconds)
            if alarm := self._alarm_cause():
                self.raise_alarm(alarm)
            elif not self._on_real_bus:
                self.wait_for_sync(seconds)
        else:
            self._run_down(seconds)
        if self.node.master_is_silent and (self.state is _ENABLED or self._axis.always_watches_master):
            self.raise_alarm(Alarm.HEARTBEAT_LOST)
        self._measure()

    def _run_down(self, seconds: float) -> None:
        servo, stopping = self.servo, self.state is PowerState.QUICK_STOP
        servo.brake(seconds) if stopping else servo.coast(seconds)
        self._demand = self._next_demand = servo.position
        if stopping and not servo.velocity and not self._axis.stays_in_quick_stop:
            self._enter(PowerState.SWITCH_ON_DISABLED)
            self._obey(self._controlword)

    def _run_mode(self, seconds: float) -> None:
        servo = self.servo
        if self._target:
            if 0 < self._unfed_steps <= _MOST_EXTRAPOLATED:
                self._extrapolate()
            self._unfed_steps += 1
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
            if self._homed and self._mode is Mode.HOMING and self._axis.homing_delay_ms:
                self._mode_bits |= cia402.MODE_ACTIVE_BIT  # the awkward drive still shows its last homing

    def _check_limit_switches(self, heading: float) -> None:
        commanded = abs(heading) * self._pulses_per_turn > 0.75  # not just the rounding of a fresh start
        if commanded and self._switches.limit_ahead(self.servo.position, heading):
            self.raise_alarm(Alarm.FORWARD_LIMIT if heading > 0 else Alarm.REVERSE_LIMIT)

    def _report_homing(self, run: HomingRun) -> None:
        """At a SYNC, so that the new origin never reaches the master without the bit that announces it."""
        servo = self.servo
        settled = abs(run.position - servo.position) + abs(servo.velocity) / LOOP_BANDWIDTH < _SETTLED_TURNS
        if not run.at_rest or not settled or self._mode_bits:
            return
        if run.halted:
            self._homing = None
        elif run.home is None:
            self._mode_bits = cia402.HOMING_ERROR_BIT | cia402.TARGET_REACHED_BIT
        else:
            self._origin = run.home + self.dictionary[cia402.HOME_OFFSET] / self._pulses_per_turn
            self._mode_bits, self._homed = cia402.MODE_ACTIVE_BIT, True
            self._delays.after(self._axis.homing_delay_ms, partial(self._end_homing, run))
        self._measure()

    def _end_homing(self, run: HomingRun) -> None:
        if run is self._homing:
            self._mode_bits |= cia402.TARGET_REACHED_BIT

    def _alarm_cause(self) -> int:
        servo = self.servo
        if abs(self._demand - servo.position) > self._window_turns:
            return Alarm.FOLLOWING_ERROR
        if abs(servo.velocity) > OVERSPEED_FACTOR * servo.max_speed:
            return Alarm.OVERSPEED
        return Alarm.OVERLOAD if servo.overloaded else 0

    def _on_sync(self) -> None:
        values, pdos = self._values, self.node.pdos
        self._since_sync = 0.0
        if values[_CONTROLWORD] != self._asked_controlword:
            self._on_data()
        if self._target and self.strict and not pdos.heard:
            return
        pdos.heard, self._unfed_steps = False, 0
        self._watch.arrived()
        if self._target:
            self._target_pulses += wrap32(values[self._target] - self._target_pulses)
            self._next_demand = self._origin + self._target_pulses / self._pulses_per_turn
        elif self._homing:
            self._report_homing(self._homing)

    def _on_data(self) -> None:
        if (controlword := self._values[_CONTROLWORD]) != self._asked_controlword:
            self._asked_controlword = controlword
            self._delays.after(self._axis.command_delay_ms, partial(self._obey, controlword))

    def _on_write(self, index: int) -> None:
        self._apply_settings()
        patient = self._on_real_bus and not (self.strict or self._axis.late_cycles)
        self._watch.expect(
            self.dictionary[cia301.CYCLE_PERIOD_US] / 1e6,
            self._axis.late_cycles or self.usual_late_cycles,
            max(self.node.patience_ms / 1000, _PATIENT_SECONDS) if patient else 0,
        )
        if (mode := Mode(self.dictionary[cia402.MODE])) is not self._asked_mode:
            self._asked_mode = mode
            self._delays.after(self._axis.mode_delay_ms, partial(self._change_mode, mode))
        if index == cia402.CONTROLWORD.number:
            self._on_data()
        elif index == cia402.HOMING_RAMP.number and self._homing and self._homing.halted:
            self._homing.halt(self._homing_ramp())
        self._measure()

    def _change_mode(self, mode: Mode) -> None:
        if mode is self._asked_mode and mode is not self._mode:
            self._mode = self.dictionary[cia402.MODE_DISPLAY] = mode
            self._started, self._homing = self._may_start(), None
            self._begin_mode()

    def _obey(self, controlword: int) -> None:
        control = Control.of(controlword & ~_NO_QUICK_STOP_BIT if self.quick_stop else controlword)
        before, self._controlword = Control.of(self._controlword), controlword
        if control is not Control.FAULT_RESET:
            self._enter(cia402.NEXT_STATE.get((self.state, control), self.state))
        elif before is not control and self.alarm:
            self._delays.after(self._axis.reset_delay_ms, self._reset_fault)

    def _reset_fault(self) -> None:
        if self.alarm and (self.injected_alarm or self._alarm_cause()):
            self._set_alarm(self.alarm, asda.emergency_code(self.alarm))  # it has come back at once
        elif self.alarm:
            self._set_alarm(0, 0)
            self._enter(PowerState.SWITCH_ON_DISABLED)
            self._obey(self._controlword)

    def _may_start(self) -> bool:
        halted = self._controlword & cia402.HALT_BIT and self._mode is not Mode.CYCLIC_POSITION
        waits = self._mode in cia402.STARTED_BY_A_BIT and not self._controlword & cia402.START_BIT
        return self.state is PowerState.ENABLED and not halted and not waits

    def _enter(self, state: PowerState) -> None:
        if state is not self.state:
            self.state, self._watch.waited, self._homing = state, 0.0, None
        self._state_bits = state.bits | cia402.VOLTAGE_AND_REMOTE_BITS
        if self._may_start() != self._started:
            self._started = not self._started
            self._begin_mode()
        self._measure()

    def _begin_mode(self) -> None:
        run, self._homing, self._target_pulses = self._homing, None, self.pulses
        prepared = all(self.dictionary.peek(variable) == data for variable, data in self.needs)
        self._target = _TARGETS.get(self._mode) if self._started and prepared else None
        self._mode_bits, self._unfed_steps = cia402.MODE_ACTIVE_BIT if self._target else 0, 0
        method = self.dictionary[cia402.HOMING_METHOD]
        if self._started and self._mode is Mode.HOMING and method in homing.MODES:
            speeds = (
                max(self.dictionary[each], 1) / self._speed_counts
                for each in (cia402.HOMING_FAST, cia402.HOMING_SLOW)
            )
            route, self._homed = homing.method(method), False
            self._homing = HomingRun(route, self._switches, self._demand, self._homing_ramp(), *speeds)
        elif run and not run.at_rest:
            run.halt(self._homing_ramp())
            self._homing = run

    def _measure(self) -> None:
        values, servo, scale = self._values, self.servo, self._pulses_per_turn
        values[_STATUSWORD] = self._state_bits | self._mode_bits
        position = round((servo.position - self._origin) * scale)
        velocity = round(servo.velocity * self._speed_counts)
        lag = round((self._demand - servo.position) * scale)
        if (abs(position) | abs(velocity) | abs(lag)) >> 31:
            position, velocity, lag = map(wrap32, (position, velocity, lag))
        values[_POSITION] = values[_INTERNAL] = position
        values[_VELOCITY], values[_LAG] = velocity, lag
        values[_TORQUE] = values[_CURRENT] = round(servo.torque * 1000)
