"""A project against a controller."""

from collections.abc import Iterator
from typing import NamedTuple

from builder.errors import UserError
from builder.link import cams, hardware
from builder.link.connection import Connection
from builder.link.transfer import Progress
from builder.project.model import Project
from builder.project.running import Running


class Comparison(NamedTuple):
    differences: list[str]
    unknown: list[str]

    def sections(self) -> dict[str, list[str]]:
        same = "None in what could be compared." if self.unknown else "None."
        return {"Differences": self.differences or [same], "Not compared": self.unknown}


def compare(link: Connection, project: Project, progress: Progress = lambda *_: None) -> Comparison:
    if link.is_simulator:
        differences = list(Running(link.running_project()).differences(project))
        return Comparison(differences or list(_cam_differences(link, project, progress)), [])
    differences = hardware.axis_differences(project, hardware.read_axes(link, progress))
    unknown = [
        f"Of the axes, {hardware.NOT_IN_REGISTERS}.",
        "The sync cycle, the network, programs, NC programs and initial values.",
    ]
    return Comparison([*differences, *_cam_differences(link, project, progress)], unknown)


def _cam_differences(link: Connection, project: Project, progress: Progress) -> Iterator[str]:
    if not link.is_simulator and (count := len(cams.stored_runs(link, project))) != len(project.cam):
        yield f"Cams: the project has {len(project.cam)}, and the controller's registers hold {count}."
        return
    for cam, update in cams.plan_each(link, project, progress):
        if isinstance(update, UserError):
            yield f"Cam {cam.title}: {update}"
        elif update.changed:
            count = len(update.places)
            yield f"Cam {cam.title}: {update.changed} of the {count} key points in the registers differ."
