"""Reads many devices in few requests."""

from collections.abc import Iterable
from dataclasses import dataclass

from builder.controller.devices import BIT_AREAS, WORD_AREAS, areas_at
from builder.controller.modbus import MAX_BITS, MAX_WORDS
from builder.errors import UserError
from builder.link.client import Client
from builder.project.signals import DeviceSignal


@dataclass
class Request:
    bits: bool
    address: int
    count: int
    signals: list[DeviceSignal]

    def read(self, client: Client) -> dict[DeviceSignal, float]:
        data = (client.read_bits if self.bits else client.read_words)(self.address, self.count)
        values: dict[DeviceSignal, float] = {}
        for signal in self.signals:
            start = signal.device.address - self.address
            values[signal] = (
                data[start] if self.bits else signal.type.from_words(data[start : start + signal.type.words])
            )
        return values


def address_of(signal: DeviceSignal) -> int:
    first, *rest = signal.device.run(signal.type.words)
    if rest and rest[0].address != first.address + 1:
        raise UserError(
            f"{signal}: {first} and {rest[0]} are not neighbours on Modbus, so the value could tear."
        )
    return first.address


def plan(signals: Iterable[DeviceSignal]) -> list[Request]:
    """No request crosses a hole in the address map or splits a 32-bit value."""
    requests: list[Request] = []
    for signal in sorted(set(signals), key=lambda signal: (signal.device.is_bit, address_of(signal))):
        bits, address = signal.device.is_bit, signal.device.address
        end = address + max(signal.type.words, 1)
        if requests and (last := requests[-1]).bits == bits:
            count = max(last.count, end - last.address)
            most, areas = (MAX_BITS, BIT_AREAS) if bits else (MAX_WORDS, WORD_AREAS)
            if count <= most and areas_at(last.address, count, areas):
                last.count = count
                last.signals.append(signal)
                continue
        requests.append(Request(bits, address, end - address, [signal]))
    return requests
