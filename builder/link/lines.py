"""A TCP connection or a serial port that carries one request and its reply at a time."""

import random
import socket
import time
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, Protocol

from builder import serial_ports
from builder.controller import serial_frames
from builder.controller.modbus import (
    ADDRESS_AND_COUNT,
    EXCEPTION_FLAG,
    MAX_MASTERS,
    MAX_PDU,
    TCP_HEADER,
    WRITES,
    Function,
)
from builder.controller.serial_format import RTU_GAP_SECONDS, SerialFormat
from builder.link.failures import LinkLostError, NoAnswerError
from builder.link.target import Target

_F = Function
_PROBE_SIZES = range(1, 17)


class Exchange(NamedTuple):
    """For the traffic log."""

    time: float  # by the wall clock
    seconds: float
    request: bytes
    reply: bytes | None
    sent: bytes  # as on the wire
    received: bytes
    probe: bool = False


Listener = Callable[[Exchange], None]


class Line(Protocol):
    def exchange(self, request: bytes, timeout: float) -> bytes:
        """Raises NoAnswerError, or OSError if the line itself has failed."""

    def close(self) -> None: ...


def _reply_start(request: bytes) -> bytes:
    """What every proper reply to the request begins with."""
    function, count = request[0], int.from_bytes(request[3:5], "big")
    if function in (_F.READ_COILS, _F.READ_BITS):
        return bytes([function, (count + 7) // 8])
    if function in (_F.READ_WORDS, _F.READ_INPUT_WORDS):
        return bytes([function, 2 * count])
    return request[:5] if function in WRITES else request[:1]


def _answers(request: bytes, reply: bytes) -> bool:
    whole = serial_frames.reply_size(reply) == len(reply)
    return whole and (reply.startswith(_reply_start(request)) or reply[0] == request[0] | EXCEPTION_FLAG)


class TcpLine:
    def __init__(self, target: Target, timeout: float, listener: Listener | None) -> None:
        self._unit, self._listener = target.unit, listener
        self._transaction = 0
        try:
            self._socket = socket.create_connection((target.host, target.port), timeout)
        except ConnectionRefusedError:
            cause = "the connection was refused. Is the controller on, and is the port right?"
        except TimeoutError:
            cause = f"no answer within {timeout:g} s. Check the address and the cable."
        except OSError as error:
            cause = f"{error.strerror}."
        else:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        raise LinkLostError(f"cannot connect to {target}: {cause}")

    def close(self) -> None:
        self._socket.close()

    def exchange(self, request: bytes, timeout: float) -> bytes:
        self._transaction = (self._transaction + 1) & 0xFFFF
        sent = TCP_HEADER.pack(self._transaction, 0, len(request) + 1, self._unit) + request
        start, received, reply = time.monotonic(), b"", None
        try:
            self._socket.settimeout(timeout)
            self._socket.sendall(sent)
            while len(received) < 6 + max(int.from_bytes(received[4:6], "big"), 2):
                if received:
                    self._socket.settimeout(max(start + timeout - time.monotonic(), 1e-3))
                if not (data := self._socket.recv(2 * MAX_PDU)):
                    raise OSError(
                        f"the connection was closed. The controller is off, or has {MAX_MASTERS} masters."
                    )
                received += data
            if received[:4] != sent[:4] or not _answers(request, received[TCP_HEADER.size :]):
                raise NoAnswerError
            return (reply := received[TCP_HEADER.size :])
        except TimeoutError:
            raise NoAnswerError from None
        finally:
            if self._listener:
                seconds = time.monotonic() - start
                self._listener(Exchange(time.time() - seconds, seconds, request, reply, sent, received))


# By port and station, since a reply can outlive the connection that asked for it.
_unanswered: dict[tuple[str, int], list[bytes]] = defaultdict(list)


class SerialLine:
    """A serial reply does not say which request it answers.

    So after a request has gone unanswered, nothing is believed until a probe has been: a read whose reply
    looks like none that is still owed. A station answers in order, so all late replies have come by then.
    """

    def __init__(
        self, target: Target, settings: SerialFormat, probe: range, listener: Listener | None
    ) -> None:
        """`probe` holds addresses of registers that can always be read."""
        self.station, self.settings, self._probe, self._listener = target.unit, settings, probe, listener
        self.gap = max(RTU_GAP_SECONDS, settings.seconds_for(3.5)) if target.gap is None else target.gap
        self._port = serial_ports.open_port(target.host, settings.baud, settings.format)
        self._host = target.host
        self._quiet_since = 0.0

    def close(self) -> None:
        self._port.close()

    @property
    def _owed(self) -> list[bytes]:
        return _unanswered[self._host, self.station]

    def knock(self, station: int, timeout: float) -> bool | None:
        """Whether a station has the probe's first register; None if there is no such station."""
        self.station = station
        owed = self._owed[:]
        self._owed.clear()
        try:
            request = bytes([_F.READ_WORDS]) + ADDRESS_AND_COUNT.pack(self._probe.start, 1)
            return self.exchange(request, timeout)[0] == request[0]
        except NoAnswerError:
            return None
        finally:  # any reply proves the station, but what is owed stays owed
            self._owed[:] = dict.fromkeys([*owed, *self._owed])

    def get_in_step(self, timeout: float) -> None:
        if self._owed:
            probes = (
                bytes([_F.READ_WORDS]) + ADDRESS_AND_COUNT.pack(self._probe.start, n) for n in _PROBE_SIZES
            )
            usable = [probe for probe in probes if probe[-1] <= max(len(self._probe), 1)]
            fresh = [probe for probe in usable if _reply_start(probe) not in self._owed]
            # With all sizes owed, the oldest have been for so long that they will never come.
            self.exchange(fresh[0] if fresh else random.choice(usable), timeout, probing=True)

    def exchange(self, request: bytes, timeout: float, *, probing: bool = False) -> bytes:
        assert probing or not self._owed
        sent = serial_frames.wrap(self.settings.framing, self.station, request)
        if self.settings.framing == "rtu" and (wait := self._quiet_since + self.gap - time.monotonic()) > 0:
            time.sleep(wait)
        start, received, reply = time.monotonic(), bytearray(), None
        self._owed[:] = [*self._owed[2 - len(_PROBE_SIZES) :], _reply_start(request)]
        try:
            self._port.read(self._port.in_waiting)
            self._port.write(sent)
            reply = self._await(
                request, start + self.settings.seconds_for(len(sent)) + timeout, received, probing
            )
            self._owed.clear()
            return reply
        finally:
            self._quiet_since = time.monotonic()
            if self._listener:
                seconds = self._quiet_since - start
                self._listener(
                    Exchange(time.time() - seconds, seconds, request, reply, sent, bytes(received), probing)
                )

    def _await(self, request: bytes, deadline: float, received: bytearray, probing: bool) -> bytes:
        receiver = serial_frames.Receiver(self.settings.framing, serial_frames.reply_size)
        longest = 2 * MAX_PDU
        # An exception could be a late one, so it proves nothing to a probe.
        functions = (request[0],) if probing else (request[0], request[0] | EXCEPTION_FLAG)
        while time.monotonic() < deadline + self.settings.seconds_for(min(len(received), longest)):
            data = serial_ports.receive(self._port)
            received += data
            if not data and receiver.buffer:
                receiver.skip_stalled()
            for frame in receiver.feed(
                data, lambda station, code: station == self.station and code in functions
            ):
                if _answers(request, frame.pdu):
                    return frame.pdu
        raise NoAnswerError
