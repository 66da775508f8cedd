"""The front panel's lamps (manual 5.1), as far as the status word tells them."""

from enum import Enum
from typing import NamedTuple

from builder.controller.registers import Status

_HARDWARE = Status.MEMORY_FAULT | Status.GPIO_FAULT | Status.SRAM_FAULT
_ABNORMAL = (
    Status.HALTED
    | Status.BAD_CONFIGURATION
    | Status.NODE_OFFLINE
    | Status.SYNC_TOO_SHORT
    | Status.FIRMWARE_MISMATCH
    | Status.OUT_OF_MEMORY
)


class Pattern(Enum):
    """Milliseconds lit and dark."""

    OFF = (0, 1000)
    ON = (1000, 0)
    BLINK = (200, 200)
    QUICK_BLINK = (100, 100)
    SINGLE_FLASH = (200, 1000)

    def lit_at(self, milliseconds: int) -> bool:
        lit, dark = self.value
        return milliseconds % (lit + dark) < lit


class Led(NamedTuple):
    pattern: Pattern
    meaning: str
    red: bool = False


def front_panel(status: Status) -> dict[str, Led]:
    if status & Status.LOW_SUPPLY:
        power = Led(Pattern.BLINK, "The supply voltage is too low.")
        error = Led(Pattern.QUICK_BLINK, power.meaning, red=True)
    else:
        power = Led(Pattern.ON, "The supply is good.")
        error = Led(Pattern.OFF, "No supply fault. Faults of the PLC program are not visible from here.")
    return {"POWER": power, "ERR": error, "CAN": _can_led(status), "MTL": _motion_led(status)}


def _can_led(status: Status) -> Led:
    if status & (Status.SEND_BUFFER_FULL | Status.RECEIVE_BUFFER_FULL):
        return Led(Pattern.SINGLE_FLASH, "The bus has errors.", red=True)
    if status & Status.DOWNLOADING:
        return Led(Pattern.SINGLE_FLASH, "A download is under way.")
    if status & Status.NODE_OFFLINE or not status & (Status.RUNNING | Status.HALTED):
        return Led(Pattern.BLINK, "The network is not complete.")
    return Led(Pattern.ON, "The network is operational.")


def _motion_led(status: Status) -> Led:
    if status & _HARDWARE:
        return Led(Pattern.ON, "The motion module has a hardware fault.", red=True)
    if status & _ABNORMAL:
        return Led(Pattern.BLINK, "The motion module is stopped or has a fault.", red=True)
    if status & Status.RUNNING:
        return Led(Pattern.ON, "The motion programs are running.")
    if status & Status.NO_NODES:
        return Led(Pattern.OFF, "Nothing is configured.")
    return Led(Pattern.BLINK, "The axes are not ready yet.")
