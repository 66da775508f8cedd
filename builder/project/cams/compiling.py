"""The project's cams as the key points that the controller stores."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, pairwise

from builder.controller.cam_registers import MAX_CAMS, MAX_KEY_POINTS
from builder.controller.datatypes import format_number, to_single
from builder.motion.cam_curve import KeyPoint
from builder.project.model import Cam, CamPoint, Project

SMALLEST_STEP = 1e-6
LARGEST = 2**31


def faults(points: Sequence[CamPoint]) -> Iterator[tuple[int | None, str]]:
    """What keeps the points from being a curve, each with the index of the point at fault."""
    if len(points) < 2:
        yield None, "a cam needs at least two points."
    for index, (before, point) in enumerate(pairwise(points), 1):
        if point.master <= before.master:
            these = f"{format_number(point.master)} follows {format_number(before.master)}"
            yield index, f"the master positions must increase, but {these}."
        elif to_single(point.master) - to_single(before.master) < SMALLEST_STEP:
            yield index, "is too close to the point before it for single precision."
    for index, point in enumerate(points):
        values = point.master, point.slave, point.velocity or 0, point.acceleration or 0
        if max(map(abs, values)) > LARGEST:
            yield index, f"its numbers must be within ±{LARGEST}."


@lru_cache(maxsize=4 * MAX_CAMS)
def _compile(points: tuple[CamPoint, ...], tolerance: float, reserve: int) -> tuple[KeyPoint, ...]:
    from builder.motion import cam_fit  # late: a project with no cam starts without NumPy
    from builder.motion.cam_shape import CamShape

    needed = list(islice(cam_fit.key_points(CamShape.of(points), tolerance), MAX_KEY_POINTS + 1))
    return tuple(cam_fit.padded(needed, reserve))


def compile_cam(cam: Cam) -> list[KeyPoint]:
    """The cam must have no faults. Stops one point past what the controller holds."""
    return list(_compile(cam.points, cam.tolerance, cam.reserve))


def compile_cams(project: Project) -> dict[int, list[KeyPoint]]:
    """By cam number, in the order of the registers."""
    return {cam.id: compile_cam(cam) for cam in sorted(project.cam, key=lambda cam: cam.id)}


def register_places(project: Project) -> dict[int, range]:
    """Each cam's key points among the controller's 2048, counted from 0."""
    places, first = {}, 0
    for number, points in compile_cams(project).items():
        places[number] = range(first, first := first + len(points))
    return places


def as_drawn(points: Sequence[KeyPoint], digits: int = 9) -> tuple[CamPoint, ...]:
    """Quintic segments, with numbers that are short enough to read."""
    rounded = ([float(f"{value:.{digits}g}") + 0.0 for value in point] for point in points)
    return tuple(CamPoint(master=m, slave=s, velocity=v, acceleration=a) for m, s, v, a in rounded)
