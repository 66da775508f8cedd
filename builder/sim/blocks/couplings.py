"""The instructions for gears, cams and position capture."""

import math

from builder.controller import registers
from builder.controller.datatypes import DataType, to_single
from builder.controller.devices import Device
from builder.controller.instructions.multi_axis import CAM_SWITCHES
from builder.controller.states import AxisState, Command
from builder.fieldbus.asda import CaptureSource
from builder.motion.ramps import Ramp
from builder.sim.axes.cam import Cam, CamMode, CamPlacement, CamTable
from builder.sim.axes.capture import Capture, DriveCapture, InputCapture
from builder.sim.axes.coupling import Gear, Phased
from builder.sim.axes.jobs import Job, Outcome, require
from builder.sim.axes.motion import Ramping
from builder.sim.blocks.life_cycle import Block, EdgeBlock
from builder.sim.memory import Cell

_RESTING_PULSES_PER_SECOND = 1e-3  # a cam's dwell need not compute to exactly 0
_HAIR = 1e-9  # of a cam cycle


def _cam_table(block: Block) -> CamTable:
    require(block["CamTableID"] in block.context.cams)
    return block.context.cams[block["CamTableID"]]


class GearIn(EdgeBlock, instruction="MC_GearIn"):
    success, waits_in = "InGear", AxisState.GEARING

    def start(self) -> Job:
        slave, master = self.axis(Command.COUPLE), self.axis(pin="Master")
        ratio = self["RatioNumerator"] / self["RatioDenominator"]
        return slave.start(Gear(slave, master, ratio, Ramp(self["Acceleration"], self["Deceleration"])))


class _Uncouple(EdgeBlock):
    command: Command

    def start(self) -> None:
        slave = self.axis(self.command)
        if abs(slave.velocity) * slave.pulses_per_unit < _RESTING_PULSES_PER_SECOND:
            slave.stand_still()
        else:
            profile = slave.profile(slave.setup.max_acceleration, slave.setup.max_deceleration)
            slave.start(Ramping(slave, profile, AxisState.CONTINUOUS))


class GearOut(_Uncouple, instruction="MC_GearOut"):
    command = Command.GEAR_OUT


class CamOut(_Uncouple, instruction="MC_CamOut"):
    command = Command.CAM_OUT


class Phasing(EdgeBlock, instruction="MC_Phasing"):
    def start(self) -> Job:
        slave, master = self.axis(Command.PHASE, "Slave"), self.axis(pin="Master")
        coupling, setup = slave.motion, master.setup
        assert isinstance(coupling, Phased)
        require(coupling.master is master and setup.mechanism.modulo > 0)
        shift = self["PhaseShift"] * setup.units_per_motor_turn / setup.mechanism.modulo
        ramp = slave.setup.ramp(self["Acceleration"], self["Deceleration"])
        return coupling.shift_to(slave, shift, self["Velocity"], ramp)


class CamTableSelect(EdgeBlock, instruction="MC_CamTableSelect"):
    def start(self) -> None:
        slave, master = self.axis(), self.axis(pin="Master")
        require(slave is not master and _cam_table(self))
        mode = CamMode(*(bool(self[pin]) for pin in ("Periodic", "MasterAbsolute", "SlaveAbsolute")))
        self.context.cam_modes[slave.number, self["CamTableID"]] = mode


class CamIn(EdgeBlock, instruction="MC_CamIn"):
    success, waits_in = "InSync", AxisState.CAMING

    def start(self) -> Job:
        slave, master = self.axis(Command.COUPLE), self.axis(pin="Master")
        selection = (slave.number, self["CamTableID"])
        require(selection in self.context.cam_modes)
        mode = self.context.cam_modes[selection]
        offsets = self["MasterOffset"] * mode.master_absolute, self["SlaveOffset"] * mode.slave_absolute
        require(min(offsets) >= 0)
        placement = CamPlacement(*offsets, self["MasterScaling"], self["SlaveScaling"], self["StartMode"])
        return slave.start(Cam(slave, master, _cam_table(self), mode, placement))

    def show(self, on: bool, outcome: Outcome | None) -> None:
        self["EndOfProfile"] = on and isinstance(self.job, Cam) and self.job.at_end


class CamSet(EdgeBlock, instruction="DMC_CamSet"):
    def start(self) -> None:
        table = _cam_table(self)
        if self["ActiveNewCam"]:
            table.take_registers()


class CamSwitch(Block, instruction="DMC_CamSwitch"):
    _cam: Cam | None = None
    _progress = 0.0

    def scan(self) -> None:
        cam = self._running_cam() if self["Enable"] else None
        before = self._progress
        if cam and cam is not self._cam:  # the place where it starts counts as reached
            before = (cam.first_progress if cam.samples <= 1 else cam.progress) - _HAIR
        self._cam, self._progress = cam, cam.progress if cam else 0.0
        if cam and not cam.periodic:  # its end is not the start of another cycle
            self._progress = min(self._progress, 1 - _HAIR)
        for number in CAM_SWITCHES:
            share = self[f"Percent{number}"] / 100
            passed = before < self._progress and 0 <= share < 1
            self[f"Output{number}"] = passed and math.floor(self._progress - share) > math.floor(
                before - share
            )

    def _running_cam(self) -> Cam | None:
        table = self.context.cams.get(self["CamTableID"])
        motions = (axis.motion for axis in self.context.axes.values() if axis.state is AxisState.CAM_IN)
        return next((motion for motion in motions if isinstance(motion, Cam) and motion.table is table), None)


_DRIVE_SOURCES = {1: CaptureSource.MOTOR, 2: CaptureSource.CN1, 3: CaptureSource.CN5}


class CapturePosition(EdgeBlock, instruction="DMC_CapturePosition"):
    def start(self) -> Job:
        axis, mode, mask = self.axis(), self["Mode"], self["Mask"]
        window = (self["FirstPos"], self["LastPos"]) if self["WindowOnly"] else None
        require(window is None or window[0] <= window[1])
        capture: Capture
        if mode in _DRIVE_SOURCES:
            register = self._register(registers.CAPTURED_MOTOR_PULSES) if mode == 1 else None
            capture = DriveCapture(axis, window, mask, register).watch(
                self.drive_of(axis), _DRIVE_SOURCES[mode]
            )
        else:
            trigger = self.pins.device("TriggerInput")
            require(trigger)
            shown = mode == 10 and trigger == Device("I", 0)
            register = self._register(registers.CAPTURED_ENCODER_PULSES) if shown else None
            encoder = self._register(registers.ENCODER_PULSES) if mode else None
            capture = InputCapture(axis, window, mask, register).watch(
                self.inputs["TriggerInput"], mode != 11, encoder
            )
        if axis.capture:
            axis.capture.interrupt()
        axis.capture = capture
        return capture

    def _register(self, number: int) -> Cell:
        return self.context.memory.registers.cell(number, DataType.DINT)

    def show(self, on: bool, outcome: Outcome | None) -> None:
        self["Busy"] = on and outcome is Outcome.RUNNING
        if outcome is Outcome.RUNNING and not on:
            self.job = None
        elif outcome is Outcome.DONE and isinstance(self.job, Capture):
            self["Position"] = to_single(self.job.position)
