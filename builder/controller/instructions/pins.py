"""What a pin and an instruction declaration hold, and the pins that many instructions share."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from builder.controller.datatypes import DataType
from builder.controller.error_ids import ErrorId
from builder.errors import UserError, suggestion

BOOL, INT, UINT = DataType.BOOL, DataType.INT, DataType.UINT
DINT, UDINT, REAL = DataType.DINT, DataType.UDINT, DataType.REAL


@lru_cache(4096)
def fold(name: str) -> str:
    """Names match in any letter case, whatever spaces and punctuation they have."""
    return re.sub(r"[\s_/()-]", "", name).casefold()


class Rule(NamedTuple):
    """The values that an input takes."""

    text: str
    holds: Callable[[float], bool]


FINITE = Rule("a finite number", math.isfinite)
POSITIVE = Rule("above 0", lambda value: 0 < value < math.inf)
NOT_NEGATIVE = Rule("0 or more", lambda value: 0 <= value < math.inf)


def between(low: int, high: int) -> Rule:
    return Rule(f"from {low} to {high}", lambda value: low <= value <= high)


def one_of(*values: int) -> Rule:
    return Rule(f"{', '.join(map(str, values[:-1]))} or {values[-1]}", lambda value: value in values)


@dataclass(frozen=True, eq=False)
class Pin:
    name: str
    type: DataType
    help: str
    rule: Rule | None = None
    aliases: tuple[str, ...] = ()
    is_output: bool = False
    is_axis: bool = False
    takes_constant: bool = True
    starts_zone: bool = False  # names the first of several devices, so it needs a device
    writes_zone: bool = False
    only_inputs: bool = False
    default: int = 0

    @property
    def writes(self) -> bool:
        return self.is_output or self.writes_zone

    @property
    def device_kinds(self) -> str:
        if self.type is not BOOL:
            return "D"
        return "I" if self.only_inputs else "MQ" if self.writes else "MIQ"


def output(name: str, type: DataType, help: str, *aliases: str) -> Pin:
    return Pin(name, type, help, aliases=aliases, is_output=True, takes_constant=False)


@dataclass(frozen=True, eq=False)
class Instruction:
    api: int
    name: str
    summary: str
    pins: tuple[Pin, ...]
    aliases: tuple[str, ...] = ()
    moves: str = ""  # the pin that names the axis which it sets in motion
    input_error: ErrorId = ErrorId.BAD_INPUT  # for an input that breaks its rule

    @property
    def reports_errors(self) -> bool:
        return any(pin.name == "ErrorID" for pin in self.pins)

    @cached_property
    def _by_folded_name(self) -> dict[str, Pin]:
        return {fold(name): pin for pin in self.pins for name in (pin.name, *pin.aliases)}

    def pin(self, name: str) -> Pin:
        if pin := self._by_folded_name.get(fold(name)):
            return pin
        names = [pin.name for pin in self.pins]
        hint = suggestion(name, names) or f" Its pins are {', '.join(names)}."
        raise UserError(f"{self.name} has no pin '{name}'.{hint}")


AXIS = Pin("Axis", UINT, "The axis number.", is_axis=True)
EXECUTE = Pin("Execute", BOOL, "A rising edge reads the inputs and starts.")
ENABLE = Pin("Enable", BOOL, "Works while this is on.")
VELOCITY = Pin("Velocity", REAL, "Travel speed, unit/s.", POSITIVE)
ACCELERATION = Pin("Acceleration", REAL, "Limit while speeding up, unit/s².", POSITIVE)
DECELERATION = Pin("Deceleration", REAL, "Limit while slowing down, unit/s².", POSITIVE)
RAMPS = (ACCELERATION, DECELERATION)
AXIS_TYPE = Pin("AxisType", UINT, "0 rotary, 1 linear.", one_of(0, 1))
MODULO = Pin("Modulo", REAL, "Unit; above 0 for a rotary axis.", NOT_NEGATIVE, aliases=("Module",))
ABORT = output("Abort", BOOL, "Another instruction took the axis over.")
ERRORS = (output("Error", BOOL, "The instruction failed."), output("ErrorID", UINT, "Why it failed."))


def done(help: str, *aliases: str) -> Pin:
    return output("Done", BOOL, help, *aliases)
