"""What the master reads from and writes to a drive before it starts it."""

from collections.abc import Collection, Iterator

from builder.fieldbus import asda, cia301, cia402, cyclic
from builder.fieldbus.cia301 import Entry, Pdo
from builder.project.model import Axis

MASTER_NODE = 127
HEARTBEAT_MS = 100
HEARTBEAT_TIMEOUT_MS = 300

IDENTITY = {
    cia301.DEVICE_TYPE: asda.DEVICE_TYPE,
    cia301.VENDOR_ID: asda.VENDOR_ID,
    cia301.PRODUCT_CODE: asda.PRODUCT_CODE,
}
COMMAND_PDO, FEEDBACK_PDO, EXTRA_PDO = Pdo(False, 0), Pdo(True, 0), Pdo(True, 1)


def settings(axis: Axis, cycle_ms: int) -> Iterator[tuple[Entry, int]]:
    yield from _map(COMMAND_PDO, axis.node, cyclic.COMMAND)
    yield from _map(FEEDBACK_PDO, axis.node, cyclic.FEEDBACK)
    yield from _map(EXTRA_PDO, axis.node, axis.extra_feedback.values())
    yield cia402.GEAR_NUMERATOR, axis.unit_numerator
    yield cia402.GEAR_DENOMINATOR, axis.unit_denominator
    yield cia402.HOMING_METHOD, axis.homing_mode
    yield cia402.HOMING_FAST, 10 * axis.homing_speeds[0]  # the drive counts in 0.1 rpm
    yield cia402.HOMING_SLOW, 10 * axis.homing_speeds[1]
    yield cia301.CYCLE_PERIOD_US, 1000 * cycle_ms
    yield cia402.INTERPOLATION_PERIOD, cycle_ms
    yield cia402.INTERPOLATION_EXPONENT, -3
    yield cia402.MODE, cia402.Mode.INTERPOLATED
    yield cia301.CONSUMER_HEARTBEAT, MASTER_NODE << 16 | HEARTBEAT_TIMEOUT_MS
    yield cia301.PRODUCER_HEARTBEAT_MS, HEARTBEAT_MS


def _map(pdo: Pdo, node: int, entries: Collection[Entry]) -> Iterator[tuple[Entry, int]]:
    """CiA 301 lets a mapping change only while the PDO is invalid and its length is 0."""
    cob_id = pdo.default_cob_id(node)
    yield pdo.cob_id, cob_id | cia301.PDO_INVALID
    if entries:
        yield pdo.transmission_type, cia301.EVERY_SYNC
        yield pdo.length, 0
        yield from ((pdo.slot(position), entry.mapping) for position, entry in enumerate(entries))
        yield pdo.length, len(entries)
        yield pdo.cob_id, cob_id
