"""The logic instructions (manual 4.6). While EN is off their outputs keep their values."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from builder.controller.datatypes import DataType
from builder.controller.instructions.pins import BOOL, DINT, INT, REAL, UDINT, UINT, Instruction, Pin, output

SUFFIXES = {INT: "", DINT: "_DI", REAL: "_R"}
MAX_ZONE = 64

_EN = Pin("EN", BOOL, "Runs while this is on. On if left out.", default=1)
_LENGTH = Pin("S2", UINT, f"How many; more than {MAX_ZONE} count as {MAX_ZONE}.")
_PRESET = Pin("PV", UDINT, "Preset count.")
_COUNT = output("EV", UDINT, "Present count.")
_UP = Pin("CU", BOOL, "A rising edge counts up.")
_DOWN = Pin("CD", BOOL, "A rising edge counts down.")
_CLEAR = Pin("R", BOOL, "Holds the count at 0.")
_OLD_NAMES = {"MOV_R": ("MOV_F",), "R_Trig": ("R_Trigger",), "F_Trig": ("F_Trigger",)}


def _logic(api: int, name: str, summary: str, *pins: Pin) -> Instruction:
    return Instruction(api, name, summary, (_EN, *pins), _OLD_NAMES.get(name, ()))


def _family(
    api: int, stem: str, summary: str, pins: Callable[[DataType], tuple[Pin, ...]]
) -> Iterator[Instruction]:
    """One instruction each for INT, DINT and REAL."""
    for step, (type, suffix) in enumerate(SUFFIXES.items()):
        yield _logic(api + step, stem + suffix, summary, *pins(type))


def _operands(type: DataType) -> tuple[Pin, ...]:
    return Pin("S1", type, "First operand."), Pin("S2", type, "Second operand.")


def _arithmetic(type: DataType) -> tuple[Pin, ...]:
    return *_operands(type), output("D", type, "Result.")


def _comparison(type: DataType) -> tuple[Pin, ...]:
    results = {"LT": "S1 < S2.", "GT": "S1 > S2.", "EQ": "S1 = S2."}
    return *_operands(type), *(output(name, BOOL, help) for name, help in results.items())


def _zone_comparison(type: DataType) -> tuple[Pin, ...]:
    return (
        Pin("S", type, "The value."),
        Pin("Low", type, "Lower end."),
        Pin("High", type, "Upper end."),
        output("Q", BOOL, "Low ≤ S ≤ High."),
        output("nQ", BOOL, "The opposite of Q."),
    )


def _transfer(source: DataType, target: DataType) -> tuple[Pin, ...]:
    return Pin("S", source, "Source."), output("D", target, "Result.")


def _source_zone(type: DataType) -> Pin:
    return Pin("S1", type, "First source device.", takes_constant=False, starts_zone=True)


def _target_zone(type: DataType) -> Pin:
    return replace(output("D", type, "First target device."), starts_zone=True)


def _cleared_zone(type: DataType) -> Pin:
    return Pin("S1", type, "First device.", takes_constant=False, starts_zone=True, writes_zone=True)


def _indexed(type: DataType) -> tuple[Pin, ...]:
    return (
        Pin("S", type, "Base of the source.", takes_constant=False),
        Pin("In_E", INT, "Words added to the source's number; ignored if S is wired."),
        Pin("Out_E", INT, "Words added to the target's number; ignored if D has no device."),
        output("D", type, "Base of the target."),
    )


def _timers(api: int, unit: str) -> Iterator[Instruction]:
    kinds = {
        "TON": ("Turns on when IN has been on for PT.", "ET has reached PT."),
        "TOF": ("Stays on for PT after IN turns off.", "IN is on, or ET has not reached PT."),
        "TONR": ("Adds up the time that IN is on; EN off clears it.", "ET has reached PT."),
    }
    for step, (stem, (summary, meaning)) in enumerate(kinds.items()):
        yield _logic(
            api + step,
            f"{stem}_{unit}",
            summary,
            Pin("IN", BOOL, "The timed signal."),
            Pin("PT", UDINT, f"Preset time, {unit}."),
            output(stem, BOOL, meaning),
            output("ET", UDINT, f"Elapsed time, {unit}; it runs on past PT."),
        )


_Q = output("Q", BOOL, "Result.")
_CLOCK = Pin("CLK", BOOL, "The watched bit.")

INSTRUCTIONS = (
    *_family(128, "ADD", "D = S1 + S2.", _arithmetic),
    *_family(131, "SUB", "D = S1 − S2.", _arithmetic),
    *_family(134, "MUL", "D = S1 × S2.", _arithmetic),
    *_family(
        137, "DIV", "D = S1 / S2. Integers are cut toward 0. With S2 = 0, D keeps its value.", _arithmetic
    ),
    _logic(140, "AND", "On if both are on.", *_operands(BOOL), _Q),
    _logic(141, "OR", "On if either is on.", *_operands(BOOL), _Q),
    _logic(142, "XOR", "On if exactly one is on.", *_operands(BOOL), _Q),
    _logic(143, "NOT", "Inverts a bit.", Pin("S", BOOL, "Operand."), _Q),
    _logic(144, "CTU", "Counts up.", _UP, _CLEAR, _PRESET, output("CTU", BOOL, "EV has reached PV."), _COUNT),
    _logic(
        145,
        "CTD",
        "Counts down to 0.",
        _DOWN,
        Pin("LD", BOOL, "A rising edge loads PV."),
        _PRESET,
        output("CTD", BOOL, "EV has been counted down to 0."),
        _COUNT,
    ),
    _logic(
        146,
        "CTUD",
        "Counts up and down, wrapping at both ends.",
        *(_UP, _DOWN, _CLEAR, _PRESET, output("CTUD", BOOL, "EV has reached PV."), _COUNT),
    ),
    *_timers(147, "s"),
    *_timers(150, "ms"),
    *_family(153, "CMP", "Compares two values.", _comparison),
    *_family(156, "MOV", "Copies a value.", lambda type: _transfer(type, type)),
    *_family(
        159,
        "MOVF",
        "Writes one value S2 times, from D on.",
        lambda type: (Pin("S1", type, "The value."), _LENGTH, _target_zone(type)),
    ),
    _logic(162, "MOVB", "Copies S2 registers.", _source_zone(INT), _LENGTH, _target_zone(INT)),
    _logic(163, "MOV_BW", "Packs S2 bits into registers.", _source_zone(BOOL), _LENGTH, _target_zone(INT)),
    _logic(164, "MOV_WB", "Unpacks S2 registers into bits.", _source_zone(INT), _LENGTH, _target_zone(BOOL)),
    *_family(165, "ZCP", "Tells whether a value lies in a range.", _zone_comparison),
    _logic(168, "SET", "Turns a bit on.", output("Q", BOOL, "The bit.")),
    _logic(169, "RESET", "Turns a bit off.", output("Q", BOOL, "The bit.")),
    _logic(170, "OUT", "Copies EN to a bit, whether on or off.", output("Q", BOOL, "The bit.")),
    _logic(171, "R_Trig", "On for one scan when CLK rises.", _CLOCK, _Q),
    _logic(172, "F_Trig", "On for one scan when CLK falls.", _CLOCK, _Q),
    _logic(173, "ZRSTM", "Turns S2 bits off.", _cleared_zone(BOOL), _LENGTH),
    _logic(174, "ZRSTD", "Sets S2 registers to 0.", _cleared_zone(INT), _LENGTH),
    _logic(
        175,
        "SQRT_R",
        "The square root; 0 if S is not positive.",
        Pin("S", REAL, "Operand.", aliases=("S1",)),
        output("D", REAL, "Result."),
    ),
    *_family(
        176, "MOD", "The remainder of S1 / S2, signed as S1. With S2 = 0, D keeps its value.", _arithmetic
    ),
    _logic(179, "Real_To_Int", "Cuts toward 0; saturates.", *_transfer(REAL, INT)),
    _logic(180, "Real_To_DInt", "Cuts toward 0; saturates.", *_transfer(REAL, DINT)),
    _logic(181, "Int_To_Real", "Converts to REAL.", *_transfer(INT, REAL)),
    _logic(182, "DInt_To_Real", "Converts to the nearest REAL.", *_transfer(DINT, REAL)),
    *_family(
        183, "Offset", "Copies between indexed registers; an index out of range copies nothing.", _indexed
    ),
)
