"""Turns what the user does on the simulator into a scenario."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from builder.editors.document import Document
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.naming import Names
from builder.link.profiles.point import Readable
from builder.project.scenarios import LONGEST_SECONDS, Scenario, Step
from builder.project.signals import DeviceSignal, PanelSignal, format_value
from builder.ui.line import Sample
from builder.ui.online import Online

_MOST_EXPECTED = 24
_RELATIVE_TOLERANCE = 1e-6


class Recording(QObject):
    """It starts from power-on in a new simulator, so that the scenario plays back as it was done."""

    changed = Signal()
    started = Signal()
    broken = Signal(str)

    def __init__(self, parent: QObject, document: Document, online: Online) -> None:
        super().__init__(parent)
        self._document, self._online, self._session = document, online, online.session
        self.steps: list[Step] | None = None
        self._waiting, self._seconds = False, 0.0
        online.downloaded.connect(self._begin)
        self._session.written.connect(self._note)
        self._session.sampled.connect(self._watch_time)
        self._session.changed.connect(self._watch_link)

    @property
    def active(self) -> bool:
        return self.steps is not None

    def start(self) -> None:
        def restart(_: object) -> None:
            self._session.shut_down()
            self._waiting = True
            self._online.run_in_simulator()

        self._online.with_checked_project("nothing can be recorded", restart)

    def _begin(self) -> None:
        if self._waiting:
            self._waiting, self._seconds = False, 0.0
            self._set([])
            self.started.emit()

    def _set(self, steps: list[Step] | None) -> None:
        self.steps, self._session.timing_writes = steps, steps is not None
        self.changed.emit()

    def _name(self, signal: Readable) -> str:
        symbols = self._document.binding.symbols.values()
        return next((s.source.name for s in symbols if DeviceSignal(s.device, s.type) == signal), str(signal))

    def _note(self, signal: Readable, value: float, seconds: float) -> None:
        if self.steps is not None:
            self.steps.append(Step(at=seconds, set={self._name(signal): value + 0}))
            self.changed.emit()

    def _watch_time(self, sample: Sample) -> None:
        if self.active and not self._seconds <= sample.seconds <= LONGEST_SECONDS:
            self._set(None)
            self.broken.emit(
                "The recording has ended: the simulator was restarted or rewound, or ran for an hour."
            )
        self._seconds = sample.seconds if self.active else 0.0

    def _watch_link(self) -> None:
        if self.active and not self._session.connected:
            self._set(None)
            self.broken.emit("The recording has ended with the connection.")

    def finish(self, then: Callable[[Scenario], object]) -> None:
        """It expects what the watch tables and the axes show at this moment."""
        project, post = self._document.project, self._session.poster()
        texts = [text for table in project.watch if not table.profile for text in table.signals]
        texts += [f"axis{axis.node}.{field}" for axis in project.axis for field in ("state", "position")]
        signals: dict[str, Readable] = {}
        for text in texts:
            try:
                signals |= {item.name: item.signal for item in Names(self._document.binding).items(text)}
            except UserError:  # the watch table says why
                continue

        def read(link: Connection) -> None:
            pace = link.pace()
            link.pace(0)
            values = link.read([PanelSignal.UPTIME, *signals.values()])
            link.pace(pace)
            numbers = {
                signal: v for signal, v in values.items() if not isinstance(v, UserError) and math.isfinite(v)
            }
            post(partial(done, numbers))

        def done(values: dict[Readable, float]) -> None:
            steps, end = self.steps or [], values[PanelSignal.UPTIME]
            self._set(None)
            checks = [
                _expectation(name, signal, values[signal], end)
                for name, signal in signals.items()
                if signal in values
            ]
            then(Scenario(name="Recorded", duration=end, step=(*steps, *checks[:_MOST_EXPECTED])))

        self._session.submit(read)


def _expectation(name: str, signal: Readable, value: float, at: float) -> Step:
    if signal.type:
        return Step(at=at, expect=f"{name} == {format_value(signal, value)}")
    tolerance = float(f"{max(0.001, abs(value) * _RELATIVE_TOLERANCE):.1g}")
    return Step(at=at, expect=f"{name} == {round(value, 4) + 0.0:.15g}", tolerance=tolerance)
