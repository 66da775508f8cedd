"""The drilling cycles G81 to G83 as plain moves."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from builder.errors import UserError

_PECK_CLEARANCE = 0.254  # mm above the last depth at which the rapid back into the hole ends
_MOST_PECKS = 10_000
Stroke = tuple[Literal["rapid", "feed", "dwell"], float]  # to a height, or for seconds


class Hole(NamedTuple):
    code: int
    top: float
    bottom: float
    retract: float
    peck: float
    seconds: float

    def strokes(self) -> Iterator[Stroke]:
        if self.top < self.bottom:
            raise UserError("the cycle's R lies below the bottom of its hole.")
        yield "rapid", self.top
        if self.code == 83:
            if not self.peck * _MOST_PECKS > self.top - self.bottom or self.peck <= 0:
                raise UserError("G83 needs a peck depth Q above 0, and of a sensible size.")
            for count in range(1, math.ceil((self.top - self.bottom) / self.peck - 1e-9)):
                depth = self.top - count * self.peck
                yield from (
                    ("feed", depth),
                    ("rapid", self.top),
                    ("rapid", min(depth + _PECK_CLEARANCE, self.top)),
                )
        yield "feed", self.bottom
        if self.code == 82:
            yield "dwell", self.seconds
        yield "rapid", self.retract
