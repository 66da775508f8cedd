"""The frames that pass between the controller and one drive in every sync cycle, and their cost."""

from collections.abc import Collection, Iterable

from builder.fieldbus import cia402
from builder.fieldbus.cia301 import Entry

BITS_PER_SECOND = 1_000_000

# The controller needs these whatever the user selects.
COMMAND = (cia402.CONTROLWORD, cia402.INTERPOLATION_TARGET)
FEEDBACK = (cia402.STATUSWORD, cia402.POSITION_ACTUAL)

SELECTABLE = {
    "position": cia402.POSITION_ACTUAL,
    "velocity": cia402.VELOCITY_ACTUAL,
    "torque": cia402.TORQUE_ACTUAL,
    "current": cia402.CURRENT_ACTUAL,
}


def frame_bits(data_bytes: int) -> int:
    """A standard frame with the gap after it, and as many stuff bits as it can have."""
    stuffed = 34 + 8 * data_bytes
    return stuffed + (stuffed - 1) // 4 + 13


def cycle_seconds(extras_per_drive: Iterable[Collection[Entry]]) -> float:
    """Time on the wire for SYNC and every drive's PDOs."""
    bits = frame_bits(0)
    for extras in extras_per_drive:
        bits += sum(
            frame_bits(sum(entry.size for entry in pdo)) for pdo in (COMMAND, FEEDBACK, extras) if pdo
        )
    return bits / BITS_PER_SECOND
