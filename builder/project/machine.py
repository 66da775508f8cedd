"""The simulated machine around the axes: webs of material with their knives, and sensors."""

import contextlib
from collections.abc import Iterator

from pydantic import ValidationError

from builder.errors import UserError
from builder.project.binding import Binding, BoundBlock
from builder.project.model import Web
from builder.project.signals import AxisField, AxisSignal, DeviceSignal, Signal, parse_signal

MOST_WEBS = 8


def _setup_of(binding: Binding, name: str, pin: str, group: float | None) -> BoundBlock | None:
    found = (block for block in binding.blocks if block.instruction.name == name)
    return next((block for block in found if block.constant(pin) == group), None)


def _value(binding: Binding, block: BoundBlock | None, pin: str) -> float | None:
    """A constant, or a symbol's initial value."""
    if block is None:
        return None
    initials = (each.initial for each in binding.symbols.values() if each.device == block.operands.get(pin))
    return block.constant(pin) or next(initials, None)


def _as_programmed(binding: Binding) -> Iterator[Web]:
    for block in binding.blocks:
        if block.instruction.name == "APF_RotaryCut_In":
            setup = _setup_of(binding, "APF_RotaryCut_Init", "RotCutID", block.constant("RotCutID"))
            sources = {"feed_axis": (block, "FeedAxis"), "knife_axis": (block, "RotaryAxis")}
            values = {key: _value(binding, *source) for key, source in sources.items()}
            values |= {
                "feed_radius": _value(binding, setup, "FeedAxisRadius"),
                "knives": _value(binding, setup, "RotaryAxisKnifeNum"),
            }
            more = {}
        elif block.instruction.name == "APF_FlyingShear":
            setup = _setup_of(
                binding, "APF_FlyingShear_Init", "FlyingShearID", block.constant("FlyingShearID")
            )
            values = {
                "feed_axis": _value(binding, block, "MasterAxis"),
                "knife_axis": _value(binding, block, "SlaveAxis"),
            }
            values |= {
                "feed_radius": _value(binding, setup, "MasterRadius"),
                "carriage_radius": _value(binding, setup, "SlaveRadius"),
            }
            more = {"saw": f"{binding.name_of(block)}.InSync"}
        else:
            continue
        if all(value and 1e-6 <= value <= 1e9 for value in values.values()):
            with contextlib.suppress(ValidationError):  # a fraction on an axis's pin
                yield Web.model_validate(values | more)


def webs_of(binding: Binding) -> tuple[Web, ...]:
    """A project that describes none is taken to be built as its cutting blocks say."""
    return binding.project.web or tuple(_as_programmed(binding))[:MOST_WEBS]


def sensor_input(text: str, binding: Binding) -> Signal:
    signal = parse_signal(text, binding)
    at_drive = (
        isinstance(signal, AxisSignal)
        and signal.field is AxisField.DI7
        and binding.project.axis_at(signal.node)
    )
    if not (at_drive or (isinstance(signal, DeviceSignal) and signal.device.kind == "I")):
        raise UserError(f"'{text}' is neither an input such as I0, nor a drive's such as axis1.di7.")
    return signal
