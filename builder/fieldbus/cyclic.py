"""What a frame costs on the wire, and the cycle that the manual recommends."""

import math

from builder.fieldbus import cia402

SELECTABLE = {
    "position": cia402.POSITION_ACTUAL,
    "velocity": cia402.VELOCITY_ACTUAL,
    "torque": cia402.TORQUE_ACTUAL,
    "current": cia402.CURRENT_ACTUAL,
}
_MANUAL_MS_PER_DRIVE, _MANUAL_SPARE_MS = 0.5, 1


def stuff_bits(data_bytes: int) -> int:
    """The most that a standard frame can have."""
    return (33 + 8 * data_bytes) // 4


def frame_bits(data_bytes: int) -> int:
    """With the gap after it, and as many stuff bits as it can have."""
    return 47 + 8 * data_bytes + stuff_bits(data_bytes)


def recommended_ms(scan_us: float, drives: int) -> tuple[int, int, int]:
    """Manual 2.3.4: the parts for the scan, for the drives and to spare."""
    return math.ceil(scan_us / 1000), math.ceil(_MANUAL_MS_PER_DRIVE * drives), _MANUAL_SPARE_MS
