"""Builds a node's model from its description."""

from builder.project.model import Axis
from builder.project.network.nodes import NodePlan
from builder.sim.can.bus import Port
from builder.sim.drive.asda import AsdaDrive
from builder.sim.drive.drive import Drive
from builder.sim.drive.node import IoDevice


def make_device(port: Port, plan: NodePlan) -> Drive | IoDevice:
    if isinstance(plan.station, Axis):
        return (AsdaDrive if plan.device.is_asda else Drive)(port, plan.station, plan.device)
    return IoDevice(port, plan.node, plan.device)
