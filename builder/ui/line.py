"""The thread that does one connection's I/O, from connecting to closing."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from builder.controller.registers import Status
from builder.errors import UserError
from builder.link.connection import STATUS, Connection, Values
from builder.link.failures import LinkLostError
from builder.link.lines import Exchange
from builder.link.profiles.point import Readable
from builder.link.target import Target
from builder.link.transfer import CancelledError
from builder.project.model import Project
from builder.project.signals import AxisSignal, PanelSignal

POLL_SECONDS = 1 / 30
RETRY_SECONDS = 1.0
Work = Callable[[Connection], object]
Chore = Callable[[Connection], float | None]  # gives the seconds until its next turn, or None when it is done


@dataclass(frozen=True)
class Sample:
    seconds: float  # the simulator's own time, or else the time since the window opened
    values: Values = field(default_factory=dict)
    pace: float | None = None

    def number(self, signal: Readable) -> float | None:
        value = self.values.get(signal)
        return None if isinstance(value, UserError) else value

    @property
    def status(self) -> Status:
        return Status(int(self.number(STATUS) or 0))


class Owner(Protocol):
    """All of this is called on the line's thread."""

    project: Project | None
    unlocked: bool
    origin: float

    def locate(self, line: "Line") -> Target: ...
    def wanted(self) -> list[Readable]: ...
    def note_exchange(self, exchange: Exchange) -> None: ...
    def post_sample(self, line: "Line", sample: Sample, link: Connection) -> None: ...
    def post_failure(self, line: "Line", message: str) -> None: ...
    def post_end(self, line: "Line", message: str) -> None: ...


class Line(threading.Thread):
    def __init__(self, owner: Owner, target: Target | None, *, retrying: bool) -> None:
        """No target is the embedded simulator."""
        super().__init__(name="link", daemon=True)
        self._owner, self.target, self._retrying = owner, target, retrying
        self.requests: queue.SimpleQueue[Work | None] = queue.SimpleQueue()
        self.chores: dict[Chore, float] = {}  # when each is due
        self.closing = threading.Event()
        self.sample_waiting = False  # a busy window gets fewer samples, not a growing queue of them
        self.waiting_since: float | None = None  # for the next good reply, within a poll
        self.interrupted = False  # the link was lost under something that the user had asked for

    def close(self) -> None:
        """Requests that have not been sent yet never are."""
        self.closing.set()
        self.requests.put(None)

    def run(self) -> None:
        message = "The connection has ended through a fault in MC Builder."
        try:
            with self._connect() as link:
                self._serve(link)
        except UserError as error:
            message = str(error)
        finally:
            self._owner.post_end(self, message)

    def _connect(self) -> Connection:
        while True:
            try:
                return Connection(self._owner.locate(self), listener=self._listen)
            except LinkLostError:
                if not self._retrying or self.closing.wait(RETRY_SECONDS):
                    raise

    def _listen(self, exchange: Exchange) -> None:
        self._owner.note_exchange(exchange)
        if exchange.reply and self.waiting_since:
            self.waiting_since = time.monotonic()

    def _serve(self, link: Connection) -> None:
        next_poll = 0.0
        while not self.closing.is_set():
            if time.monotonic() >= next_poll:
                next_poll = time.monotonic() + POLL_SECONDS
                if not self.sample_waiting:
                    self.sample_waiting = True
                    self._owner.post_sample(self, self._poll(link), link)
            for chore, due in list(self.chores.items()):
                if due <= time.monotonic() and self.requests.empty():  # a request may be to stop it
                    del self.chores[chore]
                    if (wait := self._do(chore, link)) is not None:
                        self.chores[chore] = time.monotonic() + wait
            self._do_requests(link, min([next_poll, *self.chores.values()]) - time.monotonic())

    def _do_requests(self, link: Connection, wait: float = 0) -> None:
        while not self.closing.is_set():
            try:
                work = self.requests.get(timeout=max(wait, 0))
            except queue.Empty:
                return
            if work and not self.closing.is_set():
                since, self.waiting_since, wait = self.waiting_since, None, 0
                self._do(work, link)
                self.waiting_since = since and time.monotonic()

    def _do(self, work: Callable[[Connection], object], link: Connection) -> float | None:
        link.client.read_only = link.moves_steel and not self._owner.unlocked
        try:
            result = work(link)
        except CancelledError:
            return None
        except LinkLostError:
            self.interrupted = True
            raise
        except UserError as error:
            self._owner.post_failure(self, str(error))
            return None
        return result if isinstance(result, int | float) else None

    def _poll(self, link: Connection) -> Sample:
        signals = [link.profile.probe if link.profile else STATUS, *self._owner.wanted()]
        if link.is_simulator:
            # The time travels in one request with the axes' values, or a plot would show their skew as
            # jitter.
            signals.sort(key=lambda signal: not isinstance(signal, AxisSignal) or signal.outside)
            signals.insert(0, PanelSignal.UPTIME)
        self.waiting_since = time.monotonic()
        values = link.read(signals, self._owner.project, self._between(link))
        pace, self.waiting_since = link.pace() if link.is_simulator else None, None
        seconds = (
            values.get(PanelSignal.UPTIME) if link.is_simulator else time.perf_counter() - self._owner.origin
        )
        return Sample(seconds if isinstance(seconds, float) else 0.0, values, pace)

    def _between(self, link: Connection) -> Callable[[], None]:
        def make_way() -> None:
            if self.closing.is_set():
                raise LinkLostError
            if link.target.serial:
                self._do_requests(link)

        return make_way
