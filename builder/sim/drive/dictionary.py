"""A device's object dictionary, built from its description."""

import contextlib
from collections.abc import Callable
from functools import lru_cache

from builder.errors import UserError
from builder.fieldbus.cia301 import Entry, SdoAbort
from builder.fieldbus.description import Description, Variable


class AbortError(Exception):
    def __init__(self, code: SdoAbort) -> None:
        self.code = code


def _initial(variable: Variable, node: int) -> bytes:
    """A DCF's communication settings are those of another network, so there the defaults count."""
    default = variable.default_at(node)
    choices = (
        (default, variable.value)
        if variable.writable and variable.number < 0x2000
        else (variable.value, default)
    )
    if variable.plus_node:
        choices = (default, None)
    try:
        return next((variable.encode(value) for value in choices if value is not None), bytes(variable.size))
    except UserError:
        return bytes(variable.size)


@lru_cache(maxsize=256)
def _defaults(device: Description, node: int) -> tuple[dict[int, int], dict[int, bytes]]:
    raw = {variable: _initial(variable, node) for variable in device.variables.values()}
    numbers = {v.key: int.from_bytes(data, "little", signed=v.signed) for v, data in raw.items() if v.bits}
    return numbers, {variable.key: data for variable, data in raw.items() if not variable.bits}


class Dictionary:
    """`values` may also hold what the model needs and the device does not show."""

    def __init__(self, device: Description, node: int) -> None:
        self.device, self.variables = device, device.variables
        self.defaults, blobs = _defaults(device, node)
        self.values, self._blobs = dict(self.defaults), dict(blobs)
        # Called with the new value before it is stored; may raise AbortError.
        self.guards: dict[int, Callable[[int], None]] = {}
        self._locked: set[int] = set()
        self.after_write: list[Callable[[int], None]] = []  # called with the object's index

    def __getitem__(self, entry: Entry) -> int:
        return self.values.get(entry.key, 0)

    def __setitem__(self, entry: Entry, value: int) -> None:
        self.values[entry.key] = value

    def lock(self, variable: Variable, data: bytes) -> None:
        """Makes it read-only with this value, whatever the description says."""
        self.defaults = self.defaults | {variable.key: int.from_bytes(data, "little", signed=variable.signed)}
        with contextlib.suppress(AbortError):
            self.store(variable, data)
        self._locked.add(variable.key)

    def find(self, index: int, subindex: int) -> Variable:
        if found := self.variables.get(index << 8 | subindex):
            return found
        has_index = any(key >> 8 == index for key in self.variables)
        raise AbortError(SdoAbort.NO_SUBINDEX if has_index else SdoAbort.NO_OBJECT)

    def peek(self, variable: Variable) -> bytes:
        if not variable.bits:
            return self._blobs[variable.key]
        return (self.values[variable.key] % (1 << 8 * variable.size)).to_bytes(variable.size, "little")

    def read(self, index: int, subindex: int) -> bytes:
        if (variable := self.find(index, subindex)).access == "wo":
            raise AbortError(SdoAbort.WRITE_ONLY)
        return self.peek(variable)

    def write(self, index: int, subindex: int, data: bytes) -> None:
        variable = self.find(index, subindex)
        if not variable.writable or variable.key in self._locked:
            raise AbortError(SdoAbort.READ_ONLY)
        if variable.bits and len(data) != variable.size:
            raise AbortError(SdoAbort.WRONG_SIZE)
        # The limits that files give for COB-IDs and mappings rarely allow for the flag bits or for 0.
        if index >= 0x2000 and not variable.allows(variable.decode(data)):
            raise AbortError(SdoAbort.OUT_OF_RANGE)
        self.store(variable, data)

    def store(self, variable: Variable, data: bytes) -> None:
        if not variable.bits:
            self._blobs[variable.key] = data
            return
        value = int.from_bytes(data, "little", signed=variable.signed)
        if guard := self.guards.get(variable.key):
            guard(value)
        self.values[variable.key] = value
        for react in self.after_write:
            react(variable.number)

    def restore(self, indexes: range) -> None:
        self.values.update({key: value for key, value in self.defaults.items() if key >> 8 in indexes})
