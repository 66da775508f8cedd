"""Checks of the axis parameters."""

from collections.abc import Collection, Iterator
from fractions import Fraction

from builder.fieldbus import asda, homing
from builder.fieldbus.cia301 import PDO_BYTES
from builder.fieldbus.description import Description
from builder.project import parameters
from builder.project.model import Axis
from builder.project.network.nodes import NodePlan
from builder.project.problems import Problem, warning

_GEARING = {"gear_input", "gear_output", "units_per_turn"}
_SERVO_GEARING = {"increments", "unit_numerator", "unit_denominator"}


def check_axis(axis: Axis, taken_nodes: Collection[int], plan: NodePlan) -> list[Problem]:
    """Paths are relative to the axis."""
    device = plan.device
    problems = list(parameters.range_problems(axis, parameters.AXIS_PARAMETERS))
    out_of_range = {problem.path[0] for problem in problems}
    if axis.node in taken_nodes:
        problems.append(Problem(("node",), f"node {axis.node} is taken by another axis or node."))
    for key in ("limits", "limit_switches", "home_switch"):
        if (ends := getattr(axis, key)) and ends[0] >= ends[1]:
            problems.append(Problem((key, 1), "the upper end must be above the lower end."))
    if axis.homing_mode not in homing.MODES:
        problems.append(Problem(("homing_mode",), f"must be 1-14, 17-30 or 33-35, not {axis.homing_mode}."))
    if device.is_asda and not out_of_range & _SERVO_GEARING:
        problems += _check_servo_gearing(axis)
    if not out_of_range & {*_GEARING, "max_velocity", "motor_max_rpm"}:
        problems += _check_motor_speed(axis)
    if not out_of_range & {"user_index", "user_subindex", "user_bytes"}:
        problems += _check_cyclic_data(axis, device)
    return problems + plan.problems


def _check_servo_gearing(axis: Axis) -> Iterator[Problem]:
    product = Fraction(axis.increments * axis.unit_numerator, axis.unit_denominator)
    if product != asda.ENCODER_PULSES:
        fitting = Fraction(asda.ENCODER_PULSES, axis.increments)
        advice = ""
        if max(fitting.numerator, fitting.denominator) <= parameters.NUMERATOR.high:
            advice = f" For {axis.increments} pulses use {fitting.numerator} / {fitting.denominator}."
        yield Problem(
            ("increments",),
            f"{axis.increments} × {axis.unit_numerator} / {axis.unit_denominator} is {float(product):.12g}, "
            f"but must be {asda.ENCODER_PULSES}, the encoder's pulses per turn.{advice}",
        )


def _check_motor_speed(axis: Axis) -> Iterator[Problem]:
    rpm = axis.rpm_at(axis.max_velocity)
    if rpm > axis.motor_max_rpm * (1 + 1e-12):
        yield warning(
            ("max_velocity",), f"needs {rpm:.7g} rpm; the motor's limit is {axis.motor_max_rpm:g} rpm."
        )


def _check_cyclic_data(axis: Axis, device: Description) -> Iterator[Problem]:
    if len(set(axis.cyclic)) < len(axis.cyclic):
        yield Problem(("cyclic",), f"'{max(axis.cyclic, key=axis.cyclic.count)}' is listed twice.")
    if axis.cyclic_bytes > PDO_BYTES:
        yield Problem(("cyclic",), f"{axis.cyclic_bytes} bytes of cyclic data; at most {PDO_BYTES} fit.")
    if "user" not in axis.cyclic or not device.is_asda:
        return
    known = asda.PARAMETERS.get(axis.user_index)
    if axis.user_bytes == 3:
        yield Problem(("user_bytes",), "must be 1, 2 or 4.")
    elif known and axis.user_bytes != known.size:
        yield Problem(("user_bytes",), f"{asda.parameter_name(known.number)} has {known.size} bytes.")
    if known and axis.user_subindex:
        yield Problem(("user_subindex",), "must be 0 for a drive parameter.")
    if not known and not 0x6000 <= axis.user_index < 0x7000:
        yield Problem(
            ("user_index",), f"{axis.user_index:04X}h is no drive parameter. P6-10, for one, is 260Ah."
        )
