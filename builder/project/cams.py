"""The project's cams as the key points that the controller stores."""

from itertools import islice

from builder.controller.cam_registers import MAX_KEY_POINTS
from builder.motion import cam_fit
from builder.motion.cam_curve import KeyPoint
from builder.project.model import Project


def compile_cams(project: Project) -> dict[int, list[KeyPoint]]:
    """By cam number, in the order of the registers. Stops one point past what the controller holds."""
    compiled = {}
    room = MAX_KEY_POINTS + 1
    for cam in sorted(project.cam, key=lambda cam: cam.id):
        compiled[cam.id] = list(islice(cam_fit.key_points(cam.points), room))
        room -= len(compiled[cam.id])
    return compiled
