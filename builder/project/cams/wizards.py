"""Cams made from a few numbers. The cutting curves are the ones that the simulator's instructions run."""

import math
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import NamedTuple

from builder.errors import UserError
from builder.motion.cutting import FlyingShear, RotaryCut
from builder.project.cams.compiling import LARGEST, as_drawn
from builder.project.cams.edits import Points, checked, tidy
from builder.project.model import CamPoint
from builder.project.parameters import Parameter

Values = Mapping[str, float]


class Wizard(NamedTuple):
    title: str
    about: str
    fields: dict[Parameter, float]  # with their first values
    build: Callable[[Values, str], Points]
    laws: tuple[str, ...] = ()

    def points(self, values: Values, law: str = "") -> Points:
        return checked(self.build(values, law))


def _field(key: str, label: str, unit: str, help: str, low: float = 1e-6) -> Parameter:
    return Parameter((key,), label, unit, low, LARGEST - 1, help, whole=False)


def _rotary_cut(values: Values, _law: str) -> Points:
    cut = RotaryCut(
        values["radius"], int(values["knives"]), 1, values["length"], values["start"], values["stop"]
    )
    if complaint := cut.complaint():
        raise UserError(complaint)
    return as_drawn(
        cut.cycle().scaled(values["feed"], values["turn"] / (math.tau * cut.knife_radius)).points, 12
    )


def _flying_shear(values: Values, _law: str) -> Points:
    shear = FlyingShear(1, 1, *(values[key] for key in ("length", "chase", "meet", "sync", "end", "wait")))
    if complaint := shear.complaint():
        raise UserError(complaint)
    return as_drawn(shear.cycle().scaled(values["feed"], values["carriage"]).points, 12)


def _dwell_rise_dwell(values: Values, law: str) -> Points:
    stroke, length = values["stroke"], values["length"]
    steps = [(values["before"], 0, "line"), (values["rise"], 0, law), (values["top"], stroke, "line")]
    steps += [(values["back"], stroke, law)]
    ends = [0.0, *map(tidy, accumulate(step[0] for step in steps))]
    if ends[-1] > length:
        raise UserError(f"The parts add up to {ends[-1]:g}, more than the cycle of {length:g}.")
    final = 0 if values["back"] else stroke
    rows = [(start, *step[1:]) for start, step in zip(ends, steps, strict=False) if step[0]]
    rows += [(ends[-1], final, "line")] * (ends[-1] < length) + [(length, final, "poly5")]
    return tuple(CamPoint.model_validate({"master": m, "slave": s, "law": law}) for m, s, law in rows)


_LENGTH = _field("length", "Cut length", "mm", "The length of each piece.")
_FEED = _field("feed", "Master units", "per mm", "How far the master axis counts for 1 mm of material.")

WIZARDS = {
    "rotary_cut": Wizard(
        "Rotary cut",
        "The knife matches the material's speed around each cut, which is at master 0.",
        {
            _LENGTH: 300,
            _field("radius", "Knife radius", "mm", "From the roller's centre to the tip."): 60,
            Parameter(("knives",), "Knives", "", 1, 100, "On the roller, evenly spaced."): 1,
            _field(
                "start", "Sync start", "mm", "Material since the last cut at which the speeds match."
            ): 280,
            _field("stop", "Sync stop", "mm", "Material after the cut up to which they do.", 0): 20,
            _FEED: 1,
            _field("turn", "Slave units", "per turn", "The knife axis's lead."): 360,
        },
        _rotary_cut,
    ),
    "flying_shear": Wizard(
        "Flying shear",
        "The shear waits, chases the material, travels with it, brakes and returns.",
        {
            _LENGTH: 600,
            _field("chase", "Master start", "mm", "Material at which the chase begins.", 0): 40,
            _field("meet", "Master sync", "mm", "Material at which the speeds match."): 140,
            _field("wait", "Slave wait", "mm", "Where the shear waits.", -LARGEST): 0,
            _field("sync", "Slave sync", "mm", "Where it has the material's speed.", -LARGEST): 50,
            _field("end", "Slave end", "mm", "Up to where it keeps that speed.", -LARGEST): 170,
            _FEED: 1,
            _field("carriage", "Slave units", "per mm", "How far the shear's axis counts for 1 mm."): 1,
        },
        _flying_shear,
    ),
    "dwell_rise_dwell": Wizard(
        "Dwell-rise-dwell",
        "What is left of the cycle is a dwell. With no return, the slave indexes on by a stroke each cycle.",
        {
            _field("length", "Cycle", "master", "The master's travel for one cycle."): 360,
            _field("stroke", "Stroke", "slave", "How far the slave rises.", -LARGEST): 100,
            _field("before", "First dwell", "master", "Before the rise.", 0): 30,
            _field("rise", "Rise", "master", "The master's travel for the rise."): 120,
            _field("top", "Second dwell", "master", "After the rise.", 0): 60,
            _field("back", "Return", "master", "The master's travel for the way back; 0 for none.", 0): 120,
        },
        _dwell_rise_dwell,
        ("modified-sine", "modified-trapezoid", "cycloid", "poly5", "poly7", "sine", "poly3", "parabola"),
    ),
}
