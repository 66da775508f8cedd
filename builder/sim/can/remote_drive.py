"""A drive as the master sees it: its cyclic data, its power state and its mode.

Nothing counts as done because it was asked for. Each step waits until the drive shows it, but not for ever.
"""

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402
from builder.fieldbus.cia301 import Entry, Link
from builder.fieldbus.cia402 import Control, Mode, PowerState
from builder.project.model import Axis
from builder.project.network.nodes import NodePlan
from builder.sim.can.bus import Port
from builder.sim.can.homing_ramp import HomingRamp
from builder.sim.can.mode_change import ModeChange
from builder.sim.can.position_count import PositionCount
from builder.sim.can.remote_node import EXCHANGING, WAIT_MS, RemoteNode
from builder.sim.can.sdo_client import Transfer
from builder.sim.events import Report
from builder.sim.memory import Memory

_MISSED_PDOS = 5
_CREEP = 0.01  # turns a second that count as rest
_ONLINE, _ENABLED = Link.ONLINE, PowerState.ENABLED  # an enum is slow to look its members up
_ENABLE = Control.ENABLE.bits
_WORD_AND_POSITION = cia301.layout_of((cia402.CONTROLWORD, cia402.POSITION_ACTUAL))
_RECORD = cia301.layout_of((cia402.INTERPOLATION_TARGET, asda.INTERPOLATION_DIFFERENCE, cia402.CONTROLWORD))
_PRESENT_POSITION = 35  # the homing mode


