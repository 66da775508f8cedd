"""Expedited SDO transfers to one node, one at a time, without ever blocking the cycle."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import SDO_FRAME, Entry, SdoAbort
from builder.sim.can.bus import Port

TIMEOUT_MS = 500


@dataclass(eq=False)
class Transfer:
    index: int
    subindex: int
    data: bytes = b""  # to write; after a read, what came
    then: "Callable[[Transfer], None] | None" = None
    ended: bool = False
    abort: int = 0

    @classmethod
    def read(cls, entry: Entry) -> "Transfer":
        return cls(entry.number, entry.subindex)

    @classmethod
    def write(cls, entry: Entry, value: int) -> "Transfer":
        return cls(entry.number, entry.subindex, entry.pack(value))

    @property
    def value(self) -> int:
        return int.from_bytes(self.data, "little")


class SdoClient:
    def __init__(self, port: Port, node: int) -> None:
        self._port = port
        self._node = node
        self._queue: deque[Transfer] = deque()
        self._waited_ms = 0
        port.listen(cia301.SDO_REPLY + node, self._on_reply)

    def submit(self, transfer: Transfer) -> Transfer:
        self._queue.append(transfer)
        if len(self._queue) == 1:
            self._send()
        return transfer

    def tick(self, milliseconds: int) -> None:
        if self._queue:
            self._waited_ms += milliseconds
            if self._waited_ms > TIMEOUT_MS:
                self._end(SdoAbort.TIMEOUT)

    def _send(self) -> None:
        transfer = self._queue[0]
        size = len(transfer.data)
        command = cia301.expedited(cia301.SDO_DOWNLOAD, size) if size else cia301.SDO_UPLOAD
        self._waited_ms = 0
        frame = SDO_FRAME.pack(command, transfer.index, transfer.subindex, transfer.data)
        self._port.send(cia301.SDO_REQUEST + self._node, frame)

    def _on_reply(self, frame: bytes) -> None:
        if not self._queue or len(frame) != SDO_FRAME.size:
            return
        transfer = self._queue[0]
        command, index, subindex, data = SDO_FRAME.unpack(frame)
        if (index, subindex) != (transfer.index, transfer.subindex):
            return  # a late reply to a transfer that has timed out
        specifier = command & cia301.SDO_SPECIFIER
        if specifier == cia301.SDO_ABORT:
            self._end(int.from_bytes(data, "little"))
        elif specifier == cia301.SDO_DOWNLOADED and transfer.data:
            self._end(0)
        elif specifier == cia301.SDO_UPLOAD and command & cia301.SDO_EXPEDITED and not transfer.data:
            transfer.data = data[: cia301.expedited_size(command)]
            self._end(0)
        else:
            self._end(SdoAbort.UNKNOWN_COMMAND)

    def _end(self, abort: int) -> None:
        transfer = self._queue.popleft()
        transfer.ended, transfer.abort = True, abort
        if self._queue:
            self._send()
        if transfer.then:
            transfer.then(transfer)
