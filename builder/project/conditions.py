"""Conditions on signals, such as `move.Done and axis1.position >= 100`. They are parsed, never executed."""

import re
from typing import NamedTuple

from builder.controller.datatypes import try_number
from builder.controller.states import AxisState
from builder.errors import UserError

_OPERATOR = re.compile(r"(<=|>=|==|!=|<>|=|<|>)")
_SPELLINGS = {"=": "==", "<>": "!="}
_PLAIN = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "\u00a0": " "})
_STATES = {state.label.casefold(): state.value for state in AxisState}
_MOST_COMPARISONS = 32


class Comparison(NamedTuple):
    signal: str
    operator: str
    other: float | str  # a number, or another signal


class Condition(NamedTuple):
    text: str
    alternatives: tuple[tuple[Comparison, ...], ...]  # it holds if all of one of them do

    @property
    def names(self) -> list[str]:
        sides = (side for group in self.alternatives for each in group for side in (each.signal, each.other))
        return list(dict.fromkeys(side for side in sides if isinstance(side, str)))


def _comparison(text: str) -> Comparison:
    parts = [part.strip() for part in _OPERATOR.split(text)]
    negated = re.match(r"not\s+", parts[0], re.IGNORECASE)
    if len(parts) == 1 and parts[0]:
        return Comparison(parts[0][negated.end() :], "==", 0) if negated else Comparison(parts[0], "!=", 0)
    if len(parts) != 3 or not all(parts) or negated or try_number(parts[0]) is not None:
        raise UserError(f"'{text.strip()}' is not like 'Start', 'not Start' or 'axis1.position >= 100'.")
    signal, operator, other = parts
    if re.fullmatch(r"[-+]?\d+,\d+", other):
        raise UserError(f"'{other}': use a point for decimals, and no thousands separator.")
    states = _STATES if signal.lower().endswith(".state") else {}
    number = states.get(other.casefold(), try_number(other))
    return Comparison(signal, _SPELLINGS.get(operator, operator), other if number is None else number)


def parse_condition(text: str) -> Condition:
    """`and` binds before `or`."""
    groups = [re.split(r"(?i)\sand\s", group) for group in re.split(r"(?i)\sor\s", text.translate(_PLAIN))]
    if sum(map(len, groups)) > _MOST_COMPARISONS:
        raise UserError(f"a condition may have {_MOST_COMPARISONS} comparisons.")
    return Condition(" ".join(text.split()), tuple(tuple(map(_comparison, group)) for group in groups))
