"""A cam's four curves as points to draw."""

import numpy as np

from builder.motion.cam_laws import Floats
from builder.motion.cam_shape import CamShape

_STEPS = 4  # through even the shortest segment, or its peaks would not show


def curves(shape: CamShape, low: float, high: float, pixels: int) -> tuple[Floats, Floats]:
    """Master positions, and a row of values for each plot. Jumps come out as upright lines."""
    low, high = np.clip([low, high], shape.masters[0], shape.masters[-1]).tolist()
    visible = np.arange(int(shape.segment_at(low)), int(shape.segment_at(high)) + 1)
    segments, u = shape.grid(_STEPS, visible)
    even = np.linspace(low, high, pixels)
    if shape.lengths[visible].max() * pixels > _STEPS * (high - low):  # some steps are wider than a pixel
        within = shape.segment_at(even)
        shares = (even - shape.masters[within]) / shape.lengths[within]
        places = (within - visible[0]) * (_STEPS + 1) + np.ceil(shares * _STEPS).clip(1, _STEPS).astype(int)
        segments, u = np.insert(segments, places, within), np.insert(u, places, shares)
    masters, values = shape.masters[segments] + u * shape.lengths[segments], shape.along(segments, u)
    if len(masters) <= 3 * pixels:
        return masters, values
    # More than the screen can show: the lowest and the highest value of each column of pixels.
    starts = np.searchsorted(masters[:-1], even[:-1])
    starts = starts[np.append(True, starts[1:] > starts[:-1])]
    ends = np.minimum.reduceat(values, starts, axis=1), np.maximum.reduceat(values, starts, axis=1)
    falling = values[:, starts] > values[:, np.append(starts[1:], len(masters)) - 1]
    pairs = np.stack([np.where(falling, *ends[::-1]), np.where(falling, *ends)], axis=-1)
    return np.repeat(masters[starts], 2), pairs.reshape(len(values), -1)
