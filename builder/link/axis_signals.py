"""Axis signals from the axis registers, for a controller that is not ours."""

from typing import NamedTuple

from builder.controller.axis_registers import AxisRegister
from builder.controller.datatypes import DataType
from builder.controller.devices import MAX_AXES
from builder.errors import UserError
from builder.fieldbus.asda import ALARM_CODE
from builder.project.model import Project
from builder.project.signals import AxisField, AxisSignal, DeviceSignal

_F, _R = AxisField, AxisRegister
_UNSCALED = {_F.STATE: (_R.STATE, 1.0), _F.PHASE: (_R.PHASE, 1.0), _F.TORQUE: (_R.TORQUE_PERMILLE, 10.0)}
_IN_PULSES = {
    _F.POSITION: _R.ACTUAL_PULSES,
    _F.COMMAND: _R.COMMAND_PULSES,
    _F.VELOCITY: _R.COMMAND_PULSES_PER_S,
    _F.FOLLOWING_ERROR: _R.LAG_PULSES,
}


class Scaled(NamedTuple):
    source: DeviceSignal
    divisor: float = 1.0


def from_registers(signal: AxisSignal, project: Project | None) -> Scaled:
    """The registers do not tell the gearbox, so pulses become units only with the project's help."""
    axis = project.axis_at(signal.node) if project and signal.node <= MAX_AXES else None
    if signal.field is _F.ALARM:
        if axis and "user" in axis.cyclic and axis.user_index == ALARM_CODE.number:
            return Scaled(DeviceSignal(_R.USER_PARAMETER.of(signal.node), DataType.UINT))
        raise UserError(
            f"{signal}: the controller shows it only if P0-01 (2001h) is in the axis's cyclic data."
        )
    if signal.field not in _UNSCALED | _IN_PULSES or signal.node > MAX_AXES:
        raise UserError(f"{signal} exists only in the simulator.")
    if axis and not axis.has_gearing:
        raise UserError(f"{signal}: the gearing of axis {signal.node} is not valid.")
    if signal.field is _F.TORQUE and axis and "torque" not in axis.cyclic:
        raise UserError(f"{signal}: torque is not in this axis's cyclic data.")
    if signal.field in _UNSCALED:
        register, divisor = _UNSCALED[signal.field]
    elif signal.field is _F.POSITION and (axis is None or "position" not in axis.cyclic):
        register, divisor = _R.POSITION_UNITS, 1.0  # whole units only
    elif axis:
        register, divisor = _IN_PULSES[signal.field], axis.pulses_per_unit
    else:
        raise UserError(
            f"{signal}: the controller holds this in pulses; it takes a project with axis {signal.node}."
        )
    return Scaled(DeviceSignal(register.of(signal.node), register.type), divisor)
