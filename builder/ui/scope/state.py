"""What the scope records and shows."""

import time
from collections import deque
from functools import partial
from itertools import groupby

import numpy as np
from PySide6.QtCore import QObject, Signal

from builder.editors.document import Document
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.failures import LinkLostError
from builder.link.naming import Names
from builder.link.profiles.point import Readable
from builder.link.recording import Recorder
from builder.project.model import ScopePlot
from builder.project.traces import Array, Trace
from builder.ui.scope.buffer import MOST_CHANNELS, Buffer
from builder.ui.scope.trigger import Armed, Trigger
from builder.ui.session import Session

Plots = tuple[tuple[str, ...], ...]
_FETCH_SECONDS, _FASTEST_POLL_SECONDS, _RATE_SECONDS = 0.02, 0.005, 2.0


class ScopeState(QObject):
    changed = Signal()  # anything but more samples
    grew = Signal()
    captured = Signal()

    def __init__(self, parent: QObject, document: Document, session: Session) -> None:
        super().__init__(parent)
        self._document, self._session = document, session
        self.recording = False  # wanted; it takes a connection too
        self.every_cycle = False
        self.problems: dict[str, str] = {}
        self.armed: Armed | None = None
        self.capture: Trace | None = None  # a triggered one, or a file's
        self.file_name = ""
        self.overlay: Trace | None = None
        self._file_plots: Plots = ()
        self._signals: dict[str, Readable] = {}
        self._unknown: dict[str, str] = {}
        self._resumes = False  # after a lost link the recording goes on, with a gap
        self.buffer = Buffer((), 0)
        self._run: object | None = None
        self._recorder: list[Recorder] = []  # used on the link's thread alone
        self._polls: deque[float] = deque(maxlen=4096)
        document.checked.connect(self._follow)
        session.changed.connect(self._follow)

    @property
    def names(self) -> Names:
        return Names(self._document.binding, self._session.profile)

    @property
    def _device(self) -> str:
        return self._session.profile.name if self._session.profile else ""

    @property
    def plots(self) -> Plots:
        """With none in the project, something useful is offered."""
        if self.file_name:
            return self._file_plots
        project, profile = self._document.project, self._session.profile
        if own := [
            plot.signals for plot in project.scope if plot.profile.casefold() == self._device.casefold()
        ]:
            return tuple(filter(None, own))
        if profile:
            return tuple((name,) for name in profile.file.watch if name in ("IP", "IV1"))
        axes = project.axis[:4]
        positions = tuple(
            f"axis{axis.node}.{'phase' if axis.type == 'rotary' else 'position'}" for axis in axes
        )
        return (positions, tuple(f"axis{axis.node}.velocity" for axis in axes)) if axes else ()

    @property
    def channels(self) -> list[str]:
        return [name for plot in self.plots for name in plot]

    @property
    def shown(self) -> Trace:
        return self.capture or self.buffer.trace

    @property
    def running(self) -> bool:
        return self._run is not None

    @property
    def rate(self) -> float:
        """Polls a second, lately."""
        recent = [each for each in self._polls if each > self._polls[-1] - _RATE_SECONDS]
        recent = recent if len(recent) > 1 else list(self._polls)[-2:]
        return (
            (len(recent) - 1) / (recent[-1] - recent[0]) if len(recent) > 1 and recent[-1] > recent[0] else 0
        )

    def arrange(self, label: str, numbered: list[tuple[int, str]]) -> None:
        """Each channel with its plot's number."""
        if len(numbered) > max(MOST_CHANNELS, len(self.channels)) and not self.file_name:
            raise UserError(f"The scope has {MOST_CHANNELS} channels.")
        groups = groupby(sorted(numbered, key=lambda each: each[0]), lambda each: each[0])
        plots = tuple(tuple(name for _, name in members) for _, members in groups)
        if self.file_name:
            self._file_plots = plots
        else:
            project = self._document.project
            others = (plot for plot in project.scope if plot.profile.casefold() != self._device.casefold())
            own = (ScopePlot(profile=self._device, signals=plot) for plot in plots or ((),))
            self._document.edit(label, project.changed(scope=(*others, *own)))
        self._follow()
        self.changed.emit()

    def numbered(self) -> list[tuple[int, str]]:
        return [(number, name) for number, plot in enumerate(self.plots, 1) for name in plot]

    def add(self, texts: list[str]) -> None:
        """Each gets a plot of its own."""
        known = {name.casefold() for name in self.channels}
        if self.file_name:
            names = [text for text in texts if self.shown.channel(text) is not None]
            if names != texts:
                raise UserError(f"{self.file_name} has no signal '{texts[0]}'.")
        else:
            names = [item.name for text in texts for item in self.names.items(text)]
        fresh = enumerate((name for name in names if name.casefold() not in known), len(self.plots) + 1)
        self.arrange("Add to scope", [*self.numbered(), *fresh])

    def record(self, on: bool) -> None:
        self.recording = on
        if on:
            self.capture, self.file_name, self._signals, self._run = None, "", {}, None
        self._follow()
        self.changed.emit()

    def arm(self, trigger: Trigger | None) -> None:
        self.armed = Armed(trigger) if trigger else None
        if self.armed and self.running and len(times := self.buffer.trace.times):
            self.armed.start_after(float(times[-1]))
        if self.recording:
            self.capture = None
        self.changed.emit()

    def show_file(self, name: str, trace: Trace) -> None:
        """Signals of one kind, such as the positions of two axes, share a plot."""
        kinds: dict[str, list[str]] = {}
        for each in dict.fromkeys(trace.names[:MOST_CHANNELS]):
            kinds.setdefault(
                each.partition(".")[2].replace("command", "position")
                if each.lower().startswith("axis")
                else each,
                [],
            ).append(each)
        self.capture, self.file_name, self._file_plots = trace, name, tuple(map(tuple, kinds.values()))
        self.record(False)
        self.captured.emit()

    def set_overlay(self, trace: Trace | None) -> None:
        self.overlay = trace
        self.changed.emit()

    def _resolve(self) -> dict[str, Readable]:
        signals, self._unknown = {}, {}
        for name in () if self.file_name else self.channels[:MOST_CHANNELS]:
            try:
                signals[name] = self.names.signal(name)
            except UserError as error:
                self._unknown[name] = str(error)
        return signals

    def _follow(self) -> None:
        signals = self._resolve()
        other = {name: str(each) for name, each in signals.items()} != {
            n: str(s) for n, s in self._signals.items()
        }
        wanted = self.recording and self._session.connected and bool(signals)
        if self.running and (other or not wanted):
            self._run = None
            self._session.submit(self._close_recorder)
        if wanted and not self.running:
            if other or not self._resumes:
                self.buffer, self._signals = Buffer(list(signals)), signals
                if self.armed:
                    self.armed.start_after(None)
            self.buffer.mark_gap()
            self._start()
        self._resumes = self.running or bool(self._session.lost)
        self.problems = {
            name: text for name, text in self.problems.items() if name in signals
        } | self._unknown
        self.changed.emit()

    def _close_recorder(self, link: Connection) -> None:
        while self._recorder:
            if (recorder := self._recorder.pop()).link is link:
                recorder.close()

    def _start(self) -> None:
        run = self._run = object()
        signals, session, post = self._signals, self._session, self._session.poster()
        self._polls.clear()
        own: list[Recorder] = []
        waiting: list[float] = []
        posted = [0.0]

        def fetch(link: Connection) -> float | None:
            if run is not self._run:
                return None
            try:
                if not own:
                    self._close_recorder(link)
                    own.append(Recorder(link, list(signals.values()), session.project, session.origin))
                    self._recorder += own
                waiting.extend(own[0].fetch())
            except LinkLostError:  # the next poll finds that out too, and it was no command of the user's
                return None
            if waiting and time.monotonic() > posted[0] + _FETCH_SECONDS:
                rows, posted[0] = np.array(waiting).reshape(-1, len(signals) + 1), time.monotonic()
                waiting.clear()
                problems = {
                    name: str(own[0].problems[s]) for name, s in signals.items() if s in own[0].problems
                }
                post(partial(self._take, run, rows, own[0].every_cycle, problems))
            return 0 if own[0].behind else _FETCH_SECONDS if own[0].every_cycle else _FASTEST_POLL_SECONDS

        session.keep_doing(fetch)

    def _take(self, run: object, rows: Array, every_cycle: bool, problems: dict[str, str]) -> None:
        if run is not self._run:
            return
        self.every_cycle, self.problems = every_cycle, problems | self._unknown
        if not every_cycle:
            self._polls.extend(rows[:, 0])
        if self.buffer.append(rows) and self.armed:
            self.armed.start_after(float(rows[:, 0].min()))
        while self.armed and (capture := self.armed.take(self.buffer.trace)):
            self.capture = capture
            self.captured.emit()
            if not self.armed.trigger.repeats:
                self.record(False)
                break
        self.grew.emit()
