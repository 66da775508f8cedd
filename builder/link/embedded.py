"""The simulator as a child process on a loopback port."""

import subprocess
import tempfile
import threading

from builder import processes
from builder.link.failures import LinkLostError
from builder.link.target import parse_target

_START_SECONDS = 30.0
_END_SECONDS = 2.0


class EmbeddedSimulator:
    """It ends when its standard input closes, which happens however this process ends."""

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `stop`)
        self.process = processes.start(
            "builder", "serve", "--port", "0", "--end-with-input", errors=self._errors
        )
        assert self.process.stdout is not None
        watchdog = threading.Timer(_START_SECONDS, self.process.kill)
        watchdog.start()
        words = self.process.stdout.readline().decode(errors="replace").split()
        watchdog.cancel()
        if not words:
            cause = self.obituary()
            self.stop()
            raise LinkLostError(cause or "The simulator did not start.")
        self.target = parse_target(words[-1])

    def obituary(self) -> str | None:
        """Why the process has ended; None if it has not."""
        try:
            status = self.process.wait(0.5)
        except subprocess.TimeoutExpired:
            return None
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        return " ".join([f"The simulator has stopped unexpectedly (exit status {status}).", *last_words])

    def stop(self) -> None:
        assert self.process.stdin is not None and self.process.stdout is not None
        self.process.stdin.close()
        try:
            self.process.wait(_END_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.process.stdout.close()
        self._errors.close()
