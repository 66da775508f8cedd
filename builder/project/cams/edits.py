"""Changes to a cam's points."""

from collections.abc import Collection, Mapping, Sequence

from builder.controller.cam_registers import MAX_KEY_POINTS
from builder.errors import UserError
from builder.motion.cam_laws import ORDER_TAKEN
from builder.motion.cam_shape import POSITION, CamShape
from builder.project.cams.compiling import SMALLEST_STEP, faults
from builder.project.model import CamPoint

Points = tuple[CamPoint, ...]
Changes = dict[int, CamPoint]
VALUE_KEYS = ("slave", "velocity", "acceleration")  # by order of derivative


def tidy(value: float) -> float:
    """Without the tail that sums of decimals grow."""
    return float(f"{round(value, 13):.12g}") + 0.0


def applied(points: Points, changes: Mapping[int, CamPoint]) -> Points:
    return tuple(changes.get(index, point) for index, point in enumerate(points))


def checked(points: Points) -> Points:
    for index, message in faults(points):
        raise UserError(message.capitalize() if index is None else f"Point {index + 1}: {message}")
    if len(points) > MAX_KEY_POINTS:
        raise UserError(f"That would be {len(points)} points, and the controller holds {MAX_KEY_POINTS}.")
    return points


def moved(
    points: Points, shape: CamShape, chosen: Collection[int], order: int, along: float, by: float, gap: float
) -> Changes:
    """Moves points `along` the master, up to a `gap` from the next, and one of their values `by` so much.

    The ends keep their master positions, which are the cycle. If their values agree, they go on agreeing.
    """
    last, values = len(points) - 1, shape.point_values[order]
    sliding = {index for index in chosen if 0 < index < last}
    gap = max(gap, 4 * SMALLEST_STEP, 2**-21 * max(abs(shape.masters[0]), abs(shape.masters[-1])))
    way = 1 if along > 0 else -1
    rooms = (abs(points[i + way].master - points[i].master) - gap for i in sliding if i + way not in sliding)
    along = way * max(min([abs(along), *rooms]), 0)
    lifted = {index for index in chosen if order <= shape.orders_taken[index]} if by else set()
    if lifted & {0, last} and values[0] == values[last] and order <= shape.orders_taken[[0, last]].min():
        lifted |= {0, last}
    changes = {i: points[i].changed(master=tidy(points[i].master + along)) for i in sliding if along}
    for index in lifted:
        value = {VALUE_KEYS[order]: tidy(values[index] + by)}
        changes[index] = changes.get(index, points[index]).changed(**value)
    return changes


def inserted(
    points: Points, shape: CamShape, master: float, slave: float | None = None
) -> tuple[Points, int]:
    """Gives the new point's index too. With no slave position, it lies on the curve."""
    if not points[0].master < master < points[-1].master:
        index = 0 if master <= points[0].master else len(points)
        new = CamPoint(
            master=master, slave=points[min(index, len(points) - 1)].slave if slave is None else slave
        )
    else:
        index = int(shape.segment_at(master)) + 1
        values = [float(f"{tidy(value):.9g}") for value in shape.at([master])[:3, 0]]
        law = points[index - 1].law
        taken = 0 if law == "spline" else ORDER_TAKEN[shape.laws[index - 1]]
        values[POSITION] = values[POSITION] if slave is None else slave
        given = dict(zip(VALUE_KEYS[: taken + 1], values, strict=False))
        new = CamPoint.model_validate({"master": master, "law": law, **given})
    return checked((*points[:index], new, *points[index:])), index


def removed(points: Points, chosen: Collection[int]) -> Points:
    kept = tuple(point for index, point in enumerate(points) if index not in chosen)
    if len(kept) < 2:
        raise UserError("A cam needs at least two points.")
    return kept


def pasted(points: Points, new: Sequence[CamPoint]) -> tuple[Points, range]:
    """The new points replace those in their span of the master. Gives their indices too."""
    before = [point for point in points if point.master < new[0].master]
    after = [point for point in points if point.master > new[-1].master]
    return checked((*before, *new, *after)), range(len(before), len(before) + len(new))
