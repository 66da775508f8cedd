import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builder.controller.instructions import INSTRUCTIONS
from builder.project.reader import ProjectFile
from builder.shipped import example_paths
from builder.sim.blocks.life_cycle import BEHAVIOURS
from builder.sim.server.pacer import Pacer
from builder.sim.simulator import Simulator
from builder.sim.trace import trace
from tests.machine import STAND_STILL, Machine, absolute, block, relative, velocity


def test_every_declared_instruction_has_a_behaviour_and_every_api_number_is_there():
    assert set(BEHAVIOURS) == set(INSTRUCTIONS)
    expected = [*range(1, 19), *range(64, 75), *range(128, 186), *range(220, 225), *range(260, 268)]
    assert sorted({instruction.api for instruction in INSTRUCTIONS.values()}) == expected


@pytest.mark.parametrize("cycle_ms", [6, 10, 100])
def test_sixteen_drives_are_up_within_half_a_second(cycle_ms):
    assert Machine(axes=[{}] * 16, cycle_ms=cycle_ms, boot=False).until("D6511", 0x0800) <= 0.5


def test_blocks_run_in_order_and_logic_programs_after_motion_programs():
    m = Machine(
        block("add", "ADD", EN="M0", S1="D0", S2=1, D="D0"),
        block("times", "MUL", EN="M0", S1="D0", S2=10, D="D0"),
        logic=[block("less", "SUB", EN="M0", S1="D0", S2=3, D="D0")],
    )
    m.pulse("M0")
    assert m["D0"] == 7


def test_a_wire_carries_its_own_blocks_value_when_blocks_share_a_register():
    m = Machine(
        relative("bad", 1, Axis=19, ErrorID="D0"),
        relative("good", 1, ErrorID="D0"),
        block("copy", "MOV", S="bad.ErrorID", D="D1"),
    )
    m.fire("bad")
    assert m.values("D0 D1") == (0, 3)


def test_the_axis_registers_of_appendix_c():
    axis = {
        "node": 3,
        "type": "rotary",
        "modulo": 720,
        "ramp": "sinus",
        "limits": [-5, 90000],
        "units_per_turn": 1000,
    }
    more = {
        "homing_mode": 21,
        "homing_speeds": [100, 5],
        "max_velocity": 11,
        "max_acceleration": 12,
        "max_deceleration": 13,
    }
    m = Machine(velocity("run", 2000, Axis=3), axes=[axis | more])
    assert m.values("D25088 D25089:dint D25091 D25092 D25093 D25094 D25095:dint D25097:dint") == (
        0,
        720,
        1,
        128,
        1,
        1,
        90000,
        -5,
    )
    assert m.values("D25099 D25100:dint D25102:dint D25104:dint D25106:dint D25125:dint") == (
        21,
        100,
        11,
        12,
        13,
        10000,
    )
    m.fire("run")
    m.run(1)
    assert m.values("D25110:dint D25112:dint D25118") == (20000, 0, 6)
    assert m["D25132:dint"] == pytest.approx(1200, abs=3)  # 120 rpm
    assert m["D25108:dint"] - m["D25114:dint"] == m["D25116:dint"] == pytest.approx(20000 * m.cycle, abs=1)
    assert m["D25139:dint"] == round(m["axis3.position"])


def test_values_that_are_not_in_the_cyclic_data_read_zero():
    m = Machine(velocity("run", 2000), axes=[{"cyclic": []}])
    m.fire("run")
    m.run(0.5)
    assert m.values("D24602:dint D24620:dint D24619") == (0, 0, 0)
    assert m["axis1.position"] > 800


def test_stop_brakes_and_only_a_reset_lets_the_programs_run_again():
    m = Machine(
        velocity("run", 5000), block("count", "ADD", S1="D0", S2=1, D="D0"), block("lamp", "SET", Q="Q0")
    )
    m.complete("run", "InVelocity")
    m["D6515"] = 0
    scans, start = m.values("D0 axis1.command")
    m["D6515"] = 7
    m.run(1)
    assert m.values("D6511 D6515 D0 Q0 axis1.state") == (0x0001, 0, scans, 0, STAND_STILL)
    assert m["axis1.command"] == pytest.approx(start + 5000**2 / (2 * 20000))
    m["D6515"] = 16
    assert m.values("D0 axis1.position") == (0, 0)
    m.until("D6511", 0x0800)


