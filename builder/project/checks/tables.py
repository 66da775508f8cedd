"""Checks of the cams, the NC programs and the watch tables."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from builder.controller.cam_registers import MAX_CAMS, MAX_KEY_POINTS
from builder.controller.datatypes import to_single
from builder.errors import UserError
from builder.project.binding import Binding
from builder.project.cams import compile_cams
from builder.project.model import Cam, NcProgram, Project
from builder.project.problems import Problem, warning
from builder.project.signals import parse_signal

_SMALLEST_STEP = 1e-6
_LARGEST = 2**31
MAX_NC_PROGRAMS = 32


def check_tables(binding: Binding) -> Iterator[Problem]:
    project = binding.project
    yield from _check_cams(project)
    yield from _check_ids("nc", project.nc, MAX_NC_PROGRAMS)
    for index, table in enumerate(project.watch):
        for row, text in enumerate(table.signals):
            try:
                parse_signal(text, binding)
            except UserError as error:
                yield warning(("watch", index, "signals", row), str(error))


def _check_ids(key: str, items: Sequence[Cam | NcProgram], most: int) -> Iterator[Problem]:
    taken = set()
    for index, item in enumerate(items):
        if not 1 <= item.id <= most:
            yield Problem((key, index, "id"), f"must be from 1 to {most}, not {item.id}.")
        elif item.id in taken:
            yield Problem((key, index, "id"), f"{item.id} is used twice.")
        taken.add(item.id)


def _check_cams(project: Project) -> list[Problem]:
    problems = list(_check_ids("cam", project.cam, MAX_CAMS))
    for index, cam in enumerate(project.cam):
        problems += _check_cam(index, cam)
    if not problems and sum(map(len, compile_cams(project).values())) > MAX_KEY_POINTS:
        problems.append(
            Problem(("cam",), f"the cams need more than the controller's {MAX_KEY_POINTS} key points.")
        )
    return problems


def _check_cam(index: int, cam: Cam) -> Iterator[Problem]:
    if len(cam.points) < 2:
        yield Problem(("cam", index, "points"), "a cam needs at least two points.")
    for row, (before, point) in enumerate(pairwise(cam.points), 1):
        if point.master <= before.master:
            message = f"the master positions must increase, but {point.master:g} follows {before.master:g}."
            yield Problem(("cam", index, "points", row), message)
        elif to_single(point.master) - to_single(before.master) < _SMALLEST_STEP:
            yield Problem(("cam", index, "points", row), "is too close to the point before it.")
    for row, point in enumerate(cam.points):
        if any(abs(value) > _LARGEST for _, value in point if isinstance(value, float)):
            yield Problem(("cam", index, "points", row), f"its numbers must be within ±{_LARGEST}.")
