"""Modbus TCP. Requests and cycles take turns on one thread, so a request sees one cycle's values."""

import asyncio
import errno
import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Coroutine
from functools import partial

from builder.errors import UserError
from builder.sim.server.host import Host
from builder.sim.server.stations import MotionStation, PlcStation, Station
from builder.sim.server.tcp_connection import TcpConnection

_SAVE_SECONDS = 0.1
_ACCEPTS_PER_TURN = 4
_WSAEACCES = 10013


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
        # Windows' default loop stops listening for good if a master resets its connection too early.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        loop = asyncio.get_running_loop()
        peers: list[set[TcpConnection]] = [set() for _ in self._listeners]
        servers = [
            await loop.create_server(
                partial(self._connection, station, group), sock=listener, backlog=_ACCEPTS_PER_TURN
            )
            for (station, listener), group in zip(self._listeners.items(), peers, strict=True)
        ]
        for listener in self._listeners.values():
            listener.listen()  # asyncio has also made the system's queue that short
        tasks = [asyncio.create_task(serve(self._host)) for serve in self._others]
        try:
            await self._run_cycles(peers)
        finally:
            self._host.simulator.come_to_rest()  # first, since the rest may take a while
            for task in tasks:
                task.cancel()
            for server in servers:
                server.close()
            for connection in [connection for group in peers for connection in group]:
                connection.transport.abort()

    def _connection(self, station: Callable[[Host], Station], peers: set[TcpConnection]) -> TcpConnection:
        self._host.pacer.keep_time()
        return TcpConnection(station(self._host), peers)

    async def _run_cycles(self, peers: list[set[TcpConnection]]) -> None:
        next_save = 0.0
        while not self._stop.is_set():
            await _sleep(self._host.pacer.run_due())
            if time.monotonic() >= next_save:
                self._host.pacer.keep_time()
                self._host.refresh_status()
                self._host.save_latched_soon()
                for connection in [connection for group in peers for connection in group]:
                    connection.drop_if_silent()
                next_save = time.monotonic() + _SAVE_SECONDS


async def _sleep(seconds: float) -> None:
    """On Windows the loop's timer ticks every 15.6 ms, which would hold the simulator far below its pace."""
    if seconds and sys.platform == "win32":
        await asyncio.to_thread(time.sleep, seconds)
    else:
        await asyncio.sleep(seconds)


def _listen(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        raise UserError(f"cannot listen on {address}:{port}: {_why_not_listening(error)}") from None


def _why_not_listening(error: Exception) -> str:
    number = getattr(error, "errno", None) or 0
    if number == errno.EADDRINUSE:
        return "the port is in use. Stop the program that has it, or choose another port."
    if number in (errno.EACCES, _WSAEACCES):
        if sys.platform == "win32":
            return "Windows has reserved the port, or another program has it. Choose another port."
        return "the port needs administrator rights. Choose one above 1023, such as --port 5020."
    if number == errno.EADDRNOTAVAIL:
        return "this PC does not have that address."
    # The resolver's errors have numbers of their own, and os.strerror knows none of Windows' sockets.
    if number not in errno.errorcode or isinstance(error.__context__, socket.gaierror):
        return "there is no such address."
    return f"{errno.errorcode[number] if sys.platform == 'win32' else os.strerror(number)}."
