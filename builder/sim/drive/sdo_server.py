"""Serves a dictionary by expedited and segmented SDO."""

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import SDO_FRAME, SDO_TOGGLE, SdoAbort
from builder.sim.drive.dictionary import AbortError, Dictionary

_MOST_BYTES = 4096


class SdoServer:
    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._place, self._data, self._toggle = (0, 0), b"", 0
        self._expected: int | None = None  # the specifier of the next segment

    def answer(self, frame: bytes) -> bytes | None:
        command, index, subindex, data = SDO_FRAME.unpack(frame)
        specifier, expected, self._expected = command & cia301.SDO_SPECIFIER, self._expected, None
        if specifier == cia301.SDO_ABORT:
            return None
        try:
            if specifier == expected:
                return self._segment(frame)
            self._place, self._toggle = (index, subindex), 0
            command, data = self._begin(command, data)
        except AbortError as abort:
            command, data = cia301.SDO_ABORT, abort.code.to_bytes(4, "little")
        return SDO_FRAME.pack(command, *self._place, data)

    def _begin(self, command: int, data: bytes) -> tuple[int, bytes]:
        specifier = command & cia301.SDO_SPECIFIER
        if specifier == cia301.SDO_UPLOAD:
            self._data = self._dictionary.read(*self._place)
            if 1 <= len(self._data) <= 4:
                return cia301.expedited(cia301.SDO_UPLOAD, len(self._data)), self._data
            self._expected = cia301.SDO_NEXT_UPLOAD
            return cia301.SDO_UPLOAD | cia301.SDO_SIZED, len(self._data).to_bytes(4, "little")
        if specifier != cia301.SDO_DOWNLOAD:
            raise AbortError(SdoAbort.UNKNOWN_COMMAND)
        variable = self._dictionary.find(*self._place)
        if command & cia301.SDO_EXPEDITED:
            size = cia301.expedited_size(command) if command & cia301.SDO_SIZED else variable.size or 4
            self._dictionary.write(*self._place, data[:size])
        else:
            self._data, self._expected = b"", cia301.SDO_SEGMENT
        return cia301.SDO_DOWNLOADED, b""

    def _segment(self, frame: bytes) -> bytes:
        specifier, toggle = frame[0] & cia301.SDO_SPECIFIER, self._toggle
        if frame[0] & SDO_TOGGLE != toggle:
            raise AbortError(SdoAbort.TOGGLE)
        self._toggle ^= SDO_TOGGLE
        if specifier == cia301.SDO_NEXT_UPLOAD:
            reply, self._data = cia301.segment(self._data, toggle)
            self._expected = specifier if self._data else None
            return reply
        data, last = cia301.from_segment(frame)
        self._data += data
        if len(self._data) > _MOST_BYTES:
            raise AbortError(SdoAbort.NO_MEMORY)
        if last:
            self._dictionary.write(*self._place, self._data)
        else:
            self._expected = specifier
        return bytes([cia301.SDO_SEGMENT_TAKEN | toggle]) + bytes(7)
