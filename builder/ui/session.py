"""The window's connection to a controller. All its I/O happens on a thread of its own."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtCore import Signal as QtSignal

from builder.controller.registers import Status
from builder.errors import UserError
from builder.link.connection import STATUS, Connection, Values
from builder.link.embedded import EmbeddedSimulator
from builder.link.failures import LinkLostError
from builder.link.target import Target
from builder.link.transfer import CancelledError
from builder.project.model import Project
from builder.project.signals import AxisSignal, PanelSignal, Signal

POLL_SECONDS = 1 / 30
Work = Callable[[Connection], object]
Chore = Callable[[Connection], float | None]  # gives the seconds until its next turn, or None when it is done


@dataclass(frozen=True)
class Sample:
    seconds: float  # the simulator's own time, or else ours since connecting
    values: Values = field(default_factory=dict)
    pace: float | None = None

    def number(self, signal: Signal) -> float | None:
        value = self.values.get(signal)
        return None if isinstance(value, UserError) else value

    @property
    def status(self) -> Status:
        return Status(int(self.number(STATUS) or 0))


@dataclass(eq=False)
class _Line:
    """One connection's thread, from connecting to closing."""

    target: Target | None  # None: the embedded simulator
    requests: queue.SimpleQueue[Work | None] = field(default_factory=queue.SimpleQueue)
    closing: bool = False
    chores: dict[Chore, float] = field(default_factory=dict)  # when each is due
    sample_waiting: bool = False  # a busy window gets fewer samples, not a growing queue of them


class Session(QObject):
    changed = QtSignal()
    sampled = QtSignal(Sample)
    failed = QtSignal(str)
    _posted = QtSignal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sample: Sample | None = None  # None while not connected
        self.is_simulator = False
        self.project: Project | None = None  # scales the axis registers of real hardware
        self.embedded: EmbeddedSimulator | None = None
        self._line: _Line | None = None
        self._threads: list[threading.Thread] = []
        self._starting = threading.Lock()
        self._wanted: dict[object, Sequence[Signal]] = {}
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def active(self) -> bool:
        """Connected, or connecting."""
        return self._line is not None

    @property
    def connected(self) -> bool:
        return self.sample is not None

    @property
    def target(self) -> Target | None:
        return self._line.target if self._line else None

    def want(self, view: object, signals: Sequence[Signal]) -> None:
        self._wanted = self._wanted | {view: signals}  # replaced whole, since the thread reads it

    def open(self, target: Target | None) -> None:
        self.hang_up()
        self._line = _Line(target)
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=self._run, args=(self._line,), name="link", daemon=True))
        self._threads[-1].start()
        self.changed.emit()

    def hang_up(self) -> None:
        """Requests that have not been sent yet never are."""
        if self._line:
            self._line.closing = True
            self._line.requests.put(None)
            self._line = self.sample = None
            self.changed.emit()

    def shut_down(self) -> None:
        self.hang_up()
        with self._starting:
            if self.embedded:
                self.embedded.stop()
                self.embedded = None
        for thread in self._threads:
            thread.join(1)

    def submit(self, work: Work) -> None:
        if self._line:
            self._line.requests.put(work)

    def keep_doing(self, chore: Chore) -> None:
        """It takes turns with the polling, until it is done or fails."""
        if line := self._line:
            self.submit(lambda _: line.chores.setdefault(chore, 0.0))

    def write(self, signal: Signal, value: float) -> None:
        self.submit(lambda link: link.write(signal, value))

    def poster(self) -> Callable[[Callable[[], object]], None]:
        """For work to call back on the window's thread, for as long as this connection lasts."""
        return partial(self._post, self._line)

    def _post(self, line: _Line | None, action: Callable[[], object]) -> None:
        if line and not line.closing:
            self._posted.emit(line, action)

    def _deliver(self, line: _Line, action: Callable[[], object]) -> None:
        if line is self._line:
            action()

    def _take(self, line: _Line, sample: Sample, is_simulator: bool) -> None:
        line.sample_waiting = False
        before, self.sample, self.is_simulator = self.sample, sample, is_simulator
        if before is None or before.status != sample.status:
            self.changed.emit()
        self.sampled.emit(sample)

    def _end(self, message: str) -> None:
        self.hang_up()
        self.failed.emit(message)

    # Everything below runs on the line's thread.

    def _run(self, line: _Line) -> None:
        message = "The connection has ended through a fault in MC Builder."
        try:
            with Connection(line.target or self._embedded_target(line)) as link:
                self._serve(line, link)
        except UserError as error:
            message = str(error)
            with self._starting:
                if line.target is None and self.embedded and (obituary := self.embedded.obituary()):
                    message = f"{obituary}\nYour project is unharmed. Download starts a new simulator."
        finally:
            self._post(line, partial(self._end, message))

    def _embedded_target(self, line: _Line) -> Target:
        with self._starting:
            if line.closing:
                raise LinkLostError
            if self.embedded and self.embedded.process.poll() is not None:
                self.embedded.stop()
                self.embedded = None
            self.embedded = self.embedded or EmbeddedSimulator()
            return self.embedded.target

    def _serve(self, line: _Line, link: Connection) -> None:
        start = next_poll = time.monotonic()
        while not line.closing:
            if time.monotonic() >= next_poll:
                next_poll = time.monotonic() + POLL_SECONDS
                if not line.sample_waiting:
                    line.sample_waiting = True
                    self._post(line, partial(self._take, line, self._poll(link, start), link.is_simulator))
            try:
                self._do_chores(line, link)
                work = line.requests.get(
                    timeout=max(min([next_poll, *line.chores.values()]) - time.monotonic(), 0)
                )
                if work and not line.closing:
                    work(link)
            except (queue.Empty, CancelledError):
                pass
            except LinkLostError:
                raise
            except UserError as error:
                self._post(line, partial(self.failed.emit, str(error)))

    def _do_chores(self, line: _Line, link: Connection) -> None:
        for chore, due in list(line.chores.items()):
            if due <= time.monotonic() and line.requests.empty():  # a request may be to stop it
                del line.chores[chore]
                if (wait := chore(link)) is not None:
                    line.chores[chore] = time.monotonic() + wait

    def _poll(self, link: Connection, start: float) -> Sample:
        signals = [STATUS, *(signal for signals in self._wanted.values() for signal in signals)]
        if not link.is_simulator:
            return Sample(time.monotonic() - start, link.read(signals, self.project))
        # The time travels in one request with the axes' values, or the plot would show their skew as jitter.
        signals.sort(key=lambda signal: not isinstance(signal, AxisSignal) or signal.outside)
        values = link.read([PanelSignal.UPTIME, *signals])
        seconds = values[PanelSignal.UPTIME]
        return Sample(0.0 if isinstance(seconds, UserError) else seconds, values, link.pace())
