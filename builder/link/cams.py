"""Reads and writes a controller's cam key points, with the standard Modbus functions alone."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from builder.controller.cam_registers import MAX_KEY_POINTS, key_point_devices
from builder.controller.datatypes import DataType, to_single
from builder.controller.modbus import MAX_WORDS
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.failures import LinkLostError
from builder.link.transfer import Progress
from builder.motion import cam_fit
from builder.motion.cam_curve import KeyPoint
from builder.motion.cam_shape import CamShape
from builder.project.cams.compiling import compile_cam, register_places
from builder.project.model import Cam, Project

Places = dict[int, range] | list[range]

_AT_ONCE = MAX_WORDS // 2
_COLUMNS = range(len(KeyPoint._fields))
_MIXED = "The registers may hold parts of both curves: do not run DMC_CamSet before a send has succeeded."


def _read_column(link: Connection, column: int, places: range) -> list[float]:
    words = link.client.read_words(key_point_devices(places.start)[column].address, 2 * len(places))
    return [DataType.REAL.from_words(words[at : at + 2]) for at in range(0, len(words), 2)]


def read_points(link: Connection, places: range, progress: Progress = lambda *_: None) -> list[KeyPoint]:
    points: list[KeyPoint] = []
    for start in range(0, len(places), _AT_ONCE):
        progress(start, len(places))
        part = places[start : start + _AT_ONCE]
        points += map(KeyPoint, *(_read_column(link, column, part) for column in _COLUMNS))
    return points


def stored_runs(link: Connection, project: Project) -> list[range]:
    """A controller does not tell where its cams begin, so they are told apart by their master positions.

    A cam ends where those stop increasing, or where the project has one end and the next begin.
    """
    cams = [cam.points for cam in sorted(project.cam, key=lambda cam: cam.id) if cam.points]
    firsts = [to_single(points[0].master) for points in cams[1:]] + [0.0]
    borders = [(to_single(points[-1].master), first) for points, first in zip(cams, firsts, strict=False)]
    masters: list[float] = []
    runs: list[range] = []
    start = 0
    for index in range(1, MAX_KEY_POINTS + 1):
        if len(masters) <= index < MAX_KEY_POINTS:
            masters += _read_column(link, 0, range(len(masters), len(masters) + _AT_ONCE))
        pair = masters[index - 1], masters[index] if index < MAX_KEY_POINTS else -math.inf
        if not pair[0] < pair[1] or pair in borders[len(runs) : len(runs) + 1]:
            if index - start < 2:
                break
            runs.append(range(start, start := index))
    return runs


def find_places(link: Connection, project: Project) -> Places:
    """By cam number; or, if the controller's cams cannot be matched with the project's, just in order."""
    if link.is_simulator:
        return register_places(link.running_project())
    runs, numbers = stored_runs(link, project), sorted(cam.id for cam in project.cam)
    return dict(zip(numbers, runs, strict=True)) if len(runs) == len(numbers) else runs


class Update(NamedTuple):
    """What a send would do."""

    places: range
    old: list[KeyPoint]
    new: list[KeyPoint]
    needed: int  # key points, for the cam's own tolerance
    error: float

    @property
    def changed(self) -> int:
        return sum(old != new for old, new in zip(self.old, self.new, strict=True))


def plan(link: Connection, project: Project, cam: Cam, progress: Progress = lambda *_: None) -> Update:
    return _plan(link, project, cam, find_places(link, project), progress)


def plan_each(
    link: Connection, project: Project, progress: Progress
) -> Iterator[tuple[Cam, Update | UserError]]:
    """Each of the project's cams with its update, or with why it can have none."""
    found = find_places(link, project) if project.cam else {}
    for cam in project.cam:
        try:
            yield cam, _plan(link, project, cam, found, progress)
        except LinkLostError:
            raise
        except UserError as error:
            yield cam, error


def _plan(link: Connection, project: Project, cam: Cam, found: Places, progress: Progress) -> Update:
    """The download fixes how many key points a cam has, so the curve is compiled to that many."""
    if isinstance(found, list):
        raise UserError(
            f"The controller's registers hold {len(found)} cams and the project has {len(project.cam)}, "
            f"so it is not certain where cam {cam.id} lies. Nothing was written."
        )
    if cam.id not in found:
        raise UserError(f"The controller has no cam {cam.id}. A new cam takes a download.")
    places, shape = found[cam.id], CamShape.of(cam.points)
    points = cam_fit.exactly(shape, cam.tolerance, len(places))
    if points is None:
        raise UserError(
            f"The controller has {len(places)} key points for cam {cam.id}, too few for the "
            f"{len(cam.points)} that are drawn. More take a download; a reserve leaves room for next time."
        )
    needed, error = len(compile_cam(cam.changed(reserve=0))), cam_fit.deviation(shape, points)[0]
    return Update(places, read_points(link, places, progress), points, needed, error)


def send(link: Connection, update: Update, progress: Progress = lambda *_: None) -> None:
    """Writes the values that differ, then reads all back. Once begun it is not cancelled."""
    if _words(read_points(link, update.places, progress)) != _words(update.old):
        raise UserError("The controller's key points have changed meanwhile. Nothing was written.")
    try:
        for column in _COLUMNS:
            _write_column(link, update, column)
        found = read_points(link, update.places)
    except UserError as error:
        raise type(error)(f"{error} {_MIXED}") from None
    for place, wanted, stored in zip(update.places, update.new, found, strict=True):
        for device, value, back in zip(key_point_devices(place), wanted, stored, strict=True):
            if value != back:
                these = f"{DataType.REAL.format(back)} instead of {DataType.REAL.format(value)}"
                raise UserError(f"{device} reads back {these}. Does a program write it? {_MIXED}")


def _words(points: Sequence[KeyPoint]) -> list[str]:
    """Comparable even where a register holds NaN."""
    return [value.hex() for point in points for value in point]


def _write_column(link: Connection, update: Update, column: int) -> None:
    indices = range(len(update.places))
    for differs, group in groupby(indices, lambda i: update.old[i][column] != update.new[i][column]):
        run = list(group) if differs else []
        for start in range(0, len(run), _AT_ONCE):
            part = run[start : start + _AT_ONCE]
            words = [word for i in part for word in DataType.REAL.to_words(update.new[i][column])]
            link.client.write_words(key_point_devices(update.places[part[0]])[column].address, words)
