"""Adding devices and nodes to a project, and a node as a DCF."""

import re
from collections.abc import Iterator

from builder.controller.devices import MAX_AXES, Device
from builder.errors import UserError
from builder.fieldbus import catalogue, cia301, cyclic, drive_fit
from builder.fieldbus.cia301 import Pdo
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.description import Description, Variable
from builder.project.binding import Binding
from builder.project.model import Axis, DeviceFile, IoNode, Mapped, PdoSetting, Project
from builder.project.network import boot
from builder.project.network.nodes import Field, NodePlan, default_cob_id, describe
from builder.project.programs.access import cross_reference

_FIRST_FREE = {"M": 1000, "D": 1000}


def with_device(project: Project, eds: str, device: Description, file_stem: str) -> tuple[Project, str]:
    """With its name in the project. The same file twice is kept once."""
    if same := next((each for each in project.device if each.eds == eds), None):
        return project, same.id
    stem = re.sub(r"[\W_]+", "-", (device.product or file_stem).lower()).strip("-")[:32] or "device"
    taken = {*catalogue.NAMES, *(each.id.casefold() for each in project.device)}
    name = next(
        name for name in (stem, *(f"{stem}-{n}" for n in range(2, len(taken) + 2))) if name not in taken
    )
    return project.changed(device=(*project.device, DeviceFile(id=name, eds=eds))), name


def why_no_axis(device: Description, mode: Mode | None = None) -> str:
    try:
        drive_fit.fit(device, mode)
    except UserError as error:
        return str(error)
    return ""


def with_node(project: Project, name: str) -> tuple[Project, tuple[str, int]]:
    """An axis if the device can be one. With the new node's place in the project."""
    device, taken = describe(project, name), {station.node for station in project.stations.values()}
    # One whose list of modes may be wrong is an axis too, with a problem until the user chooses its mode.
    as_axis = any(not why_no_axis(device, mode) for mode in drive_fit.MODE_NAMES)
    wanted = range(1, MAX_AXES + 1) if as_axis else (*range(20, boot.MASTER_NODE), *range(1, 20))
    free = [node for node in wanted if node not in taken]
    if not free:
        raise UserError(f"All {len(wanted)} node IDs for {'axes' if as_axis else 'nodes'} are taken.")
    node = device.node if device.node and device.node in free else free[0]
    if as_axis:
        velocity = device.get(cyclic.SELECTABLE["velocity"])
        data = (
            ("position", "velocity")
            if velocity and velocity.mappable and velocity.size == 4
            else ("position",)
        )
        axis = Axis.model_validate(
            {"node": node, "name": device.node_name or f"Axis {node}", "device": name, "cyclic": data}
        )
        return project.changed(axis=(*project.axis, axis)), ("axis", len(project.axis))
    free_devices = FreeDevices(project)
    pdos = () if device.is_drive else tuple(_usual_pdos(device, node, free_devices))
    added = IoNode(node=node, name=device.node_name or f"Node {node}", device=name, pdos=pdos)
    return project.changed(node=(*project.node, added)), ("node", len(project.node))


class FreeDevices:
    """Hands out devices after all that the project uses from M1000 and D1000 on."""

    def __init__(self, project: Project) -> None:
        binding = Binding(project)
        used = [(each.device, each.size) for each in cross_reference(binding)]
        used += [(symbol.device, max(symbol.type.words, 1)) for symbol in binding.symbols.values()]
        self._next = {
            kind: max(
                [first, *(d.number + size for d, size in used if d.kind == kind and first <= d.number < 3000)]
            )
            for kind, first in _FIRST_FREE.items()
        }

    def take(self, variable: Variable) -> str:
        kind = (
            "M" if variable.bits == 1 or (variable.bits == 8 and variable.number in (0x6000, 0x6200)) else "D"
        )
        field = Field(variable, Device(kind, self._next[kind]))
        self._next[kind] += field.size
        return str(field.device)


def default_pdo(device: Description, pdo: Pdo, free: FreeDevices) -> PdoSetting:
    """With the mapping that the device comes with."""
    variables = [device.variables.get(mapping >> 8) for mapping in device.default_mapping(pdo)]
    mapped = tuple(Mapped(object=str(each), device=free.take(each)) for each in variables if each)
    fixed = not device.can_write(pdo.transmission_type)
    return PdoSetting(
        kind="tpdo" if pdo.transmit else "rpdo",
        number=pdo.number + 1,
        transmission=device.stated(pdo.transmission_type) if fixed else cia301.EVERY_SYNC,
        map=mapped if all(variables) else (),
    )


def _usual_pdos(device: Description, node: int, free: FreeDevices) -> Iterator[PdoSetting]:
    for pdo in device.pdos:
        default = device.variables[pdo.cob_id.key].default
        valid = (
            isinstance(default, int)
            and not default & cia301.PDO_INVALID
            and default_cob_id(device, pdo, node)
        )
        if valid and (setting := default_pdo(device, pdo, free)).map:
            yield setting


def as_dcf(project: Project, plan: NodePlan) -> str:
    """With every value that the master writes when it starts the node."""
    from builder.fieldbus.eds import writer

    station, controller = plan.station, project.controller
    if plan.problems:
        raise UserError(f"Node {station.title} has a problem: {plan.problems[0].message}")
    own = (each.eds for each in project.device if each.id.casefold() == station.device.casefold())
    values = {
        each.number << 8 | each.subindex: each.data for each in boot.writes(plan, controller.sync_cycle_ms)
    }
    return writer.as_dcf(
        next(own, "") or writer.as_eds(plan.device), station.node, station.name, controller.bit_rate, values
    )
