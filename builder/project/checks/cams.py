"""Checks of the cams."""

from collections.abc import Iterator

from builder.controller.cam_registers import MAX_KEY_POINTS
from builder.controller.devices import MAX_AXIS_NUMBER
from builder.project import parameters
from builder.project.cams.compiling import compile_cam, faults
from builder.project.model import Cam, Project
from builder.project.problems import Problem, warning


def cam_problems(cam: Cam) -> Iterator[Problem]:
    """Those that keep it from being compiled. Their paths start within the cam."""
    for row, message in faults(cam.points):
        yield Problem(("points",) if row is None else ("points", row), message)
    if len(cam.points) > MAX_KEY_POINTS:
        yield Problem(("points", MAX_KEY_POINTS), f"the controller holds only {MAX_KEY_POINTS} key points.")
    yield from parameters.range_problems(cam, parameters.CAM_PARAMETERS)


def check_cams(project: Project) -> Iterator[Problem]:
    used = 0
    for index, cam in enumerate(project.cam):
        problems = list(cam_problems(cam))
        yield from (Problem(("cam", index, *problem.path), problem.message) for problem in problems)
        if not problems and used <= MAX_KEY_POINTS < (used := used + len(compile_cam(cam))):
            yield Problem(
                ("cam", index),
                f"with this one the cams need more than the controller's {MAX_KEY_POINTS} key points. "
                "Allow a larger tolerance, smooth the jumps or use fewer points.",
                overflow=True,
            )
        if cam.slave_axis is not None and project.axis_at(cam.slave_axis) is None:
            yield warning(("cam", index, "slave_axis"), f"the project has no axis {cam.slave_axis}.")
        if cam.master_axis is not None and not 1 <= cam.master_axis <= MAX_AXIS_NUMBER:
            yield Problem(("cam", index, "master_axis"), f"must be from 1 to {MAX_AXIS_NUMBER}.")
