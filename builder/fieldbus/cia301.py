"""The CANopen application layer: identifiers, network management, SDO and PDO layouts."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

# COB-IDs of the predefined connection set; all but the first two have the node ID added.
NMT = 0x000
SYNC = 0x080
EMCY = 0x080
TPDO = (0x180, 0x280, 0x380, 0x480)
RPDO = (0x200, 0x300, 0x400, 0x500)
SDO_REPLY = 0x580
SDO_REQUEST = 0x600
HEARTBEAT = 0x700

PDO_INVALID = 1 << 31
PDO_BYTES = 8
EVERY_SYNC = 1  # transmission type


class NmtCommand(IntEnum):
    START = 0x01
    STOP = 0x02
    PRE_OPERATIONAL = 0x80
    RESET_NODE = 0x81
    RESET_COMMUNICATION = 0x82


class NmtState(IntEnum):
    BOOT_UP = 0x00
    STOPPED = 0x04
    OPERATIONAL = 0x05
    PRE_OPERATIONAL = 0x7F


class Entry(NamedTuple):
    """A place in an object dictionary, with its type as a `struct` code."""

    number: int
    subindex: int
    code: str

    def __str__(self) -> str:
        return f"{self.number:04X}h:{self.subindex}"

    @property
    def size(self) -> int:
        return struct.calcsize("<" + self.code)

    @property
    def key(self) -> int:
        return self.number << 8 | self.subindex

    @property
    def mapping(self) -> int:
        """As a PDO mapping parameter names it."""
        return self.key << 8 | 8 * self.size

    def pack(self, value: int) -> bytes:
        return struct.pack("<" + self.code, value)


def layout_of(entries: Iterable[Entry]) -> struct.Struct:
    return struct.Struct("<" + "".join(entry.code for entry in entries))


DEVICE_TYPE = Entry(0x1000, 0, "I")
ERROR_REGISTER = Entry(0x1001, 0, "B")
CYCLE_PERIOD_US = Entry(0x1006, 0, "I")
CONSUMER_HEARTBEAT = Entry(0x1016, 1, "I")  # node << 16 | milliseconds
PRODUCER_HEARTBEAT_MS = Entry(0x1017, 0, "H")
VENDOR_ID = Entry(0x1018, 1, "I")
PRODUCT_CODE = Entry(0x1018, 2, "I")
REVISION = Entry(0x1018, 3, "I")


class Pdo(NamedTuple):
    """The dictionary entries that describe one PDO."""

    transmit: bool
    number: int  # from 0

    @property
    def _communication(self) -> int:
        return (0x1800 if self.transmit else 0x1400) + self.number

    @property
    def cob_id(self) -> Entry:
        return Entry(self._communication, 1, "I")

    @property
    def transmission_type(self) -> Entry:
        return Entry(self._communication, 2, "B")

    @property
    def length(self) -> Entry:
        return Entry(self._communication + 0x200, 0, "B")

    def slot(self, position: int) -> Entry:
        return Entry(self._communication + 0x200, position + 1, "I")

    def default_cob_id(self, node: int) -> int:
        return (TPDO if self.transmit else RPDO)[self.number] + node


# Expedited SDO: command, index, subindex, data.
SDO_FRAME = struct.Struct("<BHB4s")
SDO_DOWNLOAD, SDO_UPLOAD, SDO_DOWNLOADED, SDO_ABORT = 0x20, 0x40, 0x60, 0x80
SDO_SPECIFIER = 0xE0
SDO_EXPEDITED, SDO_SIZED = 0x02, 0x01
EMCY_FRAME = struct.Struct("<HBH3x")  # error code, error register, the drive's alarm number


def expedited(specifier: int, size: int) -> int:
    return specifier | (4 - size) << 2 | SDO_EXPEDITED | SDO_SIZED


def expedited_size(command: int) -> int:
    return 4 - (command >> 2 & 3)


class SdoAbort(IntEnum):
    TIMEOUT = 0x0504_0000
    UNKNOWN_COMMAND = 0x0504_0001
    READ_ONLY = 0x0601_0002
    NO_OBJECT = 0x0602_0000
    NOT_MAPPABLE = 0x0604_0041
    PDO_TOO_LONG = 0x0604_0042
    WRONG_SIZE = 0x0607_0010
    NO_SUBINDEX = 0x0609_0011
    OUT_OF_RANGE = 0x0609_0030
    DEVICE_STATE = 0x0800_0022
