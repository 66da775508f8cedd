"""A device's PDOs, built from the mapping in its object dictionary."""

from functools import partial

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Entry, Pdo, SdoAbort
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import AbortError, Dictionary

_LAST_SYNCHRONOUS_TYPE = 240


class _Channel:
    def __init__(self, cob_id: int, transmission_type: int, entries: list[Entry]) -> None:
        self.cob_id = cob_id
        # 0: sent when its content changes.
        self.every = transmission_type if transmission_type <= _LAST_SYNCHRONOUS_TYPE else 0
        self.keys = [entry.key for entry in entries]
        self.layout = cia301.layout_of(entries)
        self.data = b""

    def receive(self, data: bytes) -> None:
        if len(data) >= self.layout.size:
            self.data = data


class Pdos:
    """Received data takes effect at the next SYNC, so that all drives act at the same instant."""

    def __init__(self, port: Port, dictionary: Dictionary, pdos: tuple[Pdo, ...]) -> None:
        self._port, self._dictionary, self._pdos = port, dictionary, pdos
        self._received: list[_Channel] = []
        self._sent: list[_Channel] = []
        self._syncs = 0
        for pdo in pdos:
            dictionary.guards[pdo.length.key] = partial(self._guard_length, pdo)
            for slot in range(8):
                dictionary.guards[pdo.slot(slot).key] = partial(self._guard_slot, pdo)

    def start(self) -> None:
        self.stop()
        for pdo in self._pdos:
            cob_id = self._dictionary[pdo.cob_id]
            if not cob_id & cia301.PDO_INVALID:
                entries = self._entries(pdo, self._dictionary[pdo.length])
                channel = _Channel(cob_id & 0x7FF, self._dictionary[pdo.transmission_type], entries)
                (self._sent if pdo.transmit else self._received).append(channel)
        for channel in self._received:
            self._port.listen(channel.cob_id, channel.receive)

    def stop(self) -> None:
        for channel in self._received:
            self._port.listen(channel.cob_id, None)
        self._received, self._sent = [], []

    def take_received(self) -> None:
        for channel in self._received:
            if channel.data:
                self._dictionary.values.update(
                    zip(channel.keys, channel.layout.unpack_from(channel.data), strict=True)
                )
                channel.data = b""

    def transmit(self) -> None:
        self._syncs += 1
        values = self._dictionary.values
        for channel in self._sent:
            data = channel.layout.pack(*[values[key] for key in channel.keys])
            if self._syncs % channel.every == 0 if channel.every else data != channel.data:
                channel.data = data
                self._port.send(channel.cob_id, data)

    def _entries(self, pdo: Pdo, length: int) -> list[Entry]:
        return [self._mapped(pdo, self._dictionary[pdo.slot(slot)]) for slot in range(length)]

    def _mapped(self, pdo: Pdo, mapping: int) -> Entry:
        item = self._dictionary.find(mapping >> 16, mapping >> 8 & 0xFF)
        # A guarded object needs its checks, which a PDO would bypass.
        settable = item.writable and item.entry.key not in self._dictionary.guards
        if not item.mappable or mapping != item.entry.mapping or not (pdo.transmit or settable):
            raise AbortError(SdoAbort.NOT_MAPPABLE)
        return item.entry

    def _guard_slot(self, pdo: Pdo, mapping: int) -> None:
        if self._dictionary[pdo.length]:
            raise AbortError(SdoAbort.DEVICE_STATE)
        if mapping:
            self._mapped(pdo, mapping)

    def _guard_length(self, pdo: Pdo, length: int) -> None:
        if length > 8 or sum(entry.size for entry in self._entries(pdo, length)) > cia301.PDO_BYTES:
            raise AbortError(SdoAbort.PDO_TOO_LONG)
