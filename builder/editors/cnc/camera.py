"""A parallel projection of the machine's space onto the preview."""

import math
from dataclasses import dataclass, replace

import numpy as np

from builder.motion.cam_laws import Floats

# Turn about Z, and tilt from looking level to looking straight down, in degrees.
VIEWS = {"top": (0.0, 90.0), "front": (0.0, 0.0), "side": (90.0, 0.0), "iso": (45.0, 35.264)}


@dataclass(frozen=True)
class Camera:
    turn: float = VIEWS["iso"][0]
    tilt: float = VIEWS["iso"][1]
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)
    scale: float = 1.0  # pixels a unit
    width: int = 100
    height: int = 100

    @property
    def directions(self) -> Floats:
        """Of the screen's right and down, a column each."""
        turn, tilt = math.radians(self.turn), math.radians(self.tilt)
        up = (-math.sin(turn) * math.sin(tilt), math.cos(turn) * math.sin(tilt), math.cos(tilt))
        return np.array([(math.cos(turn), math.sin(turn), 0), np.negative(up)]).T

    def project(self, points: Floats) -> Floats:
        matrix = self.directions * self.scale
        pixels: Floats = points @ matrix
        pixels += np.array([self.width, self.height]) / 2 - np.array(self.centre) @ matrix
        return pixels

    def orbited(self, across: float, down: float) -> "Camera":
        return replace(self, turn=self.turn - across / 2, tilt=min(max(self.tilt + down / 2, -90), 90))

    def panned(self, across: float, down: float) -> "Camera":
        return replace(
            self, centre=tuple(np.array(self.centre) - self.directions @ (across, down) / self.scale)
        )

    def zoomed(self, factor: float, x: float, y: float) -> "Camera":
        """The place at that pixel stays there."""
        across, down = x - self.width / 2, y - self.height / 2
        scale = min(max(self.scale * factor, 1e-9), 1e6)
        return replace(self.panned(-across, -down), scale=scale).panned(across, down)

    def fitted(self, points: Floats) -> "Camera":
        middle = np.array([(column.min() + column.max()) / 2 for column in points.T])
        seen = [(column.min(), column.max()) for column in self.directions.T @ (points - middle).T]
        (left, right), (top, bottom) = seen
        room = max(self.width - 80, 20), max(self.height - 70, 20)
        scale = min(room[0] / max(right - left, 1e-3), room[1] / max(bottom - top, 1e-3))
        centre = middle + self.directions @ ((left + right) / 2, (top + bottom) / 2)
        return replace(self, centre=tuple(centre), scale=float(scale))
