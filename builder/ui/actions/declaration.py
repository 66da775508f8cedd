"""How an action is declared."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu


class Action(NamedTuple):
    name: str
    title: str
    icon: str
    shortcut: str | QKeySequence.StandardKey
    run: Callable[[], object]
    possible: Callable[[], object] = lambda: True
    tone: str = "text"
    checked: Callable[[], bool] | None = None


class Submenu(NamedTuple):
    name: str
    title: str
    icon: str
    items: "Items | QMenu"  # a menu fills itself
    possible: Callable[[], object] = lambda: True
    tone: str = "text"


Items = Sequence[Action | Submenu | None]  # None is a separator
