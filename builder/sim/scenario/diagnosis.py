"""What an engineer would look at first when a machine does not do as expected."""

from collections.abc import Iterator, Sequence

from builder.controller.devices import Device
from builder.controller.error_ids import ErrorId
from builder.controller.instructions.pins import Pin
from builder.controller.registers import STATUS_WORD, Status, describe_status
from builder.controller.states import AxisState
from builder.fieldbus.asda import describe_alarm
from builder.project.binding import BoundBlock, Wire
from builder.project.signals import Signal, WebSignal
from builder.sim.simulator import Simulator

_MOST_CLUES, _MOST_EVENTS = 8, 3
_MEANINGS = {error.value: f"{error.meaning} {error.remedy}" for error in ErrorId}
_CUTTING = ("APF_RotaryCut_Init", "APF_FlyingShear_Init")


def _value(simulator: Simulator, block: BoundBlock, pin: Pin) -> float:
    return float(simulator.engine.programs.wiring.cell(block, pin).get())


def _block_errors(simulator: Simulator) -> Iterator[str]:
    binding = simulator.engine.binding
    for block in binding.blocks:
        for pin in (pin for pin in block.instruction.pins if pin.name == "ErrorID"):
            if block.instruction.name != "MC_ReadAxisError" and (code := int(_value(simulator, block, pin))):
                name = f"'{binding.name_of(block)}' ({block.instruction.name})"
                yield f"Block {name} reports error {code}: {_MEANINGS.get(code, '')}"


def _axes(simulator: Simulator) -> Iterator[str]:
    engine = simulator.engine
    powered = engine.binding.axes_named_by("MC_Power")
    for node, drive in engine.master.drives.items():
        state, title = engine.context.axes[node].state, drive.plan.station.title
        if drive.missing:
            yield f"Axis {title} is offline{f': {drive.complaint}' if drive.complaint else ''}."
        elif drive.alarm:
            yield f"Axis {title} has the alarm {describe_alarm(drive.alarm)}."
        elif state is AxisState.DISABLE:
            yield f"Axis {title} is not powered" + (
                "." if node in powered else ": no MC_Power block names it."
            )
        elif state is AxisState.ERROR_STOP:
            yield f"Axis {title} is in ErrorStop."


def _cut_lengths(simulator: Simulator) -> Iterator[str]:
    binding = simulator.engine.binding
    for block in (block for block in binding.blocks if block.instruction.name in _CUTTING):
        pin, source = block.instruction.pin("CutLength"), ""
        if isinstance(operand := block.operands.get(pin.name), Device):
            source = ", from " + next(
                (s.source.name for s in binding.symbols.values() if s.device == operand), str(operand)
            )
        elif isinstance(operand, Wire):
            source = f", from {binding.name_of(operand.block)}.{operand.pin.name}"
        radii = (
            f"{each.name} is {_value(simulator, block, each):g}"
            for each in block.instruction.pins
            if "Radius" in each.name
        )
        length = _value(simulator, block, pin)
        yield f"Block '{binding.name_of(block)}' has CutLength {length:g}{source}; {', '.join(radii)}."


def clues(simulator: Simulator, signals: Sequence[Signal]) -> list[str]:
    status = Status(simulator.engine.memory.words[STATUS_WORD])
    found = [f"The controller: {describe_status(status)}."] * (Status.RUNNING not in status)
    found += [
        *_axes(simulator),
        *_block_errors(simulator),
        *map(str, list(simulator.events.kept)[-_MOST_EVENTS:]),
    ]
    if any(isinstance(signal, WebSignal) for signal in signals):
        found += _cut_lengths(simulator)
    return found[:_MOST_CLUES]
