"""The multi-axis instructions (manual 4.5)."""

from dataclasses import replace

from builder.controller.cam_registers import MAX_CAMS
from builder.controller.instructions.pins import (
    ABORT,
    AXIS,
    AXIS_TYPE,
    BOOL,
    DINT,
    ENABLE,
    ERRORS,
    EXECUTE,
    FINITE,
    MODULO,
    POSITIVE,
    RAMPS,
    REAL,
    UINT,
    VELOCITY,
    Instruction,
    Pin,
    Rule,
    between,
    done,
    one_of,
    output,
)

CAM_SWITCHES = range(1, 9)

_SLAVE = replace(AXIS, help="The slave's axis number.", aliases=("Slave",))
_MASTER = replace(AXIS, name="Master", help="The master's axis number.")
_NEW_AXIS = replace(AXIS, help="A free axis number, 1 to 18.")
_CAM = Pin("CamTableID", UINT, "The cam's number.", between(1, MAX_CAMS))
_NOT_ZERO = Rule("other than 0", lambda value: FINITE.holds(value) and value != 0)
_PULSES = Pin("UserUnitTurn", REAL, "Pulses for one turn of the gearbox input.", POSITIVE)
_MECHANISM = (
    Pin("InputOfGear", REAL, "Gearbox input turns.", POSITIVE),
    Pin("OutputOfGear", REAL, "Gearbox output turns.", POSITIVE),
    Pin("Units", REAL, "Travel for one output turn, unit.", POSITIVE),
)
_CREATED = (done("The axis exists."), *ERRORS)
_UNCOUPLE = (_SLAVE, EXECUTE, done("The slave is free."), *ERRORS)

