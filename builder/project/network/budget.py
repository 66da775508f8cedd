"""The frames of one sync cycle, and the load on the bus."""

from typing import NamedTuple

from builder.fieldbus import cia301
from builder.fieldbus.cyclic import frame_bits
from builder.project.model import Project
from builder.project.network import boot
from builder.project.network.nodes import plans


class Slot(NamedTuple):
    label: str
    kind: str  # RPDO, SYNC or TPDO
    cob_id: int
    size: int
    every: int = 1  # 0: only when its content changes

    @property
    def bits(self) -> int:
        return frame_bits(self.size)


class Budget(NamedTuple):
    slots: list[Slot]  # of the fullest cycle, in the order of the wire
    guard_bits_per_ms: float
    bit_rate: int  # kbit/s, and so bits in a millisecond
    cycle_ms: int

    @property
    def longest_ms(self) -> float:
        return sum(slot.bits for slot in self.slots) / self.bit_rate

    @property
    def fits(self) -> bool:
        return self.longest_ms <= self.cycle_ms

    @property
    def load(self) -> float:
        """In per cent, on average: with heartbeats, and without SDOs and the PDOs that wait for a change."""
        cyclic = sum(slot.bits / slot.every for slot in self.slots if slot.every) / self.cycle_ms
        return 100 * (cyclic + self.guard_bits_per_ms) / self.bit_rate


def budget(project: Project) -> Budget:
    slots, guard_bits = [Slot("SYNC", "SYNC", cia301.SYNC, 0)], frame_bits(1) / boot.HEARTBEAT_MS
    for plan in plans(project).values():
        for channel in plan.channels:
            kind = "TPDO" if channel.pdo.transmit else "RPDO"
            slots.append(
                Slot(
                    f"{plan.station.title}: {channel.pdo}", kind, channel.cob_id, channel.size, channel.every
                )
            )
        period = max(plan.station.heartbeat_ms, 1)
        if boot.is_guarded(plan.device):
            guard_bits += (frame_bits(0) + frame_bits(1)) / max(period, boot.HEARTBEAT_MS)
        elif boot.reports_itself(plan.device):
            guard_bits += frame_bits(1) / period
    slots.sort(key=lambda slot: (slot.kind, slot.cob_id))
    return Budget(
        slots, guard_bits, max(project.controller.bit_rate, 1), max(project.controller.sync_cycle_ms, 1)
    )
