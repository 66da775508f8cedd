"""One master's Modbus TCP connection. Its requests are answered in order, a few at a time."""

import asyncio
import contextlib
import socket
import time
from concurrent.futures import Future
from typing import Any, cast

from builder.controller.modbus import MAX_MASTERS, MAX_PDU, TCP_HEADER
from builder.sim.server.stations import Station
from builder.sim.server.work import Work

HALF_FRAME_SECONDS = 10.0  # also for a master's first request
IDLE_SECONDS = 600.0
_REQUESTS_PER_TURN = 16


class TcpConnection(asyncio.Protocol):
    def __init__(self, station: Station, peers: set["TcpConnection"]) -> None:
        self._station, self._peers = station, peers
        self._loop = asyncio.get_running_loop()
        self._buffer = bytearray()
        self._work: Work[None] | None = None  # the request that is being answered
        self._busy = self._clogged = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        if len(self._peers) >= MAX_MASTERS or not self._station.host.rules.admits(
            transport.get_extra_info("peername")
        ):
            transport.close()
            return
        self._peers.add(self)
        self._limit = time.monotonic() + HALF_FRAME_SECONDS
        with contextlib.suppress(OSError):  # it may have been reset already
            transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def eof_received(self) -> None:
        self._peers.discard(self)  # at once, so that a master that reconnects finds its place free

    def connection_lost(self, exc: Exception | None) -> None:
        self._peers.discard(self)
        if self._work:
            self._work.close()
        self._station.close()

    def pause_writing(self) -> None:
        self._clogged = True  # a master that reads no replies gets no more served
        self.transport.pause_reading()

    def resume_writing(self) -> None:
        self._clogged = False
        if not self._busy:
            self._take_turn()

    def data_received(self, data: bytes) -> None:
        if not self._buffer:  # more of a frame that has begun does not renew it
            self._limit = time.monotonic() + HALF_FRAME_SECONDS
        self._buffer += data
        self._take_turn()

    def drop_if_silent(self) -> None:
        """There are only four places, and none may be held for ever."""
        if time.monotonic() > self._limit and not self._busy:
            self.transport.abort()

    def _take_turn(self) -> None:
        """Nothing more is read while another turn is still to come."""
        try:
            self._busy = self._answer_some()
        except Exception:
            self.transport.abort()
            raise
        if self._busy or self._clogged:
            self.transport.pause_reading()
        else:
            self.transport.resume_reading()

    def _answer_some(self) -> bool:
        """Says whether it has arranged another turn."""
        for _ in range(_REQUESTS_PER_TURN):
            self._work = self._work or self._next_request()
            if self._work is None:
                return False
            if awaited := next(self._work, None):
                awaited.add_done_callback(self._wake)
                return True
            self._work = None
        self._loop.call_soon(self._take_turn)
        return True

    def _wake(self, _: Future[Any]) -> None:
        with contextlib.suppress(RuntimeError):  # the server has ended meanwhile
            self._loop.call_soon_threadsafe(self._resume)

    def _resume(self) -> None:
        if not self.transport.is_closing():  # or a download could restart a controller that is ending
            self._station.host.pacer.keep_time()
            self._take_turn()

    def _next_request(self) -> Work[None] | None:
        if len(self._buffer) < TCP_HEADER.size or self._clogged or self.transport.is_closing():
            return None
        transaction, protocol, length, unit = TCP_HEADER.unpack_from(self._buffer)
        if protocol != 0 or not 2 <= length <= MAX_PDU + 1:
            self.transport.abort()  # there is no telling where the next frame starts
            return None
        end = TCP_HEADER.size + length - 1
        if len(self._buffer) < end:
            return None
        request = bytes(self._buffer[TCP_HEADER.size : end])
        del self._buffer[:end]
        return self._reply(transaction, unit, request)

    def _reply(self, transaction: int, unit: int, request: bytes) -> Work[None]:
        reply = yield from self._station.answering(request)
        self.transport.write(TCP_HEADER.pack(transaction, 0, len(reply) + 1, unit) + reply)
        self._limit = time.monotonic() + (HALF_FRAME_SECONDS if self._buffer else IDLE_SECONDS)