class RemoteDrive(RemoteNode):
    def __init__(self, port: Port, plan: NodePlan, cycle_ms: int, memory: Memory, report: Report) -> None:
        super().__init__(port, plan, cycle_ms, memory, report)
        assert plan.fit and isinstance(plan.station, Axis)
        axis = plan.station
        self.alarm = 0  # an ASDA's own number; of another drive, the emergency code
        self.statusword = 0
        self.power_state = PowerState.NOT_READY
        self.count = PositionCount()
        self.extras: dict[str, int] = {}
        self.wants_enabled = False
        self.following = False  # it takes our set-points
        self.failed = False  # a wait has run out, and it is being switched off
        self.resetting = False
        self.following_mode = plan.fit.mode
        self.mode: Mode | None = None  # None while it changes
        self.halted = False
        self.homes_on_the_spot = axis.homing_mode == _PRESENT_POSITION
        self.homing_ramp = HomingRamp(self.sdo, plan.device, axis.increments)
        self.missed_pdos, self._most_missed = 0, _MISSED_PDOS + port.patience_ms // cycle_ms
        command, feedback, *extra = (channel.cob_id for channel in plan.channels if channel.position is None)
        self._command_id, self._is_asda = command, plan.device.is_asda
        self._sends_difference = plan.fit.sends_difference
        self._extra_names = tuple(axis.extra_feedback)
        self._extra_layout = cia301.layout_of(axis.extra_feedback.values())
        self._creep = max(1.0, _CREEP * axis.increments * cycle_ms / 1000)
        self._surge = axis.most_step_growth(cycle_ms / 1000)
        self._change: ModeChange | None = None
        self._may_be_homing = self._switching_off = False
        self._controlword = 0
        self._awaited, self._waited_ms = "", 0
        port.listen(feedback, self._on_feedback)
        for cob_id in extra:
            port.listen(cob_id, self._on_extras)

    @property
    def enabled(self) -> bool:
        return self.power_state is _ENABLED

    @property
    def energised(self) -> bool:
        return self.power_state in cia402.ENERGISED

    @property
    def faulted(self) -> bool:
        return self.power_state in (PowerState.FAULT, PowerState.FAULT_REACTION)

    @property
    def resting(self) -> bool:
        return abs(self.count.step) <= self._creep

    @property
    def mode_refusal(self) -> str:
        return self._change.refusal if self._change else ""

    def give_up(self) -> None:
        self.link, self.missing = Link.GIVEN_UP, False

    def switch_on(self) -> None:
        self.wants_enabled, self.failed, self.resetting, self._awaited = True, False, False, ""
        if self.online and self.mode_refusal:
            self.change_mode(self.following_mode)

    def switch_off(self) -> None:
        self.wants_enabled = self.following = False
        self._switching_off = self.energised
        aim = self._change.mode if self._change else self.mode
        if self.online and (self.halted or aim is not self.following_mode):
            self.homing_ramp.restore()
            self.change_mode(self.following_mode)

    def fail(self, cause: str) -> None:
        self.tell(f"{cause}. The drive is switched off.")
        self.switch_off()
        self.failed = True

    def reset_fault(self) -> None:
        """`resetting` ends when the fault has gone, when it has come back, or when the time is up."""
        self.switch_off()
        self.resetting, self._awaited = self.faulted, ""

    def change_mode(self, mode: Mode, *settings: tuple[Entry, int]) -> None:
        """A setting of 0 is left out where the drive lacks its object."""
        if self._change:
            self._change.abandon()
        wanted = [(entry, value) for entry, value in settings if value or self.plan.device.get(entry)]
        # The start bit means "interpolate" in one mode and "home" in another, so it must have fallen first.
        started = self.mode is Mode.INTERPOLATED and bool(self.statusword & cia402.MODE_ACTIVE_BIT)
        self._change = ModeChange(self.sdo, mode, [*wanted, (cia402.MODE, mode)], held=started)
        self.mode, self.halted, self.following = None, False, False

    def supervise(self) -> None:
        super().supervise()
        if self.link in EXCHANGING:
            self.missed_pdos += 1
            if self.missed_pdos > self._most_missed:
                self._lose("its PDOs do not arrive")
            elif not self.following and self.link is _ONLINE:
                self._wait()

    def _wait(self) -> None:
        if self._change and (self.wants_enabled or self._change.held):
            self._change.tick(self._cycle_ms, self.statusword)
        awaited = self._still_to_do()
        self._waited_ms = self._waited_ms + self._cycle_ms if awaited == self._awaited else 0
        self._awaited = awaited
        if awaited and WAIT_MS <= self._waited_ms < WAIT_MS + self._cycle_ms:
            cause = f"after {WAIT_MS / 1000:g} s, the drive has not {awaited}"
            if self.wants_enabled:
                self.fail(cause)
            else:
                self.tell(f"{cause}.")
                self.resetting = False

    def _still_to_do(self) -> str:
        if self.resetting:
            return "cleared its fault"
        if self._switching_off or not self.wants_enabled:
            return f"switched off: it is in the state '{self.power_state.label}'" * self.energised
        if self.faulted:
            return ""
        if not self.enabled:
            return f"left the state '{self.power_state.label}'. Check its main power and its stop inputs"
        if self._change:
            return f"changed to {self._change.mode.label} mode (6061h). {self._change.refusal}".rstrip(". ")
        if self.mode is self.following_mode:
            advice = (
                "Check that P1-01 is 0Bh" if self._is_asda else "It may need a start-up SDO of its maker's"
            )
            return f"begun to interpolate (bit 12 of its statusword). {advice}"
        return ""

    def send_command(self, target_pulses: int, difference: float) -> None:
        """The difference is the travel in one cycle at the present speed."""
        if self.link is not _ONLINE:
            return
        if not self.following:
            self._controlword = self._next_controlword()
        if self._sends_difference:
            if not -asda.MOST_DIFFERENCE <= difference <= asda.MOST_DIFFERENCE:
                difference = asda.MOST_DIFFERENCE if difference > 0 else -asda.MOST_DIFFERENCE
            frame = _RECORD.pack(wrap32(target_pulses), round(difference), self._controlword)
        else:
            frame = _WORD_AND_POSITION.pack(self._controlword, wrap32(target_pulses))
        self._port.send(self._command_id, frame)

    def _next_controlword(self) -> int:
        state = self.power_state
        if state is PowerState.QUICK_STOP:  # only Disable Voltage leads out, but it would end the braking
            braking = not self.resting and self._waited_ms < WAIT_MS
            return (Control.QUICK_STOP if braking else Control.DISABLE_VOLTAGE).bits
        if self._switching_off or not self.wants_enabled:
            if self.energised and self._waited_ms >= WAIT_MS:
                return Control.DISABLE_VOLTAGE.bits
            # Not in the first cycle, so that the drive sees an edge.
            resets = self.resetting and self._awaited and state is PowerState.FAULT
            return (Control.FAULT_RESET if resets else Control.SHUTDOWN).bits
        if state is PowerState.SWITCHED_ON and self._change and self._change.is_young:
            return Control.SWITCH_ON.bits  # not for long: some drives change their mode only when enabled
        if state is not _ENABLED:
            return cia402.STEP_TO_ENABLED.get(state, Control.DISABLE_VOLTAGE).bits
        if self.mode is None or self.halted:
            return _ENABLE | cia402.HALT_BIT
        return _ENABLE | cia402.START_BIT if self.mode in cia402.STARTED_BY_A_BIT else _ENABLE

    def _lose(self, cause: str) -> None:
        super()._lose(cause)
        self.statusword, self.power_state, self.count.step = 0, PowerState.NOT_READY, 0
        self.following = self.resetting = self._switching_off = False
        if self._change:
            self._change.abandon()

    def _start(self) -> None:
        self.link, self.mode, self.halted, self.missed_pdos = Link.STARTED, None, False, 0
        self._change, self._controlword = ModeChange(self.sdo, self.following_mode, ()), 0
        self._awaited = ""
        self.homing_ramp.restore()

    def _on_emergency(self, data: bytes) -> None:
        super()._on_emergency(data)
        if len(data) == cia301.EMCY_FRAME.size:
            code, _, own = cia301.EMCY_FRAME.unpack(data)
            self.alarm = own if self._is_asda else code
            self.resetting = self.resetting and not code

    def _on_feedback(self, data: bytes) -> None:
        if len(data) < _WORD_AND_POSITION.size:
            return
        statusword, raw = _WORD_AND_POSITION.unpack_from(data)
        count = self.count
        if self.link is not _ONLINE:
            if self.link is not Link.STARTED:
                return
            self._come_online(raw)
        elif self.following:
            count.step = wrap32(raw - count.pulses)
            count.pulses += count.step
        elif self._may_be_homing and self.homes_on_the_spot:
            count.restart(raw)
        else:
            zeroed = self._may_be_homing and bool(statusword & ~self.statusword & cia402.MODE_ACTIVE_BIT)
            count.take_warily(raw, max(self.missed_pdos, 1), self._surge, zeroed=zeroed)
        self.missed_pdos = 0
        if statusword != self.statusword or not self.following:
            self._take_status(statusword)

    def _come_online(self, raw: int) -> None:
        count, first = self.count, not self._was_online
        if first or self._may_be_homing:
            count.restart(raw)
        elif abs(raw) <= self._creep < abs(count.pulses):
            self.tell("the drive is back at position 0, as after a power cycle. Home the axis again.")
            count.restart(raw)
        else:
            count.pulses += wrap32(raw - count.pulses)
        self._be_online()

    def _take_status(self, statusword: int) -> None:
        if statusword != self.statusword:
            self.statusword, self.power_state = statusword, PowerState.of(statusword)
            self._switching_off = self._switching_off and self.energised
            self.resetting = self.resetting and self.faulted
            self._catch_up_on_alarm()
        if self._change and self._change.is_done(statusword):
            self.mode, self._change = self._change.mode, None
            self._may_be_homing = self.mode is Mode.HOMING
        ready = self.enabled and self.wants_enabled and self.mode is self.following_mode
        # In cyclic synchronous position, older drives leave bit 12 unused.
        started = self._controlword & cia402.START_BIT and statusword & cia402.MODE_ACTIVE_BIT
        self.following = bool(
            ready
            and not (self.halted or self._switching_off)
            and (started if self.mode is Mode.INTERPOLATED else self._controlword == _ENABLE)
        )
        if self.following:
            self._awaited = ""

    def _catch_up_on_alarm(self) -> None:
        """An EMCY frame is sent once, and is missed if the cable was out."""
        if not self.faulted:
            self.alarm = 0
        elif not self.alarm:
            entry = asda.ALARM_CODE if self._is_asda else cia402.ERROR_CODE
            self.sdo.submit(Transfer.read(entry)).then = self._on_alarm_read

    def _on_alarm_read(self, transfer: Transfer) -> None:
        if self.faulted and not transfer.abort:
            self.alarm = transfer.value & 0xFFFF

    def _on_extras(self, data: bytes) -> None:
        if len(data) >= self._extra_layout.size:
            for index, value in enumerate(self._extra_layout.unpack_from(data)):
                self.extras[self._extra_names[index]] = value
