"""What the master reads from and writes to a node before it starts it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from builder.fieldbus import cia301, cia402
from builder.fieldbus.cia301 import Entry, Pdo
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.description import Description
from builder.project.model import Axis
from builder.project.network.nodes import Channel, NodePlan, default_cob_id, is_fixed

MASTER_NODE = 127
HEARTBEAT_MS = 100  # the master's own
MISSED_HEARTBEATS = 3
_NO_REMOTE_REQUEST = 1 << 30
_FAULT_WHEN_CUT_OFF = 1


class Setting(NamedTuple):
    entry: Entry
    value: int
    optional: bool = False  # a device that refuses it is started all the same


class Write(NamedTuple):
    number: int
    subindex: int
    data: bytes
    optional: bool = False


def identity(device: Description) -> dict[Entry, int | None]:
    """None where any answer will do: files often have the device type wrong, and 0 stands for any make."""
    expected: dict[Entry, int | None] = {
        cia301.DEVICE_TYPE: device.stated(cia301.DEVICE_TYPE) if device.is_asda else None
    }
    codes = {entry: device.stated(entry) for entry in (cia301.VENDOR_ID, cia301.PRODUCT_CODE)}
    return expected | {entry: code for entry, code in codes.items() if 0 < code < 0xFFFF_FFFF}


def is_guarded(device: Description) -> bool:
    """A device that cannot watch our heartbeat may still watch our node guarding."""
    guarding = device.can_write(cia301.GUARD_TIME_MS) and device.can_write(cia301.LIFE_TIME_FACTOR)
    return guarding and not device.can_write(cia301.CONSUMER_HEARTBEAT)


def reports_itself(device: Description) -> bool:
    return is_guarded(device) or device.can_write(cia301.PRODUCER_HEARTBEAT_MS)


def notices_silence(plan: NodePlan) -> bool:
    deadline = plan.fit is not None and plan.device.can_write(Pdo(False, 0).event_timer)
    return deadline or is_guarded(plan.device) or plan.device.can_write(cia301.CONSUMER_HEARTBEAT)


def timeout_ms(plan: NodePlan) -> int:
    return MISSED_HEARTBEATS * max(plan.station.heartbeat_ms, HEARTBEAT_MS)


def _pdo_settings(plan: NodePlan, pdo: Pdo, channel: Channel | None) -> Iterator[Setting]:
    """CiA 301 lets a mapping change only while the PDO is invalid and its length is 0."""
    device = plan.device
    variable = device.variables[pdo.cob_id.key]
    flags = variable.default & _NO_REMOTE_REQUEST if isinstance(variable.default, int) else 0
    usual = (default_cob_id(device, pdo, plan.node) or 0) | flags
    yield Setting(pdo.cob_id, usual | cia301.PDO_INVALID, optional=channel is None)
    if channel is None:
        yield from [Setting(pdo.length, 0, optional=True)] * (not variable.writable)
        return
    yield Setting(pdo.transmission_type, channel.transmission)
    if not is_fixed(device, pdo):
        yield Setting(pdo.length, 0)
        yield from (
            Setting(pdo.slot(slot), field.variable.mapping) for slot, field in enumerate(channel.fields)
        )
        yield Setting(pdo.length, len(channel.fields))
    if not pdo.transmit and channel.position is None:
        yield Setting(pdo.event_timer, timeout_ms(plan), optional=True)
    yield Setting(pdo.cob_id, channel.cob_id | flags)


def _axis_settings(plan: NodePlan, axis: Axis, mode: Mode, cycle_ms: int) -> Iterator[Setting]:
    if plan.device.is_asda:
        yield Setting(cia402.GEAR_NUMERATOR, axis.unit_numerator)
        yield Setting(cia402.GEAR_DENOMINATOR, axis.unit_denominator)
    yield Setting(cia402.HOMING_METHOD, axis.homing_mode)
    if plan.device.is_asda:  # it counts in 0.1 rpm; the unit of another make is not ours to guess
        yield Setting(cia402.HOMING_FAST, 10 * axis.homing_speeds[0])
        yield Setting(cia402.HOMING_SLOW, 10 * axis.homing_speeds[1])
    yield Setting(cia301.CYCLE_PERIOD_US, 1000 * cycle_ms)
    yield Setting(cia402.INTERPOLATION_PERIOD, cycle_ms)
    yield Setting(cia402.INTERPOLATION_EXPONENT, -3)
    yield Setting(cia402.MODE, mode)
    if mode is Mode.INTERPOLATED:
        yield from (Setting(cia402.INTERPOLATION_BUFFER, on, optional=True) for on in (0, 1))
    if (option := plan.device.get(cia402.CUT_OFF_OPTION)) and not option.default:
        yield Setting(cia402.CUT_OFF_OPTION, _FAULT_WHEN_CUT_OFF)


def _guard_settings(plan: NodePlan) -> Iterator[Setting]:
    period = plan.station.heartbeat_ms
    if is_guarded(plan.device):
        yield Setting(cia301.PRODUCER_HEARTBEAT_MS, 0)  # a device does one or the other
        yield Setting(cia301.GUARD_TIME_MS, max(period, HEARTBEAT_MS))
        yield Setting(cia301.LIFE_TIME_FACTOR, MISSED_HEARTBEATS)
    else:
        yield Setting(cia301.CONSUMER_HEARTBEAT, MASTER_NODE << 16 | timeout_ms(plan))
        yield Setting(cia301.PRODUCER_HEARTBEAT_MS, period)


def _packed(device: Description, settings: Iterable[Setting]) -> Iterator[Write]:
    """Each in the size that the description gives. What the device lacks or keeps fixed is left out."""
    for entry, value, optional in (setting for setting in settings if device.can_write(setting.entry)):
        size = device.variables[entry.key].size
        yield Write(entry.number, entry.subindex, (value % 256**size).to_bytes(size, "little"), optional)


def writes(plan: NodePlan, cycle_ms: int) -> list[Write]:
    device, channels = plan.device, {channel.pdo: channel for channel in plan.channels}
    settings = [each for pdo in device.pdos for each in _pdo_settings(plan, pdo, channels.get(pdo))]
    if plan.fit and isinstance(plan.station, Axis):
        settings += _axis_settings(plan, plan.station, plan.fit.mode, cycle_ms)
    known, own = (
        [Write(variable.number, variable.subindex, data) for variable, data in values]
        for values in (plan.device_startup, plan.startup)
    )
    return [*known, *_packed(device, settings), *own, *_packed(device, _guard_settings(plan))]


def releasing_writes(plan: NodePlan) -> list[Write]:
    """These end the node's watch on the master, so that a clean exit leaves it without an alarm."""
    watches = [cia301.LIFE_TIME_FACTOR if is_guarded(plan.device) else cia301.CONSUMER_HEARTBEAT]
    watches += [Pdo(False, 0).event_timer] * (plan.fit is not None)
    return list(_packed(plan.device, (Setting(entry, 0) for entry in watches)))
