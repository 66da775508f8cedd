"""Work that a block has set going and whose end it reports."""

from enum import Enum, auto

from builder.controller.error_ids import ErrorId


class RefusedError(Exception):
    """An instruction cannot start or go on; the block shows the ErrorID."""

    def __init__(self, error: ErrorId) -> None:
        self.error = error


def require(condition: object, error: ErrorId = ErrorId.BAD_INPUT) -> None:
    if not condition:
        raise RefusedError(error)


class Outcome(Enum):
    RUNNING = auto()
    DONE = auto()
    ABORTED = auto()
    FAILED = auto()


class Job:
    """It ends once: whatever happens to it afterwards does not change its outcome."""

    outcome = Outcome.RUNNING
    error = ErrorId.NONE

    def poll(self) -> None:
        """Called in every scan of the block while the job runs. May raise RefusedError."""

    def finish(self) -> None:
        self._end(Outcome.DONE, ErrorId.NONE)

    def interrupt(self, error: ErrorId = ErrorId.INTERRUPTED) -> None:
        self._end(Outcome.ABORTED if error is ErrorId.INTERRUPTED else Outcome.FAILED, error)

    def fail(self, error: ErrorId) -> None:
        self._end(Outcome.FAILED, error)

    def _end(self, outcome: Outcome, error: ErrorId) -> None:
        if self.outcome is Outcome.RUNNING:
            self.outcome, self.error = outcome, error
