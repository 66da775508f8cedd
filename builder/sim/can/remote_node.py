"""One node as the master sees it: booting it, guarding it, and the PDOs that are mapped to devices."""

import logging
from collections import deque

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Entry, Link, NmtCommand, NmtState, describe_abort
from builder.project.network import boot
from builder.project.network.nodes import NodePlan
from builder.sim.can.bus import Port
from builder.sim.can.mapped import MappedPdo
from builder.sim.can.sdo_client import SdoClient, Transfer
from builder.sim.memory import Memory

EXCHANGING = (Link.ONLINE, Link.STARTED)
_RETRY_MS = 200
_log = logging.getLogger(__name__)


class RemoteNode:
    def __init__(self, port: Port, plan: NodePlan, cycle_ms: int, memory: Memory) -> None:
        self.plan, self.sdo = plan, SdoClient(port, plan.node)
        self.link = Link.ABSENT
        self.missing = False  # absent for longer than a boot takes
        self.nmt_state = NmtState.BOOT_UP.value
        self.emergency = 0  # the last one's code, which stays when the error has gone
        self.complaint = ""  # why it cannot be started
        self._port, self._cycle_ms = port, cycle_ms
        self._identity = boot.identity(plan.device)
        self._boot_steps: deque[tuple[Transfer, bool]] = deque()
        self._timeout_ms = boot.timeout_ms(plan) if boot.reports_itself(plan.device) else None
        self._guard_ms = (
            boot.timeout_ms(plan) // boot.MISSED_HEARTBEATS if boot.is_guarded(plan.device) else 0
        )
        self._silent_ms = self._since_guarding_ms = 0
        self._retry_in_ms: int | None = None
        mapped = [MappedPdo(channel, memory) for channel in plan.channels if channel.position is not None]
        self.outputs = [pdo for pdo in mapped if not pdo.channel.pdo.transmit]
        self._inputs = [pdo for pdo in mapped if pdo.channel.pdo.transmit]
        for pdo in self._inputs:
            port.listen(pdo.channel.cob_id, pdo.receive)
        port.listen(cia301.HEARTBEAT + plan.node, self._on_heartbeat)
        port.listen(cia301.EMCY + plan.node, self._on_emergency)

    @property
    def online(self) -> bool:
        return self.link is Link.ONLINE

    def supervise(self) -> None:
        self.sdo.tick(self._cycle_ms)
        if self.link in EXCHANGING:
            self._silent_ms += self._cycle_ms
            if self._timeout_ms and self._silent_ms > self._timeout_ms:
                self._lose()
            elif self._guard_ms:
                self._guard()
        elif self.link is Link.ABSENT:
            self._call()
        if self._inputs:
            for pdo in self._inputs:
                pdo.store(valid=self.online)

    def send_outputs(self, *, running: bool) -> None:
        """Zeros while the programs do not run, as on the controller's own outputs."""
        for pdo in self.outputs if self.online else ():
            if (data := pdo.due(running)) is not None:
                self._port.send(pdo.channel.cob_id, data)

    def send_nmt(self, command: NmtCommand) -> None:
        self._port.send(cia301.NMT, bytes([command, self.plan.node]))

    def _guard(self) -> None:
        self._since_guarding_ms += self._cycle_ms
        if self._since_guarding_ms >= self._guard_ms:
            self._since_guarding_ms -= self._guard_ms
            self._port.send(cia301.HEARTBEAT + self.plan.node | cia301.REMOTE, b"")

    def _call(self) -> None:
        if self._retry_in_ms is not None:
            self._retry_in_ms -= self._cycle_ms
            if self._retry_in_ms > 0:
                return
            self.missing = True
        self._retry_in_ms = _RETRY_MS + self._port.patience_ms
        # Resetting only its communication lets a drive that comes back keep its position.
        self.send_nmt(NmtCommand.RESET_COMMUNICATION)

    def _lose(self) -> None:
        self.link, self.missing, self.nmt_state = Link.ABSENT, True, NmtState.BOOT_UP
        self._retry_in_ms = _RETRY_MS

    def _on_heartbeat(self, data: bytes) -> None:
        if len(data) != 1:
            return
        self._silent_ms, before, self.nmt_state = 0, self.nmt_state, data[0] & 0x7F
        if self.link in (Link.CONFIGURING, Link.GIVEN_UP):
            return
        if self.link is not Link.ABSENT:
            # It has restarted or dropped out. The next call finds it, once an axis has noticed.
            # One heartbeat may have crossed our start command, so it takes two.
            if data[0] == NmtState.BOOT_UP or NmtState.OPERATIONAL not in (before, self.nmt_state):
                self._lose()
        elif data[0] == NmtState.BOOT_UP:
            self.link, self.nmt_state = Link.CONFIGURING, NmtState.PRE_OPERATIONAL
            self._boot_steps = deque((Transfer.read(entry), False) for entry in self._identity)
            self._boot_steps += (
                (Transfer(*write[:3]), write.optional) for write in boot.writes(self.plan, self._cycle_ms)
            )
            self._next_boot_step()

    def _next_boot_step(self) -> None:
        if self._boot_steps:
            self._boot_steps[0][0].then = self._on_boot_step
            self.sdo.submit(self._boot_steps[0][0])
        else:
            self._silent_ms, self.complaint, self.nmt_state = 0, "", NmtState.OPERATIONAL
            for pdo in (*self._inputs, *self.outputs):
                pdo.data = None
            self._start()
            self.send_nmt(NmtCommand.START)

    def _start(self) -> None:
        self.link, self.missing = Link.ONLINE, False

    def _on_boot_step(self, transfer: Transfer) -> None:
        if self.link is not Link.CONFIGURING:
            return
        entry, (_, optional) = Entry(transfer.index, transfer.subindex, "I"), self._boot_steps.popleft()
        expected = self._identity.get(entry) or transfer.value
        if transfer.abort and (not optional or transfer.abort == cia301.SdoAbort.TIMEOUT):
            self._refuse(f"object {entry} failed: {describe_abort(transfer.abort)}")
        elif transfer.value != expected:
            self._refuse(
                f"it is another device: object {entry} is {transfer.value:08X}h, not {expected:08X}h"
            )
        else:
            self._next_boot_step()

    def _refuse(self, complaint: str) -> None:
        if complaint != self.complaint:
            _log.warning("node %d cannot be started: %s.", self.plan.node, complaint)
        self.complaint = complaint
        self._lose()

    def _on_emergency(self, data: bytes) -> None:
        self.emergency = int.from_bytes(data[:2], "little") or self.emergency
