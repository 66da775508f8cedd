"""The Python API. Its names are released: add to them, and change none."""

import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from builder.errors import UserError as Error
from builder.link.connection import Connection
from builder.link.naming import Names
from builder.link.profiles.point import Readable
from builder.link.target import parse_target
from builder.project.binding import Binding
from builder.project.conditions import parse_condition
from builder.project.reader import ProjectFile
from builder.project.signals import NeedsProjectError
from builder.sim.scenario import diagnosis
from builder.sim.scenario.checking import Check
from builder.sim.simulator import Simulator
from builder.sim.trace import trace

__all__ = ["Controller", "Error", "Project", "Simulation", "connect", "load", "simulate"]
_Path = str | os.PathLike[str]


class Project:
    """A project file that has been read and checked."""

    def __init__(self, path: _Path) -> None:
        reading = ProjectFile.at(Path(path)).read()
        self._model = reading.require(str(path), runnable_suffices=True)
        self.name: str = self._model.name
        self.problems: list[str] = [problem.describe(str(path)) for problem in reading.problems]


def _as_project(project: Project | _Path) -> Project:
    return project if isinstance(project, Project) else Project(project)


def _checked_seconds(seconds: float) -> float:
    if not 0 <= seconds < math.inf:
        raise Error(f"{seconds} is not a time in seconds, 0 or more.")
    return seconds


class Simulation:
    """A machine just after power-on. Its time passes only when you step or run it."""

    def __init__(self, project: Project | _Path) -> None:
        self._simulator = Simulator(_as_project(project)._model)
        self._cycles = 0

    @property
    def cycle_time(self) -> float:
        """The sync cycle, in seconds."""
        return self._simulator.cycle_seconds

    @property
    def time(self) -> float:
        """Simulated seconds since the start. A reset of the controller does not set it back."""
        return round(self._cycles * self.cycle_time, 9)

    def read(self, signal: str) -> float:
        """Bits and whole numbers come as `int`."""
        resolved = self._simulator.signal(signal)
        value = self._simulator.read(resolved)
        return int(value) if resolved.type and resolved.type.name != "REAL" else float(value)

    def write(self, signal: str, value: float) -> None:
        """The next cycle sees it."""
        self._simulator.write(self._simulator.signal(signal), value)

    def step(self, cycles: int = 1) -> None:
        for _ in range(cycles):
            self._simulator.step()
            self._cycles += 1

    def run(self, seconds: float) -> None:
        """Rounded up to whole cycles."""
        self.step(self._simulator.cycles_in(_checked_seconds(seconds)))

    def run_until(self, condition: str | Callable[[], object], timeout: float = 10.0) -> float:
        """Steps until the condition holds, and gives the time.

        Raises Error after `timeout` simulated seconds.
        """
        check = Check(parse_condition(condition), self._simulator) if isinstance(condition, str) else None
        holds = condition if callable(condition) else check
        assert holds
        deadline = self._cycles + self._simulator.cycles_in(_checked_seconds(timeout))
        while not holds():
            if self._cycles >= deadline:
                what = f"'{condition}' did not come true" if check else "The condition did not come true"
                actual = f" {check.actual()}." if check else ""
                clues = diagnosis.clues(self._simulator, check.signals if check else [])
                raise Error(
                    "\n  ".join([f"{what} within {timeout:g} s, by {self.time:g} s.{actual}", *clues])
                )
            self.step()
        return self.time

    def trace(self, signals: str | Iterable[str], seconds: float) -> dict[str, NDArray[np.float64]]:
        """Runs, and gives `time` and each signal's value at the end of every cycle."""
        names, start = [signals] if isinstance(signals, str) else list(signals), self._cycles
        resolved = [self._simulator.signal(name) for name in names]
        rows = []
        for _, values in trace(self._simulator, _checked_seconds(seconds), (), resolved):
            rows.append(values)
            self._cycles += 1
        columns = np.array(rows, float).reshape(len(rows), len(names)).T.copy()
        times = np.round(np.arange(start + 1, self._cycles + 1) * self.cycle_time, 9)
        return {"time": times, **dict(zip(names, columns, strict=True))}


class Controller:
    """A connection to a controller, a served simulator or a device with a profile.

    Close it, or use `with`.
    """

    def __init__(self, target: str, project: Project | _Path | None = None) -> None:
        self._project = None if project is None else _as_project(project)._model
        self._link = Connection(parse_target(target))
        self._names = Names(Binding(self._project) if self._project else None, self._link.profile)

    @property
    def is_real(self) -> bool:
        """Whether a write could move real machinery."""
        return self._link.moves_steel

    def _signal(self, name: str) -> Readable:
        try:
            return self._names.signal(name)
        except NeedsProjectError:
            if not self._link.is_simulator:
                raise
        self._names = Names(Binding(self._link.running_project()))
        return self._names.signal(name)

    def read(self, signal: str) -> float:
        """Bits and whole numbers come as `int`."""
        resolved = self._signal(signal)
        (value,) = self._link.read_all([resolved], self._project)
        return int(value) if resolved.type and resolved.type.name != "REAL" else float(value)

    def write(self, signal: str, value: float) -> None:
        """It is never repeated. After an Error that tells of a lost link, connect anew."""
        self._link.write(self._signal(signal), value)

    def close(self) -> None:
        self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def load(path: _Path) -> Project:
    """Raises Error, with every place and cause, if the project cannot run."""
    return Project(path)


def simulate(project: Project | _Path) -> Simulation:
    """Each simulation is on its own: it has no thread, no port and no file."""
    return Simulation(project)


def connect(target: str, project: Project | _Path | None = None) -> Controller:
    """`target` is a tcp://, rtu+tcp://, rtu:// or ascii:// address, as on the command line.

    The project gives symbols and axis units. A simulator knows its own.
    """
    return Controller(target, project)
