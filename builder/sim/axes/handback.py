"""Halts a drive that has been leading, and takes it back to following our set-points."""

import math

from builder.fieldbus import cia402
from builder.fieldbus.cia402 import Mode
from builder.sim.axes.axis import Axis
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.remote_node import WAIT_MS
from builder.sim.can.sdo_client import Transfer

SURE_MS = 500  # after so long without a sign, a drive is taken to have obeyed
_RAMP_MS = 100  # the longest that a halt waits for its ramp to be written


class Handback:
    def __init__(self, drive: RemoteDrive) -> None:
        self._drive = drive
        self._returning = False
        self._ramp: Transfer | None = None
        self._slowest = math.inf
        self._ramp_ms = self._rest_ms = self._no_slower_ms = 0.0

    def brake_at(self, axis: Axis, deceleration: float | None) -> None:
        """With None, on the drive's own ramp."""
        drive = self._drive
        if deceleration is None:
            drive.homing_ramp.restore()
        elif drive.mode is Mode.HOMING:
            self._ramp = drive.homing_ramp.borrow(deceleration / axis.setup.units_per_motor_turn)
            self._no_slower_ms = -1000 * abs(axis.velocity) / deceleration
            if self._ramp is None:
                self._tell_of_own_ramp()

    def advance(self, cycle_ms: float, *, start_was_taken: bool) -> bool:
        """Whether it is over."""
        drive = self._drive
        if self._returning:
            if drive.mode_refusal:
                drive.fail(f"it cannot return to {drive.following_mode.label} mode: {drive.mode_refusal}")
            return drive.following or drive.faulted  # with D6532 at 0, an alarm ends nothing else
        if self._waits_for_ramp(cycle_ms):
            return False
        drive.halted = True
        # A mode that is on its way is let arrive, or it could come after the one that is wanted.
        if drive.mode_refusal or (drive.mode is not None and self._has_halted(cycle_ms, start_was_taken)):
            drive.homing_ramp.restore()
            drive.change_mode(drive.following_mode)
            self._returning = True
        return False

    def _waits_for_ramp(self, cycle_ms: float) -> bool:
        if self._ramp and self._ramp.ended:
            if self._ramp.abort:
                self._tell_of_own_ramp()
            self._ramp = None
        self._ramp_ms += cycle_ms
        return self._ramp is not None and self._ramp_ms <= _RAMP_MS

    def _has_halted(self, cycle_ms: float, start_was_taken: bool) -> bool:
        """Bit 10 says so, but it is also on before a start, and when a torque has been reached."""
        drive = self._drive
        self._rest_ms = self._rest_ms + cycle_ms if drive.resting else 0
        self._no_slower_ms += cycle_ms
        if abs(drive.count.step) < self._slowest:
            self._slowest, self._no_slower_ms = abs(drive.count.step), min(self._no_slower_ms, 0)
        if self._no_slower_ms > WAIT_MS:
            drive.fail(f"the motor has not slowed down for {WAIT_MS / 1000:g} s, though it was told to halt")
            return False
        shown = start_was_taken and drive.resting and drive.statusword & cia402.TARGET_REACHED_BIT
        return bool(shown) or (self._rest_ms >= SURE_MS and self._no_slower_ms >= 0)

    def _tell_of_own_ramp(self) -> None:
        self._drive.tell("its homing ramp 609Ah cannot be set, so MC_Stop brakes on the drive's own ramp.")
