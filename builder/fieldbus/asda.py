"""Facts about the ASDA-A2 servo drive."""

from enum import IntEnum

from builder.fieldbus.cia301 import Entry, describe_emergency

NAME = "ASDA-A2"
VENDOR_ID = 0x0000_01DD
PRODUCT_CODE = 0x0000_6000
DEVICE_TYPE = 0x0402_0192
REVISION = 0x0200_0001
ENCODER_PULSES = 1_280_000

# From Delta's manual for the EtherCAT model; the CANopen model is assumed alike.
CYCLES_MS = range(1, 21)
LATE_CYCLES = 2  # it stops with AL303 when a set-point is this late
INTERPOLATION_DIFFERENCE = Entry(0x60C1, 2, "h")  # the next position less the previous one, halved
MOST_DIFFERENCE = 2**15 - 1
HOMING_RAMP_SPEED = 50  # 609Ah is assumed to be the milliseconds from rest to so many turns a second

# For each parameter group: how many it has, and which of them are 32 bits wide rather than 16.
_GROUPS = (
    (62, {*range(4, 8), *range(9, 14), *range(25, 33), *range(35, 43), 44, 47, 48, 51, 52, 54, 55}),
    (84, {9, 10, 11, 20, 23, 40, 44, 45, 46, 54, 72, 73, 81}),
    (80, {29, 35, 52, 60, 61, 62, 73, 75}),
    (13, set[int]()),
    (25, set(range(5))),
    (
        100,
        {0, 3, 8, 9, 12, 13, 16, 17, 18, 19, 37, 57, 59, 76, 77, 78, 79, 84, *range(86, 90), *range(92, 97)},
    ),
    (100, set(range(100))),
    (28, set(range(28))),
)


def parameter(group: int, number: int) -> Entry:
    """P6-10 is object 260Ah."""
    return Entry(0x2000 + 0x100 * group + number, 0, "i" if number in _GROUPS[group][1] else "h")


PARAMETERS = {
    parameter(group, number).number: parameter(group, number)
    for group, (count, _) in enumerate(_GROUPS)
    for number in range(count)
}
ALARM_CODE = parameter(0, 1)

# How the drive must be set for the bus (manual 3.2.2, and appendix F, questions 1 and 6).
CONTROL_MODE, CANOPEN_MODE = parameter(1, 1), 0x0B
NODE_ID, BIT_RATE = parameter(3, 0), parameter(3, 1)
BIT_RATE_CODES = {125: 0x0003, 250: 0x0103, 500: 0x0203, 1000: 0x0403}
SYNC_SETTING, USUAL_SYNC_SETTING = parameter(3, 9), 0x5055
ABSOLUTE_ENCODER = parameter(2, 69)
KEPT_SETTINGS, KEEPS_GEAR = parameter(3, 12), 0x0100

# Speed and torque limits chosen by digital inputs (manual appendix F, questions 3 and 4).
LIMITS_ON = parameter(1, 2)
SPEED_LIMIT_BIT, TORQUE_LIMIT_BIT = 0x01, 0x10
SPEED_LIMITS = tuple(parameter(1, number) for number in (9, 10, 11))
TORQUE_LIMITS = tuple(parameter(1, number) for number in (12, 13, 14))
SOFTWARE_INPUT_MASK, SOFTWARE_INPUTS = parameter(3, 6), parameter(4, 7)
INPUT_FUNCTIONS = tuple(parameter(2, number) for number in range(10, 18))  # of DI1 to DI8
NORMALLY_OPEN = 0x100  # without it, an input's function is active while the input is off
SPEED_CHOICE, TORQUE_CHOICE = (0x14, 0x15), (0x16, 0x17)  # functions; the first is the low bit

# The manual does not say how a position is captured at DI7; this use of the parameters is our own.
CAPTURED_PULSES, CAPTURE_COUNT, CAPTURE_SOURCE = (parameter(5, number) for number in (37, 38, 39))


class CaptureSource(IntEnum):
    MOTOR = 1
    CN1 = 2
    CN5 = 3


def parameter_name(index: int) -> str | None:
    return f"P{index >> 8 & 0xF}-{index & 0xFF:02}" if index in PARAMETERS else None


class Alarm(IntEnum):
    """The value is the display's number read as hexadecimal: 0x009 is AL009."""

    emergency: int

    def __new__(cls, number: int, emergency: int = 0) -> "Alarm":
        member = int.__new__(cls, number)
        member._value_ = number
        member.emergency = emergency
        return member

    OVERCURRENT = 0x001, 0x2310
    OVERVOLTAGE = 0x002, 0x3110
    UNDERVOLTAGE = 0x003, 0x3120
    OVERLOAD = 0x006, 0x3230
    OVERSPEED = 0x007, 0x8400
    FOLLOWING_ERROR = 0x009, 0x8611
    EMERGENCY_STOP = 0x013, 0x5441
    REVERSE_LIMIT = 0x014, 0x5443
    FORWARD_LIMIT = 0x015, 0x5442
    HEARTBEAT_LOST = 0x180, 0x8130
    BUS_ERROR = 0x185, 0x8120
    SYNC_FAILED = 0x301, 0x6200
    SYNC_TOO_EARLY = 0x302, 0x6200
    SYNC_TIMEOUT = 0x303, 0x6200


_KNOWN_ALARMS = {alarm.value: alarm for alarm in Alarm}
_DEVICE_SPECIFIC_EMERGENCY = 0xFF00


def emergency_code(alarm: int) -> int:
    return _KNOWN_ALARMS[alarm].emergency if alarm in _KNOWN_ALARMS else _DEVICE_SPECIFIC_EMERGENCY


def describe_alarm(alarm: int) -> str:
    """A drive of another make gives its emergency code instead, which has four digits."""
    if alarm >= 0x1000:
        return f"EMCY {describe_emergency(alarm)}"
    meaning = _KNOWN_ALARMS[alarm].name.lower().replace("_", " ") if alarm in _KNOWN_ALARMS else ""
    return f"AL{alarm:03X} {meaning}".strip()
