"""What every line has in common: it carries one request and its reply at a time."""

import time
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple, Protocol


class Probe(Enum):
    """Why a line has put in a read of its own."""

    STEP = "to get back in step"
    ECHO = "to see whether the line echoes"


class Exchange(NamedTuple):
    """For the traffic log."""

    time: float  # by the wall clock
    seconds: float
    request: bytes
    reply: bytes | None
    sent: bytes  # as on the wire
    received: bytes
    probe: Probe | None = None
    fault: str = ""  # why what was received is no reply, where the line can tell


Listener = Callable[[Exchange], None]


class Line(Protocol):
    """Both `prepare` and `exchange` raise NoAnswerError, or OSError if the line itself has failed."""

    def prepare(self, request: bytes, timeout: float) -> None:
        """Does the reads that must come before the request, so that its reply can be trusted."""

    def exchange(self, request: bytes, timeout: float) -> bytes: ...

    def close(self) -> None: ...


def timing(start: float) -> tuple[float, float]:
    """An Exchange's time and seconds, from its start by `time.perf_counter`."""
    seconds = time.perf_counter() - start
    return time.time() - seconds, seconds
