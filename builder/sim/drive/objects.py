"""The objects that the simulated ASDA-A2 has."""

from collections.abc import Iterator

from builder.fieldbus import asda, cia301, cia402
from builder.fieldbus.cia301 import Entry, Pdo
from builder.sim.drive.dictionary import Object

PDOS = tuple(Pdo(transmit, number) for transmit in (False, True) for number in range(4))
_ON_EVENT = 255
_MODE_BITS = sum(1 << mode - 1 for mode in cia402.Mode if mode)

_PARAMETERS = {entry.key: Object(entry) for entry in asda.PARAMETERS.values()}
_MEASURED = (
    *(cia301.ERROR_REGISTER, cia402.ERROR_CODE, cia402.STATUSWORD, cia402.MODE_DISPLAY),
    *(cia402.POSITION_ACTUAL, cia402.VELOCITY_ACTUAL, cia402.TORQUE_ACTUAL, cia402.CURRENT_ACTUAL),
    *(cia402.FOLLOWING_ERROR, asda.ALARM_CODE, asda.CAPTURED_PULSES),
)
_SETTABLE = (
    *(cia301.CYCLE_PERIOD_US, cia301.CONSUMER_HEARTBEAT, cia301.PRODUCER_HEARTBEAT_MS),
    *(cia402.CONTROLWORD, cia402.MODE, cia402.TARGET_TORQUE, cia402.HOME_OFFSET, cia402.HOMING_METHOD),
    *(cia402.INTERPOLATION_TARGET, cia402.INTERPOLATION_PERIOD, cia402.INTERPOLATION_EXPONENT),
)
_CONSTANTS = {
    cia301.DEVICE_TYPE: asda.DEVICE_TYPE,
    Entry(cia301.VENDOR_ID.number, 0, "B"): 3,
    cia301.VENDOR_ID: asda.VENDOR_ID,
    cia301.PRODUCT_CODE: asda.PRODUCT_CODE,
    cia301.REVISION: asda.REVISION,
    cia402.SUPPORTED_MODES: _MODE_BITS,
}
_DEFAULTS = {
    cia402.GEAR_NUMERATOR: 1,
    cia402.GEAR_DENOMINATOR: 1,
    cia402.HOMING_FAST: 100,
    cia402.HOMING_SLOW: 20,
    cia402.FOLLOWING_ERROR_WINDOW: 3 * asda.ENCODER_PULSES,
    asda.parameter(3, 9): 0x5055,
}


def asda_objects(node: int) -> dict[int, Object]:
    objects = [
        *(Object(entry, writable=False) for entry in _MEASURED),
        *(Object(entry) for entry in _SETTABLE),
        *(Object(entry, value, writable=False) for entry, value in _CONSTANTS.items()),
        *(Object(entry, value) for entry, value in _DEFAULTS.items()),
        *(item for pdo in PDOS for item in _pdo_objects(pdo, node)),
    ]
    return _PARAMETERS | {item.entry.key: item for item in objects}


def _pdo_objects(pdo: Pdo, node: int) -> Iterator[Object]:
    first = pdo.number == 0
    word = cia402.STATUSWORD if pdo.transmit else cia402.CONTROLWORD
    yield Object(Entry(pdo.cob_id.number, 0, "B"), 2, writable=False)
    yield Object(pdo.cob_id, pdo.default_cob_id(node) | (0 if first else cia301.PDO_INVALID))
    yield Object(pdo.transmission_type, _ON_EVENT)
    yield Object(pdo.length, int(first))
    yield from (Object(pdo.slot(slot), word.mapping if first and slot == 0 else 0) for slot in range(8))
