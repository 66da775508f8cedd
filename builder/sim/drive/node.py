"""The CANopen side of a device: network management, heartbeats, node guarding, SDOs and PDOs."""

from collections.abc import Callable

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import SDO_FRAME, NmtCommand, NmtState, Pdo
from builder.fieldbus.description import Description
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import Dictionary
from builder.sim.drive.pdos import Pdos
from builder.sim.drive.sdo_server import SdoServer

_COMMUNICATION_OBJECTS = range(0x1005, 0x2000)  # the error register before them stays as it is
_NMT_TARGETS = {
    NmtCommand.START: NmtState.OPERATIONAL,
    NmtCommand.STOP: NmtState.STOPPED,
    NmtCommand.PRE_OPERATIONAL: NmtState.PRE_OPERATIONAL,
}
_TOGGLE = 0x80


class Node:
    def __init__(self, port: Port, node_id: int, device: Description) -> None:
        self.state = NmtState.PRE_OPERATIONAL
        self.dictionary = Dictionary(device, node_id)
        self.master_is_silent = False
        self.on_sync: Callable[[], None] = lambda: None  # after the RPDOs, before the TPDOs
        self.pdos = Pdos(port, self.dictionary)
        self._port, self._id, self._sdo = port, node_id, SdoServer(self.dictionary)
        self._since_own_heartbeat_ms = self._since_master_ms = 0.0
        self._watched = self._toggle = 0
        self.dictionary.after_write.append(self._take_settings)
        self._take_settings(0)
        port.listen(cia301.NMT, self._on_nmt)
        port.listen(cia301.SYNC, self._on_sync_frame)
        port.listen(cia301.SDO_REQUEST + node_id, self._on_sdo)
        port.listen(cia301.HEARTBEAT + node_id | cia301.REMOTE, self._on_guarding)

    def advance(self, seconds: float) -> None:
        self._since_own_heartbeat_ms += 1000 * seconds
        if 0 < self._heartbeat_ms <= self._since_own_heartbeat_ms + 1e-6:
            self._since_own_heartbeat_ms = (self._since_own_heartbeat_ms + 1e-6) % self._heartbeat_ms
            self._port.send(cia301.HEARTBEAT + self._id, bytes([self.state]))
        self._since_master_ms += 1000 * seconds
        self.master_is_silent = 0 < self.patience_ms < self._since_master_ms
        if self.pdos.on_event:
            self.pdos.transmit_changes(1000 * seconds)

    def boot_up(self) -> None:
        self._port.send(cia301.HEARTBEAT + self._id, bytes([NmtState.BOOT_UP]))

    def send_emergency(self, code: int, alarm: int) -> None:
        """Code 0 says that the error has gone."""
        self.dictionary[cia301.ERROR_REGISTER] = register = int(code != 0)
        frame = cia301.EMCY_FRAME.pack(code, register, alarm)
        if self.state is not NmtState.STOPPED:
            self._port.send(cia301.EMCY + self._id, frame)

    def _take_settings(self, index: int) -> None:
        """It watches the master by the first means that has been set up."""
        if index >= 0x2000:
            return
        dictionary = self.dictionary
        self._heartbeat_ms, consumer = (
            dictionary[cia301.PRODUCER_HEARTBEAT_MS],
            dictionary[cia301.CONSUMER_HEARTBEAT],
        )
        life_ms = dictionary[cia301.GUARD_TIME_MS] * dictionary[cia301.LIFE_TIME_FACTOR]
        self.patience_ms = consumer & 0xFFFF or life_ms or dictionary[Pdo(False, 0).event_timer]
        self.pdos.on_receive = None if consumer & 0xFFFF or life_ms else self._hear_master
        self._port.listen(cia301.HEARTBEAT + self._watched, None)
        self._watched, self._since_master_ms = consumer >> 16 & 0x7F, 0.0
        self._port.listen(cia301.HEARTBEAT + self._watched, self._hear_master)
        if index >= 0x1400 and self.state is NmtState.OPERATIONAL:
            self.pdos.start()

    def _hear_master(self, _data: bytes = b"") -> None:
        self._since_master_ms = 0.0

    def _on_guarding(self, _data: bytes) -> None:
        self._hear_master()
        self._port.send(cia301.HEARTBEAT + self._id, bytes([self.state | self._toggle]))
        self._toggle ^= _TOGGLE

    def _on_nmt(self, data: bytes) -> None:
        if len(data) != 2 or data[1] not in (0, self._id):
            return
        if data[0] in (NmtCommand.RESET_NODE, NmtCommand.RESET_COMMUNICATION):
            self.dictionary.restore(_COMMUNICATION_OBJECTS)
            self._enter(NmtState.PRE_OPERATIONAL)
            self._take_settings(0)
            self._toggle = 0
            self.boot_up()
        elif data[0] in _NMT_TARGETS:
            self._enter(_NMT_TARGETS[NmtCommand(data[0])])

    def _enter(self, state: NmtState) -> None:
        self.state, self._since_master_ms = state, 0.0
        if state is NmtState.OPERATIONAL:
            self.pdos.start()
        else:
            self.pdos.stop()

    def _on_sync_frame(self, _data: bytes) -> None:
        if self.state is NmtState.OPERATIONAL:
            self.pdos.take_received()
            self.on_sync()
            self.pdos.transmit()

    def _on_sdo(self, frame: bytes) -> None:
        if (
            len(frame) == SDO_FRAME.size
            and self.state is not NmtState.STOPPED
            and (reply := self._sdo.answer(frame))
        ):
            self.pdos.transmit_changes()
            self._port.send(cia301.SDO_REPLY + self._id, reply)


class IoDevice(Node):
    """Any node that is no axis. Its outputs go to 0 when the master is gone."""

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        if self.master_is_silent and self.state is NmtState.OPERATIONAL:
            self.dictionary.values.update(dict.fromkeys(self.pdos.received_keys, 0))
            self.send_emergency(cia301.HEARTBEAT_ERROR, 0)
            self._enter(NmtState.PRE_OPERATIONAL)
