"""What survives a power cycle."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from builder.controller import plc_devices
from builder.controller import registers as reg
from builder.sim.axes.setup import Mechanism
from builder.sim.memory import Banks, Memory

Span = tuple[str, int, int]  # kind, first, last
Runs = dict[str, Sequence[int]]
_SETTINGS = [
    ("D", number, number) for number in (reg.SERIAL_FORMAT, reg.LATCHED_WORD_COUNT, reg.LATCHED_BIT_COUNT)
]


@dataclass
class Retained:
    """Device values are keyed by the first device of each run, such as `D7000`."""

    motion: Runs = field(default_factory=dict)
    plc: Runs = field(default_factory=dict)
    mechanisms: dict[int, Mechanism] = field(default_factory=dict)

    @classmethod
    def of(cls, memory: Memory, plc: Banks, mechanisms: dict[int, Mechanism]) -> "Retained":
        words = min(memory.words[reg.LATCHED_WORD_COUNT], reg.MAX_LATCHED_WORDS)
        bits = min(memory.words[reg.LATCHED_BIT_COUNT], reg.MAX_LATCHED_BITS)
        spans = [
            *_SETTINGS,
            ("D", reg.FIRST_LATCHED_WORD, reg.FIRST_LATCHED_WORD + words - 1),
            ("M", reg.FIRST_LATCHED_BIT, reg.FIRST_LATCHED_BIT + bits - 1),
        ]
        return cls(_save(memory.banks, spans), _save(plc, list(plc_devices.LATCHED)), dict(mechanisms))


def _save(banks: Banks, spans: list[Span]) -> Runs:
    return {f"{kind}{first}": _copy(memoryview(banks[kind])[first : last + 1]) for kind, first, last in spans}


def _copy(devices: memoryview) -> Sequence[int]:
    """An array, since it is made and compared many times faster than a list."""
    return array(devices.format, devices.tobytes())


def restore(banks: dict[str, Any], saved: Runs) -> None:
    for name, values in saved.items():
        kind = name.rstrip("0123456789")
        for number, value in enumerate(values, int(name[len(kind) :])):
            banks[kind][number] = value
