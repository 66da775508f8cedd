"""A drive's actual position, and the difference between travel and a new zero."""

from builder.controller.datatypes import wrap32


class PositionCount:
    """In pulses, and not wrapped at 32 bits."""

    def __init__(self) -> None:
        self.pulses = 0
        self.step = 0  # the travel in the last cycle
        self.recounted = 0  # what has been added that was no travel; the axis takes it and sets it to 0

    def restart(self, raw: int, step: int = 0) -> None:
        """The drive counts from another zero now."""
        self.recounted += raw - self.pulses - step
        self.pulses, self.step = raw, step

    def take_warily(self, raw: int, cycles: int, surge: float, *, zeroed: bool) -> None:
        """A drive need not announce a new zero at once, and a new gear rescales its count without a word.

        So a step that has grown by more than `surge` is no travel either.
        """
        step = wrap32(raw - self.pulses)
        if zeroed or abs(step) > cycles * (abs(self.step) + surge):
            self.restart(raw, self.step)
        else:
            self.pulses, self.step = self.pulses + step, step
