"""One drive as the master sees it: booting it, guarding it, and its cyclic data."""

import logging
from collections import deque
from enum import Enum, auto

from builder.controller.datatypes import wrap32
from builder.fieldbus import asda, cia301, cia402, cyclic
from builder.fieldbus.cia301 import Entry, NmtCommand, NmtState
from builder.fieldbus.cia402 import Control, Mode, PowerState
from builder.project.model import Axis
from builder.sim.can import boot
from builder.sim.can.bus import Port
from builder.sim.can.sdo_client import SdoClient, Transfer

_RETRY_MS = 200
_MISSED_PDOS = 5
_ENABLE = Control.ENABLE.bits
_COMMAND = cia301.layout_of(cyclic.COMMAND)
_FEEDBACK = cia301.layout_of(cyclic.FEEDBACK)
_log = logging.getLogger(__name__)


class Link(Enum):
    ABSENT = auto()
    CONFIGURING = auto()
    STARTED = auto()
    ONLINE = auto()  # its PDOs arrive
    GIVEN_UP = auto()


class RemoteDrive:
    def __init__(self, port: Port, axis: Axis, cycle_ms: int) -> None:
        self.sdo = SdoClient(port, axis.node)
        self.link = Link.ABSENT
        self.missing = False  # absent for longer than a boot takes
        self.alarm = 0
        self.statusword = 0
        self.power_state = PowerState.NOT_READY
        self.pulses = 0  # the actual position, not wrapped at 32 bits
        self.extras: dict[str, int] = {}
        self.wants_enabled = False
        self.wants_fault_reset = False
        self.mode: Mode | None = Mode.INTERPOLATED  # None while it changes
        self.halted = False
        self._port, self._axis, self._cycle_ms = port, axis, cycle_ms
        self._command_id = boot.COMMAND_PDO.default_cob_id(axis.node)
        self._extra_names = tuple(axis.extra_feedback)
        self._extra_layout = cia301.layout_of(axis.extra_feedback.values())
        self._boot_steps: deque[Transfer] = deque()
        self._mode_change: Transfer | None = None
        self._silent_ms = self._missed_pdos = 0
        self._retry_in_ms: int | None = None
        self._last_complaint = ""
        port.listen(cia301.HEARTBEAT + axis.node, self._on_heartbeat)
        port.listen(cia301.EMCY + axis.node, self._on_emergency)
        port.listen(boot.FEEDBACK_PDO.default_cob_id(axis.node), self._on_feedback)
        port.listen(boot.EXTRA_PDO.default_cob_id(axis.node), self._on_extras)

    @property
    def online(self) -> bool:
        return self.link is Link.ONLINE

    @property
    def enabled(self) -> bool:
        return self.power_state is PowerState.ENABLED

    @property
    def faulted(self) -> bool:
        return self.power_state in (PowerState.FAULT, PowerState.FAULT_REACTION)

    def give_up(self) -> None:
        self.link, self.missing = Link.GIVEN_UP, False

    def change_mode(self, mode: Mode, *settings: tuple[Entry, int]) -> None:
        self.mode, self.halted = None, False
        for entry, value in settings:
            self.sdo.submit(Transfer.write(entry, value))
        self._mode_change = Transfer.write(cia402.MODE, mode)
        self._mode_change.then = self._on_mode_changed
        self.sdo.submit(self._mode_change)

    def _on_mode_changed(self, transfer: Transfer) -> None:
        if transfer is self._mode_change and not transfer.abort:
            self.mode = Mode(transfer.value)

    def supervise(self) -> None:
        self.sdo.tick(self._cycle_ms)
        if self.link is Link.ONLINE or self.link is Link.STARTED:
            self._silent_ms += self._cycle_ms
            self._missed_pdos += 1
            if self._silent_ms > boot.HEARTBEAT_TIMEOUT_MS or self._missed_pdos > _MISSED_PDOS:
                self._lose()
        elif self.link is Link.ABSENT:
            self._call_node()

    def send_command(self, target_pulses: int) -> None:
        if self.link is Link.ONLINE:
            self._port.send(self._command_id, _COMMAND.pack(self._controlword(), wrap32(target_pulses)))

    def _controlword(self) -> int:
        if not self.wants_enabled:
            return Control.FAULT_RESET.bits if self.wants_fault_reset else Control.SHUTDOWN.bits
        if self.power_state is PowerState.ENABLED:
            return _ENABLE if self.mode is None or self.halted else _ENABLE | cia402.START_BIT
        return cia402.STEP_TO_ENABLED.get(self.power_state, Control.DISABLE_VOLTAGE).bits

    def _call_node(self) -> None:
        if self._retry_in_ms is not None:
            self._retry_in_ms -= self._cycle_ms
            if self._retry_in_ms > 0:
                return
            self.missing = True
        self._retry_in_ms = _RETRY_MS
        # Resetting only its communication lets a drive that comes back keep its position.
        self._send_nmt(NmtCommand.RESET_COMMUNICATION)

    def _send_nmt(self, command: NmtCommand) -> None:
        self._port.send(cia301.NMT, bytes([command, self._axis.node]))

    def _lose(self) -> None:
        self.link, self.missing = Link.ABSENT, True
        self.statusword, self.power_state = 0, PowerState.NOT_READY
        self._retry_in_ms = _RETRY_MS

    def _on_heartbeat(self, data: bytes) -> None:
        self._silent_ms = 0
        if data != bytes([NmtState.BOOT_UP]) or self.link in (Link.CONFIGURING, Link.GIVEN_UP):
            return
        if self.link is not Link.ABSENT:
            self._lose()  # it has restarted; the next call finds it, once the axis has noticed
            return
        self.link = Link.CONFIGURING
        self._boot_steps = deque(Transfer.read(entry) for entry in boot.IDENTITY)
        self._boot_steps += (
            Transfer.write(*setting) for setting in boot.settings(self._axis, self._cycle_ms)
        )
        self._next_boot_step()

    def _next_boot_step(self) -> None:
        if self._boot_steps:
            transfer = self._boot_steps.popleft()
            transfer.then = self._on_boot_step
            self.sdo.submit(transfer)
        else:
            self.link, self.mode, self.halted = Link.STARTED, Mode.INTERPOLATED, False
            self._silent_ms = self._missed_pdos = 0
            self._send_nmt(NmtCommand.START)

    def _on_boot_step(self, transfer: Transfer) -> None:
        if self.link is not Link.CONFIGURING:
            return
        entry = Entry(transfer.index, transfer.subindex, "I")
        expected = boot.IDENTITY.get(entry, transfer.value)
        if transfer.abort:
            self._refuse(f"object {entry} failed with SDO abort code {transfer.abort:08X}h")
        elif transfer.value != expected:
            self._refuse(
                f"it is another device: object {entry} is {transfer.value:08X}h, not {expected:08X}h"
            )
        else:
            self._next_boot_step()

    def _refuse(self, complaint: str) -> None:
        if complaint != self._last_complaint:
            _log.warning("node %d cannot be started: %s.", self._axis.node, complaint)
        self._last_complaint = complaint
        self._lose()

    def _on_emergency(self, data: bytes) -> None:
        if len(data) == cia301.EMCY_FRAME.size:
            _, _, self.alarm = cia301.EMCY_FRAME.unpack(data)

    def _on_feedback(self, data: bytes) -> None:
        if len(data) != _FEEDBACK.size:
            return
        if self.link is not Link.ONLINE:
            if self.link is not Link.STARTED:
                return
            self.link, self.missing = Link.ONLINE, False
        statusword, pulses = _FEEDBACK.unpack(data)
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
            self.sdo.submit(Transfer.read(asda.ALARM_CODE)).then = self._on_alarm_read

    def _on_alarm_read(self, transfer: Transfer) -> None:
        if self.faulted and not transfer.abort:
            self.alarm = transfer.value

    def _on_extras(self, data: bytes) -> None:
        if len(data) == self._extra_layout.size:
            self.extras.update(zip(self._extra_names, self._extra_layout.unpack(data), strict=True))
