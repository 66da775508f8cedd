"""How a request can fail."""

from builder.errors import UserError


class LinkLostError(UserError):
    """The connection is gone. A write that was under way may or may not have happened."""


class DeviceRefusedError(UserError):
    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class NoAnswerError(Exception):
    """Within a line: this one request went unanswered."""
