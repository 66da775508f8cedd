"""Looks for stations on a serial line. It only ever reads one register."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from builder.controller.serial_format import CONTROLLER_FORMATS, SerialFormat
from builder.errors import UserError
from builder.link.client import D_REGISTERS
from builder.link.ports import cause_of
from builder.link.profiles.profile import Profile
from builder.link.serial_line import SerialLine
from builder.link.target import Target

WAIT_SECONDS = 0.08  # for each station, on top of the request's time on the line
DEVICE_SERVER_WAIT_SECONDS = 0.3  # it gathers bytes before it passes them on


class Found(NamedTuple):
    target: Target
    fits: bool  # it has the register that was asked for


def formats_to_try(like: Target, profile: Profile | None) -> list[SerialFormat]:
    """The target's own comes first. A device server's format is set in the server, and cannot be varied."""
    assert like.serial
    others = [] if like.device_server else profile.formats if profile else CONTROLLER_FORMATS
    return list(dict.fromkeys([like.serial, *others]))


def search(
    like: Target,
    formats: Sequence[SerialFormat],
    stations: Sequence[int],
    profile: Profile | None,
    trying: Callable[[Target], object] = lambda _: None,
) -> Iterator[Found]:
    """`trying` may raise to cancel."""
    first = profile.probe.place.address if profile else D_REGISTERS.start
    wait = like.timeout or (DEVICE_SERVER_WAIT_SECONDS if like.device_server else WAIT_SECONDS)
    failure, opened = None, False
    for settings in formats:
        try:
            line = SerialLine(like._replace(serial=settings), range(first, first + 1), None)
        except UserError as error:  # an adapter may lack a format
            failure = error
            continue
        opened = True
        with closing(line):
            for station in stations:
                trying(target := like._replace(serial=settings, unit=station))
                try:
                    fits = line.knock(station, wait)
                except OSError as error:
                    raise UserError(f"{like.host}: {cause_of(error)}") from None
                if fits is not None:
                    yield Found(target, fits)
    if failure and not opened:
        raise failure
