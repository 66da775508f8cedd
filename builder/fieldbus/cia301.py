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
PDO_IDS = range(0x181, 0x580)
EVERY_SYNC, ON_EVENT = 1, 255  # transmission types
LAST_SYNCHRONOUS = 240
BIT_RATES = (10, 20, 50, 125, 250, 500, 800, 1000)  # kbit/s
HEARTBEAT_ERROR = 0x8130
ERROR_FRAME, REMOTE, EXTENDED = 1 << 29, 1 << 30, 1 << 31  # beside a frame's identifier, as in SocketCAN


class Frame(NamedTuple):
    time: float
    cob_id: int
    data: bytes


class Link(IntEnum):
    """How far the master has come with a node."""

    ABSENT = 0
    CONFIGURING = 1
    STARTED = 2
    ONLINE = 3  # of a drive: its PDOs arrive
    GIVEN_UP = 4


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


def describe_state(code: int) -> str:
    names = {state.value: state.name.lower().replace("_", "-") for state in NmtState}
    return names.get(code, f"state {code:02X}h")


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
DEVICE_NAME = 0x1008
GUARD_TIME_MS = Entry(0x100C, 0, "H")
LIFE_TIME_FACTOR = Entry(0x100D, 0, "B")
CONSUMER_HEARTBEAT = Entry(0x1016, 1, "I")  # node << 16 | milliseconds
PRODUCER_HEARTBEAT_MS = Entry(0x1017, 0, "H")
VENDOR_ID = Entry(0x1018, 1, "I")
PRODUCT_CODE = Entry(0x1018, 2, "I")
REVISION = Entry(0x1018, 3, "I")


class Pdo(NamedTuple):
    """The dictionary entries that describe one PDO."""

    transmit: bool
    number: int  # from 0

    def __str__(self) -> str:
        return f"{'T' if self.transmit else 'R'}PDO{self.number + 1}"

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
    def event_timer(self) -> Entry:
        """For an RPDO, the longest that the device waits for it."""
        return Entry(self._communication, 5, "H")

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
SDO_SEGMENT, SDO_SEGMENT_TAKEN, SDO_NEXT_UPLOAD, SDO_TOGGLE = 0x00, 0x20, 0x60, 0x10
SDO_SPECIFIER = 0xE0
SDO_EXPEDITED, SDO_SIZED = 0x02, 0x01
EMCY_FRAME = struct.Struct("<HBH3x")  # error code, error register, the drive's alarm number


def expedited(specifier: int, size: int) -> int:
    return specifier | (4 - size) << 2 | SDO_EXPEDITED | SDO_SIZED


def expedited_size(command: int) -> int:
    return 4 - (command >> 2 & 3)


def segment(data: bytes, toggle: int) -> tuple[bytes, bytes]:
    """The frame with the first seven bytes, and the rest."""
    part, rest = data[:7], data[7:]
    return bytes([toggle | (7 - len(part)) << 1 | (not rest)]) + part.ljust(7, b"\0"), rest


def from_segment(frame: bytes) -> tuple[bytes, bool]:
    """Its bytes, and whether they are the last."""
    return frame[1 : 8 - (frame[0] >> 1 & 7)], bool(frame[0] & 1)


class SdoAbort(IntEnum):
    TOGGLE = 0x0503_0000
    TIMEOUT = 0x0504_0000
    UNKNOWN_COMMAND = 0x0504_0001
    NO_MEMORY = 0x0504_0005
    WRITE_ONLY = 0x0601_0001
    READ_ONLY = 0x0601_0002
    NO_OBJECT = 0x0602_0000
    NOT_MAPPABLE = 0x0604_0041
    PDO_TOO_LONG = 0x0604_0042
    WRONG_SIZE = 0x0607_0010
    NO_SUBINDEX = 0x0609_0011
    OUT_OF_RANGE = 0x0609_0030
    DEVICE_STATE = 0x0800_0022


_ABORTS: dict[int, str] = {
    SdoAbort.TOGGLE: "a segment was missed",
    SdoAbort.TIMEOUT: "the node does not answer",
    SdoAbort.UNKNOWN_COMMAND: "the request was not understood",
    SdoAbort.NO_MEMORY: "the value is too long",
    0x0601_0000: "the object cannot be used so",
    SdoAbort.WRITE_ONLY: "the object can only be written",
    SdoAbort.READ_ONLY: "the object can only be read",
    SdoAbort.NO_OBJECT: "there is no such object",
    SdoAbort.NOT_MAPPABLE: "the object cannot be mapped",
    SdoAbort.PDO_TOO_LONG: "the PDO would be too long",
    0x0604_0043: "the value does not go with another",
    0x0606_0000: "the device has a hardware fault",
    **dict.fromkeys((SdoAbort.WRONG_SIZE, 0x0607_0012, 0x0607_0013), "the size is wrong"),
    SdoAbort.NO_SUBINDEX: "there is no such subindex",
    SdoAbort.OUT_OF_RANGE: "the value is not allowed",
    0x0609_0031: "the value is too high",
    0x0609_0032: "the value is too low",
    0x0800_0020: "the value cannot be stored",
    0x0800_0021: "the device is under local control",
    SdoAbort.DEVICE_STATE: "not in the device's present state",
}
# By the code's leading hexadecimal digits.
_EMERGENCIES = {
    "1": "general error",
    "2": "current",
    "3": "voltage",
    "4": "temperature",
    "5": "hardware",
    "6": "software",
    "7": "attached module",
    "8": "monitoring",
    "9": "external error",
    "F": "device-specific",
    "81": "communication",
    "82": "protocol",
    "84": "speed",
    "8110": "frames lost",
    "8120": "error passive",
    "8130": "heartbeat or guarding lost",
    "8140": "back from bus-off",
    "8611": "following error",
}


def describe_abort(code: int) -> str:
    return f"{_ABORTS.get(code, 'the device refuses')} (SDO abort {code:08X}h)"


def describe_emergency(code: int) -> str:
    digits = f"{code:04X}"
    kind = next((_EMERGENCIES[digits[:count]] for count in (4, 2, 1) if digits[:count] in _EMERGENCIES), "")
    return f"{digits}h {kind}".strip()
