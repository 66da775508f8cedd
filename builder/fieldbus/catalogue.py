"""The devices that we describe ourselves. resources/devices holds them as EDS files, for other masters."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import groupby

from builder.fieldbus import asda, cia301, cia402
from builder.fieldbus.cia301 import Entry, Pdo
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.description import TYPE_CODES, VISIBLE_STRING, Description, DeviceObject, Variable

ASDA, GENERIC_DRIVE, GENERIC_IO = "asda-a2", "generic-drive", "generic-io"
NAMES = (ASDA, GENERIC_DRIVE, GENERIC_IO)
_ARRAYS = {
    0x1016: "Consumer heartbeat time",
    0x6093: "Position factor",
    0x6099: "Homing speeds",
    0x6000: "Digital inputs",
    0x6200: "Digital outputs",
    0x6401: "Analogue inputs",
    0x6411: "Analogue outputs",
}
_RECORDS = {0x1018: "Identity", 0x60C1: "Interpolation data", 0x60C2: "Interpolation period"}


def _variable(entry: Entry, name: str, default: int = 0, access: str = "rw") -> Variable:
    return Variable(*entry[:2], name, TYPE_CODES[entry.code], access, entry.number >= 0x2000, default)


def _communication(
    name: str, identity: tuple[int, int, int, int], mapped: dict[Pdo, list[Entry]]
) -> Iterator[Variable]:
    entries = {
        cia301.DEVICE_TYPE: "Device type",
        cia301.VENDOR_ID: "Vendor ID",
        cia301.PRODUCT_CODE: "Product code",
    }
    for (entry, title), value in zip(
        (entries | {cia301.REVISION: "Revision"}).items(), identity, strict=True
    ):
        yield _variable(entry, title, value, "ro")
    yield _variable(cia301.ERROR_REGISTER, "Error register", access="ro")
    yield _variable(Entry(0x1005, 0, "I"), "COB-ID of SYNC", cia301.SYNC, "const")
    yield _variable(cia301.CYCLE_PERIOD_US, "Communication cycle period")
    yield Variable(cia301.DEVICE_NAME, 0, "Device name", VISIBLE_STRING, "const", default=name)
    yield _variable(cia301.CONSUMER_HEARTBEAT, "Watched node and time")
    yield _variable(cia301.PRODUCER_HEARTBEAT_MS, "Producer heartbeat time")
    for pdo in (Pdo(transmit, number) for transmit in (False, True) for number in range(4)):
        slots = [entry.mapping for entry in mapped.get(pdo, ())]
        cob_id = pdo.default_cob_id(0) | (0 if slots else cia301.PDO_INVALID)
        yield _variable(pdo.cob_id, "COB-ID", cob_id)._replace(plus_node=True)
        yield _variable(pdo.transmission_type, "Transmission type", cia301.ON_EVENT)
        yield from [_variable(pdo.event_timer, "Event timer")] * pdo.transmit
        yield _variable(pdo.length, "Mapped objects", len(slots))
        yield from (_variable(pdo.slot(at), f"Object {at + 1}", [*slots, *[0] * 8][at]) for at in range(8))


def _drive(*modes: Mode) -> Iterator[Variable]:
    measured = {
        cia402.ERROR_CODE: "Error code",
        cia402.STATUSWORD: "Statusword",
        cia402.MODE_DISPLAY: "Modes of operation display",
        cia402.POSITION_ACTUAL: "Position actual value",
        cia402.VELOCITY_ACTUAL: "Velocity actual value",
        cia402.TORQUE_ACTUAL: "Torque actual value",
        cia402.CURRENT_ACTUAL: "Current actual value",
        cia402.FOLLOWING_ERROR: "Following error actual value",
    }
    settable = {
        cia402.CONTROLWORD: "Controlword",
        cia402.MODE: "Modes of operation",
        cia402.TARGET_TORQUE: "Target torque",
        cia402.HOME_OFFSET: "Home offset",
        cia402.HOMING_METHOD: "Homing method",
        cia402.HOMING_RAMP: "Homing acceleration",
        cia402.INTERPOLATION_TARGET: "Set-point",
        cia402.INTERPOLATION_PERIOD: "Value",
        cia402.INTERPOLATION_EXPONENT: "Power of ten",
    }
    yield from (_variable(entry, name, access="ro") for entry, name in measured.items())
    yield from (_variable(entry, name) for entry, name in settable.items())
    yield _variable(cia402.HOMING_FAST, "To the switch", 100)
    yield _variable(cia402.HOMING_SLOW, "To the zero", 20)
    yield _variable(cia402.SUPPORTED_MODES, "Supported drive modes", sum(mode.bit for mode in modes), "ro")


def _grouped(variables: Iterable[Variable]) -> Iterator[DeviceObject]:
    for number, group in groupby(sorted(variables, key=lambda each: each.key), lambda each: each.number):
        members = list(group)
        if members[-1].subindex == 0:
            yield DeviceObject(number, members[0].name, "variable", (members[0],))
            continue
        if members[0].subindex:
            members.insert(
                0,
                _variable(Entry(number, 0, "B"), "Highest subindex", members[-1].subindex, "const")._replace(
                    mappable=False
                ),
            )
        pdo = f"{Pdo(number >= 0x1800, number & 0x1FF)} {'mapping' if number & 0x200 else 'communication'}"
        name = (_ARRAYS | _RECORDS).get(number, pdo)
        yield DeviceObject(number, name, "array" if number in _ARRAYS else "record", tuple(members))


def _asda() -> Iterator[Variable]:
    read_only = (asda.ALARM_CODE, asda.CAPTURED_PULSES)
    for entry in asda.PARAMETERS.values():
        default = asda.USUAL_SYNC_SETTING if entry == asda.SYNC_SETTING else 0
        yield _variable(
            entry, asda.parameter_name(entry.number) or "", default, "ro" if entry in read_only else "rw"
        )
    yield from _drive(Mode.TORQUE, Mode.HOMING, Mode.INTERPOLATED)
    yield _variable(asda.INTERPOLATION_DIFFERENCE, "Difference")
    yield _variable(cia402.GEAR_NUMERATOR, "Numerator", 1)
    yield _variable(cia402.GEAR_DENOMINATOR, "Feed constant", 1)
    yield _variable(cia402.FOLLOWING_ERROR_WINDOW, "Following error window", 3 * asda.ENCODER_PULSES)


def _channels(number: int, count: int, code: str) -> list[Entry]:
    return [Entry(number, subindex + 1, code) for subindex in range(count)]


@cache
def description(name: str) -> Description:
    words = {Pdo(False, 0): [cia402.CONTROLWORD], Pdo(True, 0): [cia402.STATUSWORD]}
    if name == ASDA:
        identity = asda.DEVICE_TYPE, asda.VENDOR_ID, asda.PRODUCT_CODE, asda.REVISION
        variables = [*_communication(asda.NAME, identity, words), *_asda()]
        return Description("Delta", asda.NAME, list(_grouped(variables)), (125, 250, 500, 1000))
    if name == GENERIC_DRIVE:
        title = "Generic CiA 402 drive"
        variables = [*_communication(title, (0x0002_0192, 0, 0, 0), words), *_drive(*Mode)]
        variables.append(_variable(cia402.TARGET_POSITION, "Target position"))
    else:
        title = "Generic I/O node"
        mapped = {Pdo(True, 0): _channels(0x6000, 2, "B"), Pdo(False, 0): _channels(0x6200, 2, "B")}
        mapped |= {Pdo(True, 1): _channels(0x6401, 4, "h"), Pdo(False, 1): _channels(0x6411, 4, "h")}
        variables = list(_communication(title, (0x000F_0191, 0, 0, 0), mapped))
        for pdo, entries in mapped.items():
            for entry in entries:
                at = entry.subindex
                channel = f"{8 * at - 7} to {8 * at}" if entry.size == 1 else f"Channel {at}"
                variables.append(_variable(entry, channel, access="ro" if pdo.transmit else "rw"))
    return Description("Any", title, list(_grouped(variables)), cia301.BIT_RATES)
