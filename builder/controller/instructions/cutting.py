"""The rotary cut and flying shear instructions (manual 4.7). All lengths share one unit."""

from dataclasses import replace

from builder.controller.instructions.pins import (
    AXIS,
    BOOL,
    ERRORS,
    EXECUTE,
    REAL,
    UINT,
    Instruction,
    Pin,
    done,
    output,
)

EARLY_START = "It shears here, but the manual calls such a Start invalid, so a real controller may not."
GROUP_IDS = range(8)

_CUT_ID = Pin("RotCutID", UINT, "Ties the rotary cut blocks together, 0 to 7.")
_SHEAR_ID = Pin("FlyingShearID", UINT, "Ties the flying shear blocks together, 0 to 7.")
_LENGTH = Pin("CutLength", REAL, "The length of each piece.", aliases=("CutLenth",))
_KNIFE = replace(AXIS, name="RotaryAxis", help="The knife's axis number.")
_STORED = (done("The parameters are stored."), *ERRORS)

INSTRUCTIONS = (
    Instruction(
        220,
        "APF_RotaryCut_Init",
        "Sets a rotary cut's parameters; a running one changes at its next cut.",
        (
            EXECUTE,
            Pin("RotaryAxisRadius", REAL, "From the knife roller's centre to the tip."),
            Pin("RotaryAxisKnifeNum", UINT, "Knives on the roller, evenly spaced."),
            Pin("FeedAxisRadius", REAL, "The feed roller's radius."),
            _LENGTH,
            Pin("SyncStartPos", REAL, "Material since the last cut at which the knife matches its speed."),
            Pin("SyncStopPos", REAL, "Material after the cut up to which it does."),
            _CUT_ID,
            *_STORED,
        ),
    ),
    Instruction(
        221,
        "APF_RotaryCut_In",
        "Couples the knife, which must stand midway between two cuts. The first cut comes one length later.",
        (
            EXECUTE,
            _KNIFE,
            replace(AXIS, name="FeedAxis", help="The feed roller's axis number."),
            _CUT_ID,
            done("The knife is coupled."),
            *ERRORS,
        ),
        moves="RotaryAxis",
    ),
    Instruction(
        222,
        "APF_RotaryCut_Out",
        "Finishes the piece in hand, then parks the knife midway between two cuts.",
        (EXECUTE, _KNIFE, _CUT_ID, done("The knife is parked and free."), *ERRORS),
    ),
    Instruction(
        223,
        "APF_FlyingShear_Init",
        "Sets a flying shear's parameters; a running one changes with its next piece.",
        (
            EXECUTE,
            Pin("MasterRadius", REAL, "The feed roller's radius.", aliases=("MasterRaduis",)),
            Pin("SlaveRadius", REAL, "For a screw, its lead / 2π.", aliases=("SlaveRaduis",)),
            _LENGTH,
            Pin("MasterStartPosition", REAL, "Where in each piece the chase begins."),
            Pin("MasterSyncPosition", REAL, "Where in each piece the sync area begins."),
            Pin("SlaveSyncPosition", REAL, "The carriage's position as the sync area begins."),
            Pin("SlaveEndPosition", REAL, "Its position as the sync area ends."),
            Pin("SlaveWaitPosition", REAL, "Its position between cuts."),
            Pin("SlaveVelocity", REAL, "For the first move to the wait position, axis unit/s."),
            Pin("SlaveAcceleration", REAL, "For that move, axis unit/s²."),
            Pin("SlaveDeceleration", REAL, "For that move, axis unit/s²."),
            _SHEAR_ID,
            *_STORED,
        ),
    ),
    Instruction(
        224,
        "APF_FlyingShear",
        "Runs the flying shear. MC_Stop cannot stop its slave.",
        (
            Pin(
                "Enable", BOOL, "A rising edge zeroes the master and sends the carriage to its wait position."
            ),
            Pin("Start", BOOL, "Cuts while on, once Wait is on. Off: ends after the piece in hand."),
            replace(AXIS, name="MasterAxis", help="The feed roller's axis number."),
            replace(AXIS, name="SlaveAxis", help="The carriage's axis number."),
            _SHEAR_ID,
            done("The carriage is back and free."),
            output("Ready", BOOL, "From the wait position up to the sync area."),
            output("Wait", BOOL, "Waiting or chasing."),
            output("InSync", BOOL, "Travelling with the material: cut now."),
            output("Return", BOOL, "Braking and returning."),
            *ERRORS,
        ),
        moves="SlaveAxis",
    ),
)
