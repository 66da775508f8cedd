"""Random sequences of commands."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.machine import Machine, absolute, block, relative, stop, velocity
from tests.sim.test_cams import PEAK, cam
from tests.sim.test_cutting import CUT, SHEAR
from tests.sim.test_gears import gear, phasing

UP, DOWN, SPEED = 30000, 50000, 4000
RAMPS = {"Axis": 2, "Acceleration": UP, "Deceleration": DOWN}
SINGLE = [
    absolute("absolute", 300, Velocity=SPEED, **RAMPS),
    relative("relative", -700, Velocity=SPEED / 2, **RAMPS),
    relative("additive", 90, "MC_MoveAdditive", Velocity=SPEED, **RAMPS),
    velocity("forward", SPEED, **RAMPS),
    velocity("backward", SPEED / 3, Direction=-1, **RAMPS),
    stop(Axis=2, Deceleration=DOWN),
]
COUPLED = [
    relative("extra", 200, "MC_MoveSuperImposed", Velocity=500, **RAMPS),
    gear(-3, 2, **RAMPS),
    block("gear_out", "MC_GearOut", Axis=2),
    phasing("phase", 9, Velocity=300),
    block(
        "select",
        "MC_CamTableSelect",
        Axis=2,
        Master=1,
        CamTableID=1,
        Periodic=True,
        MasterAbsolute=True,
        SlaveAbsolute=True,
        Execute=True,
    ),
    block("cam", "MC_CamIn", Axis=2, Master=1, CamTableID=1, MasterScaling=2, SlaveScaling=1, StartMode=1),
    block("cam_out", "MC_CamOut", Axis=2),
    block("cut", "APF_RotaryCut_Init", Execute=True, **CUT | {"CutLenth": 30, "SyncStartPos": 25}),
    block("knife", "APF_RotaryCut_In", RotaryAxis=2, FeedAxis=1),
    block("knife_out", "APF_RotaryCut_Out", RotaryAxis=2),
    block(
        "shape", "APF_FlyingShear_Init", Execute=True, **SHEAR | {"CutLength": 328, "SlaveWaitPosition": 20}
    ),
    block("shear", "APF_FlyingShear", MasterAxis=1, SlaveAxis=2, Start=True),
    block("torque", "DMC_SetTorque", Axis=2, TargetTorque=1),
    block("off", "MC_Power", Axis=2),
    velocity("master", 400),
    stop("master_stop"),
]


def commands(blocks, *more):
    ids = [item["id"] for item in blocks if "Execute" not in item["pins"]] + list(more)
    return st.lists(
        st.tuples(st.sampled_from(ids), st.integers(1, 40), st.booleans()), min_size=3, max_size=14
    )


def play(m, blocks, steps):
    flags = [f"{item['id']}.{pin}" for item in SINGLE[:3] for pin in ("Done", "Abort", "Error")]
    if len(blocks) > len(SINGLE):
        flags += [f"{id}.{pin}" for id in ("extra", "phase") for pin in ("Done", "Abort", "Error")]
    names = " ".join(["axis2.command", "axis2.velocity", *flags])
    pieces = [np.zeros((3 + len(flags), 1))]
    for id, cycles, hold in steps:
        for level, count in ((0, 1), (1, 1), (int(hold), cycles)):
            m[m._triggers[id]] = level
            pieces.append(m.record(count * m.cycle, names))
    _, position, speed, *outcomes = np.hstack(pieces)
    assert np.reshape(outcomes, (-1, 3, len(position))).sum(axis=1).max() <= 1
    return position, speed


@given(commands(SINGLE), st.sampled_from(["trapezoid", "sinus"]), st.sampled_from(["linear", "rotary"]))
def test_single_axis_moves_keep_their_limits(steps, ramp, type):
    m = Machine(*SINGLE, axes=[{}, {"ramp": ramp, "type": type}])
    position, speed = play(m, SINGLE, steps)
    assert np.abs(speed).max() <= SPEED + 1e-6
    assert np.diff(np.abs(speed)).max() <= UP * m.cycle + 1e-6
    assert np.abs(np.diff(speed)).max() <= DOWN * m.cycle + 1e-6
    assert np.abs(np.diff(position, 2)).max() <= DOWN * m.cycle**2 + 1e-6


@given(commands(SINGLE))
def test_no_sequence_commands_a_position_beyond_the_software_limits(steps):
    position, _ = play(Machine(*SINGLE, axes=[{}, {"limits": [-750, 400]}]), SINGLE, steps)
    assert position.min() >= -750.5 and position.max() <= 400.5


@given(commands(SINGLE + COUPLED, "power2"))
def test_the_commanded_position_stays_continuous_through_any_coupling(steps):
    axes = [{"units_per_turn": 1000}, {"units_per_turn": 1000, "max_velocity": SPEED}]
    m = Machine(*SINGLE, *COUPLED, axes=axes, cam=[cam(PEAK)])
    position, _ = play(m, SINGLE + COUPLED, steps)
    assert np.abs(np.diff(position)).max() <= 2 * SPEED * m.cycle