INSTRUCTIONS = (
    Instruction(
        64,
        "MC_CamTableSelect",
        "Chooses how MC_CamIn will use a cam on this slave.",
        (
            _SLAVE,
            _MASTER,
            replace(_CAM, aliases=("CamTableSelect",)),
            EXECUTE,
            Pin("Periodic", BOOL, "On: the cam repeats. Off: it runs once."),
            Pin(
                "MasterAbsolute",
                BOOL,
                "On: the master's position picks the place in the cam. Off: its start.",
            ),
            Pin(
                "SlaveAbsolute", BOOL, "On: the slave goes to the cam's position. Off: it starts where it is."
            ),
            done("The choice is stored."),
            *ERRORS,
        ),
    ),
    Instruction(
        65,
        "MC_CamIn",
        "Couples: slave = cam((master + MasterOffset) / MasterScaling) × SlaveScaling + SlaveOffset.",
        (
            _SLAVE,
            _MASTER,
            EXECUTE,
            Pin("MasterOffset", REAL, "Unit; not negative. Ignored for a relative master.", FINITE),
            Pin("SlaveOffset", REAL, "Unit; not negative. Ignored for a relative slave.", FINITE),
            Pin("MasterScaling", REAL, "Stretches the cam along the master.", POSITIVE),
            Pin("SlaveScaling", REAL, "Stretches the cam along the slave.", POSITIVE),
            Pin("StartMode", UINT, "0 jump forward, 1 shortest way, 2 forward, 3 backward.", between(0, 3)),
            _CAM,
            output("InSync", BOOL, "The slave has reached the cam."),
            *ERRORS,
            output("EndOfProfile", BOOL, "A cam that runs once has reached its end."),
        ),
        moves="Axis",
    ),
    Instruction(66, "MC_CamOut", "Ends a cam. The slave keeps the velocity that it has.", _UNCOUPLE),
    Instruction(
        67,
        "DMC_CamSet",
        "Takes over a cam's key point registers; a running cam changes at the end of its cycle.",
        (
            EXECUTE,
            _CAM,
            Pin("ActiveNewCam", BOOL, "Must be on for the new points to be taken."),
            Pin("Reserve", UINT, "Has no effect."),
            done("The points are taken."),
            *ERRORS,
        ),
        aliases=("MC_CamSet",),
    ),
    Instruction(
        68,
        "MC_GearIn",
        "Ramps the slave to a multiple of the master's velocity, then locks their positions.",
        (
            _SLAVE,
            _MASTER,
            EXECUTE,
            Pin("RatioNumerator", REAL, "Slave units for RatioDenominator master units.", _NOT_ZERO),
            Pin("RatioDenominator", REAL, "A negative ratio reverses the slave.", _NOT_ZERO),
            *RAMPS,
            output("InGear", BOOL, "The slave is locked to the master."),
            *ERRORS,
        ),
        moves="Axis",
    ),
    Instruction(69, "MC_GearOut", "Ends a gear. The slave keeps the velocity that it has.", _UNCOUPLE),
    Instruction(
        70,
        "MC_Phasing",
        "Shifts the master as a gear or cam slave sees it. The shift is absolute, counted from power-on.",
        (
            replace(_SLAVE, name="Slave", aliases=("Axis",)),
            _MASTER,
            EXECUTE,
            Pin("PhaseShift", REAL, "One modulo of the master stands for one turn of its motor.", FINITE),
            VELOCITY,
            *RAMPS,
            done("The shift is complete."),
            ABORT,
            *ERRORS,
        ),
    ),
    Instruction(
        71,
        "DMC_CapturePosition",
        "Latches a position at a trigger edge. Execute must stay on meanwhile.",
        (
            AXIS,
            Pin("TriggerInput", BOOL, "The input for modes 0, 10 and 11.", only_inputs=True),
            EXECUTE,
            Pin("WindowOnly", BOOL, "Count only triggers inside the window."),
            Pin("FirstPos", REAL, "The window's start, from the position at Execute.", FINITE),
            Pin("LastPos", REAL, "The window's end; passing it gives ErrorID 12.", FINITE),
            Pin(
                "Mode",
                UINT,
                "0: the axis, at TriggerInput. At the drive's DI7, 1: the axis, 2: its CN1 pulses, "
                "3: its CN5 pulses. The encoder, 10: as TriggerInput rises, 11: as it falls.",
                one_of(0, 1, 2, 3, 10, 11),
            ),
            Pin("Mask", UINT, "Which trigger is taken; 0 and 1 both mean the first.", between(0, 255)),
            done("Position is valid."),
            output("Busy", BOOL, "Waiting for the trigger."),
            output("Abort", BOOL, "Another capture on this axis took over."),
            *ERRORS,
            output("Position", REAL, "Unit; within the modulo on a rotary axis."),
        ),
    ),
    Instruction(
        72,
        "DMC_VirtualAxis",
        "Creates an axis with no drive. It moves without MC_Power.",
        (
            _NEW_AXIS,
            EXECUTE,
            AXIS_TYPE,
            _PULSES,
            MODULO,
            Pin("MaxVelocity", REAL, "Unit/s.", POSITIVE),
            Pin("MaxAcceleration", REAL, "Unit/s².", POSITIVE),
            Pin("MaxDeceleration", REAL, "Unit/s².", POSITIVE),
            *_MECHANISM,
            *_CREATED,
        ),
        aliases=("MC_VirtualAxis",),
    ),
    Instruction(
        73,
        "DMC_ExternalMaster",
        "Creates a master axis that follows the encoder input or a register.",
        (
            _NEW_AXIS,
            EXECUTE,
            Pin("ExternalEncoder", BOOL, "On: the encoder input. Off: Source."),
            Pin("Source", DINT, "A pulse count, read in every cycle."),
            AXIS_TYPE,
            _PULSES,
            MODULO,
            *_MECHANISM,
            *_CREATED,
        ),
    ),
    Instruction(
        74,
        "DMC_CamSwitch",
        "Gives a pulse of one scan as a running cam passes each of eight places.",
        (
            ENABLE,
            _CAM,
            *(Pin(f"Percent{n}", REAL, "A place in the cam's cycle, 0 to below 100.") for n in CAM_SWITCHES),
            *(output(f"Output{n}", BOOL, f"The cam has just passed Percent{n}.") for n in CAM_SWITCHES),
        ),
    ),
)
