"""The CiA 402 drive profile: objects, the power state machine, control and status bits."""

from enum import Enum, IntEnum
from typing import NamedTuple

from builder.fieldbus.cia301 import Entry

CUT_OFF_OPTION = Entry(0x6007, 0, "h")  # what the drive does when its master has gone
ERROR_CODE = Entry(0x603F, 0, "H")
CONTROLWORD = Entry(0x6040, 0, "H")
STATUSWORD = Entry(0x6041, 0, "H")
MODE = Entry(0x6060, 0, "b")
MODE_DISPLAY = Entry(0x6061, 0, "b")
POSITION_INTERNAL = Entry(0x6063, 0, "i")
POSITION_ACTUAL = Entry(0x6064, 0, "i")
FOLLOWING_ERROR_WINDOW = Entry(0x6065, 0, "i")
VELOCITY_ACTUAL = Entry(0x606C, 0, "i")
TARGET_TORQUE = Entry(0x6071, 0, "h")
TORQUE_ACTUAL = Entry(0x6077, 0, "h")
CURRENT_ACTUAL = Entry(0x6078, 0, "h")
TARGET_POSITION = Entry(0x607A, 0, "i")
HOME_OFFSET = Entry(0x607C, 0, "i")
GEAR_NUMERATOR = Entry(0x6093, 1, "I")
GEAR_DENOMINATOR = Entry(0x6093, 2, "I")
HOMING_METHOD = Entry(0x6098, 0, "b")
HOMING_FAST = Entry(0x6099, 1, "I")
HOMING_SLOW = Entry(0x6099, 2, "I")
HOMING_RAMP = Entry(0x609A, 0, "I")  # also brakes a homing that is halted
INTERPOLATION_TARGET = Entry(0x60C1, 1, "i")
INTERPOLATION_PERIOD = Entry(0x60C2, 1, "B")
INTERPOLATION_EXPONENT = Entry(0x60C2, 2, "b")
INTERPOLATION_BUFFER = Entry(0x60C4, 6, "B")  # 0 empties it, 1 opens it
FOLLOWING_ERROR = Entry(0x60F4, 0, "i")
SUPPORTED_MODES = Entry(0x6502, 0, "I")


class Mode(IntEnum):
    NONE = 0
    TORQUE = 4
    HOMING = 6
    INTERPOLATED = 7
    CYCLIC_POSITION = 8

    @property
    def bit(self) -> int:
        """Among the supported modes."""
        return 1 << self >> 1

    @property
    def label(self) -> str:
        own = {"INTERPOLATED": "interpolated position", "CYCLIC_POSITION": "cyclic synchronous position"}
        return own.get(self.name, self.name.lower())


class PowerState(Enum):
    """The statusword bits that count, and their values."""

    NOT_READY = (0x4F, 0x00)
    SWITCH_ON_DISABLED = (0x4F, 0x40)
    READY = (0x6F, 0x21)
    SWITCHED_ON = (0x6F, 0x23)
    ENABLED = (0x6F, 0x27)
    QUICK_STOP = (0x6F, 0x07)
    FAULT_REACTION = (0x4F, 0x0F)
    FAULT = (0x4F, 0x08)

    def __init__(self, mask: int, bits: int) -> None:
        self.mask = mask
        self.bits = bits

    @property
    def label(self) -> str:
        own = {"READY": "ready to switch on", "ENABLED": "operation enabled"}
        return own.get(self.name, self.name.lower().replace("_", " "))

    @classmethod
    def of(cls, statusword: int) -> "PowerState":
        return next((state for state in cls if statusword & state.mask == state.bits), cls.NOT_READY)


class Control(Enum):
    """The controlword bits that count, and their values."""

    DISABLE_VOLTAGE = (0x82, 0x00)
    QUICK_STOP = (0x86, 0x02)
    SHUTDOWN = (0x87, 0x06)
    SWITCH_ON = (0x8F, 0x07)
    ENABLE = (0x8F, 0x0F)
    FAULT_RESET = (0x80, 0x80)

    def __init__(self, mask: int, bits: int) -> None:
        self.mask = mask
        self.bits = bits

    @classmethod
    def of(cls, controlword: int) -> "Control":
        return next(control for control in cls if controlword & control.mask == control.bits)


START_BIT = 1 << 4  # enables interpolation, or starts homing
HALT_BIT = 1 << 8
MODE_ACTIVE_BIT = 1 << 12  # interpolation is active, or home has been found
HOMING_ERROR_BIT = 1 << 13
TARGET_REACHED_BIT = 1 << 10  # outside interpolation: the motor is at rest
VOLTAGE_AND_REMOTE_BITS = 1 << 4 | 1 << 9


class Transition(NamedTuple):
    number: int
    source: PowerState
    control: Control
    target: PowerState


_P, _C = PowerState, Control
TRANSITIONS = (
    Transition(2, _P.SWITCH_ON_DISABLED, _C.SHUTDOWN, _P.READY),
    Transition(3, _P.READY, _C.SWITCH_ON, _P.SWITCHED_ON),
    Transition(3, _P.READY, _C.ENABLE, _P.ENABLED),  # 3 and 4 in one
    Transition(4, _P.SWITCHED_ON, _C.ENABLE, _P.ENABLED),
    Transition(5, _P.ENABLED, _C.SWITCH_ON, _P.SWITCHED_ON),
    Transition(6, _P.SWITCHED_ON, _C.SHUTDOWN, _P.READY),
    Transition(7, _P.READY, _C.DISABLE_VOLTAGE, _P.SWITCH_ON_DISABLED),
    Transition(7, _P.READY, _C.QUICK_STOP, _P.SWITCH_ON_DISABLED),
    Transition(8, _P.ENABLED, _C.SHUTDOWN, _P.READY),
    Transition(9, _P.ENABLED, _C.DISABLE_VOLTAGE, _P.SWITCH_ON_DISABLED),
    Transition(10, _P.SWITCHED_ON, _C.DISABLE_VOLTAGE, _P.SWITCH_ON_DISABLED),
    Transition(10, _P.SWITCHED_ON, _C.QUICK_STOP, _P.SWITCH_ON_DISABLED),
    Transition(11, _P.ENABLED, _C.QUICK_STOP, _P.QUICK_STOP),
    Transition(12, _P.QUICK_STOP, _C.DISABLE_VOLTAGE, _P.SWITCH_ON_DISABLED),
    Transition(15, _P.FAULT, _C.FAULT_RESET, _P.SWITCH_ON_DISABLED),
)
NEXT_STATE = {(transition.source, transition.control): transition.target for transition in TRANSITIONS}

# What a master sends in each state to get one step nearer to Operation Enabled.
STEP_TO_ENABLED = {
    _P.SWITCH_ON_DISABLED: _C.SHUTDOWN,
    _P.READY: _C.SWITCH_ON,
    _P.SWITCHED_ON: _C.ENABLE,
    _P.ENABLED: _C.ENABLE,
}


STARTED_BY_A_BIT = (Mode.INTERPOLATED, Mode.HOMING)
ENERGISED = (_P.ENABLED, _P.QUICK_STOP)
