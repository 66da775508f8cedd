"""Signals by name, on a controller or on a device with a profile."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from builder.controller.datatypes import DataType
from builder.controller.devices import COUNTS
from builder.controller.error_ids import ErrorId
from builder.controller.states import AxisState
from builder.errors import UserError
from builder.fieldbus.asda import describe_alarm
from builder.link.polling import BIT_TABLES
from builder.link.profiles.point import Point, Readable
from builder.link.profiles.profile import Profile, spell
from builder.project import watch
from builder.project.binding import Binding
from builder.project.signals import (
    AxisField,
    AxisSignal,
    DeviceSignal,
    NodeSignal,
    PanelSignal,
    PinSignal,
    WebSignal,
    checked_write,
    format_value,
    known_names,
    parse_signal,
)

_ERROR_MEANINGS = {error.value: error.meaning for error in ErrorId}
_STATE_LABELS = {state.value: state.label for state in AxisState}


class Item(NamedTuple):
    name: str
    signal: Readable
    radix: str = ""

    def format(self, value: float) -> str:
        type = self.signal.type
        if self.radix and type:
            return watch.in_radix(type, value, self.radix)
        return format_value(self.signal, value)


class Bank(NamedTuple):
    """The devices of one kind."""

    name: str
    size: int
    spell: Callable[[int], str]
    is_bit: bool
    per_row: int = 10


class Names(NamedTuple):
    binding: Binding | None
    profile: Profile | None = None

    def signal(self, text: str) -> Readable:
        return self.profile.point(text) if self.profile else parse_signal(text, self.binding)

    def items(self, text: str) -> list[Item]:
        """One, or those of a range."""
        line = watch.Line.of(text)
        if self.profile:
            names = watch.expand(line, self.profile.registers, self.profile.run)
        else:
            names = watch.expand(line, self.binding.symbols if self.binding else ())
        items = [Item(name, self.signal(name), line.radix) for name in names]
        if line.radix and items[0].signal.type in (None, DataType.BOOL):
            raise UserError(f"'{text}': only what a register holds can be shown in {line.radix}.")
        return items

    def known(self) -> list[str]:
        """For completion."""
        return (
            self.profile.known_names() if self.profile else known_names(self.binding) if self.binding else []
        )

    def banks(self) -> list[Bank]:
        if self.profile is None:
            return [
                Bank(kind, COUNTS[kind], partial("{}{}".format, kind), kind != "D", 10 if kind in "DM" else 8)
                for kind in "DMIQ"
            ]
        areas = {area.name: area for area in sorted(self.profile.file.areas, key=lambda area: area.last)}
        return [
            Bank(
                name,
                area.last + 1,
                partial(spell, area),
                area.table in BIT_TABLES,
                10 if area.numbering == "decimal" else 8,
            )
            for name, area in sorted(
                areas.items(), key=lambda each: (each[1].table in BIT_TABLES, -each[1].last)
            )
        ]

    def locate(self, signal: Readable) -> tuple[str, int]:
        """Its bank, and its number there."""
        if isinstance(signal, DeviceSignal):
            return signal.device
        if isinstance(signal, Point) and self.profile:
            area, number = self.profile.device(signal.name.partition(":")[0])
            return area.name, number
        raise UserError(f"{signal} does not lie in a device.")

    def meaning(self, item: Item) -> str:
        signal = item.signal
        if isinstance(signal, AxisSignal):
            return ", ".join(filter(None, (signal.field.meaning, signal.field.unit)))
        if isinstance(signal, Point):
            return ", ".join(filter(None, (signal.meaning, signal.unit)))
        if isinstance(signal, PinSignal):
            return signal.wire.pin.help
        if isinstance(signal, NodeSignal):
            return "An object of the simulated node" if isinstance(signal.field, int) else signal.field.value
        if isinstance(signal, WebSignal):
            return signal.field.value
        if isinstance(signal, PanelSignal):
            return signal.meaning
        for symbol in self.binding.symbols.values() if self.binding else ():
            if symbol.source.name.casefold() == item.name.casefold():
                return symbol.source.comment or str(signal)
        named = self.binding.symbols.values() if self.binding else ()
        return next((each.source.name for each in named if each.device == signal.device), signal.type.name)


def is_writable(signal: Readable) -> bool:
    if isinstance(signal, Point):
        return signal.writable
    try:
        checked_write(signal, 0)
    except UserError:
        return False
    return True


def state_label(state: float) -> str:
    return _STATE_LABELS.get(int(state), f"state {int(state)}")


def in_words(signal: Readable, value: float) -> str:
    """What a code means, or nothing."""
    if isinstance(signal, Point):
        return ", ".join(signal.in_words(value))
    if isinstance(signal, AxisSignal) and signal.field is AxisField.STATE:
        return state_label(value)
    if isinstance(signal, AxisSignal) and signal.field is AxisField.ALARM and value:
        return describe_alarm(int(value))
    if isinstance(signal, PinSignal) and signal.wire.pin.name == "ErrorID" and value:
        return _ERROR_MEANINGS.get(int(value), "")
    return ""
