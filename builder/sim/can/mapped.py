"""A PDO whose objects lie in D registers and M bits."""

from builder.project.network.nodes import Channel
from builder.sim.memory import Memory


class MappedPdo:
    def __init__(self, channel: Channel, memory: Memory) -> None:
        self.channel, self._size, self._cycles = channel, channel.size, 0
        self.data: bytes | None = None  # the last that was received or sent
        self._places, shift = [], 0
        for field in channel.fields:
            if device := field.device:
                step = 1 if device.is_bit else 16
                self._places.append(
                    (memory.banks[device.kind], device.number, field.size, step, shift, field.variable)
                )
            shift += field.variable.bits

    def receive(self, data: bytes) -> None:
        if len(data) >= self._size:
            self.data = data

    def store(self, *, valid: bool) -> None:
        """The inputs of a node that has gone read 0."""
        packed = int.from_bytes(self.data or b"", "little") if valid else 0
        for bank, first, count, step, shift, variable in self._places:
            value = packed >> shift & (1 << variable.bits) - 1
            if variable.signed and value >> variable.bits - 1:
                value -= 1 << variable.bits
            for at in range(count):
                bank[first + at] = value >> at * step & (1 << step) - 1

    def due(self, running: bool) -> bytes | None:
        packed = 0
        for bank, first, count, step, shift, variable in self._places if running else ():
            value = sum(bank[first + at] << at * step for at in range(count))
            packed |= (value & (1 << variable.bits) - 1) << shift
        data, every, self._cycles = (
            packed.to_bytes(self._size, "little"),
            self.channel.every,
            self._cycles + 1,
        )
        if self._cycles % every if every else data == self.data:
            return None
        self.data = data
        return data
