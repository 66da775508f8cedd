"""The rotary cut and flying shear instructions."""

from builder.controller.error_ids import ErrorId
from builder.controller.instructions.cutting import EARLY_START, GROUP_IDS
from builder.controller.instructions.pins import POSITIVE
from builder.controller.states import AxisState, Command
from builder.errors import sentence
from builder.motion import cutting
from builder.sim.axes.cutting import Carriage, Knife, ShearSettings, Zone
from builder.sim.axes.jobs import Job, Outcome, require
from builder.sim.blocks.life_cycle import EdgeBlock

_CUT_PINS = (
    "RotaryAxisRadius",
    "RotaryAxisKnifeNum",
    "FeedAxisRadius",
    "CutLength",
    "SyncStartPos",
    "SyncStopPos",
)
_SHEAR_PINS = (
    *("MasterRadius", "SlaveRadius", "CutLength", "MasterStartPosition", "MasterSyncPosition"),
    *("SlaveSyncPosition", "SlaveEndPosition", "SlaveWaitPosition"),
)


class RotaryCutInit(EdgeBlock, instruction="APF_RotaryCut_Init"):
    def start(self) -> None:
        cut = cutting.RotaryCut(*(self[pin] for pin in _CUT_PINS))
        require(cut.is_valid() and self["RotCutID"] in GROUP_IDS, ErrorId.BAD_ROTARY_CUT)
        self.context.rotary_cuts[self["RotCutID"]] = cut


class RotaryCutIn(EdgeBlock, instruction="APF_RotaryCut_In"):
    waits_in = AxisState.ROTARY

    def start(self) -> Job:
        knife, feed = self.axis(Command.START_CUTTING, "RotaryAxis"), self.axis(pin="FeedAxis")
        group, groups = self["RotCutID"], self.context.rotary_cuts
        require(group in GROUP_IDS, ErrorId.BAD_ROTARY_CUT)
        require(group in groups, ErrorId.CUT_NOT_INITIALISED)
        return knife.start(Knife(knife, feed, group, groups))


class RotaryCutOut(EdgeBlock, instruction="APF_RotaryCut_Out"):
    def start(self) -> Job:
        knife = self.axis(Command.ROTARY_OUT, "RotaryAxis")
        assert isinstance(knife.motion, Knife)
        require(knife.motion.group == self["RotCutID"], ErrorId.BAD_ROTARY_CUT)
        return knife.motion.leave(knife)


class FlyingShearInit(EdgeBlock, instruction="APF_FlyingShear_Init"):
    def start(self) -> None:
        shear = cutting.FlyingShear(*(self[pin] for pin in _SHEAR_PINS))
        approach = self["SlaveVelocity"], self["SlaveAcceleration"], self["SlaveDeceleration"]
        valid = shear.is_valid() and all(map(POSITIVE.holds, approach)) and self["FlyingShearID"] in GROUP_IDS
        require(valid, ErrorId.BAD_FLYING_SHEAR)
        self.context.flying_shears[self["FlyingShearID"]] = ShearSettings(shear, *approach)


class FlyingShear(EdgeBlock, instruction="APF_FlyingShear"):
    trigger, waits_in = "Enable", AxisState.FLY_SHEAR
    _has_waited = False

    def start(self) -> Job:
        carriage, feed = self.axis(Command.START_CUTTING, "SlaveAxis"), self.axis(pin="MasterAxis")
        group, groups = self["FlyingShearID"], self.context.flying_shears
        require(group in groups, ErrorId.BAD_FLYING_SHEAR)
        self._has_waited = False
        return carriage.start(Carriage(carriage, feed, group, groups))

    def show(self, on: bool, outcome: Outcome | None) -> None:
        zone = None
        if outcome is Outcome.RUNNING and isinstance(self.job, Carriage):
            self.job.start_is_on, zone = bool(self["Start"]), self.job.zone
            if zone is not Zone.APPROACH and not self._has_waited:
                self._has_waited = True
                if self["Start"]:
                    self.context.report(f"{sentence(self.title)}: Start was on before Wait. {EARLY_START}")
        self["Ready"] = self["Wait"] = zone is Zone.WAIT
        self["InSync"], self["Return"] = zone is Zone.SYNC, zone is Zone.RETURN
