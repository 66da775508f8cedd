"""Work that a block has set going and whose end it reports."""

from collections.abc import Callable
from enum import Enum, auto

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState


class RefusedError(Exception):
    """An instruction cannot start or go on; the block shows the ErrorID."""

    def __init__(self, error: ErrorId) -> None:
        self.error = error


def require(condition: object, error: ErrorId = ErrorId.BAD_INPUT) -> None:
    if not condition:
        raise RefusedError(error)


class NotYetError(RefusedError):
    """The axis is in StandStill by the manual, but its drive is still on its way back from torque mode."""

    def __init__(self, queue: "Callable[[Waiting], Job]") -> None:
        super().__init__(ErrorId.WRONG_STATE)
        self.queue = queue


class Outcome(Enum):
    RUNNING = auto()
    DONE = auto()
    ABORTED = auto()
    FAILED = auto()


class Job:
    """It ends once: what happens to it afterwards does not change its outcome, unless it is revoked."""

    outcome = Outcome.RUNNING
    error = ErrorId.NONE
    asked_by = ""  # the block, for messages

    def poll(self) -> None:
        """Called in every scan of the block while the job runs. May raise RefusedError."""

    def finish(self) -> None:
        self._end(Outcome.DONE, ErrorId.NONE)

    def interrupt(self, error: ErrorId = ErrorId.INTERRUPTED) -> None:
        self._end(Outcome.ABORTED if error is ErrorId.INTERRUPTED else Outcome.FAILED, error)

    def fail(self, error: ErrorId) -> None:
        self._end(Outcome.FAILED, error)

    def revoke(self, error: ErrorId) -> None:
        """Fails it even if it has been done, for a motion that turns out not to be possible."""
        self.outcome, self.error = Outcome.FAILED, error

    def _end(self, outcome: Outcome, error: ErrorId) -> None:
        if self.outcome is Outcome.RUNNING:
            self.outcome, self.error = outcome, error


class Waiting(Job):
    """Stands in for an instruction until its axis can begin it."""

    def __init__(self, begin: Callable[[], None], state: AxisState) -> None:
        self.begin, self.state = begin, state
