"""Positions on an axis that repeats every modulo."""

import math


def phase_of(position: float, modulo: float) -> float:
    phase = position % modulo
    return 0.0 if phase == modulo else phase  # a tiny negative position rounds up to the modulo


def way_to(phase: float, position: float, modulo: float, direction: int, tolerance: float) -> float:
    """The signed distance to the next place with that phase; direction 0 is the shortest way.

    Within the tolerance the axis counts as there already, so rounding never costs a whole turn.
    """
    shortest = math.remainder(phase - position, modulo)
    if direction == 0:
        return abs(shortest) if modulo / 2 - abs(shortest) <= tolerance else shortest
    if abs(shortest) <= tolerance or shortest * direction > 0:
        return shortest
    return shortest + direction * modulo
