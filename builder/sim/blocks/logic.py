"""The logic instructions that keep no state.

Programs hold thousands of these, so each is a function bound to one flat tuple, with nothing to look up in
a scan. Closures take three times the memory, and a large program's then outgrow the processor's cache.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from itertools import chain
from types import MethodType
from typing import Any

from builder.controller.datatypes import REAL_MAX, DataType, to_single
from builder.controller.instructions.logic import SUFFIXES
from builder.sim.blocks.context import Context
from builder.sim.blocks.life_cycle import BEHAVIOURS, Scan
from builder.sim.blocks.wiring import Pins

Operation = Callable[..., float]
Terms = tuple[Any, ...]


def _quotient(dividend: int, divisor: int) -> int:
    whole = abs(dividend) // abs(divisor)
    return whole if (dividend < 0) == (divisor < 0) else -whole


def _remainder(dividend: int, divisor: int) -> int:
    return dividend - divisor * _quotient(dividend, divisor)


def _real_remainder(dividend: float, divisor: float) -> float:
    return math.fmod(dividend, divisor) if math.isfinite(dividend) else math.nan


def _bind(scan: Callable[[Terms], None], names: str, given: Terms, pins: Pins, _context: Context) -> Scan:
    """The terms are those given, then a view and a slot for each pin. A method is quicker than a partial."""
    return MethodType(scan, (*given, *chain.from_iterable(pins.cells(names))))


def _integer(terms: Terms) -> None:
    operation, divides, half, mask, en, en_at, a, a_at, b, b_at, d, d_at = terms
    if en[en_at] and (not divides or b[b_at]):
        d[d_at] = (operation(a[a_at], b[b_at]) + half & mask) - half


def _real(terms: Terms) -> None:
    """Rounding a double result to single gives what single arithmetic gives, for + - * / and the root."""
    operation, divides, en, en_at, a, a_at, b, b_at, d, d_at = terms
    if en[en_at] and (not divides or b[b_at]):
        result = operation(a[a_at], b[b_at])
        d[d_at] = result if -REAL_MAX <= result <= REAL_MAX else to_single(result)


def _gate(terms: Terms) -> None:
    operation, en, en_at, a, a_at, b, b_at, q, q_at = terms
    if en[en_at]:
        q[q_at] = operation(a[a_at], b[b_at])


def _unary(terms: Terms) -> None:
    operation, en, en_at, s, s_at, d, d_at = terms
    if en[en_at]:
        d[d_at] = operation(s[s_at])


def _compare(terms: Terms) -> None:
    en, en_at, a, a_at, b, b_at, lt, lt_at, gt, gt_at, eq, eq_at = terms
    if en[en_at]:
        first, second = a[a_at], b[b_at]
        lt[lt_at], gt[gt_at], eq[eq_at] = first < second, first > second, first == second


def _compare_zone(terms: Terms) -> None:
    en, en_at, s, s_at, low, low_at, high, high_at, q, q_at, nq, nq_at = terms
    if en[en_at]:
        inside = low[low_at] <= s[s_at] <= high[high_at]
        q[q_at], nq[nq_at] = inside, not inside


def _latch(terms: Terms) -> None:
    level, en, en_at, q, q_at = terms
    if en[en_at]:
        q[q_at] = level


def _coil(terms: Terms) -> None:
    en, en_at, q, q_at = terms
    q[q_at] = en[en_at]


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
_CONVERSIONS: dict[str, Operation] = {
    **{f"MOV{suffix}": operator.pos for suffix in SUFFIXES.values()},
    "SQRT_R": _root,
    "Real_To_Int": partial(_cut_to, DataType.INT),
    "Real_To_DInt": partial(_cut_to, DataType.DINT),
    "Int_To_Real": float,
    "DInt_To_Real": float,
}


def _enter(name: str, scan: Callable[[Terms], None], pins: str, *given: object) -> None:
    BEHAVIOURS[name] = partial(_bind, scan, pins, given)


for _stem, (_on_integers, _on_reals) in _ARITHMETIC.items():
    _divides = _stem in ("DIV", "MOD")
    for _type in (DataType.INT, DataType.DINT):
        _half = -int(_type.low)
        _enter(_stem + SUFFIXES[_type], _integer, "EN S1 S2 D", _on_integers, _divides, _half, 2 * _half - 1)
    _enter(f"{_stem}_R", _real, "EN S1 S2 D", _on_reals, _divides)
for _suffix in SUFFIXES.values():
    _enter(f"CMP{_suffix}", _compare, "EN S1 S2 LT GT EQ")
    _enter(f"ZCP{_suffix}", _compare_zone, "EN S Low High Q nQ")
for _name, _operation in _CONVERSIONS.items():
    _enter(_name, _unary, "EN S D", _operation)
_enter("AND", _gate, "EN S1 S2 Q", operator.and_)
_enter("OR", _gate, "EN S1 S2 Q", operator.or_)
_enter("XOR", _gate, "EN S1 S2 Q", operator.xor)
_enter("NOT", _unary, "EN S Q", operator.not_)
_enter("SET", _latch, "EN Q", 1)
_enter("RESET", _latch, "EN Q", 0)
_enter("OUT", _coil, "EN Q")
