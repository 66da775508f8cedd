"""A null-modem cable between two pseudo-terminals, which can spoil the replies that pass through it."""

import contextlib
import os
import select
import threading
import time

import pytest

from builder.link.target import Target
from tests.served import Served

pty, tty = pytest.importorskip("pty"), pytest.importorskip("tty")


class Cable:
    def __init__(self, spoil=lambda reply: [reply]):
        """`spoil` turns a reply into a list of bytes to pass on and seconds to wait."""
        self._ends = [pty.openpty() for _ in range(2)]
        for _, terminal in self._ends:
            tty.setraw(terminal)
        self.master, self.device = (os.ttyname(terminal) for _, terminal in self._ends)
        self.spoil, self.requests, self.replies = spoil, [], []
        self._open = True
        near, far = (end for end, _ in self._ends)
        self._threads = [
            threading.Thread(target=self._carry, args=(near, far, self.requests, lambda data: [data])),
            threading.Thread(
                target=self._carry, args=(far, near, self.replies, lambda data: self.spoil(data))
            ),
        ]
        for thread in self._threads:
            thread.start()

    def _carry(self, source, sink, seen, change):
        while self._open:
            if select.select([source], [], [], 0.02)[0]:
                seen.append(os.read(source, 4096))
                for piece in change(seen[-1]):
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
def wired(settings, text=None, unit=2, **options):
    with Cable() as cable:
        served = Served(text, serial=(cable.device, settings, unit), **options)
        try:
            yield cable, served, Target(cable.master, unit=unit, serial=settings, timeout=5, gap=0)
        finally:
            served.stop()
