"""Checks of the simulated machine's webs and sensors."""

from collections.abc import Iterator

from builder.controller.datatypes import DataType
from builder.errors import UserError
from builder.project import parameters
from builder.project.binding import Binding
from builder.project.machine import MOST_WEBS, sensor_input, webs_of
from builder.project.model import Sensor, Table, Web
from builder.project.problems import Problem
from builder.project.signals import DeviceSignal, PinSignal, Signal, parse_signal


def check_machine(binding: Binding) -> Iterator[Problem]:
    project, taken = binding.project, set[Signal]()
    if len(project.web) > MOST_WEBS:
        yield Problem(("web", MOST_WEBS), f"a machine may have {MOST_WEBS} webs.")
    for index, web in enumerate(project.web):
        yield from (Problem(("web", index, key), text) for key, text in _web_faults(web, binding))
    for index, sensor in enumerate(project.sensor):
        yield from (
            Problem(("sensor", index, key), text) for key, text in _sensor_faults(sensor, binding, taken)
        )


def _ranges(table: Table, wanted: tuple[parameters.Parameter, ...]) -> Iterator[tuple[str, str]]:
    for parameter in wanted:
        if (value := getattr(table, parameter.key)) is not None and (complaint := parameter.complaint(value)):
            yield parameter.key, complaint


def _axis_faults(table: Table, binding: Binding, *keys: str) -> Iterator[tuple[str, str]]:
    for key in keys:
        node = getattr(table, key)
        if node is not None and not binding.project.axis_at(node) and node not in binding.virtual_axes:
            yield key, f"the project has no axis {node}."


def _web_faults(web: Web, binding: Binding) -> Iterator[tuple[str, str]]:
    yield from _ranges(web, parameters.WEB_PARAMETERS)
    yield from _axis_faults(web, binding, "feed_axis", "knife_axis")
    if web.mark_pitch and web.mark_width >= web.mark_pitch:
        yield "mark_width", "must be less than the marks' pitch."
    try:
        saw = parse_signal(web.saw, binding) if web.saw else None
        if saw and not (isinstance(saw, DeviceSignal | PinSignal) and saw.type is DataType.BOOL):
            yield "saw", f"'{web.saw}' is not a bit of the controller."
    except UserError as error:
        yield "saw", str(error)


def _sensor_faults(sensor: Sensor, binding: Binding, taken: set[Signal]) -> Iterator[tuple[str, str]]:
    yield from _ranges(sensor, parameters.SENSOR_PARAMETERS)
    yield from _axis_faults(sensor, binding, "axis")
    try:
        if (signal := sensor_input(sensor.input, binding)) in taken:
            yield "input", f"another sensor is wired to {signal}."
        taken.add(signal)
    except UserError as error:
        yield "input", str(error)
    webs = webs_of(binding)
    if (sensor.axis is None) == (sensor.web is None):
        yield "axis", "a sensor looks either at an axis or at a web's print marks."
    elif sensor.web is not None and not (1 <= sensor.web <= len(webs) and webs[sensor.web - 1].mark_pitch):
        yield "web", f"there is no web {sensor.web} with print marks."
