"""Material, knives and sensors. They know only where the motors really are, never what is commanded."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from builder.project.machine import sensor_input, webs_of
from builder.project.model import Sensor, Web
from builder.project.signals import AxisSignal, DeviceSignal, parse_signal

if TYPE_CHECKING:
    from builder.sim.simulator import Simulator

Gauge = Callable[[], float]


def output_turns(simulator: "Simulator", node: int) -> Gauge:
    """Of the gearbox's output, since power-on. The gearbox is as built, whatever a program changes."""
    axes, built = simulator.engine.context.axes, simulator.engine.binding.project.axis_at(node)
    if built:
        servo, ratio = simulator.drives[node].servo, built.gear_output / built.gear_input
        return lambda: servo.position * ratio
    return lambda: axes[node].travel / axes[node].setup.mechanism.lead if node in axes else 0.0


def mechanical(simulator: "Simulator", node: int) -> Gauge:
    """In the axis's units, from where it stood at power-on."""
    axes, built = simulator.engine.context.axes, simulator.engine.binding.project.axis_at(node)
    if built:
        turns, lead = output_turns(simulator, node), built.units_per_turn
        return lambda: turns() * lead
    return lambda: axes[node].travel if node in axes else 0.0


class Material:
    """Places on it are counted from the one that lay at the knife, or at the carriage, at power-on."""

    def __init__(self, simulator: "Simulator", web: Web) -> None:
        self.web = web
        self.length = self.cut = self.mark_error = self.shift = 0.0
        self.pieces, self._cuts = 0, 0
        self._feed, self._knife = (output_turns(simulator, node) for node in (web.feed_axis, web.knife_axis))
        self._saw = simulator.reader(parse_signal(web.saw, simulator.engine.binding)) if web.saw else None
        self.position = math.tau * web.feed_radius * self._feed()  # not 0 with an absolute encoder
        self._was_sawing, self._blades = False, web.knives * self._knife() - 0.5
        self._last_blade = math.floor(self._blades)

    @property
    def printed(self) -> float:
        """The place at the knife, counted from the first print mark."""
        return self.position - self.web.first_mark - self.shift

    def advance(self) -> None:
        web, before = self.web, self.position
        self.position = math.tau * web.feed_radius * self._feed()
        if self._saw:
            was, self._was_sawing = self._was_sawing, bool(self._saw())
            if self._was_sawing and not was:
                self._cut_at(self.position - math.tau * web.carriage_radius * self._knife())
            return
        # A knife is parked half a pitch from the cut at power-on. Turning back through it cuts nothing new.
        earlier, self._blades = self._blades, web.knives * self._knife() - 0.5
        if (blade := math.floor(self._blades)) > self._last_blade:
            self._last_blade = blade
            self._cut_at(before + (self.position - before) * (blade - earlier) / (self._blades - earlier))

    def _cut_at(self, place: float) -> None:
        if self._cuts:  # the first one only trims the end
            self.length, self.pieces = place - self.cut, self.pieces + 1
        self.cut, self._cuts = place, self._cuts + 1
        if pitch := self.web.mark_pitch:
            self.mark_error = math.remainder(place - self.web.first_mark - self.shift, pitch)


class Switch:
    """On while a place lies between 0 and `width`, again and again if there is a period."""

    def __init__(self, simulator: "Simulator", sensor: Sensor, webs: list[Material]) -> None:
        signal = sensor_input(sensor.input, simulator.engine.binding)
        self._drive = simulator.drives[signal.node] if isinstance(signal, AxisSignal) else None
        self._bit = (
            simulator.engine.memory.cell(signal.device, signal.type)
            if isinstance(signal, DeviceSignal)
            else None
        )
        self._place: Gauge
        if sensor.web is not None:
            material = webs[sensor.web - 1]
            self._place = lambda: material.printed + sensor.at
            self._width, self._period = material.web.mark_width, material.web.mark_pitch
        else:
            axis, gauge = (
                simulator.engine.binding.project.axis_at(sensor.axis or 0),
                mechanical(simulator, sensor.axis or 0),
            )
            self._place = lambda: gauge() - sensor.at
            self._width, self._period = sensor.width, axis.modulo if axis and axis.type == "rotary" else 0.0
        self._before, self._turns_before = self._place(), 0.0
        self.advance()

    def _edge_between(self, start: float, end: float) -> float | None:
        """The last place on the way at which it turns on."""
        edge = 0.0 if end > start else self._width
        if period := self._period:
            edge += period * (math.floor if end > start else math.ceil)((end - edge) / period)
        return edge if start < edge <= end or end <= edge < start else None

    def advance(self) -> None:
        place = self._place()
        on = 0 <= (place % self._period if self._period else place) <= self._width
        if self._bit:
            self._bit.set(on)  # the controller looks once a cycle, so it can miss a short mark
        elif drive := self._drive:
            if (edge := self._edge_between(self._before, place)) is not None:  # the drive latches at once
                share = (edge - self._before) / (place - self._before)
                drive.capture(self._turns_before + share * (drive.servo.position - self._turns_before))
            drive.di7, self._turns_before = on, drive.servo.position
        self._before = place


def build(simulator: "Simulator") -> tuple[list[Material], list[Switch]]:
    binding = simulator.engine.binding
    webs = [Material(simulator, web) for web in webs_of(binding)]
    return webs, [Switch(simulator, sensor, webs) for sensor in binding.project.sensor]
