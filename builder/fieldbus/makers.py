"""What other makers' drives need beyond CiA 402, and their EDS files do not say."""

from typing import NamedTuple

from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Entry
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.description import Description, Variable


class _Switch(NamedTuple):
    vendor: int
    mode: Mode
    entry: Entry
    name: str  # the maker's other products may use the index for something else
    value: int


# Schneider's Lexium 32, from second-hand notes.
_SWITCHES = (_Switch(0x0800_005A, Mode.INTERPOLATED, Entry(0x3022, 5, "H"), "SyncMechStart", 2),)


def known_startup(device: Description, mode: Mode) -> list[tuple[Variable, bytes]]:
    return [
        (variable, variable.encode(switch.value))
        for switch in _SWITCHES
        if (switch.vendor, switch.mode) == (device.stated(cia301.VENDOR_ID), mode)
        and (variable := device.get(switch.entry))
        and variable.name == switch.name
        and device.can_write(switch.entry)
    ]
