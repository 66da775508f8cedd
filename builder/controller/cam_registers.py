"""Where the cams' key points lie (manual 4.5.4): four columns of REAL, one cam after another."""

from builder.controller.devices import Device

MAX_CAMS = 16
MAX_KEY_POINTS = 2048
_COLUMNS = (28672, 32768, 36864, 40960)  # master, slave, velocity, acceleration


def key_point_devices(index: int) -> list[Device]:
    """The index counts from 0, across all cams."""
    return [Device("D", column + 2 * index) for column in _COLUMNS]
