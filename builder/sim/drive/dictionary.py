"""A device's object dictionary."""

from collections.abc import Callable
from typing import NamedTuple

from builder.fieldbus.cia301 import Entry, SdoAbort


class AbortError(Exception):
    def __init__(self, code: SdoAbort) -> None:
        self.code = code


class Object(NamedTuple):
    entry: Entry
    default: int = 0
    writable: bool = True

    @property
    def mappable(self) -> bool:
        return self.entry.number >= 0x2000


class Dictionary:
    def __init__(self, objects: dict[int, Object]) -> None:
        self.objects = objects  # by Entry.key
        self.values = {key: item.default for key, item in objects.items()}
        # Called with the new value before it is stored; may raise AbortError.
        self.guards: dict[int, Callable[[int], None]] = {}
        self.after_write: Callable[[], None] | None = None

    def __getitem__(self, entry: Entry) -> int:
        return self.values[entry.key]

    def __setitem__(self, entry: Entry, value: int) -> None:
        self.values[entry.key] = value

    def find(self, index: int, subindex: int) -> Object:
        if found := self.objects.get(index << 8 | subindex):
            return found
        has_index = any(key >> 8 == index for key in self.objects)
        raise AbortError(SdoAbort.NO_SUBINDEX if has_index else SdoAbort.NO_OBJECT)

    def read(self, index: int, subindex: int) -> bytes:
        entry = self.find(index, subindex).entry
        return entry.pack(self[entry])

    def write(self, index: int, subindex: int, data: bytes) -> None:
        entry, _, writable = self.find(index, subindex)
        if not writable:
            raise AbortError(SdoAbort.READ_ONLY)
        if len(data) != entry.size:
            raise AbortError(SdoAbort.WRONG_SIZE)
        value = int.from_bytes(data, "little", signed=entry.code.islower())
        if guard := self.guards.get(entry.key):
            guard(value)
        self[entry] = value
        if self.after_write:
            self.after_write()

    def restore(self, indexes: range) -> None:
        self.values.update({key: item.default for key, item in self.objects.items() if key >> 8 in indexes})
