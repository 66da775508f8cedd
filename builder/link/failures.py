"""How a request can fail."""

from builder.errors import UserError


class LinkLostError(UserError):
    """The connection is gone. A write that was under way may or may not have happened."""

    def __init__(self, message: str = "", *, undelivered: bool = False) -> None:
        """`undelivered` says that the request is known not to have reached the device."""
        super().__init__(message)
        self.undelivered = undelivered


class GatewayError(LinkLostError):
    """Something between us and the device has answered in its place. That tells nothing about the device."""


class DeviceRefusedError(UserError):
    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class NoAnswerError(Exception):
    """Within a line: this one request went unanswered."""

    def __init__(self, advice: str = "") -> None:
        self.advice = advice


class WrongReplyError(Exception):
    """Within a line: what came belongs to something else, and the connection is of no further use."""
