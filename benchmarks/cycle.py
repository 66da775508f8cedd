"""One whole simulated cycle of 16 moving axes, against the canopen library moving the bare frames."""

from collections.abc import Iterator
from typing import Any

import can
import canopen
from canopen.objectdictionary import INTEGER32, UNSIGNED16, ODVariable

from benchmarks.timing import Result, compare, simulator_of
from builder.sim.simulator import Simulator

_NODES = range(1, 17)


def machine() -> Simulator:
    """Four axes on ramps, six in gear and six on a cam."""
    ramps = {"Acceleration": 10, "Deceleration": 10}  # so gentle that they last the whole run
    blocks: list[tuple[str, dict[str, Any]]] = [
        ("MC_Power", {"Axis": node, "Enable": True, "AxisStart": True}) for node in _NODES
    ]
    for node in _NODES:
        pins = {"Axis": node, "Execute": "b15.Status"}
        coupled = pins | {"Master": node % 4 + 1}
        if node <= 4:
            blocks.append(("MC_MoveRelative", pins | ramps | {"Distance": 1e7, "Velocity": 1e4}))
        elif node <= 10:
            blocks.append(("MC_GearIn", coupled | ramps | {"RatioNumerator": 2, "RatioDenominator": 3}))
        else:
            blocks.append(("MC_CamTableSelect", coupled | {"CamTableID": 1, "Periodic": True}))
            blocks.append(("MC_CamIn", coupled | {"CamTableID": 1, "MasterScaling": 1, "SlaveScaling": 1}))
    points = [
        {"master": 0, "slave": 0, "law": "cycloid"},
        {"master": 180, "slave": 90},
        {"master": 360, "slave": 0},
    ]
    axes = [{"node": node} for node in _NODES]
    simulator = simulator_of(
        blocks, controller={"sync_cycle_ms": 10}, axis=axes, cam=[{"id": 1, "points": points}]
    )
    for _ in range(200):
        simulator.step()
    assert all(axis.velocity for axis in simulator.engine.context.axes.values())
    return simulator


class _LibraryBus:
    """Both ends run in this thread, so no time goes to waiting for another."""

    def __init__(self) -> None:
        self.buses = [can.Bus(interface="virtual", channel="benchmark") for _ in range(2)]
        self._master, self._drives = (canopen.Network(bus) for bus in self.buses)
        self._commands = [self._map(self._master, node, "rpdo", 0x200) for node in _NODES]
        self._feedback = [self._map(self._master, node, "tpdo", 0x180) for node in _NODES]
        self._received = [self._map(self._drives, node, "rpdo", 0x200) for node in _NODES]
        self._replies = [self._map(self._drives, node, "tpdo", 0x180) for node in _NODES]

    @staticmethod
    def _map(network: canopen.Network, node: int, kind: str, cob_id: int) -> Any:
        dictionary = canopen.ObjectDictionary()
        for index, data_type in ((0x6040, UNSIGNED16), (0x6064, INTEGER32)):
            variable = ODVariable(f"{index:X}", index)
            variable.data_type = data_type
            dictionary.add_object(variable)
        device = canopen.RemoteNode(node, dictionary)
        device.associate_network(network)
        pdo = canopen.pdo.base.PdoMap(getattr(device, kind), None, None)
        pdo.cob_id, pdo.enabled = cob_id + node, True
        pdo.add_variable(0x6040)
        pdo.add_variable(0x6064)
        pdo.subscribe()
        return pdo

    def cycle(self) -> None:
        for command in self._commands:
            command[0].raw, command[1].raw = 0x1F, 1000
            command.transmit()
        self._master.sync.transmit()
        self._deliver(self._drives, self.buses[1])
        for received, reply in zip(self._received, self._replies, strict=True):
            reply[0].raw, reply[1].raw = received[0].raw, received[1].raw
            reply.transmit()
        self._deliver(self._master, self.buses[0])
        assert all((pdo[0].raw, pdo[1].raw) == (0x1F, 1000) for pdo in self._feedback)

    @staticmethod
    def _deliver(network: canopen.Network, bus: can.BusABC) -> None:
        while frame := bus.recv(0):
            network.notify(frame.arbitration_id, frame.data, frame.timestamp)


def measure() -> Iterator[Result]:
    library = _LibraryBus()
    try:
        yield compare("One cycle of 16 moving axes", machine().step, library.cycle, 0.35)
    finally:
        for bus in library.buses:
            bus.shutdown()
