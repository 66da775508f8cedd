"""The CANopen master: its own heartbeat and SYNC, and a view of every drive."""

from builder.fieldbus import cia301
from builder.project.model import Project
from builder.sim.can import boot
from builder.sim.can.bus import Port
from builder.sim.can.remote_drive import Link, RemoteDrive


class Master:
    def __init__(self, port: Port, project: Project) -> None:
        self.port = port
        self._cycle_ms = project.controller.sync_cycle_ms
        self._since_heartbeat_ms = 0
        self.drives = {axis.node: RemoteDrive(port, axis, self._cycle_ms) for axis in project.axis}

    @property
    def complete(self) -> bool:
        return all(drive.link in (Link.ONLINE, Link.GIVEN_UP) for drive in self.drives.values())

    def supervise(self) -> None:
        self._since_heartbeat_ms += self._cycle_ms
        if self._since_heartbeat_ms >= boot.HEARTBEAT_MS:
            self._since_heartbeat_ms = 0
            self.port.send(cia301.HEARTBEAT + boot.MASTER_NODE, bytes([cia301.NmtState.OPERATIONAL]))
        for drive in self.drives.values():
            drive.supervise()

    def send_sync(self) -> None:
        self.port.send(cia301.SYNC, b"")
