"""What takes too long to work out for a cam while it is being dragged."""

from typing import NamedTuple

from builder.motion import cam_analysis, cam_fit
from builder.motion.cam_curve import KeyPoint
from builder.motion.cam_shape import CamShape
from builder.project.binding import Binding
from builder.project.cams.compiling import compile_cam
from builder.project.cams.usage import Rate, Usage, rate_of, usage_of
from builder.project.checks.cams import cam_problems
from builder.project.model import Cam


class Report(NamedTuple):
    cam: Cam
    key_points: list[KeyPoint]
    compiled: CamShape
    error: float
    error_master: float
    first: int | None  # of its key points among the controller's; None while an earlier cam is faulty
    used: int  # by all cams
    peaks: list[float]
    positions: tuple[float, float]
    usage: Usage
    rate: Rate | None
    drawn_rate: Rate | None


def report_on(cam: Cam, shape: CamShape, binding: Binding) -> Report | None:
    if any(cam_problems(cam)):
        return None
    points, project = compile_cam(cam), binding.project
    others = [other for other in project.cam if other.id != cam.id]
    counts = {other.id: None if any(cam_problems(other)) else len(compile_cam(other)) for other in others}
    before = [count for number, count in counts.items() if number < cam.id]
    compiled, usage = CamShape.through(points), usage_of(cam, binding)
    cycle_seconds = max(project.controller.sync_cycle_ms, 1) / 1000
    return Report(
        *(cam, points, compiled, *cam_fit.deviation(shape, points)),
        first=None if None in before else sum(filter(None, before)),
        used=len(points) + sum(filter(None, counts.values())),
        peaks=cam_analysis.peaks(shape).max(axis=1).tolist(),
        positions=cam_analysis.position_range(compiled),
        usage=usage,
        rate=rate_of(compiled, usage, cycle_seconds),
        drawn_rate=rate_of(shape, usage, cycle_seconds),
    )
