"""The special registers and the status word (manual 2.2.2, 5.2)."""

from enum import IntEnum, IntFlag

MOTION_SCAN_US = 6500
MOTION_SCAN_MAX_US = 6501
FIRMWARE = 6502
SIMULATED_FIRMWARE = 0x0106  # the oldest that has every instruction
SWITCH_ENABLED = 6509
STATUS_WORD = 6511
ENCODER_PULSES = 6513
RUN_CONTROL = 6515
SERIAL_FORMAT = 6516
LOGIC_SCAN_US = 6517
LOGIC_SCAN_MAX_US = 6518
LATCHED_WORD_COUNT = 6519
LATCHED_BIT_COUNT = 6520
CAPTURED_MOTOR_PULSES = 6527
CAPTURED_ENCODER_PULSES = 6529
ALARM_DETECTION = 6532

EXCHANGE_LENGTHS = (6505, 6506)
TO_PLC, FROM_PLC, EXCHANGE_WORDS = 6000, 6250, 227

FIRST_LATCHED_WORD, MAX_LATCHED_WORDS = 7000, 3000
FIRST_LATCHED_BIT, MAX_LATCHED_BITS = 3000, 1000
LATCHED_COUNTS = {LATCHED_WORD_COUNT: MAX_LATCHED_WORDS, LATCHED_BIT_COUNT: MAX_LATCHED_BITS}
FACTORY_SERIAL_FORMAT = 0x0200  # station 2, 9600 baud, 7E1, ASCII


def latched_count_complaint(number: int, value: float) -> str:
    """Why a D register cannot take this value; nothing if it can."""
    most = LATCHED_COUNTS.get(number)
    return "" if most is None or 0 <= value <= most else f"takes 0 to {most}, not {value:g}."


class RunCommand(IntEnum):
    STOP = 0
    RUN = 7
    RESET = 16


class Status(IntFlag):
    HALTED = 1 << 0
    DOWNLOADING = 1 << 1
    NO_NODES = 1 << 2
    BAD_CONFIGURATION = 1 << 3
    SEND_BUFFER_FULL = 1 << 4
    RECEIVE_BUFFER_FULL = 1 << 5
    LOW_SUPPLY = 1 << 6
    MEMORY_FAULT = 1 << 7
    GPIO_FAULT = 1 << 8
    SRAM_FAULT = 1 << 9
    NODE_OFFLINE = 1 << 10
    RUNNING = 1 << 11
    SYNC_TOO_SHORT = 1 << 13
    FIRMWARE_MISMATCH = 1 << 14
    OUT_OF_MEMORY = 1 << 15


_CHECK_BUS = "Check the CAN cable, both terminating resistors and the bit rates."
_REPAIR = "Switch the power off and on; if it stays, the controller needs repair."

# Meaning and remedy.
STATUS_TEXTS = {
    Status.HALTED: ("Stopped", "The programs were stopped while running. Reset to run them again."),
    Status.DOWNLOADING: ("Downloading", "Wait for the download to end."),
    Status.NO_NODES: ("No axes configured", "Download a project that has axes."),
    Status.BAD_CONFIGURATION: ("Invalid configuration", "Correct the project and download it again."),
    Status.SEND_BUFFER_FULL: ("CAN send buffer full", _CHECK_BUS),
    Status.RECEIVE_BUFFER_FULL: ("CAN receive buffer full", _CHECK_BUS),
    Status.LOW_SUPPLY: ("Supply voltage low", "Check the 24 V supply."),
    Status.MEMORY_FAULT: ("Internal memory fault", _REPAIR),
    Status.GPIO_FAULT: ("GPIO fault", _REPAIR),
    Status.SRAM_FAULT: ("SRAM fault", _REPAIR),
    Status.NODE_OFFLINE: ("A drive is offline", "Check its power and the CAN cable."),
    Status.RUNNING: ("Running", "The programs are being executed."),
    Status.SYNC_TOO_SHORT: ("Sync cycle too short", "Lengthen the sync cycle and download again."),
    Status.FIRMWARE_MISMATCH: ("Instruction unknown to the firmware", "Update the firmware."),
    Status.OUT_OF_MEMORY: ("Out of memory", "Make the programs, cams or G-code smaller."),
}


def describe_status(status: Status) -> str:
    """Whether the programs run comes first, then whatever else is set."""
    leading = status & (Status.RUNNING | Status.HALTED)
    state = [STATUS_TEXTS[bit][0] for bit in leading] or ["Not running"]
    return " · ".join(state + [text for bit, (text, _) in STATUS_TEXTS.items() if bit & status & ~leading])
