"""A null-modem cable between two pseudo-terminals. It can spoil the replies, and echo at either end."""

import contextlib
import os
import select
import threading
import time

import pytest

from builder.link import serial_line
from builder.link.target import Target
from tests.served import Served

pty, tty = pytest.importorskip("pty"), pytest.importorskip("tty")


def intact(data):
    return [data]


def lost(_data):
    return []


class Cable:
    def __init__(self, spoil=intact, echo=lost, device_echo=lost):
        """`spoil` turns a reply into a list of bytes to pass on and seconds to wait.

        `echo` and `device_echo` do the same for what the master's and the device's adapters hand back.
        """
        self._ends = [pty.openpty() for _ in range(2)]
        for _, terminal in self._ends:
            tty.setraw(terminal)
        self.master, self.device = (os.ttyname(terminal) for _, terminal in self._ends)
        self.spoil, self.echo, self.device_echo = spoil, echo, device_echo
        self.plugged = True
        self.requests, self.replies = [], []
        serial_line.unanswered.clear()  # an earlier cable may have had the same name
        self._open = True
        self._near, self._far = (end for end, _ in self._ends)
        self._threads = [
            threading.Thread(target=self._carry, args=(self._near, self.requests, self._pass_request)),
            threading.Thread(target=self._carry, args=(self._far, self.replies, self._pass_reply)),
        ]
        for thread in self._threads:
            thread.start()

    def _carry(self, source, seen, pass_on):
        while self._open:
            if select.select([source], [], [], 0.02)[0]:
                seen.append(os.read(source, 4096))
                pass_on(seen[-1])

    def _pass_request(self, data):
        self._deliver(self._near, self.echo(data))
        self._deliver(self._far, [data] * self.plugged)

    def _pass_reply(self, data):
        self._deliver(self._far, self.device_echo(data))
        self._deliver(self._near, self.spoil(data))

    def _deliver(self, sink, pieces):
        for piece in pieces:
            os.write(sink, piece) if isinstance(piece, bytes) else time.sleep(piece)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        for thread in self._threads:
            thread.join()
        for end in self._ends:
            for descriptor in end:
                os.close(descriptor)


@contextlib.contextmanager
def wired(settings, text=None, unit=2, echo=lost, device_echo=lost, stated_echo=None, **options):
    """`stated_echo` is what the server is told about its adapter."""
    with Cable(intact, echo, device_echo) as cable:
        served = Served(text, serial=(cable.device, settings, unit, stated_echo), **options)
        try:
            yield cable, served, Target(cable.master, unit=unit, serial=settings, timeout=5, gap=0)
        finally:
            served.stop()
