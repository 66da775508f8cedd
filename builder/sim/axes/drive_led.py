"""Homing and torque mode: the drive leads, and the commanded position follows the actual one."""

from builder.controller.datatypes import wrap32
from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.fieldbus import cia402
from builder.fieldbus.cia402 import Mode
from builder.motion.ramps import Sample
from builder.sim.axes.axis import Axis
from builder.sim.axes.jobs import Outcome
from builder.sim.axes.motion import Motion
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.sdo_client import Transfer

_HOME_FOUND = cia402.TARGET_REACHED_BIT | cia402.MODE_ACTIVE_BIT
_RESULT_BITS = _HOME_FOUND | cia402.HOMING_ERROR_BIT


class DriveLed(Motion):
    led_by_drive = True

    def __init__(self, drive: RemoteDrive) -> None:
        self.drive = drive
        self._leaving = self._returning = False
        self._verdict, self._cycles = ErrorId.NONE, 0

    @property
    def _home_found(self) -> bool:
        return self.drive.mode is Mode.HOMING and self.drive.statusword & _RESULT_BITS == _HOME_FOUND

    def leave(self, verdict: ErrorId = ErrorId.NONE) -> None:
        """Has the drive halt, then takes it back to following."""
        self._leaving, self._verdict, self._cycles = True, verdict, 0
        self.drive.halted = True

    def sample(self, axis: Axis) -> Sample:
        drive = self.drive
        if self._home_found:  # also when a stop has come in the very same cycle
            drive.pulses = wrap32(drive.pulses)
            axis.set_origin(axis.actual)
        self._cycles += drive.mode is not None or self._leaving
        settled = self._cycles > drive.answer_cycles  # before that, the statusword tells of what was earlier
        if not self._leaving:
            if drive.mode_refused:
                self.leave(ErrorId.DRIVE_FAULT)
            elif settled:
                self._lead()
        elif not self._returning:
            # While halted, bit 10 says that the motor has come to rest. A drive that has refused has not
            # moved.
            if drive.mode_refused or (settled and drive.statusword & cia402.TARGET_REACHED_BIT):
                drive.change_mode(drive.following_mode)
                self._returning = True
        elif drive.mode is drive.following_mode:
            self.over = True
            self._end(Outcome.FAILED if self._verdict else Outcome.DONE, self._verdict)
        return axis.actual, (axis.actual - axis.position) / axis.cycle_seconds, 0.0

    def _lead(self) -> None:
        pass


class Halt(DriveLed):
    state = AxisState.STOPPING

    def __init__(self, drive: RemoteDrive) -> None:
        super().__init__(drive)
        self.leave()


class Homing(DriveLed):
    state = AxisState.HOMING

    def __init__(self, drive: RemoteDrive, offset_pulses: int) -> None:
        super().__init__(drive)
        drive.change_mode(Mode.HOMING, (cia402.HOME_OFFSET, offset_pulses))

    def _lead(self) -> None:
        if self.drive.mode is Mode.HOMING and self.drive.statusword & cia402.HOMING_ERROR_BIT:
            self.leave(ErrorId.DRIVE_FAULT)
        elif self._home_found:
            self.leave()


class Torque(DriveLed):
    state = AxisState.CONTINUOUS
    exclusive = True

    def __init__(self, drive: RemoteDrive, permille: int) -> None:
        super().__init__(drive)
        self.permille = self._sent = permille
        self._transfer: Transfer | None = None
        drive.change_mode(Mode.TORQUE, (cia402.TARGET_TORQUE, permille))

    def _lead(self) -> None:
        if self.permille != self._sent and (self._transfer is None or self._transfer.ended):
            self._sent = self.permille
            self._transfer = self.drive.sdo.submit(Transfer.write(cia402.TARGET_TORQUE, self.permille))