def test_a_program_can_reset_the_controller():
    m = Machine(block("reset", "MOV", EN="M0", S=16, D="D6515"))
    m["M0"] = 1
    m.step()
    assert m.values("M0 uptime") == (0, 0)


def test_the_switch_counts_only_while_d6509_is_set():
    m = Machine()
    m["switch"] = 0
    assert m["D6511"] == 0x0800
    m["switch"], m["D6509"], m["D6515"] = 1, 1, 0
    assert m["D6511"] == 0x0800
    m["switch"] = 0
    assert m["D6511"] == 0x0001


def test_only_latched_devices_survive_a_power_cycle():
    m = Machine(
        symbol=[
            {"name": "Kept", "device": "D7000", "initial": 5},
            {"name": "Fresh", "device": "D0", "initial": 6},
        ]
    )
    for name, value in {
        "D6519": 2,
        "D6520": 1,
        "Kept": 1,
        "D7001": 2,
        "D7002": 3,
        "M3000": 1,
        "M3001": 1,
        "Fresh": 9,
        "D6516": 0x344,
    }.items():
        m[name] = value
    m["D6515"] = 16
    assert m.values("Kept D7001 D7002 M3000 M3001 Fresh D6519 D6516") == (1, 2, 0, 1, 0, 6, 2, 0x344)
    m.sim.download(m.sim.project)
    assert m.values("Kept D7001") == (5, 2)


def test_scan_times_are_measured():
    m = Machine(*(block(f"b{n}", "ADD") for n in range(300)), logic=[block("b", "ADD")])
    assert 0 < m["D6500:uint"] <= m["D6501:uint"]
    assert 0 < m["D6517:uint"] <= m["D6518:uint"]


def run_example(path, seconds):
    reading = ProjectFile.at(path).read()
    assert reading.problems == []
    simulator = Simulator(reading.project)
    names = [
        f"axis{axis.node}.{field}"
        for axis in reading.project.axis
        for field in ("position", "state", "torque")
    ]
    return np.array(
        [values for _, values in trace(simulator, seconds, [], [simulator.signal(name) for name in names])]
    )


@pytest.mark.parametrize("path", example_paths(), ids=lambda path: path.stem)
def test_examples_move_every_axis_without_a_fault_and_repeat_bit_for_bit(path):
    rows = run_example(path, 8)
    assert np.all(np.ptp(rows[:, 0::3], axis=0) > 15)
    assert 2 not in rows[:, 1::3]
    assert np.array_equal(rows[:500], run_example(path, 2))


extremes = st.sampled_from([1e-45, 1e-20, 1, 1e20, 3e38])


@settings(max_examples=40)
@given(extremes, extremes, extremes, extremes, st.booleans())
def test_extreme_numbers_do_not_stop_the_engine(position, speed, up, down, limited):
    ramps = {"Velocity": speed, "Acceleration": up, "Deceleration": down}
    m = Machine(
        absolute("a", position, **ramps),
        velocity("b", speed, **ramps),
        absolute("c", -position, **ramps),
        axes=[{"limits": [-9, 9]} if limited else {}],
    )
    for id in "abc":
        m.fire(id)
        m.step(5)
    assert math.isfinite(m["axis1.command"])


def test_the_pacer_runs_real_time_a_multiple_or_nothing():
    m, now = Machine(boot=False), [0.0]
    pacer = Pacer(m.sim, lambda: now[0])

    def simulated_in_one_second(factor):
        pacer.set_factor(factor)
        start = m["uptime"]
        for _ in range(100):
            now[0] += 0.01
            pacer.run_due()
        return m["uptime"] - start

    assert [simulated_in_one_second(factor) for factor in (1, 0.1, 5, 0)] == pytest.approx(
        [1, 0.1, 5, 0], abs=0.005
    )


def test_an_initial_value_that_asks_for_a_reset_does_not_hang_a_power_cycle():
    m = Machine(symbol=[{"name": "Control", "device": "D6515", "initial": 16}], boot=False)
    m["I0"] = 1
    m.step(3)
    assert m.values("I0 uptime") == (1, 0)
