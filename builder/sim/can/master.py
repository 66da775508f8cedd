"""The CANopen master: its own heartbeat and SYNC, and a view of every node."""

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Link, SdoAbort
from builder.project.model import Project
from builder.project.network import boot
from builder.project.network.nodes import plans
from builder.sim.can.bus import Port
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.remote_node import RemoteNode
from builder.sim.can.sdo_client import SdoClient, Transfer
from builder.sim.events import Report
from builder.sim.memory import Memory


class Master:
    def __init__(self, port: Port, project: Project, memory: Memory, report: Report) -> None:
        self.port = port
        self._cycle_ms = project.controller.sync_cycle_ms
        self._since_heartbeat_ms = 0
        self.nodes = {
            plan.node: (RemoteDrive if plan.fit else RemoteNode)(port, plan, self._cycle_ms, memory, report)
            for plan in plans(project).values()
        }
        self.drives = {number: node for number, node in self.nodes.items() if isinstance(node, RemoteDrive)}
        self._with_outputs = [node for node in self.nodes.values() if node.outputs]
        self._strangers: dict[int, SdoClient] = {}  # for nodes that the project does not have
        self._scan: dict[int, Transfer] = {}
        self._to_ask: list[int] = []

    @property
    def complete(self) -> bool:
        return all(node.link in (Link.ONLINE, Link.GIVEN_UP) for node in self.nodes.values())

    def sdo(self, node: int) -> SdoClient:
        if node not in self.nodes and node not in self._strangers:
            self._strangers[node] = SdoClient(self.port, node)
        return self.nodes[node].sdo if node in self.nodes else self._strangers[node]

    def start_scan(self) -> None:
        """One node is asked in each cycle, so that the scan never crowds the bus."""
        if self.scanned is not None:
            self._scan = {node: Transfer.read(cia301.DEVICE_TYPE) for node in range(1, boot.MASTER_NODE)}
            self._to_ask = list(self._scan)

    @property
    def scanned(self) -> list[int] | None:
        """The nodes that have answered; None while the scan goes on."""
        if not all(transfer.ended for transfer in self._scan.values()):
            return None
        return [node for node, transfer in self._scan.items() if transfer.abort != SdoAbort.TIMEOUT]

    def supervise(self) -> None:
        self._since_heartbeat_ms += self._cycle_ms
        if self._since_heartbeat_ms >= boot.HEARTBEAT_MS:
            self._since_heartbeat_ms -= boot.HEARTBEAT_MS
            self.port.send(cia301.HEARTBEAT + boot.MASTER_NODE, bytes([cia301.NmtState.OPERATIONAL]))
        for node in self.nodes.values():
            node.supervise()
        if self._to_ask:
            self.sdo(self._to_ask[-1]).submit(self._scan[self._to_ask.pop()])
        for client in self._strangers.values():
            client.tick(self._cycle_ms)
        if self._strangers:  # or one scan would slow every later cycle
            self._strangers = {node: each for node, each in self._strangers.items() if each.backlog}

    def send_sync(self, *, running: bool) -> None:
        for node in self._with_outputs:
            node.send_outputs(running=running)
        self.port.send(cia301.SYNC, b"")
