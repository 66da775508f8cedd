"""Remembers what every changeable object of a simulation holds, and puts it back in place.

Blocks are bound to views of the memory, so the objects cannot be copied. But they can be refilled.
"""

from collections import deque
from collections.abc import Callable, Iterable
from enum import Enum
from functools import partial
from types import BuiltinFunctionType, CellType, FunctionType, MethodType
from typing import Any

_OURS = ("builder.sim.", "builder.motion.", "builder.gcode.")
_CONTAINERS = (tuple, frozenset, dict, set, list, deque, bytearray)
_PLAIN = {int, float, bool, str, bytes, range, type(None)}


def _members(items: Iterable[Any]) -> list[Any]:
    return [] if set(map(type, items)) <= _PLAIN else list(items)


def _refill_table(target: Any, saved: Any) -> None:
    target.clear()
    target.update(saved)


def _refill_deque(target: Any, saved: Any) -> None:
    target.clear()
    target.extend(saved)


def _refill_run(target: Any, saved: Any) -> None:
    target[:] = saved


def _refill_cell(target: CellType, saved: Any) -> None:
    target.cell_contents = saved


class Snapshot:
    def __init__(self, root: object, constants: Iterable[object] = ()) -> None:
        """What can be reached only through the constants is left alone."""
        self._saved: list[tuple[Callable[[Any, Any], None], Any, Any]] = []
        self.foreign: set[type] = set()  # taken to be unchangeable
        seen, waiting = {id(each): each for each in constants}, [root]
        while waiting:
            item = waiting.pop()
            if type(item) not in _PLAIN and id(item) not in seen:
                seen[id(item)] = item  # kept, so that its id is not used again
                waiting += self._contents(item) if isinstance(item, _CONTAINERS) else self._parts(item)

    def _contents(self, item: Any) -> list[Any]:
        if isinstance(item, tuple | frozenset):
            return _members(item)
        refill = (
            _refill_table
            if isinstance(item, dict | set)
            else _refill_deque
            if isinstance(item, deque)
            else _refill_run
        )
        self._saved.append((refill, item, item.copy()))
        return (
            [] if isinstance(item, bytearray) else _members(item.values() if isinstance(item, dict) else item)
        )

    def _parts(self, item: Any) -> list[Any]:
        if type(item).__module__.startswith(_OURS) and not isinstance(item, Enum):
            return [vars(item)]
        if isinstance(item, CellType):
            self._saved.append((_refill_cell, item, item.cell_contents))
            return [item.cell_contents]
        if isinstance(item, FunctionType):
            return [*(item.__closure__ or ()), *(item.__defaults__ or ())]
        if isinstance(item, MethodType | BuiltinFunctionType):
            return [item.__self__]
        if isinstance(item, partial):
            return [item.func, item.args]
        if isinstance(item, memoryview):
            return [item.obj]
        self.foreign.add(type(item))
        return []

    def restore(self) -> None:
        for refill, target, saved in self._saved:
            refill(target, saved)
