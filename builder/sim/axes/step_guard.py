"""The last defence: knows a commanded step that the motor could not follow, and says who asked for it."""

from builder.project import model
from builder.sim.axes.jobs import Job
from builder.sim.events import Report

_ROUNDING_PULSES = 2


class StepGuard:
    """All distances are in units, for one cycle."""

    def __init__(self, axis: model.Axis, pulses_per_unit: float, cycle_seconds: float, tell: Report) -> None:
        self.refuses = False  # a soft controller's does; the simulator's only tells
        self._rpm_per_step = 60 * pulses_per_unit / axis.increments / cycle_seconds
        self._max_rpm, self._tell = axis.motor_max_rpm, tell
        self.longest = axis.motor_max_rpm / self._rpm_per_step + _ROUNDING_PULSES / pulses_per_unit
        self._most_growth = axis.most_step_growth(cycle_seconds) / pulses_per_unit
        self.harmless = min(self.longest, self._most_growth)  # whatever came before
        self._blamed: list[Job] = []

    def objection(self, step: float, before: float) -> str:
        """A step may always be shorter than the one before: stopping is never the greater danger."""
        rpm, earlier_rpm = step * self._rpm_per_step, before * self._rpm_per_step
        growth = abs(step - min(max(step, min(before, 0.0)), max(before, 0.0)))
        if abs(step) > self.longest:
            reason = f"That is {abs(rpm):.0f} rpm, and the motor's limit is {self._max_rpm:g} rpm"
        elif growth > self._most_growth:
            reason = f"The motor's torque cannot take it from {earlier_rpm:.0f} to {rpm:.0f} rpm so quickly"
        else:
            return ""
        return f"a step of {step:.6g} units in one cycle. {reason}"

    def blame(self, jobs: list[Job], master: int | None, objection: str) -> None:
        """Once for the same jobs."""
        if jobs != self._blamed:
            self._blamed = jobs
            who = " and ".join(job.asked_by for job in jobs if job.asked_by) or "the controller"
            lead = f", following axis {master}," if master else ""
            end = "The axis is stopped" if self.refuses else "A soft controller would stop the axis here"
            self._tell(f"{who}{lead} asked for {objection}. {end}.")
