"""The dynamic download of G-code: function 7Ah (manual 2.3.5)."""

from enum import IntEnum

from builder.controller.modbus import Function

BUFFER_ROWS = 100
STORED_ROWS = 6000
STORED_PROGRAMS = 32
MAX_ROW_BYTES = 201  # an RTU frame carries 202 bytes of data, and a row ends in a carriage return
ROW_END = b"\r"


class RowReply(IntEnum):
    NO_SUCH_FUNCTION = 0
    ACCEPTED = 1
    IN_TRANSIT = 2
    ILLEGAL_ROW = 4
    TIMED_OUT = 5
    BAD_LENGTH = 6
    BUSY = 7
    FULL = 8


def row_request(row: str) -> bytes:
    return bytes([Function.G_CODE]) + row.encode("ascii") + ROW_END
