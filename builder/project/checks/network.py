"""Checks of the controller's settings, the nodes and the cycle."""

import ipaddress
import math
from collections.abc import Iterator
from dataclasses import replace

from builder.controller.devices import Device
from builder.controller.serial_format import CONTROLLER_FORMATS, named_format
from builder.errors import UserError
from builder.fieldbus import asda, catalogue, cia301, cia402
from builder.project import parameters
from builder.project.binding import Binding
from builder.project.checks.axes import check_axis
from builder.project.model import Axis, Controller, Project
from builder.project.network import boot
from builder.project.network.budget import budget
from builder.project.network.nodes import NodePlan, describe, plans
from builder.project.problems import KeyPath, Problem, warning
from builder.project.programs.access import accesses


def check_network(binding: Binding) -> Iterator[Problem]:
    project = binding.project
    own = list(check_controller(project.controller))
    yield from (replace(problem, path=("controller", *problem.path)) for problem in own)
    if not own and not (frames := budget(project)).fits:
        yield Problem(
            ("controller", "sync_cycle_ms"),
            f"the frames of one cycle take up to {frames.longest_ms:.2f} ms, so the drives will raise a "
            f"SYNC alarm. Use at least {math.ceil(frames.longest_ms)} ms, or read less cyclic data.",
            runnable=True,
        )
    yield from _check_devices(project)
    found, taken = plans(project), set[int]()
    for path, station in project.stations.items():
        if path in found:
            problems = _check_node(found[path], taken, project.controller)
        else:
            problems = [Problem(("device",), _complaint(project, station.device))]
        yield from (replace(problem, path=(*path, *problem.path)) for problem in problems)
        taken.add(station.node)
    yield from _check_sharing(binding, found)


def check_controller(controller: Controller) -> Iterator[Problem]:
    yield from parameters.range_problems(controller, (parameters.SYNC_CYCLE, parameters.STATION))
    if controller.bit_rate not in cia301.BIT_RATES:
        yield Problem(("bit_rate",), f"must be one of {', '.join(map(str, cia301.BIT_RATES))} kbit/s.")
    if named_format(controller.com2) is None:
        yield Problem(("com2",), f"the motion module has no such format; one is '{CONTROLLER_FORMATS[-1]}'.")
    yield from _check_ethernet(controller)


def _check_ethernet(controller: Controller) -> Iterator[Problem]:
    addresses = {}
    for key in ("ip_address", "netmask", "gateway"):
        try:
            if text := getattr(controller, key).strip():
                addresses[key] = ipaddress.IPv4Address(text)
        except ValueError:
            yield Problem((key,), f"'{text}' is not four numbers from 0 to 255 with points between them.")
    if "netmask" not in addresses:
        return
    inverse = int(addresses["netmask"]) ^ 0xFFFF_FFFF
    if inverse & inverse + 1:
        yield Problem(("netmask",), "its ones must all come before its zeros, as in 255.255.255.0.")
    elif "ip_address" in addresses and not controller.dhcp:
        host = int(addresses["ip_address"])
        if inverse > 1 and host & inverse in (0, inverse):
            yield Problem(("ip_address",), "this is the subnet's own address, or its broadcast address.")
        if (int(addresses.get("gateway", host)) or host) & ~inverse != host & ~inverse:
            yield Problem(("gateway",), "it lies outside the controller's subnet.")


def _complaint(project: Project, name: str) -> str:
    try:
        describe(project, name)
    except UserError as error:
        return str(error)
    return ""


def _check_devices(project: Project) -> Iterator[Problem]:
    taken = set(catalogue.NAMES)
    for index, device in enumerate(project.device):
        if device.id.casefold() in taken:
            yield Problem(("device", index, "id"), f"'{device.id}' is the name of another device.")
        elif complaint := _complaint(project, device.id):
            yield Problem(("device", index, "eds"), complaint)
        taken.add(device.id.casefold())


def _check_node(plan: NodePlan, taken: set[int], controller: Controller) -> list[Problem]:
    station, device = plan.station, plan.device
    if isinstance(station, Axis):
        problems = check_axis(station, taken, plan)
        problems += _check_cycle(station, plan, controller.sync_cycle_ms)
    else:
        complaint = parameters.IO_NODE.complaint(station.node) or (
            station.node in taken and f"node {station.node} is taken."
        )
        problems = [Problem(("node",), complaint)] if complaint else []
        problems += plan.problems
    if objection := parameters.HEARTBEAT.complaint(station.heartbeat_ms):
        problems.append(Problem(("heartbeat_ms",), objection))
    if device.bit_rates and controller.bit_rate not in device.bit_rates:
        rates = ", ".join(map(str, device.bit_rates))
        problems.append(
            warning(
                ("device",), f"{device.title} runs at {rates} kbit/s, and the bus at {controller.bit_rate}."
            )
        )
    if not boot.notices_silence(plan) and any(not channel.pdo.transmit for channel in plan.channels):
        text = "has no way to watch the controller, so it may go on when that has gone"
        problems.append(warning(("device",), f"{device.title} {text}. Set that up in the device itself."))
    return problems


def _check_cycle(axis: Axis, plan: NodePlan, cycle_ms: int) -> Iterator[Problem]:
    device, period = plan.device, plan.device.get(cia402.INTERPOLATION_PERIOD)
    if parameters.SYNC_CYCLE.complaint(cycle_ms):
        return
    if device.is_asda and cycle_ms not in asda.CYCLES_MS:
        allowed = f"{asda.CYCLES_MS[0]} to {asda.CYCLES_MS[-1]} ms"
        yield warning(("device",), f"{device.title} allows a sync cycle of {allowed}, not {cycle_ms} ms.")
    elif period and not period.allows(cycle_ms):
        text = f"does not allow a sync cycle of {cycle_ms} ms: see the limits of its object {period}"
        yield warning(("device",), f"{device.title} {text}.")
    if plan.fit and plan.fit.sends_difference and axis.has_gearing:
        pulses = axis.max_velocity * axis.pulses_per_unit * cycle_ms / 1000
        if pulses > asda.MOST_DIFFERENCE:
            yield warning(
                ("max_velocity",),
                f"is {pulses:.0f} pulses a cycle, but the drive's interpolation record holds a speed of "
                f"{asda.MOST_DIFFERENCE} at most. Use fewer pulses per turn, or a shorter sync cycle.",
            )


def _check_sharing(binding: Binding, found: dict[KeyPath, NodePlan]) -> Iterator[Problem]:
    channels = [(path, plan, channel) for path, plan in found.items() for channel in plan.channels]
    users: dict[int, tuple[int, str]] = {}
    written: dict[Device, str] = {}
    for path, plan, channel in sorted(channels, key=lambda each: each[2].position is not None):
        name, place = f"{channel.pdo} of node {plan.station.title}", (*path, "pdos", channel.position or 0)
        node, user = users.setdefault(channel.cob_id, (plan.node, name))
        if user != name and (channel.position is not None or node != plan.node):
            yield Problem(place, f"COB-ID {channel.cob_id:03X}h is also that of {user}.")
        for field in channel.fields if channel.pdo.transmit else ():
            devices = field.device.run(field.size) if field.device else []
            if clash := next((device for device in devices if device in written), None):
                yield Problem(place, f"{clash} is also written by {written[clash]}.")
            written |= dict.fromkeys(devices, name)
    for access in accesses(binding) if written else ():
        devices = access.device.run(access.size) if access.writes and not access.pin.starts_zone else []
        if clash := next((device for device in devices if device in written), None):
            yield warning(access.path, f"{clash} is also written by {written[clash]}.")
