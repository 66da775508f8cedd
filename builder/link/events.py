"""Events: what successive polls show to have changed, and what our own controller has to say."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from builder.controller.messages import Message
from builder.controller.modbus import EVENT_HEADER, EVENT_PLACE, MAX_SERVICE_PAYLOAD, Service
from builder.controller.registers import STATUS_TEXTS, Status
from builder.controller.states import AxisState
from builder.errors import UserError
from builder.link.connection import STATUS, Connection
from builder.link.failures import DeviceRefusedError
from builder.link.naming import in_words
from builder.link.profiles.point import Point, Readable
from builder.link.profiles.profile import Profile
from builder.project.model import Project
from builder.project.signals import AxisField, AxisSignal

_MESSAGE_SECONDS = 0.5
HARMLESS = Status.RUNNING | Status.DOWNLOADING | Status.NO_NODES | Status.HALTED


class Event(NamedTuple):
    source: str
    text: str
    fault: bool = False


def next_message(link: Connection, after: int) -> Message | None:
    """Of a simulator or a soft controller. Raises DeviceRefusedError if it is too old to keep any."""
    text, first = b"", None
    while reply := link.client.service(Service.READ_EVENT, EVENT_PLACE.pack(after, len(text))):
        header = EVENT_HEADER.unpack_from(reply)
        if header != (first := first or header):  # it has been pushed out of the log meanwhile
            text, first = b"", None
            continue
        text += reply[EVENT_HEADER.size :]
        if len(reply) < MAX_SERVICE_PAYLOAD:
            return Message(header[0], header[1], text.decode(errors="replace"))
    return None


class MessageFetcher:
    """A chore for one connection: hands each new message on, and gives the seconds until its next turn."""

    def __init__(self, take: Callable[[Message], None]) -> None:
        self._take, self._last = take, 0

    def __call__(self, link: Connection) -> float | None:
        try:
            message = next_message(link, self._last)
        except DeviceRefusedError:
            return None
        if message is None:
            return _MESSAGE_SECONDS
        self._last = message.number
        self._take(message)
        return 0.0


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
