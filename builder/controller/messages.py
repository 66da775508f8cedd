"""A message of our own controller's, as it keeps it and as a client gets it."""

from typing import NamedTuple


class Message(NamedTuple):
    number: int  # from 1, since the process started
    seconds: float  # since power-on
    text: str

    def __str__(self) -> str:
        return f"At {self.seconds:.3f} s: {self.text}"
