"""Output for a command that keeps time: it never waits for the terminal, and outlives it."""

import contextlib
import logging
import os
import queue
import sys
import threading
from typing import TextIO

MOST_WAITING = 1000
_LAST_SECONDS = 2.0


class Terminal(logging.Handler):
    """A thread writes the lines, the log's too. A pipe may be full, and selecting text blocks a console."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.SimpleQueue[tuple[TextIO | None, str] | None] = queue.SimpleQueue()
        self._left_out = 0
        self._writer = threading.Thread(target=self._write_all, name="terminal", daemon=True)

    def __enter__(self) -> "Terminal":
        self._writer.start()
        logging.getLogger().addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger().removeHandler(self)
        self._tell_left_out()
        self._lines.put(None)
        self._writer.join(_LAST_SECONDS)

    def emit(self, record: logging.LogRecord) -> None:
        self.echo(self.format(record), err=True)

    def echo(self, line: str, *, err: bool = False) -> None:
        if self._lines.qsize() >= MOST_WAITING:
            self._left_out += 1
            return
        self._tell_left_out()
        self._lines.put((sys.stderr if err else sys.stdout, line))

    def _tell_left_out(self) -> None:
        count, self._left_out = self._left_out, 0
        if count:
            self._lines.put((sys.stderr, f"{count} lines were left out while the output was blocked."))

    def _write_all(self) -> None:
        for stream, line in iter(self._lines.get, None):
            if stream:
                with contextlib.suppress(OSError, ValueError):  # the terminal has gone
                    _write(stream, line + os.linesep)


def _write(stream: TextIO, text: str) -> None:
    """Past the stream's buffer: Python cannot exit cleanly while that is locked or cannot be flushed."""
    file, data = (
        getattr(stream.buffer, "raw", stream.buffer),
        text.encode(stream.encoding, "backslashreplace"),
    )
    while data and (written := file.write(data)):
        data = data[written:]
