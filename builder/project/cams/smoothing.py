"""Removes a cam's jumps in velocity and acceleration. No point moves, and dwells stay as they are."""

import numpy as np

from builder.motion.cam_analysis import jump_orders, parabolas
from builder.motion.cam_laws import Floats, Law
from builder.motion.cam_shape import CamShape
from builder.project.cams.edits import Points, checked, tidy
from builder.project.model import CamPoint

_BLEND = 0.25  # of a line, given up at an end that has to yield
_SMOOTH_KIN = {Law.SINE: "modified-sine", Law.PARABOLA: "modified-trapezoid"}


def _firmness(shape: CamShape, segment: int) -> int:
    """Of two segments that meet in a jump, the firmer stays."""
    law = shape.laws[segment]
    if law == Law.LINE or (law >= Law.SINE and shape.rises[segment] == 0):
        return 2 if shape.rises[segment] else 3
    return 1 if law in (Law.CYCLOID, Law.MODIFIED_SINE, Law.MODIFIED_TRAPEZOID) else 0


def _joints(shape: CamShape) -> tuple[Floats, set[int], set[int]]:
    """Velocity and acceleration for each point, and the segments that yield at their start and their end."""
    count = len(shape.laws)
    targets = np.hstack([shape.starts, shape.ends[:, -1:]])
    at_start, at_end = set(), set()
    for point in np.flatnonzero(jump_orders(shape)[:-1]).tolist():
        left = (point - 1) % count
        before, after = shape.ends[:, left], shape.starts[:, point]
        lead = _firmness(shape, left) - _firmness(shape, point)
        target = before if lead > 0 else after if lead < 0 else (before + after) / 2
        targets[:, point] = targets[:, left + 1] = target
        at_start.update([point] * (not np.allclose(target, after, atol=1e-12)))
        at_end.update([left] * (not np.allclose(target, before, atol=1e-12)))
    return targets, at_start, at_end


def smoothed(points: Points) -> Points:
    shape = CamShape.of(points)
    targets, at_start, at_end = _joints(shape)
    yielding = at_start | at_end | set(parabolas(shape).tolist())
    laws = {segment: _new_law(shape, segment, targets) for segment in yielding}
    result = []
    for index, point in enumerate(points):
        if "poly5" in (laws.get(index), laws.get(index - 1)):
            point = point.changed(velocity=tidy(targets[0, index]), acceleration=tidy(targets[1, index]))
        if index not in laws:
            result.append(point)
        elif point.law != "line":
            result.append(point.changed(law=laws[index]))
        else:
            result.append(point.changed(law="poly5") if index in at_start else point)
            result += [_on_line(shape, index, _BLEND, "line")] * (index in at_start)
            result += [_on_line(shape, index, 1 - _BLEND, "poly5")] * (index in at_end)
    return checked(tuple(result))


def _new_law(shape: CamShape, segment: int, targets: Floats) -> str:
    law = Law(shape.laws[segment])
    if law in _SMOOTH_KIN and np.allclose(targets[:, segment : segment + 2], 0, atol=1e-12):
        return _SMOOTH_KIN[law]
    return "poly5"


def _on_line(shape: CamShape, segment: int, share: float, law: str) -> CamPoint:
    master = shape.masters[segment] + share * shape.lengths[segment]
    slave = shape.slaves[segment] + share * shape.rises[segment]
    return CamPoint.model_validate({"master": tidy(master), "slave": tidy(slave), "law": law})
