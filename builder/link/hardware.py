"""The axis parameters that a real DVP10MC11T shows in its registers."""

from collections.abc import Iterator

from builder.controller.axis_registers import AxisRegister
from builder.controller.datatypes import DataType, format_number
from builder.controller.devices import MAX_AXES
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.transfer import Progress
from builder.project import parameters as p
from builder.project.model import Axis, Project
from builder.project.signals import DeviceSignal

_R = AxisRegister
_PARAMETERS = (
    *(_R.IS_LINEAR, _R.MODULO, _R.IS_SINUS, _R.NUMERATOR, _R.DENOMINATOR, _R.LIMITS_ON, _R.UPPER_LIMIT),
    *(_R.LOWER_LIMIT, _R.HOMING_MODE, _R.HOMING_RPM, _R.MAX_VELOCITY, _R.MAX_ACCELERATION),
    *(_R.MAX_DECELERATION, _R.PULSES_PER_TURN),
)
# From here on a DINT, read as a REAL, is 1.0 or more; no drive has so many pulses to the turn.
_LOOKS_REAL = 0x3F80_0000
NOT_IN_REGISTERS = "the gearbox, the lead, the second homing speed and the cyclic data"
Registers = dict[AxisRegister, float]


def read_axes(link: Connection, progress: Progress = lambda *_: None) -> dict[int, Registers]:
    """By node, those that the controller has a drive for."""
    axes = {}
    for node in range(1, MAX_AXES + 1):
        progress(node - 1, MAX_AXES)
        signals = {register: DeviceSignal(register.of(node), register.type) for register in _PARAMETERS}
        values = dict(zip(signals, link.read_all(list(signals.values())), strict=True))
        if (pulses := values[_R.PULSES_PER_TURN]) >= _LOOKS_REAL:  # the manual's editions differ on its type
            values[_R.PULSES_PER_TURN] = DataType.REAL.from_words(DataType.DINT.to_words(pulses))
        if values[_R.NUMERATOR] or values[_R.DENOMINATOR]:
            axes[node] = values
    return axes


def _ramp(registers: Registers) -> str:
    return {0: "trapezoid", 1: "sinus"}.get(int(registers[_R.IS_SINUS]), "jerk-limited")


def _pairs(axis: Axis, found: Registers) -> Iterator[tuple[str, float | str, float | str]]:
    yield "type", axis.type, "linear" if found[_R.IS_LINEAR] else "rotary"
    if axis.type == "rotary":
        yield "modulo", axis.modulo, found[_R.MODULO]
    yield "ramp", axis.ramp, _ramp(found)
    yield "software limits", "on" if axis.limits else "off", "on" if found[_R.LIMITS_ON] else "off"
    if axis.limits and found[_R.LIMITS_ON]:
        yield "lower limit", axis.limits[0], found[_R.LOWER_LIMIT]
        yield "upper limit", axis.limits[1], found[_R.UPPER_LIMIT]
    yield "numerator", axis.unit_numerator, found[_R.NUMERATOR]
    yield "denominator", axis.unit_denominator, found[_R.DENOMINATOR]
    yield "pulses per turn", axis.increments, found[_R.PULSES_PER_TURN]
    yield "homing mode", axis.homing_mode, found[_R.HOMING_MODE]
    yield "first homing speed", axis.homing_speeds[0], found[_R.HOMING_RPM]
    yield "maximum velocity", axis.max_velocity, found[_R.MAX_VELOCITY]
    yield "maximum acceleration", axis.max_acceleration, found[_R.MAX_ACCELERATION]
    yield "maximum deceleration", axis.max_deceleration, found[_R.MAX_DECELERATION]


def axis_differences(project: Project, axes: dict[int, Registers]) -> list[str]:
    """The registers hold whole numbers, so a fraction may have gone either way."""
    lines = []
    for axis in project.axis:
        if axis.node not in axes:
            lines.append(f"Axis {axis.title}: the controller does not have it.")
            continue
        for what, ours, theirs in _pairs(axis, axes[axis.node]):
            if isinstance(ours, str) or isinstance(theirs, str):
                same = ours == theirs
            else:
                same, ours, theirs = abs(ours - theirs) < 1, format_number(ours), format_number(theirs)
            if not same:
                lines.append(f"Axis {axis.title}, {what}: {ours} in the project, {theirs} in the controller.")
    return lines + [f"Axis {node}: only the controller has it." for node in axes if not project.axis_at(node)]


def project_from(link: Connection, progress: Progress = lambda *_: None) -> Project:
    """A unit is a pulse in it, since the registers do not tell the mechanics."""
    axes = read_axes(link, progress)
    if not axes:
        raise UserError(f"The axis registers of {link.target} show no axis.")
    notes = [
        f"Started from a controller's axis registers. They do not tell {NOT_IN_REGISTERS}, nor "
        "the sync cycle: "
        "enter those before you trust a position. Until then one unit is one pulse.",
        *(
            f"Axis {node} has jerk-limited ramps in the controller, and sinus ramps here."
            for node, found in axes.items()
            if found[_R.IS_SINUS] > 1
        ),
    ]
    made = tuple(_axis_from(node, found) for node, found in axes.items())
    return Project(name="From the controller", description="\n".join(notes), axis=made)


def _axis_from(node: int, found: Registers) -> Axis:
    pulses = round(min(found[_R.PULSES_PER_TURN], p.INCREMENTS.high))
    axis = Axis(
        node=node,
        ramp="sinus" if found[_R.IS_SINUS] else "trapezoid",
        limits=(found[_R.LOWER_LIMIT], found[_R.UPPER_LIMIT]) if found[_R.LIMITS_ON] else None,
        unit_numerator=int(found[_R.NUMERATOR]),
        unit_denominator=int(found[_R.DENOMINATOR]),
        increments=pulses,
        units_per_turn=pulses,
        homing_mode=int(found[_R.HOMING_MODE]),
        homing_speeds=(int(found[_R.HOMING_RPM]), Axis(node=node).homing_speeds[1]),
        max_velocity=found[_R.MAX_VELOCITY],
        max_acceleration=found[_R.MAX_ACCELERATION],
        max_deceleration=found[_R.MAX_DECELERATION],
    )
    return axis if found[_R.IS_LINEAR] else axis.changed(type="rotary", modulo=float(found[_R.MODULO]))
