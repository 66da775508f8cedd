"""The two life cycles that all motion instructions share."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState, Command
from builder.sim.axes.axis import Axis
from builder.sim.axes.jobs import Job, NotYetError, Outcome, RefusedError, Waiting, require
from builder.sim.blocks.context import Context
from builder.sim.blocks.wiring import Pins
from builder.sim.can.remote_drive import RemoteDrive
from builder.sim.memory import Cell

_RUNNING = Outcome.RUNNING
Scan = Callable[[], None]
BEHAVIOURS: dict[str, Callable[[Pins, Context], Scan]] = {}


class Block:
    """A subclass names its instruction: `class Stop(EdgeBlock, instruction="MC_Stop")`."""

    def __init_subclass__(cls, instruction: str = "") -> None:
        if instruction:
            BEHAVIOURS[instruction] = lambda pins, context: cls(pins, context).scan

    def __init__(self, pins: Pins, context: Context) -> None:
        self.context, self.pins = context, pins
        declared = pins.instruction.pins
        self.inputs = {pin.name: pins.cell(pin.name) for pin in declared if not pin.is_output}
        self.outputs = {pin.name: pins.output(pin.name) for pin in declared if pin.is_output}
        self._rules = [(pin.name, pin.rule.holds) for pin in declared if pin.rule]
        self._commanded: set[Axis] = set()

    def scan(self) -> None:
        raise NotImplementedError

    def __getitem__(self, name: str) -> Any:
        return self.inputs[name].get()

    def __setitem__(self, name: str, value: float) -> None:
        self.outputs[name].set(value)

    @property
    def title(self) -> str:
        return f"block '{self.context.binding.name_of(self.pins.block)}' ({self.pins.instruction.name})"

    def check_inputs(self) -> None:
        require(all(holds(self[name]) for name, holds in self._rules), self.pins.instruction.input_error)

    def axis(self, command: Command | None = None, pin: str = "Axis") -> Axis:
        """The axis on a pin. Errors come in this order: its number, its state, the other inputs."""
        axis = self.context.axis(self[pin])
        if command:
            self.admit(axis, command)
        self.check_inputs()
        return axis

    def admit(self, axis: Axis, command: Command) -> None:
        axis.admit(command)
        self._commanded.add(axis)

    def drive_of(self, axis: Axis) -> RemoteDrive:
        if axis.drive is None:
            raise RefusedError(ErrorId.NOT_CONFIGURED)
        return axis.drive


class EdgeBlock(Block):
    """A rising edge starts a job, unless one is still running.

    The outcome shows until the trigger turns off, or for one scan if it is off already.
    """

    trigger: ClassVar[str] = "Execute"
    success: ClassVar[str] = "Done"
    waits_in: ClassVar[AxisState] = AxisState.STAND_STILL  # while its axis cannot yet begin it

    def __init__(self, pins: Pins, context: Context) -> None:
        super().__init__(pins, context)
        self.job: Job | None = None
        self._trigger = self.inputs[self.trigger]
        shared = (self.success, "Abort", "Error", "ErrorID")
        self._bound = [self.outputs[name] for name in shared if pins.device(name)]
        self._was_on = False
        self._reported_job: Job | None = None
        self._reported: Outcome | None = None

    def start(self) -> Job | None:
        """None: done at once. Raises RefusedError."""
        raise NotImplementedError

    def show(self, on: bool, outcome: Outcome | None) -> None:
        """Sets the outputs that are the instruction's own."""

    def scan(self) -> None:
        on = bool(self._trigger.get())
        job = self.job
        if job and job.outcome is _RUNNING:
            self._poll(job)
        elif on and not self._was_on:
            job = self.job = self._begin()
        elif job and not on and self._reported is not _RUNNING:
            job = self.job = None
        self._was_on = on
        outcome = job.outcome if job else None
        if job is not self._reported_job or outcome is not self._reported:
            self._report(job, outcome)
        for own, device in self._bound:  # in every scan, whoever else writes the device
            device.set(own.get())
        self.show(on, outcome)

    def _report(self, job: Job | None, outcome: Outcome | None) -> None:
        self._reported_job, self._reported = job, outcome
        aborted, has_abort = outcome is Outcome.ABORTED, "Abort" in self.outputs
        self[self.success] = outcome is Outcome.DONE
        self["Error"] = outcome is Outcome.FAILED or (aborted and not has_abort)
        self["ErrorID"] = job.error if job else 0
        if has_abort:
            self["Abort"] = aborted

    def _begin(self) -> Job:
        instant = Job()
        try:
            self._commanded.clear()
            job = self.start()
            for axis in self._commanded:
                axis.name_asker(self.title)
            if job:
                self._poll(job)
                return job
            instant.finish()
        except NotYetError as delay:
            at_the_edge = {name: Cell([cell.get()], 0) for name, cell in self.inputs.items()}
            return delay.queue(Waiting(partial(self._begin_with, at_the_edge), self.waits_in))
        except RefusedError as refusal:
            instant.fail(refusal.error)
        return instant

    def _begin_with(self, inputs: dict[str, Cell]) -> None:
        live, self.inputs = self.inputs, inputs
        self.job = self._begin()
        self.inputs = live

    def _poll(self, job: Job) -> None:
        try:
            job.poll()
        except RefusedError as refusal:
            job.fail(refusal.error)


class LevelBlock(Block):
    """Works in every scan while Enable is on. Otherwise its bits are off and its numbers stay."""

    success: ClassVar[str] = "Done"

    def __init__(self, pins: Pins, context: Context) -> None:
        super().__init__(pins, context)
        self._enable = self.inputs["Enable"]
        flags = [pin.name for pin in pins.instruction.pins if pin.is_output and pin.type.words == 0]
        self._cleared = [self.outputs[name] for name in (*flags, "ErrorID")]

    def work(self) -> None:
        """Raises RefusedError."""
        raise NotImplementedError

    def rest(self) -> None:
        """Called in every scan while Enable is off."""

    def scan(self) -> None:
        for output in self._cleared:
            output.set(0)
        if not self._enable.get():
            self.rest()
            return
        try:
            self.work()
            self[self.success] = True
        except RefusedError as refusal:
            self["Error"], self["ErrorID"] = True, refusal.error
