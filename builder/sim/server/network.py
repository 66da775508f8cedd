"""The services that reach the CAN bus: SDOs, the scan, and the frames for a monitor."""

from collections import deque

from builder.controller.modbus import FRAME_HEADER, LOST_FRAMES, MAX_SERVICE_PAYLOAD, SDO_OUTCOME, SDO_PLACE
from builder.errors import UserError
from builder.fieldbus.cia301 import Frame
from builder.project.network.boot import MASTER_NODE
from builder.sim.can.sdo_client import Transfer
from builder.sim.runtime import Runtime
from builder.sim.server.devices import require

_MOST_FRAMES, _MOST_WAITING = 20_000, 16


class NetworkServices:
    """One master's."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._engine = runtime, runtime.engine
        self._transfer: Transfer | None = None
        self._frames: deque[bytes] = deque(maxlen=_MOST_FRAMES)  # packed: the collector skips bytes
        self._lost = 0

    def read_object(self, payload: bytes) -> bytes:
        require(len(payload) == SDO_PLACE.size)
        return self._start(payload)

    def write_object(self, payload: bytes) -> bytes:
        require(len(payload) > SDO_PLACE.size)
        return self._start(payload)

    def _start(self, payload: bytes) -> bytes:
        node, index, subindex = SDO_PLACE.unpack_from(payload)
        require(1 <= node < MASTER_NODE)
        if self._runtime.engine.master.sdo(node).backlog > _MOST_WAITING:
            raise UserError("Too many SDOs wait for this node. Is the simulator paused?")
        runtime, data = self._runtime, payload[SDO_PLACE.size :]
        self._engine = runtime.engine
        self._transfer = runtime.act(
            lambda: runtime.engine.master.sdo(node).submit(Transfer(index, subindex, data))
        )
        return b""

    def object_result(self, payload: bytes) -> bytes:
        """Nothing while the transfer goes on. The payload is the offset of the part that is wanted."""
        require(len(payload) == 2)
        if self._transfer is None or self._engine is not self._runtime.engine:
            raise UserError("No SDO is under way; the controller may have restarted.")
        if not self._transfer.ended:
            return b""
        data = self._transfer.data
        reply = SDO_OUTCOME.pack(self._transfer.abort, len(data)) + data[int.from_bytes(payload, "big") :]
        return reply[:MAX_SERVICE_PAYLOAD]

    def scan(self, payload: bytes) -> bytes:
        """With a payload it starts. Once it has ended: 1, and the IDs of the nodes that have answered."""
        runtime = self._runtime
        master = runtime.engine.master
        if payload:
            runtime.act(lambda: runtime.engine.master.start_scan())
        return b"" if master.scanned is None else bytes([1, *master.scanned])

    def node_complaint(self, payload: bytes) -> bytes:
        require(len(payload) == 1)
        node = self._runtime.engine.master.nodes.get(payload[0])
        return node.complaint.encode()[:MAX_SERVICE_PAYLOAD] if node else b""

    def read_frames(self, payload: bytes) -> bytes:
        """The first request starts the capture, and one with a payload ends it."""
        if payload:
            self.close()
        elif self._keep not in self._runtime.frame_sinks:
            self._runtime.frame_sinks.append(self._keep)
            self._runtime.connect_taps()
        reply, self._lost = LOST_FRAMES.pack(min(self._lost, 0xFFFF)), 0
        while self._frames and len(reply) + FRAME_HEADER.size + 8 <= MAX_SERVICE_PAYLOAD:
            reply += self._frames.popleft()
        return reply

    def _keep(self, frame: Frame) -> None:
        self._lost += len(self._frames) == _MOST_FRAMES
        data = frame.data[:8]
        self._frames.append(FRAME_HEADER.pack(frame.time, frame.cob_id, len(data)) + data)

    def close(self) -> None:
        if self._keep in self._runtime.frame_sinks:
            self._runtime.frame_sinks.remove(self._keep)
            self._runtime.connect_taps()
        self._frames.clear()
