"""The homing modes (appendix D) as routes. The axis dialog draws them and the drive model runs them."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

MODES = (*range(1, 15), *range(17, 31), 33, 34, 35)


class Switch(Enum):
    NEGATIVE = "negative limit"
    HOME = "home switch"
    POSITIVE = "positive limit"


class Leg(NamedTuple):
    """Travel one way until a switch is on or off; with no switch, until the next Z pulse."""

    direction: int
    fast: bool
    switch: Switch | None = None
    on: bool = True

    def mirrored(self) -> "Leg":
        other_end = {Switch.POSITIVE: Switch.NEGATIVE}.get(self.switch, self.switch) if self.switch else None
        return self._replace(direction=-self.direction, switch=other_end)


Route = tuple[Leg, ...]


class Method(NamedTuple):
    """Home is where the last leg ends."""

    from_off_switch: Route
    from_on_switch: Route
    after_limit: Route = ()  # taken if the first leg meets the limit switch ahead instead

    @property
    def switch(self) -> Switch | None:
        return self.from_off_switch[0].switch if self.from_off_switch else None

    @property
    def turning_limit(self) -> Switch | None:
        if not self.after_limit:
            return None
        return Switch.POSITIVE if self.from_off_switch[0].direction > 0 else Switch.NEGATIVE

    @property
    def uses_z_pulse(self) -> bool:
        return bool(self.from_off_switch) and self.from_off_switch[-1].switch is None

    def changed(self, change: Callable[[Route], Route]) -> "Method":
        return Method(*(change(route) if route else () for route in self))


def _route(text: str, switch: Switch = Switch.HOME) -> Route:
    """`>>on` is fast and positive until the switch is on; `<off` slow and negative until it is off."""
    return tuple(
        Leg(1 if word[0] == ">" else -1, word[1] == word[0], switch, word.endswith("on"))
        for word in text.split()
    )


# The modes that set out in the positive direction, up to the switch edge.
_TO_EDGE = {
    2: Method(_route(">>on <off", Switch.POSITIVE), _route("<off", Switch.POSITIVE)),
    3: Method(_route(">>on <off"), _route("<off")),
    4: Method(_route(">>on"), _route("<off >on")),
    7: Method(_route(">>on <off"), _route("<off"), _route("<<on <off")),
    8: Method(_route(">>on"), _route("<off >on"), _route("<<on <<off >>on")),
    9: Method(_route(">>on >off <on"), _route(">off <on"), _route("<<on")),
    10: Method(_route(">>on >off"), _route(">off"), _route("<<on >off")),
}
_MIRROR_OF = {1: 2, 5: 3, 6: 4, 11: 7, 12: 8, 13: 9, 14: 10}
_WITHOUT_Z = 16


def method(mode: int) -> Method:
    if mode == 35:
        return Method((), ())
    if mode in (33, 34):
        route = (Leg(-1 if mode == 33 else 1, fast=False),)
        return Method(route, route)
    if mode < _WITHOUT_Z:
        return method(mode + _WITHOUT_Z).changed(lambda route: (*route, Leg(route[-1].direction, fast=False)))
    base = mode - _WITHOUT_Z
    if base in _MIRROR_OF:
        return _TO_EDGE[_MIRROR_OF[base]].changed(lambda route: tuple(leg.mirrored() for leg in route))
    return _TO_EDGE[base]


def label(mode: int) -> str:
    chosen = method(mode)
    marks = [chosen.switch.value] if chosen.switch else []
    return " and ".join(marks + ["Z pulse"] * chosen.uses_z_pulse) or "present position"


def describe(mode: int) -> str:
    chosen = method(mode)
    if not chosen.from_off_switch:
        return "The axis does not move: where it stands becomes home."
    first, last = ("positive" if chosen.from_off_switch[end].direction > 0 else "negative" for end in (0, -1))
    turning = ", and turns at the limit switch if that comes first" if chosen.after_limit else ""
    mark = "a Z pulse" if chosen.uses_z_pulse else "the switch's edge"
    return f"Sets out {first}{turning}. Home is {mark}, met going {last}."
