"""Modbus TCP. Requests and cycles take turns on one thread, so a request sees one cycle's values."""

import asyncio
import errno
import os
import socket
import threading
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import cast

from builder.controller.modbus import MAX_MASTERS, MAX_PDU, TCP_HEADER
from builder.errors import UserError
from builder.sim.server.host import Host
from builder.sim.server.stations import MotionStation, PlcStation, Station

HALF_FRAME_SECONDS = 10.0  # also for a master's first request
IDLE_SECONDS = 600.0
_SAVE_SECONDS = 0.1


class _Connection(asyncio.Protocol):
    def __init__(self, station: Station, peers: set["_Connection"]) -> None:
        self._station, self._peers = station, peers
        self._buffer = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        if len(self._peers) >= MAX_MASTERS or not self._station.host.rules.admits(
            transport.get_extra_info("peername")
        ):
            transport.close()
            return
        self._peers.add(self)
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self._limit = time.monotonic() + HALF_FRAME_SECONDS

    def eof_received(self) -> None:
        self._peers.discard(self)  # at once, so that a master that reconnects finds its place free

    def connection_lost(self, exc: Exception | None) -> None:
        self._peers.discard(self)
        self._station.close()

    def pause_writing(self) -> None:
        self.transport.pause_reading()  # a master that reads no replies gets no more served

    def resume_writing(self) -> None:
        self.transport.resume_reading()

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        if len(self._buffer) == len(data):  # more of a frame that has begun does not renew it
            self._limit = time.monotonic() + HALF_FRAME_SECONDS
        while len(self._buffer) >= TCP_HEADER.size:
            transaction, protocol, length, unit = TCP_HEADER.unpack_from(self._buffer)
            if protocol != 0 or not 2 <= length <= MAX_PDU + 1:
                self.transport.abort()  # there is no telling where the next frame starts
                return
            end = TCP_HEADER.size + length - 1
            if len(self._buffer) < end:
                break
            request, self._buffer = self._buffer[TCP_HEADER.size : end], self._buffer[end:]
            reply = self._station.answer(request)
            self.transport.write(TCP_HEADER.pack(transaction, 0, len(reply) + 1, unit) + reply)
            self._limit = time.monotonic() + (HALF_FRAME_SECONDS if self._buffer else IDLE_SECONDS)

    def drop_if_silent(self) -> None:
        """There are only four places, and none may be held for ever."""
        if time.monotonic() > self._limit:
            self.transport.abort()


class TcpServer:
    def __init__(self, address: str, port: int, plc_port: int | None = None) -> None:
        """Takes the ports at once, so that they are known before `run`."""
        self._stop = threading.Event()
        self._listeners: dict[Callable[[Host], Station], socket.socket] = {
            MotionStation: _listen(address, port)
        }
        if plc_port is not None:
            try:
                self._listeners[PlcStation] = _listen(address, plc_port)
            except UserError:
                self.__exit__()
                raise
        self.addresses: list[tuple[str, int]] = [item.getsockname()[:2] for item in self._listeners.values()]

    def __enter__(self) -> "TcpServer":
        return self

    def __exit__(self, *_: object) -> None:
        for listener in self._listeners.values():
            listener.close()

    def stop(self) -> None:
        """From any thread."""
        self._stop.set()

    def run(self, host: Host, *others: Callable[[Host], Coroutine[None, None, None]]) -> None:
        """The others, such as a serial port, are served on the same thread."""
        self._host, self._others = host, others
        asyncio.run(self._serve())

    async def _serve(self) -> None:
        loop = asyncio.get_running_loop()
        peers: list[set[_Connection]] = [set() for _ in self._listeners]
        servers = [
            await loop.create_server(partial(self._connection, station, group), sock=listener)
            for (station, listener), group in zip(self._listeners.items(), peers, strict=True)
        ]
        tasks = [asyncio.create_task(serve(self._host)) for serve in self._others]
        try:
            await self._run_cycles(peers)
        finally:
            for task in tasks:
                task.cancel()
            for server in servers:
                server.close()
            for connection in [connection for group in peers for connection in group]:
                connection.transport.abort()
            self._host.save_latched()

    def _connection(self, station: Callable[[Host], Station], peers: set[_Connection]) -> _Connection:
        return _Connection(station(self._host), peers)

    async def _run_cycles(self, peers: list[set[_Connection]]) -> None:
        next_save = 0.0
        while not self._stop.is_set():
            await asyncio.sleep(self._host.pacer.run_due())
            if time.monotonic() >= next_save:
                self._host.refresh_status()
                self._host.save_latched()
                for connection in [connection for group in peers for connection in group]:
                    connection.drop_if_silent()
                next_save = time.monotonic() + _SAVE_SECONDS


def _listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        causes = {
            errno.EADDRINUSE: "the port is in use. Stop the program that has it, or choose another port.",
            errno.EACCES: "the port needs administrator rights. Choose one above 1023, such as --port 5020.",
        }
        cause = causes.get(number, f"{os.strerror(number)}." if number > 0 else "there is no such address.")
        raise UserError(f"cannot listen on {address}:{port}: {cause}") from None
