"""Checks of devices that several pins share."""

from collections.abc import Iterator
from typing import NamedTuple

from builder.controller.datatypes import DataType
from builder.controller.devices import Device
from builder.project.binding import Binding
from builder.project.problems import KeyPath, Problem, warning
from builder.project.programs.access import Access, accesses, place_of

# These write only when they are told to, and are meant to share their bits.
_ON_DEMAND = {"SET", "RESET", "ZRSTM"}


class _Value(NamedTuple):
    device: Device
    type: DataType
    user: Access | int  # or a symbol's index


def check_devices(binding: Binding) -> Iterator[Problem]:
    found = list(accesses(binding))
    yield from _check_bits(binding, [each for each in found if each.writes and each.device.is_bit])
    symbols = (
        _Value(bound.device, bound.declared, index)
        for index, symbol in enumerate(binding.project.symbol)
        if (bound := binding.symbols.get(symbol.name.casefold())) and bound.declared and bound.declared.words
    )
    pins = (
        _Value(each.device, each.pin.type, each)
        for each in found
        if each.pin.type.words and not each.pin.starts_zone
    )
    yield from _check_overlaps(binding, [*symbols, *pins])


def _check_bits(binding: Binding, writers: list[Access]) -> Iterator[Problem]:
    first: dict[Device, Access] = {}
    for access in writers:
        if access.pin.starts_zone:
            continue
        other = first.setdefault(access.device, access)
        if (
            other is not access
            and not {each.block.instruction.name for each in (other, access)} <= _ON_DEMAND
        ):
            message = f"{access.device} is also written by {place_of(binding, other.block, other.pin)}"
            yield warning(access.path, f"{message}; the one that runs later wins.")


def _check_overlaps(binding: Binding, values: list[_Value]) -> Iterator[Problem]:
    owners: dict[int, _Value] = {}
    seen: set[tuple[Device, DataType]] = set()
    for value in values:
        if value[:2] in seen:
            continue
        seen.add((value.device, value.type))
        numbers = range(value.device.number, value.device.number + value.type.words)
        others = [owners.setdefault(number, value) for number in numbers]
        clashes = (
            other
            for other in others
            if other.device != value.device or not other.type.shares_layout_with(value.type)
        )
        if other := next(clashes, None):
            yield warning(
                _path(value), f"{_describe(value)} overlaps {_describe(other)} of {_user(binding, other)}."
            )


def _describe(value: _Value) -> str:
    return f"the {value.type.name} at {' and '.join(map(str, value.device.run(value.type.words)))}"


def _path(value: _Value) -> KeyPath:
    return ("symbol", value.user, "device") if isinstance(value.user, int) else value.user.path


def _user(binding: Binding, value: _Value) -> str:
    if isinstance(value.user, int):
        return f"the symbol '{binding.project.symbol[value.user].name}'"
    return place_of(binding, value.user.block, value.user.pin)
