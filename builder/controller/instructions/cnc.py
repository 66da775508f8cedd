"""The instructions that run G-code and coordinated moves (manual 4.8)."""

from dataclasses import replace

from builder.controller.error_ids import ErrorId
from builder.controller.g_code_frames import STORED_PROGRAMS
from builder.controller.instructions.pins import (
    BOOL,
    ERRORS,
    EXECUTE,
    FINITE,
    RAMPS,
    REAL,
    UINT,
    VELOCITY,
    Instruction,
    Pin,
    between,
    done,
)

AXIS_LETTERS = "XYZABCPQ"

_GROUP_ID = Pin("GroupID", UINT, "Ties the DNC blocks to their DNC_Group.", between(0, 7))
_GROUP = (
    EXECUTE,
    *(Pin(f"Axis_{letter}", UINT, f"The number of the {letter} axis.") for letter in AXIS_LETTERS),
    Pin("AxisNum", UINT, "How many of the axes above are used, from X on.", between(1, len(AXIS_LETTERS))),
    Pin("Pause", BOOL, "Brakes on the path, and goes on when it turns off."),
    Pin("Stop", BOOL, "Brakes on the path and ends."),
    Pin("ManualMode", BOOL, "ManualVelocity replaces the programmed speeds."),
    Pin("ManualVelocity", REAL, "Unit/s, read in every scan; 0 or less stands still."),
)
_TARGET = tuple(Pin(f"{letter}_Pos", REAL, f"Where {letter} ends, unit.", FINITE) for letter in AXIS_LETTERS)
_FEED = (replace(VELOCITY, help="Speed along the path, unit/s."), *RAMPS)
_CENTRE = tuple(
    Pin(f"{offset}_Value", REAL, f"From the start to the centre along {letter}.", FINITE)
    for offset, letter in zip("IJK", "XYZ", strict=True)
)
_RADIUS = Pin("R_Value", REAL, "The radius; negative for the longer of the two arcs.", FINITE)
_TURNS = Pin("T_Value", UINT, "Whole turns on top of the arc.")


def _mode(api: int, name: str, code: int, summary: str) -> Instruction:
    pins = (EXECUTE, _GROUP_ID, done("The mode is set."), *ERRORS)
    return Instruction(
        api, name, f"G{code}: {summary}", pins, (f"{name}(G{code})",), input_error=ErrorId.BAD_G_CODE
    )


def _move(api: int, name: str, code: int, summary: str, *inputs: Pin) -> Instruction:
    pins = (EXECUTE, *_TARGET, *inputs, _GROUP_ID, done("The axes have arrived."), *ERRORS)
    printed = name.replace("_IJK", "(IJK)").replace("_R", "(R)")
    return Instruction(
        api, name, f"G{code}: {summary}", pins, (f"{printed}(G{code})",), input_error=ErrorId.BAD_G_CODE
    )


INSTRUCTIONS = (
    Instruction(
        260,
        "DMC_NC",
        "Runs a stored NC program, or the rows that arrive over Modbus.",
        (
            *_GROUP,
            Pin("RES", UINT, "Has no effect.", aliases=("Reserve",)),
            Pin(
                "NcTableID", UINT, "The NC program; 0 runs rows as they arrive.", between(0, STORED_PROGRAMS)
            ),
            done("The program has ended, or Stop has ended it."),
            *ERRORS,
        ),
    ),
    Instruction(
        261,
        "DNC_Group",
        "Makes axes a group for the other DNC blocks, until Stop.",
        (*_GROUP, _GROUP_ID, done("Stop has ended the group."), *ERRORS),
    ),
    _mode(262, "DNC_Absolute", 90, "positions count from 0."),
    _mode(262, "DNC_Relative", 91, "positions count from where each move starts."),
    _move(263, "DNC_MOV", 0, "each axis goes to its position on its own, at its maxima."),
    _move(264, "DNC_LIN", 1, "a straight line.", *_FEED),
    _move(265, "DNC_CW_IJK", 2, "a clockwise arc or helix about a centre.", *_CENTRE, _TURNS, *_FEED),
    _move(265, "DNC_CCW_IJK", 3, "an anticlockwise arc or helix about a centre.", *_CENTRE, _TURNS, *_FEED),
    _move(266, "DNC_CW_R", 2, "a clockwise arc or helix of a radius.", _RADIUS, _TURNS, *_FEED),
    _move(266, "DNC_CCW_R", 3, "an anticlockwise arc or helix of a radius.", _RADIUS, _TURNS, *_FEED),
    _mode(267, "DNC_XY", 17, "arcs lie in the XY plane."),
    _mode(267, "DNC_XZ", 18, "arcs lie in the ZX plane."),
    _mode(267, "DNC_YZ", 19, "arcs lie in the YZ plane."),
)
