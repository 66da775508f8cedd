"""Modbus RTU and ASCII frames, for both ends of the line. There is no I/O here."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerRTU

from builder.controller.modbus import EXCEPTION_FLAG, MAX_PDU, WRITES, Function
from builder.controller.serial_format import Framing

_ASCII = re.compile(rb":((?:[0-9A-F]{2}){3,256})\r\n")
_LONGEST = 2 * (MAX_PDU + 2) + 3
_F = Function
# The length of a PDU that starts so; None while too little of it has come.
Sizer = Callable[[bytes], int | None]


class Frame(NamedTuple):
    station: int
    pdu: bytes


def wrap(framing: Framing, station: int, pdu: bytes) -> bytes:
    body = bytes([station]) + pdu
    if framing == "rtu":
        return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")
    return b":" + (body + bytes([FramerAscii.compute_LRC(body)])).hex().upper().encode() + b"\r\n"


def _counted(pdu: bytes, count_at: int) -> int | None:
    return count_at + 1 + pdu[count_at] if len(pdu) > count_at else None


def request_size(pdu: bytes) -> int | None:
    function = pdu[0]
    if function <= _F.WRITE_WORD:
        return 5
    if function == _F.G_CODE:
        return pdu.find(b"\r") + 1 or None
    counts_at = {_F.WRITE_BITS: 5, _F.WRITE_WORDS: 5, _F.READ_FILE: 1, _F.WRITE_FILE: 1, _F.SIMULATOR: 2}
    return (
        _counted(pdu, counts_at[_F(function)])
        if function in counts_at
        else 4
        if function == _F.IDENTIFY
        else None
    )


def reply_size(pdu: bytes) -> int | None:
    function = pdu[0]
    if function & EXCEPTION_FLAG or function == _F.G_CODE:
        return 2
    if function in WRITES:
        return 5
    if function != _F.IDENTIFY:
        return _counted(pdu, 2 if function == _F.SIMULATOR else 1)
    size: int | None = 7 if len(pdu) >= 7 else None
    for _ in range(pdu[6] if size else 0):
        size = _counted(pdu, size + 1) if size else None
    return size


def whole_rtu_frame(data: bytes) -> Frame | None:
    sound = len(data) >= 4 and wrap("rtu", data[0], data[1:-2]) == data
    return Frame(data[0], data[1:-2]) if sound else None


class Receiver:
    """Finds sound frames among noise.

    Adapters deliver bytes in bursts, so it does not rely on their timing.
    """

    def __init__(self, framing: Framing, size_of: Sizer) -> None:
        self.buffer = b""
        self._framing, self._size_of = framing, size_of
        self._patient = True

    def skip_stalled(self) -> None:
        """The line has gone quiet, so what began like a long frame may have been noise before a short one."""
        self._patient = False

    def feed(self, data: bytes, wanted: Callable[[int, int], bool]) -> list[Frame]:
        """`wanted` takes a station and a function.

        The fewer it admits, the less can noise pass for a frame.
        """
        self.buffer += data
        self._patient |= bool(data)
        frames = []
        while frame := self._next_rtu(wanted) if self._framing == "rtu" else self._next_ascii(wanted):
            frames.append(frame)
        self.buffer = self.buffer[-_LONGEST:]
        return frames

    def _next_ascii(self, wanted: Callable[[int, int], bool]) -> Frame | None:
        while match := _ASCII.search(self.buffer.upper()):
            self.buffer, body = self.buffer[match.end() :], bytes.fromhex(match[1].decode())
            if FramerAscii.check_LRC(body[:-1], body[-1]) and wanted(body[0], body[1]):
                return Frame(body[0], body[1:-1])
        return None

    def _next_rtu(self, wanted: Callable[[int, int], bool]) -> Frame | None:
        data = self.buffer
        for start in range(len(data) - 3):
            if wanted(data[start], data[start + 1]) and (size := self._size_of(data[start + 1 :])):
                end = start + size + 3
                if end <= len(data) and (frame := whole_rtu_frame(data[start:end])):
                    self.buffer = data[end:]
                    return frame
                if end > len(data) and start == 0 and self._patient:
                    return None  # still coming; its data might happen to look like a frame
        return None
