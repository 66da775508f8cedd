"""What the controller has to say that no register or ErrorID can: which wait ran out, which block jumped."""

from collections import deque
from collections.abc import Callable

from builder.controller.messages import Message

Report = Callable[[str], None]
_MOST_KEPT = 100


class EventLog:
    """It outlasts a power cycle and a rewind."""

    def __init__(self) -> None:
        self.kept: deque[Message] = deque(maxlen=_MOST_KEPT)
        self.muted = False  # while a rewind runs through cycles for the second time

    def add(self, seconds: float, text: str) -> Message:
        self.kept.append(Message(self.kept[-1].number + 1 if self.kept else 1, seconds, text))
        return self.kept[-1]

    def after(self, number: int) -> Message | None:
        return next((event for event in self.kept if event.number > number), None)
