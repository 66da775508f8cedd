"""Builds a small machine from blocks, and runs it on the simulator."""

import numpy as np

from builder.controller.instructions import find_instruction
from builder.project import writer
from builder.project.model import Project
from builder.project.reader import read_text
from builder.sim.simulator import Simulator

DISABLE, STAND_STILL, ERROR_STOP, STOPPING, HOMING, DISCRETE, CONTINUOUS = range(7)
CAM_IN, GEAR_IN, CNC, ROTARY, GEARING, CAMING, FLY_SHEAR = range(7, 14)
DEGREES = {"type": "rotary", "units_per_turn": 360}


def block(id, type, **pins):
    return {"id": id, "type": type, "pins": pins}


def _ramps(pins):
    return {"Axis": 1, "Acceleration": 20000, "Deceleration": 20000, **pins}


def absolute(id, position, **pins):
    return block(id, "MC_MoveAbsolute", **_ramps({"Position": position, "Velocity": 5000, **pins}))


def relative(id, distance, type="MC_MoveRelative", **pins):
    return block(id, type, **_ramps({"Distance": distance, "Velocity": 5000, **pins}))


def velocity(id, speed, **pins):
    return block(id, "MC_MoveVelocity", **_ramps({"Velocity": speed, "Direction": 1, **pins}))


def stop(id="stop", **pins):
    return block(id, "MC_Stop", **{"Axis": 1, "Deceleration": 20000, **pins})


def virtual_axis(number, **pins):
    defaults = {
        "AxisType": 1,
        "UserUnitTurn": 10000,
        "Modulo": 360,
        "InputOfGear": 1,
        "OutputOfGear": 1,
        "Units": 10000,
    }
    maxima = {"MaxVelocity": 10000, "MaxAcceleration": 10000, "MaxDeceleration": 10000}
    return block(
        f"virtual{number}",
        "DMC_VirtualAxis",
        **{"Axis": number, "Execute": True, **defaults, **maxima, **pins},
    )


class Machine:
    """An Execute or Enable pin that is left out gets a bit of its own, which `fire` and `release` work."""

    def __init__(self, *blocks, axes=({},), logic=(), cycle_ms=4, powered=True, boot=True, **tables):
        axes = [{"node": node, **axis} for node, axis in enumerate(axes, 1)]
        powers = [
            block(f"power{axis['node']}", "MC_Power", Axis=axis["node"], AxisStart=True) for axis in axes
        ]
        self._triggers = {}
        programs = [
            {"name": kind, "kind": kind, "block": [self._with_trigger(item) for item in items]}
            for kind, items in {"motion": [*powers, *blocks], "logic": logic}.items()
        ]
        data = {"controller": {"sync_cycle_ms": cycle_ms}, "axis": axes, "program": programs, **tables}
        self.text = writer.render(Project.model_validate(data))
        self.sim = Simulator(read_text(self.text).require("test", runnable_suffices=True))
        self.cycle = cycle_ms / 1000
        self._powers = [power["id"] for power in powers]
        if boot:
            self.boot(powered)

    def _with_trigger(self, item):
        names = {pin.name for pin in find_instruction(item["type"]).pins}
        for trigger in names & {"Execute", "Enable"} - set(item["pins"]):
            self._triggers[item["id"]] = f"M{2000 + len(self._triggers)}"
            return {**item, "pins": {**item["pins"], trigger: self._triggers[item["id"]]}}
        return item

    def boot(self, powered=True):
        self.until("D6511:uint", lambda status: status & 0x800)
        if powered:
            self.fire(*self._powers)
            for power in self._powers:
                self.until(f"{power}.Status")

    def __getitem__(self, name):
        return self.sim.read(self.sim.signal(name))

    def __setitem__(self, name, value):
        self.sim.write(self.sim.signal(name), value)

    def values(self, names):
        return tuple(self[name] for name in names.split())

    def step(self, cycles=1):
        for _ in range(cycles):
            self.sim.step()

    def run(self, seconds):
        self.step(round(seconds / self.cycle))

    def arm(self, *ids):
        """The next cycle sees a rising edge."""
        if any(self[self._triggers[id]] for id in ids):
            self.release(*ids)
        for id in ids:
            self[self._triggers[id]] = 1

    def fire(self, *ids):
        self.arm(*ids)
        self.step()

    def release(self, *ids):
        for id in ids:
            self[self._triggers[id]] = 0
        self.step()

    def complete(self, id, output="Done", within=30):
        self.fire(id)
        return self.until(f"{id}.{output}", within=within)

    def pulse(self, name):
        for level in (1, 0):
            self[name] = level
            self.step()

    def until(self, name, wanted=1, within=30):
        """The seconds that it took."""
        read, holds = (
            self.sim.reader(self.sim.signal(name)),
            wanted if callable(wanted) else lambda v: v == wanted,
        )
        for cycle in range(round(within / self.cycle)):
            if holds(read()):
                return cycle * self.cycle
            self.sim.step()
        raise AssertionError(f"{name} is still {read()} after {within} s")

    def record(self, seconds, names):
        """The time since the call, then one array for each signal."""
        readers = [self.sim.reader(self.sim.signal(name)) for name in names.split()]
        rows = []
        for cycle in range(round(seconds / self.cycle)):
            self.sim.step()
            rows.append([(cycle + 1) * self.cycle, *(read() for read in readers)])
        return np.array(rows, dtype=float).T

    @property
    def events(self):
        return [event.text for event in self.sim.events.kept]

    def error_of(self, id, within=2):
        self.fire(id)
        self.until(f"{id}.Error", within=within)
        return self[f"{id}.ErrorID"]
