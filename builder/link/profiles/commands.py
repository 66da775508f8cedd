"""A profile's commands, such as a drive's enable, jog and move, as writes to its registers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from builder.errors import UserError
from builder.link.client import Client
from builder.link.polling import AddressMap
from builder.link.profiles.profile import Profile
from builder.link.profiles.schema import Step


class Write(NamedTuple):
    address: int
    words: list[int]


def inputs_of(steps: Iterable[Step]) -> list[str]:
    names = (value.removeprefix("-") for step in steps for value in step.values() if isinstance(value, str))
    return list(dict.fromkeys(names))


def check(profile: Profile) -> None:
    for key, command in profile.file.commands.items():
        try:
            for name in (name for step in (*command.writes, *command.on_release) for name in step):
                if not (point := profile.point(name)).writable or point.place.table != "registers":
                    raise UserError(f"{name} is not a register that can be written.")
            for name in set(inputs_of((*command.writes, *command.on_release))) - set(profile.file.choices):
                profile.point(name)
        except UserError as error:
            raise UserError(f"commands.{key}: {error}") from None


def prepare(
    profile: Profile, device: AddressMap, steps: Sequence[Step], inputs: Mapping[str, float]
) -> list[Write]:
    """Every value is checked before any is sent. Neighbours within a step travel in one request."""
    writes: list[Write] = []
    for step in steps:
        start = len(writes)
        for point, source in sorted(
            ((profile.point(name), source) for name, source in step.items()),
            key=lambda each: each[0].place.address,
        ):
            if isinstance(source, str):
                source = -inputs[source[1:]] if source.startswith("-") else inputs[source]
            words = list(device.in_order(point.place.type.to_words(point.as_count(source))))
            last = writes[-1] if len(writes) > start else None
            if last and point.place.address - last.address == len(last.words) <= device.most_words - len(
                words
            ):
                last.words.extend(words)
            else:
                writes.append(Write(point.place.address, words))
    return writes


def send(client: Client, writes: Iterable[Write]) -> None:
    """Ends at the first that fails, so that no move starts with half its values."""
    for address, words in writes:
        client.write_word(address, words[0]) if len(words) == 1 else client.write_words(address, words)
