"""Looks for stations on a serial port. It only ever reads one register."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from builder.controller.serial_format import SerialFormat
from builder.errors import UserError
from builder.link.client import D_REGISTERS
from builder.link.lines import SerialLine
from builder.link.profiles.profile import Profile
from builder.link.target import Target

WAIT_SECONDS = 0.08  # for each station, on top of the request's time on the line


class Found(NamedTuple):
    target: Target
    fits: bool  # it has the register that was asked for


def search(
    like: Target,
    formats: Sequence[SerialFormat],
    stations: Sequence[int],
    profile: Profile | None,
    trying: Callable[[Target], object] = lambda _: None,
) -> Iterator[Found]:
    """`trying` may raise to cancel."""
    first = profile.probe.place.address if profile else D_REGISTERS.start
    failure, opened = None, False
    for settings in formats:
        try:
            line = SerialLine(like, settings, range(first, first + 1), None)
        except UserError as error:  # an adapter may lack a format
            failure = error
            continue
        opened = True
        with closing(line):
            for station in stations:
                trying(target := like._replace(serial=settings, unit=station))
                try:
                    fits = line.knock(station, like.timeout or WAIT_SECONDS)
                except OSError as error:
                    raise UserError(f"{like.host}: {error}") from None
                if fits is not None:
                    yield Found(target, fits)
    if failure and not opened:
        raise failure
