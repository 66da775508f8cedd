"""Homing and torque mode: the drive leads, and the commanded position follows the actual one."""

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.fieldbus import cia402
from builder.fieldbus.cia301 import describe_abort
from builder.fieldbus.cia402 import Mode
from builder.motion.ramps import Sample
from builder.sim.axes.axis import Axis
from builder.sim.axes.handback import SURE_MS, Handback
from builder.sim.axes.motion import Motion
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.remote_node import WAIT_MS
from builder.sim.can.sdo_client import Transfer

_HOME_FOUND = cia402.TARGET_REACHED_BIT | cia402.MODE_ACTIVE_BIT
_HOMING_ENDED = cia402.MODE_ACTIVE_BIT | cia402.HOMING_ERROR_BIT
_RESULT_BITS = _HOME_FOUND | cia402.HOMING_ERROR_BIT


class DriveLed(Motion):
    led_by_drive = True

    def __init__(self, drive: RemoteDrive) -> None:
        self.drive = drive
        self.handback: Handback | None = None
        self.start_was_taken = True  # also while none has been given
        self._verdict = ErrorId.NONE
        self._led_ms = 0.0
        self._bits_seen = 0

    def leave(self, verdict: ErrorId = ErrorId.NONE) -> Handback:
        self._verdict, self.handback = verdict, self.handback or Handback(self.drive)
        return self.handback

    def sample(self, axis: Axis) -> Sample:
        drive, cycle_ms = self.drive, 1000 * axis.cycle_seconds
        position = axis.follow_motor(drive)
        if self.handback is None and drive.mode_refusal:
            self._give_up(f"the drive refuses the mode: {drive.mode_refusal}.")
        elif self.handback is None and drive.mode is not None:
            self._watch_start()
            self._led_ms += cycle_ms
            self._lead(axis)
        if self.handback and self.handback.advance(cycle_ms, start_was_taken=self.start_was_taken):
            self.over = True
            self.fail(self._verdict) if self._verdict else self.finish()
        return position, axis.drift, 0.0

    def _watch_start(self) -> None:
        """Until the drive has acted on the start, its statusword tells of what was earlier."""
        status = self.drive.statusword
        if not self._led_ms:
            self.start_was_taken = False
        self.start_was_taken |= bool(self._bits_seen & ~status & _RESULT_BITS)
        self._bits_seen |= status

    def _give_up(self, cause: str) -> None:
        self.drive.tell(cause)
        self.leave(ErrorId.DRIVE_FAULT)

    def _lead(self, axis: Axis) -> None:
        pass


class Halt(DriveLed):
    state = AxisState.STOPPING

    def __init__(self, axis: Axis, led: DriveLed, deceleration: float | None = None) -> None:
        super().__init__(led.drive)
        self.start_was_taken, self.handback = led.start_was_taken, led.handback
        self.leave().brake_at(axis, deceleration)


class Homing(DriveLed):
    state = AxisState.HOMING

    def __init__(self, drive: RemoteDrive, offset_pulses: int) -> None:
        super().__init__(drive)
        self._shows_old_result: bool | None = None
        self._place, self._moved_ms = drive.count.pulses, 0.0
        drive.homing_ramp.remember()
        drive.change_mode(Mode.HOMING, (cia402.HOME_OFFSET, offset_pulses))

    def _lead(self, axis: Axis) -> None:
        drive, status = self.drive, self.drive.statusword
        if self._shows_old_result is None:
            self._shows_old_result = bool(status & _HOMING_ENDED)
        if self._shows_old_result:  # a homing with no travel may end before the old result has ever gone
            self.start_was_taken |= drive.homes_on_the_spot and self._led_ms > SURE_MS
        else:
            self.start_was_taken |= bool(status & _HOMING_ENDED)
        if abs(drive.count.pulses - self._place) > axis.setup.window_pulses:
            self._place, self._moved_ms = drive.count.pulses, self._led_ms
        if self.start_was_taken and status & cia402.HOMING_ERROR_BIT:
            self._give_up("the drive reports that homing has failed. Check the homing mode and the switches.")
        elif self.start_was_taken and status & _RESULT_BITS == _HOME_FOUND:
            self.leave()
        elif self._led_ms - self._moved_ms > WAIT_MS:
            self._give_up(f"the motor has stood for {WAIT_MS / 1000:g} s, and homing has not ended.")


class Torque(DriveLed):
    state = AxisState.CONTINUOUS
    exclusive = True

    def __init__(self, drive: RemoteDrive, permille: int) -> None:
        super().__init__(drive)
        self.permille = self._sent = permille
        self._transfer: Transfer | None = None
        drive.change_mode(Mode.TORQUE, (cia402.TARGET_TORQUE, permille))

    @property
    def pushing(self) -> bool:
        return self.drive.mode is Mode.TORQUE and self.handback is None

    def release(self, axis: Axis) -> None:
        """The manual has the axis in StandStill at once, though the drive must still brake."""
        self.leave()
        self.yields, axis.state = True, AxisState.STAND_STILL

    def _lead(self, axis: Axis) -> None:
        if self._transfer and self._transfer.abort:
            self._give_up(f"the torque {self._sent} cannot be set: {describe_abort(self._transfer.abort)}.")
        elif self.permille != self._sent and (self._transfer is None or self._transfer.ended):
            self._sent = self.permille
            self._transfer = self.drive.sdo.submit(Transfer.write(cia402.TARGET_TORQUE, self.permille))


def stop_unasked(axis: Axis) -> None:
    """For a stop of the programs, or from the axis test. An external master counts on."""
    axis.drop_waiting(ErrorId.INTERRUPTED)
    if isinstance(axis.motion, DriveLed):
        axis.start(Halt(axis, axis.motion))
    elif axis.state is AxisState.DISABLE:
        axis.switch_off()  # it may be on its way to being enabled
    elif axis.powered and axis.state is not AxisState.STAND_STILL:
        axis.brake(AxisState.STOPPING, ErrorId.INTERRUPTED)
