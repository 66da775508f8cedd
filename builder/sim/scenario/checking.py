"""A condition, bound to a simulator."""

from collections.abc import Callable

from builder.controller.datatypes import DataType, to_single
from builder.controller.states import AxisState
from builder.project.conditions import Condition
from builder.project.signals import AxisField, AxisSignal, Signal
from builder.sim.runtime import Reader
from builder.sim.simulator import Simulator

# The tolerance always widens what counts as true, except for != .
_HOLDS: dict[str, Callable[[float, float, float], bool]] = {
    "==": lambda a, b, slack: abs(a - b) <= slack,
    "!=": lambda a, b, slack: abs(a - b) > slack,
    "<": lambda a, b, slack: a < b + slack,
    "<=": lambda a, b, slack: a <= b + slack,
    ">": lambda a, b, slack: a > b - slack,
    ">=": lambda a, b, slack: a >= b - slack,
}


class Readers:
    """They follow the simulator through a reset."""

    def __init__(self, simulator: Simulator, names: list[str]) -> None:
        self._simulator, self._engine = simulator, simulator.engine
        self.signals = {name: simulator.signal(name) for name in names}
        self._readers = self._bind()

    def _bind(self) -> dict[str, Reader]:
        return {name: self._simulator.reader(signal) for name, signal in self.signals.items()}

    def values(self) -> dict[str, float]:
        if self._engine is not self._simulator.engine:
            self._engine, self._readers = self._simulator.engine, self._bind()
        return {name: read() for name, read in self._readers.items()}


def _in_words(signal: Signal, value: float) -> str:
    if isinstance(signal, AxisSignal) and signal.field is AxisField.STATE:
        return f"{int(value)} ({AxisState(int(value)).label})"
    return signal.type.format(value) if signal.type else f"{round(value, 9) + 0.0:.10g}"


class Check:
    def __init__(self, condition: Condition, simulator: Simulator, tolerance: float = 0.0) -> None:
        self.condition, self._tolerance, self._readers = (
            condition,
            tolerance,
            Readers(simulator, condition.names),
        )
        self.signals = list(self._readers.signals.values())

    def __call__(self) -> bool:
        values = self._readers.values()
        return any(all(self._holds(values, *each) for each in group) for group in self.condition.alternatives)

    def _holds(self, values: dict[str, float], name: str, comparison: str, other: float | str) -> bool:
        type = self._readers.signals[name].type
        if isinstance(other, str):
            other = values[other]
        elif type is DataType.REAL:
            other = to_single(other)  # or 0.1 would never equal a register that holds 0.1
        exact = type is DataType.BOOL or name.lower().endswith(".state")
        return _HOLDS[comparison](values[name], other, 0 if exact else self._tolerance)

    def actual(self) -> str:
        values, signals = self._readers.values(), self._readers.signals
        return ", ".join(f"{name} is {_in_words(signals[name], value)}" for name, value in values.items())
