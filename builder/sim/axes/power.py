"""Enabling, disabling and resetting a drive."""

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.sim.axes.axis import Axis
from builder.sim.axes.jobs import Job, require
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.remote_node import WAIT_MS


class PowerOn(Job):
    """Done when the drive takes set-points, so that no move can start without it."""

    def __init__(self, axis: Axis, drive: RemoteDrive) -> None:
        self._axis, self._drive = axis, drive
        drive.switch_on()

    def poll(self) -> None:
        drive = self._drive
        if drive.faulted or drive.missing or drive.failed:
            drive.switch_off()
            self.fail(ErrorId.DRIVE_FAULT)
        elif not drive.wants_enabled:
            self.interrupt()
        elif drive.following:
            if self._axis.state is AxisState.DISABLE:
                self._axis.state = AxisState.STAND_STILL
            self.finish()


class Reset(Job):
    def __init__(self, axis: Axis, drive: RemoteDrive) -> None:
        self._axis, self._drive = axis, drive
        self._since_ms: int | None = None

    def poll(self) -> None:
        axis, drive = self._axis, self._drive
        if axis.state is not AxisState.ERROR_STOP:
            self.finish()  # another MC_Reset was quicker
            return
        if axis.motion:
            return  # still braking
        require(drive.online, ErrorId.DRIVE_FAULT)
        if self._since_ms is None:
            self._since_ms = axis.time_ms
            drive.reset_fault()
        if drive.faulted or drive.energised:
            waits = drive.resetting if drive.faulted else axis.time_ms - self._since_ms <= WAIT_MS
            require(waits, ErrorId.ALARM_REMAINS)
        else:
            axis.state = AxisState.DISABLE
            self.finish()
