"""Each axis's block of read-only registers (appendix C)."""

from enum import Enum

from builder.controller.datatypes import DataType
from builder.controller.devices import AXIS_BASE, AXIS_STRIDE, Device


class AxisRegister(Enum):
    """Offset in the axis's block, and type."""

    IS_LINEAR = (0, DataType.UINT)
    MODULO = (1, DataType.DINT)
    IS_SINUS = (3, DataType.UINT)
    NUMERATOR = (4, DataType.UINT)
    DENOMINATOR = (5, DataType.UINT)
    LIMITS_ON = (6, DataType.UINT)
    UPPER_LIMIT = (7, DataType.DINT)
    LOWER_LIMIT = (9, DataType.DINT)
    HOMING_MODE = (11, DataType.UINT)
    HOMING_RPM = (12, DataType.UDINT)
    MAX_VELOCITY = (14, DataType.UDINT)
    MAX_ACCELERATION = (16, DataType.UDINT)
    MAX_DECELERATION = (18, DataType.UDINT)
    COMMAND_PULSES = (20, DataType.DINT)
    COMMAND_PULSES_PER_S = (22, DataType.DINT)
    COMMAND_PULSES_PER_S2 = (24, DataType.DINT)
    ACTUAL_PULSES = (26, DataType.DINT)
    LAG_PULSES = (28, DataType.DINT)
    STATE = (30, DataType.UINT)
    PULSES_PER_TURN = (37, DataType.DINT)
    WINDOW_PULSES = (39, DataType.UINT)
    TORQUE_PERMILLE = (43, DataType.INT)
    SPEED_DECI_RPM = (44, DataType.DINT)
    CURRENT_PERMILLE = (46, DataType.INT)
    USER_PARAMETER = (47, DataType.DINT)
    PHASE = (49, DataType.REAL)
    POSITION_UNITS = (51, DataType.DINT)

    def __init__(self, offset: int, type: DataType) -> None:
        self.offset = offset
        self.type = type

    def of(self, node: int) -> Device:
        return Device("D", AXIS_BASE + AXIS_STRIDE * (node - 1) + self.offset)
