"""A device's PDOs, built from the mapping in its object dictionary."""

import contextlib
import struct
from collections.abc import Callable
from functools import partial

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Pdo, SdoAbort
from builder.sim.can.bus import Port
from builder.sim.drive.dictionary import AbortError, Dictionary

_CODES = {8: "b", 16: "h", 32: "i", 64: "q"}
_DUMMY_INDEXES = range(1, 8)


class _Channel:
    def __init__(self, cob_id: int, type: int, mappings: list[int], dictionary: Dictionary) -> None:
        self.cob_id, self._dictionary, self._values = cob_id, dictionary, dictionary.values
        self.synchronous = type <= cia301.LAST_SYNCHRONOUS
        self.every = type if self.synchronous else 0  # 0: when its content changes
        self.data = b""
        self.timer_ms, self.waited_ms = 0, 0.0
        self.keys = [mapping >> 8 for mapping in mappings]
        self._widths = [mapping & 0xFF for mapping in mappings]
        self.size = (sum(self._widths) + 7) // 8
        # Whole bytes, and objects that need no checking, take the quick way.
        self._layout, variables = None, [dictionary.variables.get(key) for key in self.keys]
        plain = [
            v
            for v, bits in zip(variables, self._widths, strict=True)
            if v and v.bits == bits and bits in _CODES
        ]
        if len(plain) == len(mappings) and not any(key in dictionary.guards for key in self.keys):
            self._layout = struct.Struct(
                "<" + "".join(_CODES[v.bits] if v.signed else _CODES[v.bits].upper() for v in plain)
            )

    def pack(self) -> bytes:
        if self._layout:
            try:
                return self._layout.pack(*map(self._values.__getitem__, self.keys))
            except struct.error:  # the file gives the object another type than the profile does
                self._layout = None
        packed = 0
        for key, bits in zip(self.keys[::-1], self._widths[::-1], strict=True):
            packed = packed << bits | self._values.get(key, 0) % (1 << bits)
        return packed.to_bytes(self.size, "little")

    def apply(self, data: bytes) -> None:
        if self._layout:
            values, keys = self._values, self.keys
            for index, value in enumerate(self._layout.unpack_from(data)):  # quicker than zip with `strict`
                values[keys[index]] = value
            return
        packed = int.from_bytes(data, "little")
        for key, bits in zip(self.keys, self._widths, strict=True):
            packed, value = divmod(packed, 1 << bits)
            if (variable := self._dictionary.variables.get(key)) and bits <= variable.bits:
                with contextlib.suppress(AbortError):
                    self._dictionary.store(variable, value.to_bytes(variable.size, "little"))


class Pdos:
    """Synchronous data takes effect at the next SYNC, so that all drives act at the same instant."""

    def __init__(self, port: Port, dictionary: Dictionary) -> None:
        self._port, self._dictionary = port, dictionary
        self.on_receive: Callable[[], None] | None = None
        self.on_data: Callable[[], None] = lambda: None  # after data that does not wait for a SYNC
        self.on_event: list[_Channel] = []
        self._received: list[_Channel] = []
        self._sent: list[_Channel] = []
        self._syncs = 0
        self.heard = False  # an RPDO has come since this was last cleared
        for pdo in dictionary.device.pdos:
            dictionary.guards[pdo.length.key] = partial(self._guard_length, pdo)
            for slot in range(64):
                if pdo.slot(slot).key not in dictionary.variables:
                    break
                dictionary.guards[pdo.slot(slot).key] = partial(self._guard_slot, pdo)

    @property
    def received_keys(self) -> list[int]:
        return [key for channel in self._received for key in channel.keys]

    def start(self) -> None:
        self.stop()
        dictionary = self._dictionary
        for pdo in dictionary.device.pdos:
            cob_id, mappings = dictionary[pdo.cob_id], self._mappings(pdo, min(dictionary[pdo.length], 64))
            channel = _Channel(cob_id & 0x7FF, dictionary[pdo.transmission_type], mappings, dictionary)
            channel.timer_ms = dictionary[pdo.event_timer]
            if (
                cob_id & cia301.PDO_INVALID
                or channel.cob_id <= cia301.SYNC
                or not 0 < channel.size <= cia301.PDO_BYTES
            ):
                continue
            (
                self._received if not pdo.transmit else self._sent if channel.synchronous else self.on_event
            ).append(channel)
        for channel in self._received:
            self._port.listen(channel.cob_id, partial(self._receive, channel))

    def stop(self) -> None:
        for channel in self._received:
            self._port.listen(channel.cob_id, None)
        self._received, self._sent, self.on_event = [], [], []

    def _receive(self, channel: _Channel, data: bytes) -> None:
        if len(data) < channel.size:
            return
        self.heard = True
        if self.on_receive:
            self.on_receive()
        if channel.synchronous:
            channel.data = data
        else:
            channel.apply(data)
            self.on_data()
            self.transmit_changes()

    def take_received(self) -> None:
        for channel in self._received:
            if channel.data:
                channel.apply(channel.data)
                channel.data = b""

    def transmit(self) -> None:
        self._syncs += 1
        for channel in self._sent:
            data = channel.pack()
            if self._syncs % channel.every == 0 if channel.every else data != channel.data:
                channel.data = data
                self._port.send(channel.cob_id, data)

    def transmit_changes(self, elapsed_ms: float = 0) -> None:
        for channel in self.on_event:
            channel.waited_ms += elapsed_ms
            if (data := channel.pack()) != channel.data or 0 < channel.timer_ms <= channel.waited_ms:
                channel.data, channel.waited_ms = data, 0
                self._port.send(channel.cob_id, data)

    def _mappings(self, pdo: Pdo, length: int) -> list[int]:
        return [self._dictionary[pdo.slot(slot)] for slot in range(length)]

    def _guard_slot(self, pdo: Pdo, mapping: int) -> None:
        if self._dictionary[pdo.length]:
            raise AbortError(SdoAbort.DEVICE_STATE)
        if (
            mapping
            and mapping >> 16 not in _DUMMY_INDEXES
            and mapping not in self._dictionary.device.default_mapping(pdo)
        ):
            variable = self._dictionary.find(mapping >> 16 & 0xFFFF, mapping >> 8 & 0xFF)
            if not variable.fits_pdo(transmit=pdo.transmit) or mapping != variable.mapping:
                raise AbortError(SdoAbort.NOT_MAPPABLE)

    def _guard_length(self, pdo: Pdo, length: int) -> None:
        known = 0 <= length <= 64 and (length == 0 or pdo.slot(length - 1).key in self._dictionary.variables)
        if not known or sum(mapping & 0xFF for mapping in self._mappings(pdo, length)) > 8 * cia301.PDO_BYTES:
            raise AbortError(SdoAbort.PDO_TOO_LONG)
