"""The CANopen side of a device: network management, heartbeats and the SDO server."""

from collections.abc import Callable

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import SDO_FRAME, NmtCommand, NmtState, Pdo, SdoAbort
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import AbortError, Dictionary
from builder.sim.drive.pdos import Pdos

_COMMUNICATION_OBJECTS = range(0x1005, 0x2000)  # the error register before them stays as it is
_NMT_TARGETS = {
    NmtCommand.START: NmtState.OPERATIONAL,
    NmtCommand.STOP: NmtState.STOPPED,
    NmtCommand.PRE_OPERATIONAL: NmtState.PRE_OPERATIONAL,
}
_PRODUCER, _CONSUMER = cia301.PRODUCER_HEARTBEAT_MS.key, cia301.CONSUMER_HEARTBEAT.key


class Node:
    def __init__(
        self,
        port: Port,
        node_id: int,
        dictionary: Dictionary,
        pdos: tuple[Pdo, ...],
        on_sync: Callable[[], None],
    ) -> None:
        self.state = NmtState.PRE_OPERATIONAL
        self.master_is_silent = False
        self._port, self._id, self._dictionary, self._on_sync = port, node_id, dictionary, on_sync
        self._pdos = Pdos(port, dictionary, pdos)
        self._since_own_heartbeat_ms = self._since_master_heartbeat_ms = 0.0
        dictionary.guards[_CONSUMER] = self._watch_master
        port.listen(cia301.NMT, self._on_nmt)
        port.listen(cia301.SYNC, self._on_sync_frame)
        port.listen(cia301.SDO_REQUEST + node_id, self._on_sdo)

    def advance(self, seconds: float) -> None:
        values = self._dictionary.values
        self._since_own_heartbeat_ms += 1000 * seconds
        if 0 < values[_PRODUCER] <= self._since_own_heartbeat_ms + 1e-6:
            self._since_own_heartbeat_ms = 0.0
            self._send_heartbeat(self.state)
        self._since_master_heartbeat_ms += 1000 * seconds
        self.master_is_silent = 0 < values[_CONSUMER] & 0xFFFF < self._since_master_heartbeat_ms

    def send_emergency(self, code: int, alarm: int) -> None:
        """Code 0 says that the error has gone."""
        self._dictionary[cia301.ERROR_REGISTER] = register = int(code != 0)
        frame = cia301.EMCY_FRAME.pack(code, register, alarm)
        if self.state is not NmtState.STOPPED:
            self._port.send(cia301.EMCY + self._id, frame)

    def _send_heartbeat(self, state: NmtState) -> None:
        self._port.send(cia301.HEARTBEAT + self._id, bytes([state]))

    def _watch_master(self, setting: int) -> None:
        self._port.listen(cia301.HEARTBEAT + (self._dictionary.values[_CONSUMER] >> 16 & 0x7F), None)
        self._port.listen(cia301.HEARTBEAT + (setting >> 16 & 0x7F), self._on_master_heartbeat)
        self._since_master_heartbeat_ms = 0.0

    def _on_master_heartbeat(self, _data: bytes) -> None:
        self._since_master_heartbeat_ms = 0.0

    def _on_nmt(self, data: bytes) -> None:
        if len(data) != 2 or data[1] not in (0, self._id):
            return
        if data[0] in (NmtCommand.RESET_NODE, NmtCommand.RESET_COMMUNICATION):
            self._dictionary.restore(_COMMUNICATION_OBJECTS)
            self._enter(NmtState.PRE_OPERATIONAL)
            self._send_heartbeat(NmtState.BOOT_UP)
        elif data[0] in _NMT_TARGETS:
            self._enter(_NMT_TARGETS[NmtCommand(data[0])])

    def _enter(self, state: NmtState) -> None:
        self.state = state
        if state is NmtState.OPERATIONAL:
            self._pdos.start()
        else:
            self._pdos.stop()

    def _on_sync_frame(self, _data: bytes) -> None:
        if self.state is NmtState.OPERATIONAL:
            self._pdos.take_received()
            self._on_sync()
            self._pdos.transmit()

    def _on_sdo(self, frame: bytes) -> None:
        if len(frame) != SDO_FRAME.size or self.state is NmtState.STOPPED:
            return
        command, index, subindex, data = SDO_FRAME.unpack(frame)
        if command == cia301.SDO_ABORT:
            return
        try:
            command, data = self._serve(command, index, subindex, data)
        except AbortError as abort:
            command, data = cia301.SDO_ABORT, abort.code.to_bytes(4, "little")
        self._port.send(cia301.SDO_REPLY + self._id, SDO_FRAME.pack(command, index, subindex, data))

    def _serve(self, command: int, index: int, subindex: int, data: bytes) -> tuple[int, bytes]:
        specifier = command & cia301.SDO_SPECIFIER
        if specifier == cia301.SDO_UPLOAD:
            data = self._dictionary.read(index, subindex)
            return cia301.expedited(cia301.SDO_UPLOAD, len(data)), data
        if specifier != cia301.SDO_DOWNLOAD or not command & cia301.SDO_EXPEDITED:
            raise AbortError(SdoAbort.UNKNOWN_COMMAND)
        sized = command & cia301.SDO_SIZED
        size = cia301.expedited_size(command) if sized else self._dictionary.find(index, subindex).entry.size
        self._dictionary.write(index, subindex, data[:size])
        return cia301.SDO_DOWNLOADED, b""
