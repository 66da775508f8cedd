"""Our simulated devices on a real CAN bus, in real time, for somebody else's master."""

import math
import threading
import time
from collections.abc import Callable

from builder.errors import UserError
from builder.fieldbus import cia301
from builder.project.model import Project
from builder.project.network.nodes import plans
from builder.sim.can.adapter import Adapter
from builder.sim.drive.devices import make_device
from builder.sim.drive.drive import Drive

_STEP_SECONDS, _LOOK_SECONDS = 0.004, 0.001
_SYNC_GAP_SECONDS = 0.12  # longer than the longest cycle
_SMOOTHING = 0.05


class Rack:
    """While SYNCs come, each is one step of the models, so that an adapter's jitter shakes no motor."""

    def __init__(self, adapter: Adapter, project: Project) -> None:
        self._adapter = adapter
        self.devices = {
            plan.node: make_device(adapter.connect(), plan, project.controller.bit_rate)
            for plan in plans(project).values()
        }
        self._drives = [device for device in self.devices.values() if isinstance(device, Drive)]
        self._time, self._last_sync, self._period = time.perf_counter(), -math.inf, 0.0

    def run(self, stop: threading.Event, report: Callable[[], object] = lambda: None) -> None:
        for device in self.devices.values():
            (device.node if isinstance(device, Drive) else device).boot_up()
        while not stop.is_set():
            asleep = time.perf_counter()
            self._adapter.arrived.wait(_LOOK_SECONDS)
            # A stall of this process is not the master's lateness.
            silence = min(time.perf_counter() - asleep, 2 * _LOOK_SECONDS)
            for drive in self._drives:
                drive.wait_for_sync(silence)
            self._adapter.arrived.clear()
            self._adapter.dispatch(self._after_frame)
            now = time.perf_counter()
            if now - self._last_sync > _SYNC_GAP_SECONDS:
                self._time = max(self._time, now - 2 * _SYNC_GAP_SECONDS)
                while self._time + _STEP_SECONDS <= now:
                    self._time += _STEP_SECONDS
                    self._advance(_STEP_SECONDS)
            report()
            if self._adapter.broken:
                raise UserError(f"The CAN adapter has failed: {self._adapter.broken}")

    def _after_frame(self, cob_id: int) -> None:
        if cob_id == cia301.SYNC:
            self._time = time.perf_counter()
            interval, self._last_sync = self._time - self._last_sync, self._time
            if interval < _SYNC_GAP_SECONDS:
                self._period += _SMOOTHING * (interval - self._period) if self._period else interval
            announced = max((drive.dictionary[cia301.CYCLE_PERIOD_US] for drive in self._drives), default=0)
            self._advance(max(announced / 1e6 or self._period, 0.0005))

    def _advance(self, seconds: float) -> None:
        for device in self.devices.values():
            device.advance(seconds)
