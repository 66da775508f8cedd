"""One node as the master sees it: booting it, guarding it, and the PDOs that are mapped to devices."""

from collections import deque

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Entry, Link, NmtCommand, NmtState, describe_abort
from builder.project.network import boot
from builder.project.network.nodes import NodePlan
from builder.sim.can.bus import Port
from builder.sim.can.mapped import MappedPdo
from builder.sim.can.sdo_client import SdoClient, Transfer
from builder.sim.events import Report
from builder.sim.memory import Memory

EXCHANGING = (Link.ONLINE, Link.STARTED)
_RETRY_MS = 200
WAIT_MS = 5000  # for anything that a node is asked to do


class RemoteNode:
    def __init__(self, port: Port, plan: NodePlan, cycle_ms: int, memory: Memory, report: Report) -> None:
        self.plan, self.sdo = plan, SdoClient(port, plan.node)
        self.link = Link.ABSENT
        self.missing = False  # absent for longer than a boot takes
        self.nmt_state = NmtState.BOOT_UP.value
        self.emergency = 0  # the last one's code, which stays when the error has gone
        self.complaint = ""  # why it cannot be started
        self._port, self._cycle_ms, self._report = port, cycle_ms, report
        self._was_online = self._released = False
        self._absent_ms = 0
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

    def tell(self, text: str) -> None:
        self._report(f"{'Axis' if self.plan.fit else 'Node'} {self.plan.station.title}: {text}")

    def release(self) -> None:
        """Ends its watch on the master, and never starts it again. That is done when no SDO waits."""
        if self._released:
            return
        self._released = True
        if self.link in (*EXCHANGING, Link.CONFIGURING):
            for write in boot.releasing_writes(self.plan):
                self.sdo.submit(Transfer(*write[:3]))
        elif self.link is Link.ABSENT:  # it may hear us though we have lost it
            self.send_nmt(NmtCommand.RESET_COMMUNICATION)

    def supervise(self) -> None:
        self.sdo.tick(self._cycle_ms)
        if self.link in EXCHANGING:
            self._silent_ms += self._cycle_ms
            if self._timeout_ms and self._silent_ms > self._timeout_ms:
                self._lose(f"it has been silent for {self._timeout_ms} ms")
            elif self._guard_ms:
                self._guard()
        elif self.link is Link.ABSENT and not self._released:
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
        self._absent_ms += self._cycle_ms
        overdue = WAIT_MS <= self._absent_ms < WAIT_MS + self._cycle_ms
        if overdue and not self._was_online and not self.complaint:
            self.tell("it does not answer. Check its power, its node ID, the bit rate and the cable.")
        if self._retry_in_ms is not None:
            self._retry_in_ms -= self._cycle_ms
            if self._retry_in_ms > 0:
                return
            self.missing = True
        self._retry_in_ms = _RETRY_MS + self._port.patience_ms
        # Resetting only its communication lets a drive that comes back keep its position.
        self.send_nmt(NmtCommand.RESET_COMMUNICATION)

    def _lose(self, cause: str) -> None:
        if not self._released:
            self.tell(f"it is offline: {cause}.") if self.online else self._complain(cause)
        self.link, self.missing, self.nmt_state = Link.ABSENT, True, NmtState.BOOT_UP
        self._retry_in_ms = _RETRY_MS

    def _on_heartbeat(self, data: bytes) -> None:
        if len(data) != 1:
            return
        self._silent_ms, before, self.nmt_state = 0, self.nmt_state, data[0] & 0x7F
        if self.link in (Link.CONFIGURING, Link.GIVEN_UP) or self._released:
            return
        if self.link is not Link.ABSENT:
            # It has restarted or dropped out. The next call finds it, once an axis has noticed.
            # One heartbeat may have crossed our start command, so it takes two.
            if data[0] == NmtState.BOOT_UP or NmtState.OPERATIONAL not in (before, self.nmt_state):
                self._lose("it has restarted, or left the operational state")
        elif data[0] == NmtState.BOOT_UP:
            self.link, self.nmt_state = Link.CONFIGURING, NmtState.PRE_OPERATIONAL
            self._boot_steps = deque((Transfer.read(entry), False) for entry in self._identity)
            self._boot_steps += (
                (Transfer(*write[:3]), write.optional) for write in boot.writes(self.plan, self._cycle_ms)
            )
            self._next_boot_step()

    def _next_boot_step(self) -> None:
        if self._boot_steps:
            transfer, optional = self._boot_steps[0]
            transfer.then = self._on_boot_step
            (self.sdo.ensure if transfer.data and not optional else self.sdo.submit)(transfer)
        else:
            self._silent_ms, self.nmt_state = 0, NmtState.OPERATIONAL
            for pdo in (*self._inputs, *self.outputs):
                pdo.data = None
            self._start()
            self.send_nmt(NmtCommand.START)

    def _start(self) -> None:
        self._be_online()

    def _be_online(self) -> None:
        self.link, self.missing, self.complaint, self._was_online = Link.ONLINE, False, "", True

    def _on_boot_step(self, transfer: Transfer) -> None:
        if self.link is not Link.CONFIGURING or self._released:
            return
        entry, (_, optional) = Entry(transfer.index, transfer.subindex, "I"), self._boot_steps.popleft()
        expected = self._identity.get(entry) or transfer.value
        if transfer.abort and (not optional or transfer.abort == cia301.SdoAbort.TIMEOUT):
            self._lose(f"object {entry} failed: {describe_abort(transfer.abort)}")
        elif transfer.value != expected:
            self._lose(f"it is another device: object {entry} is {transfer.value:08X}h, not {expected:08X}h")
        else:
            self._next_boot_step()

    def _complain(self, complaint: str) -> None:
        if complaint != self.complaint:
            self._report(f"node {self.plan.node} cannot be started: {complaint}.")
        self.complaint = complaint

    def _on_emergency(self, data: bytes) -> None:
        self.emergency = int.from_bytes(data[:2], "little") or self.emergency
