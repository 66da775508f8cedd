"""Signals over time: every cycle from a simulator, and as often as it answers from anything else."""

import math
import struct
import time
from collections.abc import Sequence

from builder.controller.modbus import MAX_SERVICE_PAYLOAD, SIGNAL_VALUE, Service
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.profiles.point import Readable
from builder.project.model import Project

_FULL_REPLY = MAX_SERVICE_PAYLOAD // SIGNAL_VALUE.size
_TURN_SECONDS = 0.02


def sees_every_cycle(link: Connection) -> bool:
    """A serial line is too slow for it."""
    return link.is_simulator and not link.target.serial


class Recorder:
    def __init__(
        self, link: Connection, signals: Sequence[Readable], project: Project | None, origin: float
    ) -> None:
        """A polled row's time counts from `origin`, by `time.perf_counter`. A simulator's is its own."""
        self.link, self._signals, self._project = link, signals, project
        self._origin = origin  # on Windows, `time.monotonic` would give several rows the same time
        self.every_cycle = sees_every_cycle(link)
        self.behind = False
        self.problems: dict[Readable, UserError] = {}
        self._values: list[float] = []
        if self.every_cycle:
            self.close()
            for signal in signals:
                link.client.service(Service.TRACE_SIGNAL, str(signal).encode()[:MAX_SERVICE_PAYLOAD])
            self._poll()

    def close(self) -> None:
        if self.every_cycle:
            self.link.client.service(Service.TRACE_SIGNAL)

    def fetch(self) -> list[float]:
        """Whole rows, one after another, each the time and the values. What cannot be read is NaN."""
        if not self.every_cycle:
            return self._poll()
        deadline, self.behind = time.perf_counter() + _TURN_SECONDS, True
        while self.behind and time.perf_counter() < deadline:
            reply = self.link.client.service(Service.READ_TRACE)
            self._values += struct.unpack(f">{len(reply) // SIGNAL_VALUE.size}d", reply)
            self.behind = len(reply) == _FULL_REPLY * SIGNAL_VALUE.size
        whole = len(self._values) - len(self._values) % (len(self._signals) + 1)
        rows, self._values = self._values[:whole], self._values[whole:]
        return rows

    def _poll(self) -> list[float]:
        start = time.perf_counter()
        values = self.link.read(self._signals, self._project)
        self.problems = {signal: value for signal, value in values.items() if isinstance(value, UserError)}
        numbers = (math.nan if isinstance(v := values[signal], UserError) else v for signal in self._signals)
        return [(start + time.perf_counter()) / 2 - self._origin, *numbers]
