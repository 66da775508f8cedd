"""What a designer asks of a cam: its peaks, its jumps, and how fast it can run."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from builder.motion.cam_laws import Floats, Indices, Law
from builder.motion.cam_shape import ACCELERATION, JERK, ORDERS, POSITION, VELOCITY, CamShape

_STEPS = 32
_NEGLIGIBLE = 1e-4  # of the cam's own values; what rounding to a few digits leaves is no jump


class Jump(NamedTuple):
    master: float
    order: int  # VELOCITY or ACCELERATION; where both jump, the velocity is named
    before: float
    after: float
    point: int | None  # 0 is the wrap-around; None is inside a segment


@lru_cache(maxsize=2)  # the plots and the table ask about the same shape
def _steps_at_points(shape: CamShape) -> tuple[Floats, Floats, np.ndarray]:
    """Before and after each point but the last, and whether they differ; a row for each derivative."""
    before, after = np.roll(shape.ends, 1, axis=1), shape.starts
    slopes = np.abs(shape.rises / shape.lengths)
    velocity = max(slopes.max(), np.abs(after[0]).max(), np.abs(before[0]).max())
    bend = max(np.abs(after[1]).max(), np.abs(before[1]).max(), velocity / shape.length)
    return before, after, np.abs(after - before) > _NEGLIGIBLE * np.array([[velocity], [bend]])


def jump_orders(shape: CamShape) -> Indices:
    """For each point: 0, or the lowest derivative that jumps there. The last point is also the first."""
    differs = _steps_at_points(shape)[2]
    orders = np.where(differs[0], VELOCITY, differs[1] * ACCELERATION)
    return np.append(orders, orders[0])


def jumps(shape: CamShape) -> list[Jump]:
    before, after, _ = _steps_at_points(shape)
    found = [
        Jump(shape.masters[point], order, before[order - 1, point], after[order - 1, point], point)
        for point, order in enumerate(jump_orders(shape)[:-1].tolist())
        if order
    ]
    for index in parabolas(shape):
        middle = shape.masters[index] + shape.lengths[index] / 2
        found.append(Jump(middle, ACCELERATION, shape.starts[1, index], shape.ends[1, index], None))
    return sorted(found, key=lambda jump: jump.master)


def parabolas(shape: CamShape) -> Indices:
    """The segments whose acceleration jumps in their middle."""
    return np.flatnonzero((shape.laws == Law.PARABOLA.value) & (shape.rises != 0))


def _highest(samples: Floats) -> Floats:
    """Along the last axis. A top between two samples is found from the parabola through three."""
    top = np.clip(samples.argmax(axis=-1), 1, samples.shape[-1] - 2)[..., None]
    left, middle, right = (np.take_along_axis(samples, top + step, -1)[..., 0] for step in (-1, 0, 1))
    inside = (middle >= np.maximum(left, right)) & (middle > np.minimum(left, right))
    lift = np.divide((right - left) ** 2, 8 * (2 * middle - left - right), where=inside, out=0 * middle)
    return np.where(inside, middle + lift, samples.max(axis=-1))


def _sampled(shape: CamShape, segments: Indices | None = None) -> Floats:
    steps = 8 * _STEPS if len(shape.laws) <= 64 else _STEPS
    return shape.along(*shape.grid(steps, segments)).reshape(len(ORDERS), -1, steps + 1)


def position_range(shape: CamShape) -> tuple[float, float]:
    positions = _sampled(shape)[POSITION]
    return -float(_highest(-positions).max()), float(_highest(positions).max())


def peaks(shape: CamShape, segments: Indices | None = None) -> Floats:
    """The largest |velocity|, |acceleration| and |jerk| of each segment, a row each.

    A jump makes the next derivatives infinite, for the side that is farther from 0.
    """
    chosen = np.arange(len(shape.laws)) if segments is None else segments
    values = np.abs(_sampled(shape, chosen)[VELOCITY:])
    found: Floats = values.max(axis=-1)
    smooth = shape.laws[chosen] < Law.MODIFIED_TRAPEZOID  # the other two peak on a sample, at a corner
    found[:2, smooth] = _highest(values[:2, smooth])
    before, after, differs = _steps_at_points(shape)
    blamed = differs & (np.abs(after) >= np.abs(before))
    blamed |= np.roll(differs & (np.abs(before) >= np.abs(after)), -1, axis=1)
    blamed[1, parabolas(shape)] = True
    found[ACCELERATION - 1 :, blamed[0, chosen]] = math.inf
    found[JERK - 1, blamed[1, chosen]] = math.inf
    return found


class Limits(NamedTuple):
    """In cam units and seconds."""

    velocity: float
    acceleration: float
    deceleration: float


class Demand(NamedTuple):
    """What a cam asks of one of the limits."""

    name: str
    peak: float  # at a master speed of 1
    power: int  # of the master speed
    master: float
    limit: float

    def at(self, speed: float) -> float:
        return self.peak * speed**self.power

    @property
    def top_speed(self) -> float:
        return float((self.limit / self.peak) ** (1 / self.power)) if self.peak else math.inf


def demands(shape: CamShape, limits: Limits, cycle_seconds: float) -> list[Demand]:
    """For a steady master. A jump in velocity at the wrap-around must be made within one sync cycle."""
    _, velocity, acceleration, _ = samples = _sampled(shape)
    # At a standstill the product is 0 but for rounding; the next sample tells which way it goes.
    heading = np.where(np.abs(velocity) > 1e-6 * np.abs(velocity).max(), velocity * acceleration, 0.0)
    heading[:, 0] = np.where(heading[:, 0] == 0, heading[:, 1], heading[:, 0])
    heading[:, -1] = np.where(heading[:, -1] == 0, heading[:, -2], heading[:, -1])
    rates = np.abs(acceleration)
    found = []
    for name, values, power in (
        ("velocity", np.abs(velocity), 1),
        ("acceleration", rates * (heading >= 0), 2),
        ("deceleration", rates * (heading <= 0), 2),
    ):
        segment, step = np.unravel_index(values.argmax(), values.shape)
        share = min(
            max(step / (samples.shape[-1] - 1), 1e-6), 1 - 1e-6
        )  # inside, so that it names the segment
        master = shape.masters[segment] + shape.lengths[segment] * share
        found.append(Demand(name, float(values.max()), power, float(master), getattr(limits, name)))
    if jump_orders(shape)[0] == VELOCITY:
        before, after = shape.ends[0, -1], shape.starts[0, 0]
        limit = limits.acceleration if abs(after) > abs(before) else limits.deceleration
        limit = min(limits[1:]) if before * after < 0 else limit
        found.append(Demand("wrap-around", abs(after - before) / cycle_seconds, 1, shape.masters[0], limit))
    return found
