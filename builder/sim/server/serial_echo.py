"""Keeps the server's own replies, which many RS-485 adapters hand back, from being taken for requests.

There is no I/O here.
"""

from collections import deque
from enum import Enum, auto
from typing import NamedTuple

LATEST_ECHO_SECONDS = 0.3  # a USB adapter can be set to hold bytes back for up to 255 ms
_LATEST_KNOWN_ECHO_SECONDS = 1.0
_SUSPICIOUS_COPIES = 8
_DATA_OFFSET = 7  # a request's data can hold any bytes, even those of a reply, but never before this
_MOST_AWAITED = 32


class Heard(Enum):
    REQUEST = auto()
    ECHO = auto()
    EITHER = auto()  # only a test of the line can tell


class _Reply(NamedTuple):
    frame: bytes
    ambiguous: bool  # a master that repeats its request sends the same, as for functions 05 and 06
    due: float  # when it has left the port


class EchoFilter:
    """It learns from every reply that no master would send. Until then it goes by what was stated."""

    def __init__(self, stated: bool | None) -> None:
        self.stated = stated
        self.seen: bool | None = None
        self._awaited: deque[_Reply] = deque(maxlen=_MOST_AWAITED)
        self._bytes_since_reply = 0
        self._copies_in_a_row, self._suspicious_copies = 0, _SUSPICIOUS_COPIES

    @property
    def echoes(self) -> bool | None:
        return self.stated if self.seen is None else self.seen

    def note_reply(self, request: bytes, reply: bytes, due: float) -> None:
        """Both are frames as on the wire."""
        self._awaited.append(_Reply(reply, request.startswith(reply[:-1]), due))
        self._bytes_since_reply = 0

    def note_test(self, echoed: bool) -> None:
        self.seen = echoed
        if self._copies_in_a_row >= self._suspicious_copies:  # a test delays a reply, so they get rarer
            self._suspicious_copies *= _SUSPICIOUS_COPIES

    def note_silence(self, now: float) -> None:
        """Echoes expire only in silence: on a busy PC one may have waited long in the port's buffer."""
        limit = _LATEST_KNOWN_ECHO_SECONDS if self.echoes else LATEST_ECHO_SECONDS
        while self._awaited and now > self._awaited[0].due + limit:
            # If an ambiguous reply's echo is merely slow, it must not settle that there is none.
            telling = not self._awaited.popleft().ambiguous or self.stated
            if telling and not (self._awaited or self._bytes_since_reply or self.seen):
                self.seen = False

    def without_echo(self, unparsed: bytes, fresh: bytes) -> bytes:
        """Both joined. An echo left in would look like the start of a long request, and hold up the next."""
        self._bytes_since_reply += len(fresh)
        data = unparsed + fresh
        for reply in list(self._awaited):
            at = -1 if reply.ambiguous else data.find(reply.frame)
            if at >= 0 and (at < _DATA_OFFSET or self.seen):
                self._awaited.remove(reply)
                data, self.seen = data.replace(reply.frame, b"", 1), True
        return data

    def judge(self, frame: bytes) -> Heard:
        """`frame` is sound, and addressed to us."""
        if copied := next((reply for reply in self._awaited if reply.frame == frame), None):
            self._awaited.remove(copied)
            return self._judge_copy(copied)
        last = self._awaited[-1] if self._awaited else None
        if self.seen is not False and any(frame in reply.frame for reply in self._awaited):
            return Heard.ECHO  # registers in an echo that is damaged, or not yet whole, spell a request
        if last and not last.ambiguous and self._bytes_since_reply == len(frame) and not self.seen:
            self.seen = False
        self._copies_in_a_row = 0
        return Heard.REQUEST

    def _judge_copy(self, reply: _Reply) -> Heard:
        if not reply.ambiguous:
            self.seen = True
        if self.echoes:
            return Heard.ECHO
        # Where the line is wrongly believed not to echo, the server would answer itself for ever.
        self._copies_in_a_row += 1
        suspicious = self._copies_in_a_row >= self._suspicious_copies
        return Heard.EITHER if self.echoes is None or suspicious else Heard.REQUEST
