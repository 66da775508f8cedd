"""Every way in which a serving command is asked to end."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator

from builder.cli import windows_console

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextlib.contextmanager
def on_request(stop: Callable[[], None], *, real_bus: bool) -> Iterator[None]:
    """Calls `stop` at the first request. No request ends the process before the block has been left."""
    first, finished = threading.Lock(), threading.Event()

    def ask(*_: object) -> None:
        if first.acquire(blocking=False):  # a second signal may interrupt the first one's handler
            stop()

    def ask_and_wait() -> None:
        ask()
        finished.wait()

    with contextlib.ExitStack() as stack:
        for name in (*_SIGNALS, *["SIGTSTP"] * real_bus):  # Ctrl+Z would freeze the cycles in mid-move
            number = getattr(signal, name, None)
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # nohup
                stack.callback(signal.signal, number, signal.signal(number, ask) or signal.SIG_DFL)
        if sys.platform == "win32":
            stack.enter_context(windows_console.on_close(ask_and_wait))
            if real_bus:
                stack.enter_context(windows_console.on_end_of_session(ask_and_wait))
        stack.callback(finished.set)
        yield


def when_input_ends(stop: Callable[[], None]) -> None:
    """Standard input becomes the null device, and a thread reads a private copy of what it was.

    On Windows a DLL that looks at standard input as it loads, as NumPy's does, would wait behind that read.
    """
    private = os.dup(0)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123 (a device, not a path)
        os.dup2(nothing.fileno(), 0)

    def watch() -> None:
        with contextlib.suppress(OSError):
            while os.read(private, 1024):
                pass
        stop()

    threading.Thread(target=watch, name="input", daemon=True).start()
