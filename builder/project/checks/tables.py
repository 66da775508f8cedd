"""Checks of the cams, the NC programs and the watch tables."""

from collections.abc import Iterator, Sequence

from builder.controller.cam_registers import MAX_CAMS
from builder.controller.g_code_frames import STORED_PROGRAMS
from builder.errors import UserError
from builder.project.binding import Binding
from builder.project.checks.cams import check_cams
from builder.project.checks.nc import check_nc_programs
from builder.project.model import Cam, NcProgram
from builder.project.problems import Problem, warning
from builder.project.signals import parse_signal
from builder.project.watch import Line, expand


def check_tables(binding: Binding) -> Iterator[Problem]:
    project = binding.project
    yield from _check_ids("cam", project.cam, MAX_CAMS)
    yield from check_cams(project)
    yield from _check_ids("nc", project.nc, STORED_PROGRAMS)
    yield from check_nc_programs(binding)
    for key in ("watch", "scope"):
        for index, table in enumerate(getattr(project, key)):
            for row, text in enumerate(() if table.profile else table.signals):
                try:
                    names = expand(Line.of(text), binding.symbols)
                    parse_signal(names[0], binding)
                    parse_signal(names[-1], binding)
                except UserError as error:
                    yield warning((key, index, "signals", row), str(error))


def _check_ids(key: str, items: Sequence[Cam | NcProgram], most: int) -> Iterator[Problem]:
    taken = set()
    for index, item in enumerate(items):
        if not 1 <= item.id <= most:
            yield Problem((key, index, "id"), f"must be from 1 to {most}, not {item.id}.")
        elif item.id in taken:
            yield Problem((key, index, "id"), f"{item.id} is used twice.")
        taken.add(item.id)
