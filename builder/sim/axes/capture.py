"""Position capture, at an input of the controller or at the drive's DI7."""

from builder.controller.datatypes import wrap32
from builder.controller.error_ids import ErrorId
from builder.fieldbus import asda
from builder.fieldbus.asda import CaptureSource
from builder.sim.axes.axis import Axis
from builder.sim.axes.external import Counting
from builder.sim.axes.jobs import Job, require
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.can.sdo_client import Transfer
from builder.sim.memory import Cell


class Capture(Job):
    def __init__(
        self, axis: Axis, window: tuple[float, float] | None, mask: int, register: Cell | None
    ) -> None:
        self.position = 0.0
        self._axis, self._register = axis, register
        self._window = (axis.actual + window[0], axis.actual + window[1]) if window else None
        self._triggers_to_go = max(mask, 1)

    @property
    def _window_is_past(self) -> bool:
        return self._window is not None and self._axis.actual > self._window[1]

    def _count(self, triggers: int, axis_position: float, pulses: float) -> None:
        if self._window and not self._window[0] <= axis_position <= self._window[1]:
            return
        self._triggers_to_go -= triggers
        if self._triggers_to_go <= 0:
            self.position = self._axis.setup.as_shown(pulses / self._axis.pulses_per_unit)
            if self._register:
                self._register.set(wrap32(round(pulses)))
            self.finish()


class InputCapture(Capture):
    def watch(self, trigger: Cell, level: int, encoder: Cell | None) -> "InputCapture":
        self._trigger, self._level, self._encoder = trigger, level, encoder
        self._before = trigger.get()
        return self

    def poll(self) -> None:
        now = self._trigger.get()
        if now == self._level != self._before:
            self._count(1, self._axis.actual, self._pulses())
        self._before = now
        require(not self._window_is_past, ErrorId.NOTHING_CAPTURED)

    def _pulses(self) -> float:
        axis, encoder = self._axis, self._encoder
        if encoder is None:
            return axis.actual * axis.pulses_per_unit
        return axis.motion.unwrapped(encoder) if isinstance(axis.motion, Counting) else int(encoder.get())


class DriveCapture(Capture):
    """The drive latches the count at the edge; we ask for it by SDO until it has."""

    def watch(self, drive: RemoteDrive, source: CaptureSource) -> "DriveCapture":
        self._drive, self._source, self._seen = drive, source, 0
        drive.sdo.submit(Transfer.write(asda.CAPTURE_SOURCE, source))
        drive.sdo.submit(Transfer.write(asda.CAPTURE_COUNT, 0))
        self._ask()
        return self

    def _ask(self) -> None:
        self._asked_past_window = self._window_is_past
        self._edges = self._drive.sdo.submit(Transfer.read(asda.CAPTURE_COUNT))
        self._latched = self._drive.sdo.submit(Transfer.read(asda.CAPTURED_PULSES))

    def poll(self) -> None:
        require(self._drive.online and not self._edges.abort and not self._latched.abort, ErrorId.DRIVE_FAULT)
        if not self._latched.ended:
            return
        if triggers := (self._edges.value - self._seen) & 0x7FFF:
            self._seen = self._edges.value
            pulses, place = wrap32(self._latched.value), self._axis.actual
            if self._source is CaptureSource.MOTOR:
                pulses = self._drive.count.pulses + wrap32(pulses - self._drive.count.pulses)
                place = pulses / self._axis.pulses_per_unit
            self._count(triggers, place, pulses)
        # An edge inside the window may still be on its way when the axis leaves it.
        require(not self._asked_past_window, ErrorId.NOTHING_CAPTURED)
        self._ask()
