"""What the blocks of a running project share."""

from builder.controller.devices import MAX_AXES, MAX_AXIS_NUMBER
from builder.controller.error_ids import ErrorId
from builder.fieldbus.cia301 import Link
from builder.gcode.words import bare
from builder.motion.cutting import RotaryCut
from builder.project.binding import Binding
from builder.project.cams.compiling import compile_cams
from builder.sim.axes.axis import Axis
from builder.sim.axes.cam import CamMode, CamTable
from builder.sim.axes.cutting import ShearSettings
from builder.sim.axes.jobs import require
from builder.sim.axes.nc import Group
from builder.sim.axes.registers import AxisRegisters
from builder.sim.axes.setup import AxisSetup, Mechanism
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.events import Report
from builder.sim.memory import Memory
from builder.sim.row_buffer import RowBuffer


class Context:
    def __init__(
        self, binding: Binding, memory: Memory, mechanisms: dict[int, Mechanism], report: Report
    ) -> None:
        self.binding, self.memory, self.report = binding, memory, report
        project = binding.project
        self.cycle_ms = project.controller.sync_cycle_ms
        self.time_ms = 0
        self.axes: dict[int, Axis] = {}
        self.axis_registers: list[AxisRegisters] = []
        self.mechanisms = mechanisms  # for the next power-on
        self.cam_modes: dict[tuple[int, int], CamMode] = {}  # by slave and cam
        self.rotary_cuts: dict[int, RotaryCut] = {}
        self.flying_shears: dict[int, ShearSettings] = {}
        self.groups: dict[int, Group] = {}
        self.row_buffer = RowBuffer()
        self.nc_programs = {
            nc.id: [row for row in map(bare, nc.text.split("\n")) if row] for nc in project.nc
        }
        self.cams: dict[int, CamTable] = {}
        first_point = 0
        for number, points in compile_cams(project).items():
            self.cams[number] = CamTable(number, memory, first_point, points)
            first_point += len(points)

    def add_axis(self, number: int, setup: AxisSetup, drive: RemoteDrive | None = None) -> Axis:
        require(1 <= number <= MAX_AXIS_NUMBER, ErrorId.AXIS_NUMBER)
        require(number not in self.axes)
        axis = self.axes[number] = Axis(number, setup, self.cycle_ms / 1000, drive)
        if number <= MAX_AXES:
            self.axis_registers.append(AxisRegisters(axis, self.memory))
        return axis

    def axis(self, number: int) -> Axis:
        require(1 <= number <= MAX_AXIS_NUMBER, ErrorId.AXIS_NUMBER)
        require(number in self.axes, ErrorId.NOT_CONFIGURED)
        axis = self.axes[number]
        require(axis.drive is None or axis.drive.link is not Link.GIVEN_UP, ErrorId.NOT_CONFIGURED)
        return axis
