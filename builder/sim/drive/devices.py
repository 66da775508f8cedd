"""Builds a node's model from its description."""

from builder.project.model import Axis
from builder.project.network.nodes import NodePlan
from builder.sim.can.bus import Port
from builder.sim.drive.asda import AsdaDrive
from builder.sim.drive.drive import Drive
from builder.sim.drive.node import IoDevice


def make_device(port: Port, plan: NodePlan, bit_rate: int) -> Drive | IoDevice:
    if not isinstance(plan.station, Axis):
        return IoDevice(port, plan.node, plan.device)
    drive = (AsdaDrive if plan.device.is_asda else Drive)(port, plan.station, plan.device)
    drive.needs = plan.needs
    for variable, data in plan.read_only:
        drive.dictionary.lock(variable, data)
    if isinstance(drive, AsdaDrive):
        drive.set_bit_rate(bit_rate)
    return drive
