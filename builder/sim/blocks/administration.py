"""The instructions that enable, reset, read and set up an axis."""

from builder.controller.datatypes import DataType, to_single
from builder.controller.error_ids import ErrorId
from builder.controller.registers import ENCODER_PULSES
from builder.controller.states import SYNCHRONIZED, AxisState, Command
from builder.fieldbus.cia301 import SdoAbort
from builder.sim.axes import power
from builder.sim.axes.axis import Axis
from builder.sim.axes.external import Counting
from builder.sim.axes.jobs import Job, Outcome, require
from builder.sim.axes.setup import AxisSetup, Mechanism
from builder.sim.blocks.life_cycle import Block, EdgeBlock, LevelBlock
from builder.sim.can.sdo_client import Transfer

ALARM_FLAG, OFFLINE_FLAG = 0x1000, 0x2000
_DONE = Outcome.DONE  # an enum is slow to look its members up
_STATE_PINS = {
    AxisState.ERROR_STOP: "ErrorStop",
    AxisState.STOPPING: "Stopping",
    AxisState.STAND_STILL: "StandStill",
    AxisState.DISCRETE: "DiscreteMotion",
    AxisState.CONTINUOUS: "ContinuousMotion",
    AxisState.HOMING: "Homing",
    **dict.fromkeys(SYNCHRONIZED, "SynchronizeMotion"),
}


class Power(EdgeBlock, instruction="MC_Power"):
    trigger, success = "Enable", "Status"
    _axis: Axis | None = None

    def start(self) -> Job | None:
        axis = self._axis = self.axis(Command.POWER)
        if axis.drive is None:
            return None
        if self["AxisStart"]:
            return power.PowerOn(axis, axis.drive)
        axis.switch_off()
        return None

    def show(self, on: bool, outcome: Outcome | None) -> None:
        self.outputs["Status"].set(on and outcome is _DONE and self._axis is not None and self._axis.powered)


class Reset(EdgeBlock, instruction="MC_Reset"):
    def start(self) -> Job:
        axis = self.axis(Command.RESET)
        return power.Reset(axis, self.drive_of(axis))


class ReadStatus(LevelBlock, instruction="MC_ReadStatus"):
    def work(self) -> None:
        if pin := _STATE_PINS.get(self.axis().state):
            self[pin] = True


class ReadActualPosition(LevelBlock, instruction="MC_ReadActualPosition"):
    def work(self) -> None:
        axis = self.axis()
        self["Position"] = to_single(axis.setup.as_shown(axis.actual))


class ReadAxisError(LevelBlock, instruction="MC_ReadAxisError"):
    def work(self) -> None:
        drive = self.axis().drive
        if drive and drive.missing:
            self["ErrorID"] = OFFLINE_FLAG
        elif drive and drive.alarm:
            self["ErrorID"] = ALARM_FLAG | drive.alarm & 0xFFF


class _ParameterJob(Job):
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer

    def poll(self) -> None:
        require(self.transfer.abort != SdoAbort.TIMEOUT, ErrorId.SDO_TIMEOUT)
        require(not self.transfer.abort, ErrorId.SDO_REFUSED)
        if self.transfer.ended:
            self.finish()


class _ParameterBlock(EdgeBlock):
    def transfer(self, size: int = 0) -> Job:
        drive = self.drive_of(self.axis())
        require(self["SubIndex"] <= 0xFF)
        data = self["Value"].to_bytes(4, "little")[:size] if size else b""
        return _ParameterJob(drive.sdo.submit(Transfer(self["Index"], self["SubIndex"], data)))


class ReadParameter(_ParameterBlock, instruction="DMC_ReadParameter"):
    def start(self) -> Job:
        return self.transfer()

    def show(self, on: bool, outcome: Outcome | None) -> None:
        if outcome is Outcome.DONE and isinstance(self.job, _ParameterJob):
            self["DataType"], self["Value"] = len(self.job.transfer.data), self.job.transfer.value


class WriteParameter(_ParameterBlock, instruction="DMC_WriteParameter"):
    def start(self) -> Job:
        return self.transfer(self["DataType"])


def _mechanism(block: Block, *pins: str) -> Mechanism:
    """From the pins that hold the gearbox's input turns, its output turns and the lead."""
    block.check_inputs()
    rotary = block["AxisType"] == 0
    require(block["Modulo"] > 0 or not rotary)
    input_turns, output_turns, lead = (block[pin] for pin in pins)
    return Mechanism(input_turns, output_turns, lead, rotary, block["Modulo"])


class ChangeMechanism(LevelBlock, instruction="DMC_ChangeMechanismGearRatio"):
    _stored: tuple[int, Mechanism | None] | None = None

    def work(self) -> None:
        axis = self.context.axis(self["Axis"])
        self.drive_of(axis)
        wanted = (
            _mechanism(self, "InputRotation", "OutputRotation", "UnitsPerRotation")
            if self["Active"]
            else None
        )
        if self._stored != (axis.number, wanted):
            resting = (AxisState.DISABLE, AxisState.STAND_STILL)
            require(all(other.state in resting for other in self.context.axes.values()), ErrorId.WRONG_STATE)
            self._stored = (axis.number, wanted)
            self.context.mechanisms.pop(axis.number, None)
            if wanted:
                self.context.mechanisms[axis.number] = wanted

    def rest(self) -> None:
        self._stored = None


class DisableAxis(EdgeBlock, instruction="DMC_DisableAxis"):
    def start(self) -> None:
        known = self.context.axes.get(self["Axis"])  # `axis` would refuse one that is disabled already
        drive = self.drive_of(known or self.axis())
        require(not drive.online, ErrorId.AXIS_CONNECTED)
        drive.give_up()


class PositionLag(LevelBlock, instruction="DMC_PositionLag"):
    success = "Busy"
    _since_ms: int | None = None

    def work(self) -> None:
        axis, now = self.axis(), self.context.time_ms
        if axis.powered and abs(axis.position - axis.actual) > self["Lag"]:
            self._since_ms = now if self._since_ms is None else self._since_ms
            self["OutOfRange"] = now - self._since_ms >= round(1000 * self["HoldTime"])
        else:
            self._since_ms = None

    def rest(self) -> None:
        self._since_ms = None


class VirtualAxis(EdgeBlock, instruction="DMC_VirtualAxis"):
    def start(self) -> None:
        mechanism = _mechanism(self, "InputOfGear", "OutputOfGear", "Units")
        maxima = self["MaxVelocity"], self["MaxAcceleration"], self["MaxDeceleration"]
        self.context.add_axis(self["Axis"], AxisSetup(self["UserUnitTurn"], mechanism, *maxima))


class ExternalMaster(EdgeBlock, instruction="DMC_ExternalMaster"):
    def start(self) -> None:
        mechanism = _mechanism(self, "InputOfGear", "OutputOfGear", "Units")
        axis = self.context.add_axis(self["Axis"], AxisSetup(self["UserUnitTurn"], mechanism))
        encoder = self.context.memory.registers.cell(ENCODER_PULSES, DataType.DINT)
        axis.start(Counting(axis, encoder if self["ExternalEncoder"] else self.inputs["Source"]))
