"""The axis states and which command each one accepts (manual 4.2)."""

from enum import Enum, IntEnum

from builder.controller.error_ids import ErrorId


class AxisState(IntEnum):
    DISABLE = 0
    STAND_STILL = 1
    ERROR_STOP = 2
    STOPPING = 3
    HOMING = 4
    DISCRETE = 5
    CONTINUOUS = 6
    CAM_IN = 7
    GEAR_IN = 8
    CNC = 9
    ROTARY = 10
    GEARING = 11
    CAMING = 12
    FLY_SHEAR = 13

    @property
    def label(self) -> str:
        return "CNC" if self is AxisState.CNC else self.name.title().replace("_", "")


class Command(Enum):
    POWER = "MC_Power"
    RESET = "MC_Reset"
    MOVE = "absolute, relative, additive and velocity moves"
    SUPERIMPOSE = "MC_MoveSuperImposed"
    STOP = "MC_Stop"
    HOME = "MC_PassiveHome"
    TORQUE = "DMC_SetTorque"
    COUPLE = "MC_GearIn, MC_CamIn"
    PHASE = "MC_Phasing"
    GEAR_OUT = "MC_GearOut"
    CAM_OUT = "MC_CamOut"
    START_CUTTING = "APF_RotaryCut_In, APF_FlyingShear"
    ROTARY_OUT = "APF_RotaryCut_Out"
    PATH = "DMC_NC and the DNC blocks"


_S = AxisState
SYNCHRONIZED = frozenset({_S.CAM_IN, _S.GEAR_IN, _S.GEARING, _S.CAMING, _S.ROTARY, _S.FLY_SHEAR})
_FREE = {_S.STAND_STILL, _S.DISCRETE, _S.CONTINUOUS}
_COUPLED = {_S.CAM_IN, _S.CAMING, _S.GEAR_IN, _S.GEARING}

ACCEPTED_IN: dict[Command, set[AxisState]] = {
    Command.POWER: {_S.DISABLE, _S.STAND_STILL},
    Command.RESET: {_S.ERROR_STOP},
    Command.MOVE: _FREE | _COUPLED,
    Command.SUPERIMPOSE: _FREE | {_S.GEARING, _S.GEAR_IN},
    Command.STOP: _FREE | _COUPLED | {_S.STOPPING, _S.HOMING, _S.ROTARY},
    Command.HOME: {_S.STAND_STILL},
    Command.TORQUE: {_S.STAND_STILL},
    Command.COUPLE: _FREE | _COUPLED,
    Command.PHASE: {_S.GEAR_IN, _S.CAM_IN},
    Command.GEAR_OUT: {_S.GEARING, _S.GEAR_IN},
    Command.CAM_OUT: {_S.CAMING, _S.CAM_IN},
    Command.START_CUTTING: {_S.STAND_STILL},
    Command.ROTARY_OUT: {_S.ROTARY},
    Command.PATH: {_S.STAND_STILL},
}


def refusal(command: Command, state: AxisState) -> ErrorId:
    """Why the state refuses the command; NONE if it accepts it."""
    if state in ACCEPTED_IN[command]:
        return ErrorId.NONE
    if state is AxisState.DISABLE and command is not Command.RESET:
        return ErrorId.NOT_POWERED
    return ErrorId.TORQUE_REFUSED if command is Command.TORQUE else ErrorId.WRONG_STATE
