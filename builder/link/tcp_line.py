"""Modbus TCP: each frame has a header, whose transaction ID ties a reply to its request."""

import time

from builder.controller.modbus import MAX_MASTERS, MAX_PDU, TCP_HEADER
from builder.link import ports
from builder.link.failures import NoAnswerError, WrongReplyError
from builder.link.lines import Exchange, Listener, timing
from builder.link.replies import answers
from builder.link.target import Target

_USE_RTU = "If it is a serial device server, which passes raw RTU frames, write the target as rtu+tcp://."


class TcpLine:
    def __init__(self, target: Target, timeout: float, listener: Listener | None) -> None:
        self._unit, self._listener = target.unit, listener
        self._transaction, self._has_answered = 0, False
        self._socket = ports.open_socket(target, timeout)

    def close(self) -> None:
        self._socket.close()

    def prepare(self, request: bytes, timeout: float) -> None:
        """The transaction ID makes every reply trustworthy."""

    def exchange(self, request: bytes, timeout: float) -> bytes:
        self._transaction = (self._transaction + 1) & 0xFFFF
        sent = TCP_HEADER.pack(self._transaction, 0, len(request) + 1, self._unit) + request
        start, received, reply, fault = time.perf_counter(), b"", None, ""
        try:
            self._socket.settimeout(timeout)
            self._socket.sendall(sent)
            while len(received) < 6 + max(int.from_bytes(received[4:6], "big"), 2):
                if received:
                    self._socket.settimeout(max(start + timeout - time.perf_counter(), 1e-3))
                received += self._receive()
            if received[2:4] == sent[2:4] and (found := int.from_bytes(received[:2])) != self._transaction:
                fault = f"transaction ID {found} instead of {self._transaction}"
                raise WrongReplyError(
                    f"the reply has {fault}, so it answers another request and was not used. A gateway may "
                    "be passing on late replies, or mixing up its masters. Set its time-out shorter than "
                    "the target's, or disconnect the other masters."
                )
            if received[:4] != sent[:4] or not answers(request, received[TCP_HEADER.size :]):
                if received == sent:
                    fault = "only the echo"
                    raise WrongReplyError(f"the request came back unchanged, as an echo. {_USE_RTU}")
                raise NoAnswerError
            self._has_answered = True
            return (reply := received[TCP_HEADER.size :])
        except TimeoutError:
            raise NoAnswerError("" if self._has_answered else _USE_RTU) from None
        finally:
            if self._listener:
                self._listener(Exchange(*timing(start), request, reply, sent, received, fault=fault))

    def _receive(self) -> bytes:
        try:
            data = self._socket.recv(2 * MAX_PDU)
        except ConnectionError:  # Windows tells of a reset or an abort where Linux reads the end
            data = b""
        if not data:
            raise OSError(f"the connection was closed. The controller is off, or has {MAX_MASTERS} masters.")
        return data
