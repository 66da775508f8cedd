"""The logic instructions that keep no state.

Programs hold thousands of these, so each is a closure over its cells, with nothing to look up in a scan.
"""

import math
import operator
from collections.abc import Callable
from functools import partial

from builder.controller.datatypes import REAL_MAX, DataType, to_single
from builder.controller.instructions.logic import SUFFIXES
from builder.sim.blocks.context import Context
from builder.sim.blocks.life_cycle import BEHAVIOURS, Scan
from builder.sim.blocks.wiring import Pins

Operation = Callable[..., float]


def _quotient(dividend: int, divisor: int) -> int:
    whole = abs(dividend) // abs(divisor)
    return whole if (dividend < 0) == (divisor < 0) else -whole


def _remainder(dividend: int, divisor: int) -> int:
    return dividend - divisor * _quotient(dividend, divisor)


def _real_remainder(dividend: float, divisor: float) -> float:
    return math.fmod(dividend, divisor) if math.isfinite(dividend) else math.nan


def _integer(operation: Callable[[int, int], int], pins: Pins, _context: Context) -> Scan:
    (en, en_at), (a, a_at), (b, b_at), (d, d_at) = pins.cells("EN S1 S2 D")
    half = -int(pins.instruction.pin("D").type.low)
    mask, divides = 2 * half - 1, operation in (_quotient, _remainder)

    def scan() -> None:
        if en[en_at] and (not divides or b[b_at]):
            d[d_at] = (operation(a[a_at], b[b_at]) + half & mask) - half

    return scan


def _real(operation: Operation, pins: Pins, _context: Context) -> Scan:
    """Rounding a double result to single gives what single arithmetic gives, for + - * / and the root."""
    (en, en_at), (a, a_at), (b, b_at), (d, d_at) = pins.cells("EN S1 S2 D")
    divides = operation in (operator.truediv, _real_remainder)

    def scan() -> None:
        if en[en_at] and (not divides or b[b_at]):
            result = operation(a[a_at], b[b_at])
            d[d_at] = result if -REAL_MAX <= result <= REAL_MAX else to_single(result)

    return scan


def _gate(operation: Operation, pins: Pins, _context: Context) -> Scan:
    (en, en_at), (a, a_at), (b, b_at), (q, q_at) = pins.cells("EN S1 S2 Q")

    def scan() -> None:
        if en[en_at]:
            q[q_at] = operation(a[a_at], b[b_at])

    return scan


def _unary(operation: Operation, result: str, pins: Pins, _context: Context) -> Scan:
    (en, en_at), (s, s_at), (d, d_at) = pins.cells(f"EN S {result}")

    def scan() -> None:
        if en[en_at]:
            d[d_at] = operation(s[s_at])

    return scan


def _compare(pins: Pins, _context: Context) -> Scan:
    (en, en_at), (a, a_at), (b, b_at), (lt, lt_at), (gt, gt_at), (eq, eq_at) = pins.cells("EN S1 S2 LT GT EQ")

    def scan() -> None:
        if en[en_at]:
            first, second = a[a_at], b[b_at]
            lt[lt_at], gt[gt_at], eq[eq_at] = first < second, first > second, first == second

    return scan


def _compare_zone(pins: Pins, _context: Context) -> Scan:
    (en, en_at), (s, s_at), (low, low_at), (high, high_at), (q, q_at), (nq, nq_at) = pins.cells(
        "EN S Low High Q nQ"
    )

    def scan() -> None:
        if en[en_at]:
            inside = low[low_at] <= s[s_at] <= high[high_at]
            q[q_at], nq[nq_at] = inside, not inside

    return scan


def _latch(level: int, pins: Pins, _context: Context) -> Scan:
    (en, en_at), (q, q_at) = pins.cells("EN Q")

    def scan() -> None:
        if en[en_at]:
            q[q_at] = level

    return scan


def _coil(pins: Pins, _context: Context) -> Scan:
    (en, en_at), (q, q_at) = pins.cells("EN Q")

    def scan() -> None:
        q[q_at] = en[en_at]

    return scan


def _cut_to(type: DataType, value: float) -> int:
    return 0 if math.isnan(value) else int(min(max(value, type.low), type.high))


def _root(value: float) -> float:
    return math.sqrt(value) if value > 0 else 0.0


_ARITHMETIC: dict[str, tuple[Callable[[int, int], int], Operation]] = {
    "ADD": (operator.add, operator.add),
    "SUB": (operator.sub, operator.sub),
    "MUL": (operator.mul, operator.mul),
    "DIV": (_quotient, operator.truediv),
    "MOD": (_remainder, _real_remainder),
}
for _stem, (_on_integers, _on_reals) in _ARITHMETIC.items():
    BEHAVIOURS[_stem] = BEHAVIOURS[f"{_stem}_DI"] = partial(_integer, _on_integers)
    BEHAVIOURS[f"{_stem}_R"] = partial(_real, _on_reals)
for _suffix in SUFFIXES.values():
    BEHAVIOURS[f"CMP{_suffix}"] = _compare
    BEHAVIOURS[f"ZCP{_suffix}"] = _compare_zone
    BEHAVIOURS[f"MOV{_suffix}"] = partial(_unary, operator.pos, "D")
BEHAVIOURS.update(
    AND=partial(_gate, operator.and_),
    OR=partial(_gate, operator.or_),
    XOR=partial(_gate, operator.xor),
    NOT=partial(_unary, operator.not_, "Q"),
    SET=partial(_latch, 1),
    RESET=partial(_latch, 0),
    OUT=_coil,
    SQRT_R=partial(_unary, _root, "D"),
    Real_To_Int=partial(_unary, partial(_cut_to, DataType.INT), "D"),
    Real_To_DInt=partial(_unary, partial(_cut_to, DataType.DINT), "D"),
    Int_To_Real=partial(_unary, float, "D"),
    DInt_To_Real=partial(_unary, float, "D"),
)
