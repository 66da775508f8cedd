"""A drive as the master sees it: its cyclic data, its power state and its mode."""

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402
from builder.fieldbus.cia301 import Entry, Link
from builder.fieldbus.cia402 import Control, Mode, PowerState
from builder.project.model import Axis
from builder.project.network.nodes import NodePlan
from builder.sim.can.bus import Port
from builder.sim.can.remote_node import EXCHANGING, RemoteNode
from builder.sim.can.sdo_client import Transfer
from builder.sim.memory import Memory

_MISSED_PDOS = 5
_ONLINE, _ENABLED = Link.ONLINE, PowerState.ENABLED  # an enum is slow to look its members up
_ENABLE = Control.ENABLE.bits
_WORD_AND_POSITION = cia301.layout_of((cia402.CONTROLWORD, cia402.POSITION_ACTUAL))


class RemoteDrive(RemoteNode):
    def __init__(self, port: Port, plan: NodePlan, cycle_ms: int, memory: Memory) -> None:
        super().__init__(port, plan, cycle_ms, memory)
        assert plan.fit and isinstance(plan.station, Axis)
        self.alarm = 0  # an ASDA's own number; of another drive, the emergency code
        self.statusword = 0
        self.power_state = PowerState.NOT_READY
        self.pulses = 0  # the actual position, not wrapped at 32 bits
        self.extras: dict[str, int] = {}
        self.wants_enabled = False
        self.wants_fault_reset = False
        self.following_mode = plan.fit.mode
        self.mode: Mode | None = self.following_mode  # None while it changes
        self.mode_refused = self.halted = False
        command, feedback, *extra = (channel.cob_id for channel in plan.channels if channel.position is None)
        self._command_id, self._is_asda = command, plan.device.is_asda
        self._extra_names = tuple(plan.station.extra_feedback)
        self._extra_layout = cia301.layout_of(plan.station.extra_feedback.values())
        self._mode_change: list[Transfer] = []
        self._missed_pdos, self._most_missed = 0, _MISSED_PDOS + port.patience_ms // cycle_ms
        self.answer_cycles = 2 + port.patience_ms // (
            4 * cycle_ms
        )  # until a statusword answers a controlword
        port.listen(feedback, self._on_feedback)
        for cob_id in extra:
            port.listen(cob_id, self._on_extras)

    @property
    def enabled(self) -> bool:
        return self.power_state is _ENABLED

    @property
    def faulted(self) -> bool:
        return self.power_state in (PowerState.FAULT, PowerState.FAULT_REACTION)

    def give_up(self) -> None:
        self.link, self.missing = Link.GIVEN_UP, False

    def change_mode(self, mode: Mode, *settings: tuple[Entry, int]) -> None:
        """A setting of 0 is left out where the drive lacks its object."""
        self.mode, self.halted, self.mode_refused = None, False, False
        wanted = [(entry, value) for entry, value in settings if value or self.plan.device.get(entry)]
        self._mode_change = [Transfer.write(*setting) for setting in (*wanted, (cia402.MODE, mode))]
        self._next_mode_step()

    def _next_mode_step(self) -> None:
        self.sdo.submit(self._mode_change[0]).then = self._on_mode_step

    def _on_mode_step(self, transfer: Transfer) -> None:
        if transfer not in self._mode_change:
            return
        self._mode_change.remove(transfer)
        if transfer.abort:
            self.mode_refused = True
        elif self._mode_change:
            self._next_mode_step()
        else:
            self.mode = Mode(transfer.value)

    def supervise(self) -> None:
        super().supervise()
        if self.link in EXCHANGING:
            self._missed_pdos += 1
            if self._missed_pdos > self._most_missed:
                self._lose()

    def send_command(self, target_pulses: int) -> None:
        if self.link is _ONLINE:
            self._port.send(
                self._command_id, _WORD_AND_POSITION.pack(self._controlword(), wrap32(target_pulses))
            )

    def _controlword(self) -> int:
        if not self.wants_enabled:
            return Control.FAULT_RESET.bits if self.wants_fault_reset else Control.SHUTDOWN.bits
        if self.power_state is not _ENABLED:
            return cia402.STEP_TO_ENABLED.get(self.power_state, Control.DISABLE_VOLTAGE).bits
        if self.mode is None or self.halted:
            return _ENABLE | cia402.HALT_BIT
        return _ENABLE | cia402.START_BIT if self.mode in cia402.STARTED_BY_A_BIT else _ENABLE

    def _lose(self) -> None:
        super()._lose()
        self.statusword, self.power_state = 0, PowerState.NOT_READY

    def _start(self) -> None:
        self.link, self.mode, self.halted, self._missed_pdos = Link.STARTED, self.following_mode, False, 0

    def _on_emergency(self, data: bytes) -> None:
        super()._on_emergency(data)
        if len(data) == cia301.EMCY_FRAME.size:
            code, _, own = cia301.EMCY_FRAME.unpack(data)
            self.alarm = own if self._is_asda else code

    def _on_feedback(self, data: bytes) -> None:
        if len(data) < _WORD_AND_POSITION.size:
            return
        if self.link is not _ONLINE:
            if self.link is not Link.STARTED:
                return
            self.link, self.missing = Link.ONLINE, False
        statusword, pulses = _WORD_AND_POSITION.unpack_from(data)
        self._missed_pdos = 0
        self.pulses += wrap32(pulses - self.pulses)
        if statusword != self.statusword:
            self.statusword, self.power_state = statusword, PowerState.of(statusword)
            self._catch_up_on_alarm()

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
