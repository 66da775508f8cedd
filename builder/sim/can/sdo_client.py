"""SDO transfers to one node, one at a time, without ever blocking the cycle."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import SDO_FRAME, Entry, SdoAbort
from builder.sim.can.bus import Port

TIMEOUT_MS = 500
_MOST_BYTES = 4096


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

    def end(self, abort: int) -> None:
        self.ended, self.abort = True, abort
        if self.then:
            self.then(self)


class SdoClient:
    def __init__(self, port: Port, node: int) -> None:
        self._port = port
        self._node = node
        self._queue: deque[Transfer] = deque()
        self._waited_ms = 0
        self._writing, self._unsent = False, b""
        self._toggle: int | None = None  # of the segment that is under way
        port.listen(cia301.SDO_REPLY + node, self._on_reply)

    @property
    def backlog(self) -> int:
        return len(self._queue)

    def submit(self, transfer: Transfer) -> Transfer:
        self._queue.append(transfer)
        if len(self._queue) == 1:
            self._send()
        return transfer

    def ensure(self, write: Transfer) -> Transfer:
        """A write that also succeeds if it is refused, but the object has that value already.

        Some objects are read-only, whatever the device's description says.
        """

        def after_write(attempt: Transfer) -> None:
            if attempt.abort and attempt.abort != SdoAbort.TIMEOUT:
                self.submit(Transfer(write.index, write.subindex, then=partial(after_read, attempt.abort)))
            else:
                write.end(attempt.abort)

        def after_read(abort: int, read: Transfer) -> None:
            write.end(abort if read.abort or read.data[: len(write.data)] != write.data else 0)

        self.submit(Transfer(write.index, write.subindex, write.data, after_write))
        return write

    def tick(self, milliseconds: int) -> None:
        if self._queue:
            self._waited_ms += milliseconds
            if self._waited_ms > TIMEOUT_MS:
                self._end(SdoAbort.TIMEOUT)

    def _send(self) -> None:
        transfer = self._queue[0]
        size, data = len(transfer.data), transfer.data
        self._writing, self._unsent, self._toggle = size > 0, b"", None
        if size > 4:
            command, data, self._unsent = (
                cia301.SDO_DOWNLOAD | cia301.SDO_SIZED,
                size.to_bytes(4, "little"),
                data,
            )
        else:
            command = cia301.expedited(cia301.SDO_DOWNLOAD, size) if size else cia301.SDO_UPLOAD
        self._request(SDO_FRAME.pack(command, transfer.index, transfer.subindex, data))

    def _request(self, frame: bytes) -> None:
        self._waited_ms = 0
        self._port.send(cia301.SDO_REQUEST + self._node, frame)

    def _on_reply(self, frame: bytes) -> None:
        if not self._queue or len(frame) != SDO_FRAME.size:
            return
        transfer = self._queue[0]
        command, index, subindex, data = SDO_FRAME.unpack(frame)
        specifier = command & cia301.SDO_SPECIFIER
        if self._toggle is not None and specifier != cia301.SDO_ABORT:
            self._on_segment(transfer, frame)
        elif self._toggle is None and (index, subindex) != (transfer.index, transfer.subindex):
            return  # a late reply to a transfer that has timed out
        elif specifier == cia301.SDO_ABORT:
            self._end(int.from_bytes(data, "little") or SdoAbort.UNKNOWN_COMMAND)
        elif specifier != (cia301.SDO_DOWNLOADED if self._writing else cia301.SDO_UPLOAD):
            self._give_up(transfer, SdoAbort.UNKNOWN_COMMAND)
        elif not self._writing and command & cia301.SDO_EXPEDITED:
            transfer.data = data[: cia301.expedited_size(command)]
            self._end(0)
        else:
            self._next_segment(0)

    def _next_segment(self, toggle: int) -> None:
        self._toggle = toggle
        if not self._writing:
            self._request(bytes([cia301.SDO_NEXT_UPLOAD | toggle]) + bytes(7))
        elif self._unsent:
            frame, self._unsent = cia301.segment(self._unsent, toggle)
            self._request(frame)
        else:
            self._end(0)

    def _on_segment(self, transfer: Transfer, frame: bytes) -> None:
        expected = (cia301.SDO_SEGMENT_TAKEN if self._writing else cia301.SDO_SEGMENT) | (self._toggle or 0)
        if frame[0] & (cia301.SDO_SPECIFIER | cia301.SDO_TOGGLE) != expected:
            self._give_up(transfer, SdoAbort.TOGGLE)
            return
        data, last = (b"", False) if self._writing else cia301.from_segment(frame)
        transfer.data += data
        if last:
            self._end(0)
        elif len(transfer.data) > _MOST_BYTES:
            self._give_up(transfer, SdoAbort.NO_MEMORY)
        else:
            self._next_segment(~frame[0] & cia301.SDO_TOGGLE)

    def _give_up(self, transfer: Transfer, code: SdoAbort) -> None:
        self._request(
            SDO_FRAME.pack(cia301.SDO_ABORT, transfer.index, transfer.subindex, code.to_bytes(4, "little"))
        )
        self._end(code)

    def _end(self, abort: int) -> None:
        transfer = self._queue.popleft()
        if self._queue:
            self._send()
        transfer.end(abort)
