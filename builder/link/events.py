"""Tells from successive polls what has changed: the run state, faults, axis states and alarms."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from builder.controller.registers import STATUS_TEXTS, Status
from builder.controller.states import AxisState
from builder.errors import UserError
from builder.link.connection import STATUS
from builder.link.naming import in_words
from builder.link.profiles.point import Point, Readable
from builder.link.profiles.profile import Profile
from builder.project.model import Project
from builder.project.signals import AxisField, AxisSignal

HARMLESS = Status.RUNNING | Status.DOWNLOADING | Status.NO_NODES | Status.HALTED


class Event(NamedTuple):
    source: str
    text: str
    fault: bool = False


class EventWatcher:
    def __init__(self, project: Project, profile: Profile | None) -> None:
        self._alarms = [profile.point(name) for name in profile.file.alarms] if profile else []
        self.sources: dict[Readable, str]
        if profile:
            status = [profile.point(profile.file.status)] if profile.file.status else []
            self.sources = dict.fromkeys((*status, *self._alarms), profile.title)
        else:
            self.sources = {STATUS: "Controller"}
            for axis in project.axis:
                for field in (AxisField.STATE, AxisField.ALARM):
                    self.sources[AxisSignal(axis.node, field)] = f"Axis {axis.title}"
        self.last: dict[Readable, int] = {}

    def take(self, values: Mapping[Readable, float | UserError]) -> Iterator[Event]:
        for signal, source in self.sources.items():
            value = values.get(signal)
            if value is not None and not isinstance(value, UserError) and self.last.get(signal) != value:
                before, self.last[signal] = self.last.get(signal), int(value)
                yield from (Event(source, *change) for change in self._changes(signal, before, int(value)))

    def _changes(self, signal: Readable, before: int | None, now: int) -> Iterator[tuple[str, bool]]:
        old = before or 0
        if isinstance(signal, Point):
            yield from ((f"{text}: on", signal in self._alarms) for text in signal.in_words(now & ~old))
            yield from ((f"{text}: off", False) for text in signal.in_words(old & ~now))
        elif signal == STATUS:
            for bit, (text, _) in STATUS_TEXTS.items():
                if bit & (old ^ now):
                    yield (text, bit not in HARMLESS) if bit & now else (f"No longer: {text.lower()}", False)
        elif isinstance(signal, AxisSignal) and signal.field is AxisField.STATE:
            earlier = "" if before is None else f"{in_words(signal, before)} → "
            yield earlier + in_words(signal, now), now == AxisState.ERROR_STOP
        elif now or old:
            yield (in_words(signal, now), True) if now else (f"{in_words(signal, old)} is cleared", False)
