"""The cam curves of the rotary cut and the flying shear (manual 4.7), in lengths of material."""

import math
from itertools import pairwise
from typing import NamedTuple

from builder.motion.cam_curve import CamCurve, KeyPoint


def _curve(*points: KeyPoint) -> CamCurve:
    """Drops each point that does not lie before the next, as an empty dwell or sync area leaves."""
    slack = 1e-12 * (points[-1].master - points[0].master)
    return CamCurve([a for a, b in pairwise(points) if b.master - a.master > slack] + [points[-1]])


def _start_up(rest: KeyPoint, synchronous: KeyPoint) -> list[KeyPoint]:
    """From rest to the material's speed. A short way begins late, or it would first run backwards."""
    latest = synchronous.master - 2 * (synchronous.slave - rest.slave)
    return [rest, rest._replace(master=max(rest.master, latest)), synchronous]


class RotaryCut(NamedTuple):
    """Feed and knife are both 0 at a cut; the knife's position is the arc that its tip has travelled."""

    knife_radius: float
    knives: int
    feed_radius: float
    length: float
    sync_start: float
    sync_stop: float

    @property
    def pitch(self) -> float:
        return math.tau * self.knife_radius / self.knives

    @property
    def _before(self) -> float:
        return self.length - self.sync_start

    def is_valid(self) -> bool:
        return not self.complaint()

    def complaint(self) -> str:
        if not all(map(math.isfinite, self)) or min(self.knife_radius, self.knives, self.feed_radius) <= 0:
            return "The radii and the number of knives must be above 0."
        if not 0 <= self.sync_stop < self.sync_start <= self.length:
            return "The sync area must stop before it starts again, and both within the cut length."
        if self._before + self.sync_stop > self.length / 2:
            return f"The sync area may take half the cut length at most, {self.length / 2:g}."
        if max(self._before, self.sync_stop) >= self.pitch / 2:  # the knife must park outside it
            return (
                f"Each side of the sync area must be under half the arc between knives, {self.pitch / 2:g}."
            )
        return ""

    def entry(self) -> CamCurve:
        """From the parking place, half a pitch before the cut, to the first cut one length later."""
        cut = KeyPoint(self.length, self.pitch / 2, 1)
        return _curve(*_start_up(KeyPoint(0, 0), KeyPoint(self.sync_start, cut.slave - self._before, 1)), cut)

    def cycle(self) -> CamCurve:
        leave = KeyPoint(self.sync_stop, self.sync_stop, 1)
        join = KeyPoint(self.sync_start, self.pitch - self._before, 1)
        way = join.slave - leave.slave
        dwell = []
        if 2 * way < join.master - leave.master:  # a long cut: the knife waits halfway
            halfway = leave.slave + way / 2
            dwell = [KeyPoint(leave.master + way, halfway), KeyPoint(join.master - way, halfway)]
        return _curve(KeyPoint(0, 0, 1), leave, *dwell, join, KeyPoint(self.length, self.pitch, 1))

    def exit(self) -> CamCurve:
        """From the last cut to the parking place."""
        park = self.pitch / 2
        end = min(self.sync_stop + 2 * (park - self.sync_stop), self.length)
        return _curve(KeyPoint(0, 0, 1), KeyPoint(self.sync_stop, self.sync_stop, 1), KeyPoint(end, park))


class FlyingShear(NamedTuple):
    master_radius: float
    slave_radius: float
    length: float
    master_start: float
    master_sync: float
    slave_sync: float
    slave_end: float
    slave_wait: float

    @property
    def master_end(self) -> float:
        return self.master_sync + self.slave_end - self.slave_sync

    def is_valid(self) -> bool:
        return not self.complaint()

    def complaint(self) -> str:
        if not all(map(math.isfinite, self)) or min(self.master_radius, self.slave_radius) <= 0:
            return "The radii must be above 0."
        if not self.slave_wait < self.slave_sync < self.slave_end:
            return "The shear's wait, sync and end positions must increase."
        if not 0 <= self.master_start < self.master_sync < self.master_end:
            return "The chase must start at 0 or later, and before the sync area."
        if self.master_end >= self.length:
            return f"The sync area ends at {self.master_end:g}, which leaves no material for the return."
        return ""

    def cycle(self) -> CamCurve:
        """Wait, chase, travel with the material, brake as hard as the chase sped up, and return."""
        wait = KeyPoint(0, self.slave_wait)
        chase = _start_up(
            wait._replace(master=self.master_start), KeyPoint(self.master_sync, self.slave_sync, 1)
        )
        braking = min(self.master_sync - chase[1].master, (self.length - self.master_end) / 3)
        return _curve(
            wait,
            *chase,
            KeyPoint(self.master_end, self.slave_end, 1),
            KeyPoint(self.master_end + braking, self.slave_end + braking / 2),
            wait._replace(master=self.length),
        )
