"""Whether a reply fits its request, and where it is among the bytes that a serial line has delivered."""

from builder.controller import serial_frames
from builder.controller.modbus import EXCEPTION_FLAG, WRITES, Function
from builder.controller.serial_format import Framing

_F = Function


def reply_start(request: bytes) -> bytes:
    """What every proper reply to the request begins with."""
    function, count = request[0], int.from_bytes(request[3:5], "big")
    if function in (_F.READ_COILS, _F.READ_BITS):
        return bytes([function, (count + 7) // 8])
    if function in (_F.READ_WORDS, _F.READ_INPUT_WORDS):
        return bytes([function, 2 * count])
    return request[:5] if function in WRITES else request[:1]


def answers(request: bytes, reply: bytes) -> bool:
    whole = serial_frames.reply_size(reply) == len(reply)
    return whole and (reply.startswith(reply_start(request)) or reply[0] == request[0] | EXCEPTION_FLAG)


def begins_like_its_reply(request: bytes) -> bool:
    """Then an echo may look exactly like a true reply, and only knowing the line tells them apart.

    For functions 05, 06 and 15h it always does. For other writes, and for a read whose address begins with
    the reply's byte count, it depends on the data.
    """
    return request[0] not in (_F.IDENTIFY, _F.SIMULATOR) and request.startswith(reply_start(request))


class Transaction:
    """One request on a serial line, and all that has come in since it was sent."""

    def __init__(self, framing: Framing, station: int, request: bytes, *, refusable: bool = True) -> None:
        """Unless it is `refusable`, an exception is not taken for the reply."""
        self._framing, self._station, self.request = framing, station, request
        self._functions = (request[0], request[0] | EXCEPTION_FLAG) if refusable else (request[0],)
        self.sent = self._wrap(request)
        self.ambiguous = begins_like_its_reply(request)
        self.received = b""
        self.reply: bytes | None = None

    def _wrap(self, pdu: bytes) -> bytes:
        return serial_frames.wrap(self._framing, self._station, pdu)

    @property
    def _heard(self) -> bytes:
        return self.received.upper() if self._framing == "ascii" else self.received

    def _could_be_echo(self, reply: bytes) -> bool:
        """Part of the echo can have a right checksum, and so can the echo with what follows it."""
        frame = self._wrap(reply)
        return frame in self.sent or frame.startswith(self.sent)

    def find_reply(self, *, echo_free: bool, quiet: bool) -> bytes | None:
        """`echo_free` says that the line is known not to echo, `quiet` that nothing more is coming in."""
        heard = self._heard
        for part, past_echo in ((heard.partition(self.sent)[2], True), (heard, echo_free)):
            for reply in self._replies_in(part, quiet):
                if (past_echo and self.ambiguous) or not self._could_be_echo(reply):
                    self.reply = reply
                    return reply
        return None

    def _replies_in(self, data: bytes, quiet: bool) -> list[bytes]:
        def wanted(station: int, function: int) -> bool:
            return station == self._station and function in self._functions

        receiver = serial_frames.Receiver(self._framing, serial_frames.reply_size)
        frames = receiver.feed(data, wanted)
        if quiet:
            receiver.skip_stalled()
            frames += receiver.feed(b"", wanted)
        return [frame.pdu for frame in frames if answers(self.request, frame.pdu)]

    def around_reply(self) -> tuple[bytes, bytes]:
        """What came before the reply, and what after it."""
        if self.reply is None:
            return self._heard, b""
        before, _, after = self._heard.rpartition(self._wrap(self.reply))
        return before, after
