"""The ErrorID values of the instructions (manual 5.3)."""

from enum import IntEnum


class ErrorId(IntEnum):
    meaning: str
    remedy: str

    def __new__(cls, number: int, meaning: str = "", remedy: str = "") -> "ErrorId":
        member = int.__new__(cls, number)
        member._value_ = number
        member.meaning = meaning
        member.remedy = remedy
        return member

    NONE = 0, "No error.", ""
    NOT_POWERED = 1, "The axis is not enabled.", "Run MC_Power first, and wait for its Status."
    INTERRUPTED = 2, "Another instruction took the axis over.", "None needed: the newer one runs."
    AXIS_NUMBER = 3, "The axis number is not between 1 and 18.", "Correct the Axis or Master input."
    DRIVE_FAULT = 4, "The drive has an alarm or is offline.", "Remove the cause, then run MC_Reset."
    ALARM_REMAINS = 5, "The alarm is still there after MC_Reset.", "Remove its cause and reset again."
    BAD_INPUT = 6, "An input is outside its range.", "Look for a zero velocity or ramp, or a software limit."
    BAD_G_CODE = 9, "A G-code row or a path input is invalid.", "Check the row's words and its arc."
    NOT_CONFIGURED = 10, "The axis is not in the project.", "Add it and download, or create it as virtual."
    HOMING_STOPPED = 11, "MC_Stop ended the homing.", "None needed."
    NOTHING_CAPTURED = 12, "No trigger came inside the capture window.", "Check the window and the sensor."
    TORQUE_REFUSED = 13, "Torque mode can only start from StandStill.", "Stop the axis first."
    AXIS_CONNECTED = 15, "A connected axis cannot be disabled.", "Use DMC_DisableAxis on absent drives only."
    SDO_TIMEOUT = 83, "The drive did not answer the SDO request.", "Check the CAN cable."
    SDO_REFUSED = 85, "The drive refused the SDO request.", "Check index, subindex, size and value."
    WRONG_STATE = 112, "The axis state does not allow this instruction.", "Wait for the state, or reset."
    CUT_NOT_INITIALISED = 256, "The rotary cut has no parameters yet.", "Run APF_RotaryCut_Init first."
    BAD_ROTARY_CUT = 257, "A rotary cut parameter is invalid.", "Check the lengths and the sync area."
    BAD_FLYING_SHEAR = 258, "A flying shear parameter is invalid.", "Check the order of the positions."
