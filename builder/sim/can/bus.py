"""An in-process CAN bus in simulated time."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from builder.fieldbus import cia301
from builder.fieldbus.cyclic import frame_bits

Handler = Callable[[bytes], None]
_FRAME_BITS = [frame_bits(size) for size in range(9)]
_LEAST_SPARE_BITS = 2 * frame_bits(8)  # so that heartbeats still pass on an overloaded bus
_SEND_BUFFER_BITS = 64 * frame_bits(8)


class Port(Protocol):
    """All that the master and the drives know of a bus."""

    patience_ms: int  # how late a frame may be by chance

    @property
    def congested(self) -> bool: ...
    def send(self, cob_id: int, data: bytes) -> None: ...
    def listen(self, cob_id: int, handler: Handler | None) -> None: ...


class SimulatedBus:
    """Frames that win arbitration (NMT, SYNC, EMCY, PDO) arrive at once.

    SDOs and heartbeats have higher identifiers, and share the time that each cycle has left.
    """

    def __init__(self, bit_rate: int = 1000) -> None:
        """The rate is in kbit/s."""
        self._bits_per_second = 1000 * bit_rate
        self.total_bits = 0
        self.backlog_bits = 0
        self.tap: Callable[[int, bytes], None] | None = None
        self._bits_at_cycle_start = 0
        self._listeners: dict[int, tuple[tuple[SimulatedPort, Handler], ...]] = {}
        self._waiting: deque[tuple[SimulatedPort, int, bytes]] = deque()

    @property
    def seconds_into_cycle(self) -> float:
        return (self.total_bits - self._bits_at_cycle_start) / self._bits_per_second

    def connect(self) -> "SimulatedPort":
        return SimulatedPort(self)

    def finish_cycle(self, seconds: float) -> float:
        """How long the cycle really took: longer than planned if its frames did not fit."""
        capacity = round(seconds * self._bits_per_second)
        cyclic_bits = self.total_bits - self._bits_at_cycle_start
        self.backlog_bits = max(0, self.backlog_bits + cyclic_bits - capacity)
        end = self.total_bits + max(capacity - cyclic_bits, _LEAST_SPARE_BITS)
        while self._waiting and self.total_bits + _FRAME_BITS[len(self._waiting[0][2])] <= end:
            self.deliver(*self._waiting.popleft())
        self._bits_at_cycle_start = self.total_bits
        return seconds if cyclic_bits <= capacity else cyclic_bits / self._bits_per_second

    def deliver(self, sender: "SimulatedPort", cob_id: int, data: bytes) -> None:
        self.total_bits += _FRAME_BITS[len(data)]
        if self.tap:
            self.tap(cob_id, data)
        for port, handler in self._listeners.get(cob_id, ()):
            if port.plugged and port is not sender:
                handler(data)

    def enqueue(self, sender: "SimulatedPort", cob_id: int, data: bytes) -> None:
        self._waiting.append((sender, cob_id, data))

    def route(self, port: "SimulatedPort", cob_id: int, handler: Handler | None) -> None:
        others = tuple(entry for entry in self._listeners.get(cob_id, ()) if entry[0] is not port)
        self._listeners[cob_id] = (*others, (port, handler)) if handler else others


class SimulatedPort:
    patience_ms = 0

    def __init__(self, bus: SimulatedBus) -> None:
        self.plugged = True
        self._bus = bus

    @property
    def congested(self) -> bool:
        return self._bus.backlog_bits > _SEND_BUFFER_BITS

    def send(self, cob_id: int, data: bytes) -> None:
        if not self.plugged:
            return
        if cob_id < cia301.SDO_REPLY:
            self._bus.deliver(self, cob_id, data)
        else:
            self._bus.enqueue(self, cob_id, data)

    def listen(self, cob_id: int, handler: Handler | None) -> None:
        self._bus.route(self, cob_id, handler)
