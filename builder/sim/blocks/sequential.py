"""The logic instructions that remember: edges, counters and timers."""

from functools import partial

from builder.controller.datatypes import DataType
from builder.sim.blocks.context import Context
from builder.sim.blocks.life_cycle import BEHAVIOURS, Block, Scan
from builder.sim.blocks.wiring import Pins

_MOST = int(DataType.UDINT.high)


class _WatchesEdges(Block):
    """Edges are watched while EN is off too, so that turning EN on is not taken for one."""

    def __init__(self, pins: Pins, context: Context) -> None:
        super().__init__(pins, context)
        self._levels: dict[str, int] = {}

    def change(self, pin: str) -> int:
        """1 as the pin rises, -1 as it falls."""
        before, now = self._levels.get(pin, 0), int(self[pin])
        self._levels[pin] = now
        return now - before


class RisingEdge(_WatchesEdges, instruction="R_Trig"):
    def scan(self) -> None:
        self["Q"] = self.change("CLK") > 0 and self["EN"]


class FallingEdge(_WatchesEdges, instruction="F_Trig"):
    def scan(self) -> None:
        self["Q"] = self.change("CLK") < 0 and self["EN"]


class UpCounter(_WatchesEdges, instruction="CTU"):
    _count = 0

    def scan(self) -> None:
        up = self.change("CU") > 0
        if self["EN"]:
            self["EV"] = self._count = 0 if self["R"] else min(self._count + up, _MOST)
            self["CTU"] = not self["R"] and self._count >= self["PV"]


class DownCounter(_WatchesEdges, instruction="CTD"):
    _count, _reached = 0, False

    def scan(self) -> None:
        down, load = self.change("CD") > 0, self.change("LD") > 0
        if not self["EN"]:
            return
        if load:
            self._count, self._reached = self["PV"], False
        elif down and self._count:
            self._count -= 1
            self._reached = self._count == 0
        self["EV"], self["CTD"] = self._count, self._reached


class UpDownCounter(_WatchesEdges, instruction="CTUD"):
    _count = 0

    def scan(self) -> None:
        step = (self.change("CU") > 0) - (self.change("CD") > 0)
        if self["EN"]:
            self["EV"] = self._count = 0 if self["R"] else self._count + step & _MOST
            self["CTUD"] = not self["R"] and self._count >= self["PV"]


class _Timer(Block):
    def __init__(self, unit_ms: int, pins: Pins, context: Context) -> None:
        super().__init__(pins, context)
        self._unit_ms = unit_ms
        self._elapsed_ms = 0
        self._was_timing = False

    def elapsed(self, timing: bool, *, clear: bool) -> int:
        """The scan that first sees the input counts as time 0."""
        self._elapsed_ms = 0 if clear else self._elapsed_ms + self.context.cycle_ms * self._was_timing
        self._was_timing = timing
        self["ET"] = units = min(self._elapsed_ms // self._unit_ms, _MOST)
        return units


class _OnDelay(_Timer):
    def scan(self) -> None:
        if self["EN"]:
            on = bool(self["IN"])
            self["TON"] = self.elapsed(on, clear=not on) >= self["PT"] and on


class _OffDelay(_Timer):
    _has_been_on = False

    def scan(self) -> None:
        if self["EN"]:
            on = bool(self["IN"])
            self._has_been_on |= on
            elapsed = self.elapsed(self._has_been_on and not on, clear=on)
            self["TOF"] = on or (self._has_been_on and elapsed < self["PT"])


class _Retentive(_Timer):
    def scan(self) -> None:
        enabled = bool(self["EN"])
        self["TONR"] = self.elapsed(enabled and self["IN"], clear=not enabled) >= self["PT"] and enabled


def _timer(kind: type[_Timer], unit_ms: int, pins: Pins, context: Context) -> Scan:
    return kind(unit_ms, pins, context).scan


for _stem, _kind in {"TON": _OnDelay, "TOF": _OffDelay, "TONR": _Retentive}.items():
    BEHAVIOURS[f"{_stem}_s"] = partial(_timer, _kind, 1000)
    BEHAVIOURS[f"{_stem}_ms"] = partial(_timer, _kind, 1)
