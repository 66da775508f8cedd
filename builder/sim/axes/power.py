"""Enabling, disabling and resetting a drive."""

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.sim.axes.axis import Axis
from builder.sim.axes.jobs import Job, require
from builder.sim.can.remote_drive import RemoteDrive

_RESET_CYCLES = 10


class PowerOn(Job):
    def __init__(self, axis: Axis, drive: RemoteDrive) -> None:
        self._axis, self._drive = axis, drive
        drive.wants_enabled = True

    def poll(self) -> None:
        drive = self._drive
        if drive.faulted or drive.missing:
            drive.wants_enabled = False
            self.fail(ErrorId.DRIVE_FAULT)
        elif not drive.wants_enabled:
            self.interrupt()
        elif drive.enabled:
            if self._axis.state is AxisState.DISABLE:
                self._axis.state = AxisState.STAND_STILL
            self.finish()


class Reset(Job):
    def __init__(self, axis: Axis, drive: RemoteDrive) -> None:
        self._axis, self._drive = axis, drive
        self._cycles = 0

    def poll(self) -> None:
        axis, drive = self._axis, self._drive
        if axis.state is not AxisState.ERROR_STOP:
            self.finish()  # another MC_Reset was quicker
            return
        if axis.motion:
            return  # still braking at a software limit
        self._cycles += 1
        drive.wants_enabled = False
        drive.wants_fault_reset = drive.faulted and self._cycles <= _RESET_CYCLES
        require(drive.online, ErrorId.DRIVE_FAULT)
        require(self._cycles <= _RESET_CYCLES, ErrorId.ALARM_REMAINS)
        if not drive.faulted and not drive.enabled:
            axis.state = AxisState.DISABLE
            self.finish()
