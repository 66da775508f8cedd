"""No fault of a master makes its slave jump, and a step that a block asks for is caught."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.sim.simulator import Simulator
from tests.awkward import KINDS
from tests.machine import (
    CONTINUOUS,
    DEGREES,
    ERROR_STOP,
    GEAR_IN,
    Machine,
    absolute,
    block,
    relative,
    stop,
    velocity,
)
from tests.sim import test_cams as cams
from tests.sim.test_cutting import CUT, SHEAR
from tests.sim.test_gears import gear, phasing

SPEED, RAMP = 4000, 20_000
RESET = block("reset", "MC_Reset", Axis=1)
FAULTS = {"jammed": 1, "alarm": 2, "offline": 1, "quick_stop": 1}


def cam_in(slave, master=1, **pins):
    ends = {"Axis": slave, "Master": master, "CamTableID": 1}
    mode = {"Periodic": True, "MasterAbsolute": True, "SlaveAbsolute": True}
    return [
        block(f"select{slave}", "MC_CamTableSelect", Execute=True, **ends, **mode),
        block(
            f"in{slave}", "MC_CamIn", **{"MasterScaling": 10, "SlaveScaling": 1, "StartMode": 1} | ends | pins
        ),
    ]


# Axes 2 to 5 follow axis 1, each in another way, and axis 6 follows axis 2.
COUPLINGS = [
    gear(3, 2, "in2", Acceleration=RAMP, Deceleration=RAMP),
    *cam_in(3),
    block("cut", "APF_RotaryCut_Init", Execute=True, **CUT | {"CutLenth": 60, "SyncStartPos": 55}),
    block("in4", "APF_RotaryCut_In", RotaryAxis=4, FeedAxis=1),
    block(
        "shape", "APF_FlyingShear_Init", Execute=True, **SHEAR | {"CutLength": 328, "SlaveWaitPosition": 20}
    ),
    block("in5", "APF_FlyingShear", MasterAxis=1, SlaveAxis=5, Start=True),
    gear(-1, 1, "in6", Axis=6, Master=2, Acceleration=RAMP, Deceleration=RAMP),
]
SLAVES = range(2, 7)
COMMANDS = " ".join(f"axis{node}.command" for node in SLAVES)


def coupled(*blocks, master=None, slave=None):
    axes = [master or {}, *[slave or {}] * len(SLAVES)]
    m = Machine(*COUPLINGS, velocity("run", SPEED), RESET, *blocks, axes=axes, cam=[cams.cam(cams.PEAK)])
    m.fire(*(f"in{node}" for node in SLAVES))
    m.until("in5.Wait")
    return m


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("fault", FAULTS)
def test_every_kind_of_slave_comes_to_rest_on_a_ramp_however_its_master_fails(fault, kind):
    m = coupled(master=kind)
    m.fire("run")
    m.run(1.7)
    m[f"axis1.{fault}"] = FAULTS[fault]
    names = COMMANDS + "".join(f" axis{node}.torque" for node in SLAVES)
    failing = m.record(6 if fault == "jammed" else 1, names)
    assert m["axis1.state"] == ERROR_STOP
    m[f"axis1.{fault}"] = 0
    _, *columns = np.hstack([failing, m.record(3, names)])
    geared, torques = columns[0], np.array(columns[len(SLAVES) :])
    assert np.diff(geared).min() >= -1.5  # a pulse of the master's
    assert np.abs(np.diff(geared, 2)).max() <= 1.5 * (RAMP * m.cycle**2 + 1)
    assert np.abs(torques).max() < 10
    assert np.ptp(np.array(columns[: len(SLAVES)])[:, -500:], axis=1) == pytest.approx(0)
    assert [m[f"axis{node}.state"] for node in SLAVES] == [GEAR_IN, 7, 10, 13, GEAR_IN]


@pytest.mark.parametrize("fault", FAULTS)
def test_the_slaves_make_up_their_offset_once_the_master_runs_again(fault):
    m = coupled()
    m.fire("run")
    m.run(0.5)
    m[f"axis1.{fault}"] = FAULTS[fault]
    m.until("axis1.state", ERROR_STOP)
    m.run(0.5)
    m[f"axis1.{fault}"] = 0
    m.run(2.5)
    offset = m["axis2.command"] / 1.5 - m["axis1.command"]
    assert offset > 300 and f"{offset:.6g} units of the master" in " ".join(m.events)
    m.complete("reset")
    m.complete("power1", "Status")
    m.arm("run")
    _, master, geared, cammed = m.record(5 * offset / SPEED + 1, "axis1.command axis2.command axis3.command")
    assert np.all(np.diff(geared) >= 5 / 8 * 1.5 * np.diff(master) - 1e-9)
    assert geared[-1] == pytest.approx(1.5 * master[-1])
    assert cammed[-50:] == pytest.approx(cams.peak_at(master[-50:] / 10))


def test_a_coupling_made_after_the_fault_has_nothing_to_make_up():
    m = coupled()
    m.fire("run")
    m.run(0.5)
    m["axis1.alarm"] = 2
    m["axis1.alarm"] = 0
    m.run(0.5)
    m.complete("in3", "InSync")
    m.complete("reset")
    m.complete("power1", "Status")
    m.arm("run")
    _, master, cammed = m.record(1, "axis1.command axis3.command")
    assert cammed == pytest.approx(cams.peak_at(master / 10))


@pytest.mark.parametrize("then", ["off", "home", "torque"])
def test_a_jammed_masters_lag_never_reaches_the_slave(then):
    blocks = [
        block("off", "MC_Power", Axis=1),
        block("home", "MC_PassiveHome", Axis=1),
        block("torque", "DMC_SetTorque", Axis=1, TargetTorque=1),
    ]
    m = Machine(gear(), velocity("run", 20_000), stop(), *blocks, axes=[{"homing_mode": 35}, {}])
    m["axis1.jammed"] = 1
    m.fire("gear", "run")
    m.run(1)
    m.complete("stop")
    m.arm(then)
    _, slave = m.record(0.5, "axis2.command")
    assert m["axis1.following_error"] == 0 and slave == pytest.approx(20_000, abs=200) and np.ptp(slave) == 0


def test_a_slave_follows_a_master_that_is_off_and_turned_by_hand():
    m = Machine(gear(2), block("off", "MC_Power", Axis=1), axes=[{}, {}])
    m.fire("gear", "off")
    for _ in range(100):
        m.sim.drives[1].servo.position += 0.00037
        m.step()
    m.step(2)
    assert m["axis2.command"] == pytest.approx(2 * 370)


def test_a_new_gear_in_a_master_that_is_off_moves_no_slave():
    write = block("write", "DMC_WriteParameter", Axis=1, Index=0x212C, DataType=4, Value=16)
    m = Machine(gear(), absolute("move", 7000), block("off", "MC_Power", Axis=1), write, axes=[{}, {}])
    m.fire("gear")
    m.complete("move")
    m.run(0.2)
    m.fire("off")
    m.step(3)
    m.complete("write")
    m.step(3)
    assert m.values("axis1.position axis2.command") == (7000 * 128 / 16, 7000)


def test_a_rewind_repeats_a_fault_on_awkward_drives_exactly():
    m = coupled(master=KINDS["awkward"])
    m.sim.keep_history()
    m.fire("run")
    m.run(1.9)
    m["axis1.quick_stop"] = 1
    m.run(0.06)  # so that a snapshot falls while the slaves brake and the drive has commands waiting
    first = m.record(0.5, COMMANDS + " node1.statusword")
    m.sim.rewind(0.4)
    assert np.array_equal(m.record(0.4, COMMANDS + " node1.statusword")[1:], first[1:, 25:])
    assert np.ptp(first[1, 25:]) > 10


def test_a_master_that_comes_back_from_a_power_cut_at_zero_moves_no_slave():
    m = Machine(gear(), absolute("move", 7000), axes=[{}, {}])
    m.fire("gear")
    m.complete("move")
    m.run(0.2)
    m["axis1.offline"] = 1
    m.run(0.5)
    m.sim.drives[1]._origin = m.sim.drives[1].servo.position
    m["axis1.offline"] = 0
    _, slave = m.record(1, "axis2.command")
    assert m["axis1.position"] == 0 and set(slave) == {7000} and "Home the axis again" in m.events[-1]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_paths_other_axis_and_the_failed_axiss_slave_brake_without_a_step(fault):
    nc = block("nc", "DMC_NC", NcTableID=1, AxisNum=2, Axis_X=1, Axis_Y=2)
    m = Machine(nc, gear(Axis=3), axes=[{}] * 3, nc=[{"id": 1, "text": "G1 X90000 Y90000 F8000"}])
    m.fire("gear", "nc")
    m.run(1)
    m[f"axis1.{fault}"] = FAULTS[fault]
    _, *commands = m.record(6, "axis2.command axis3.command")
    assert m["nc.ErrorID"] == 4 and np.diff(commands).min() >= 0 and np.ptp(commands, axis=1).min() > 100
    assert np.abs(np.diff(commands, 2)).max() <= 1.2 * 10_000 * m.cycle**2 + 1e-9


ACTIONS = [
    velocity("back", SPEED, Direction=-1),
    relative("nudge", 300, Velocity=SPEED),
    stop("stop1"),
    block("home1", "MC_PassiveHome", Axis=1, Position=777_777),
    block("torque1", "DMC_SetTorque", Axis=1, TargetTorque=1),
    phasing("phase", 9, Velocity=300, Acceleration=RAMP, Deceleration=RAMP),
    block("out2", "MC_GearOut", Axis=2),
    block("out4", "APF_RotaryCut_Out", RotaryAxis=4),
    block("home2", "MC_PassiveHome", Axis=2, Position=-55_555),
    *(stop(f"stop{node}", Axis=node) for node in (2, 3)),
    *(block(f"off{node}", "MC_Power", Axis=node) for node in (1, 2)),
    block("reset2", "MC_Reset", Axis=2),
]
EVENTS = [
    *((item["id"],) for item in ACTIONS),
    *((f"in{node}",) for node in SLAVES),
    *[("run",)] * 4,
    *[("reset", "power1", "run")] * 3,
    *[("stop1", "home1", "run"), ("stop1", "off1", "power1"), ("reset2", "power2", "in2")],
    *((f"axis{node}.{fault}",) for node in (1, 1, 2) for fault in FAULTS),
    ("D6532",),
]


@given(
    st.lists(st.tuples(st.sampled_from(EVENTS), st.integers(1, 90), st.booleans()), min_size=3, max_size=9),
    st.sampled_from(list(KINDS)),
    st.sampled_from([{"homing_mode": 35}, {"homing_mode": 34, "z_pulse": 1500, "homing_speeds": [20, 20]}]),
)
def test_no_enabled_axis_jumps_through_any_commands_and_faults(steps, kind, homing):
    m = coupled(*ACTIONS, master=KINDS[kind] | homing, slave=KINDS[kind] | homing)
    axes, engine = list(m.sim.engine.context.axes.values()), m.sim.engine
    steps_seen, before = [0.0], {}
    speeds = [SPEED]  # of a master: as commanded, or its motor's while that leads, as after a jam in homing

    def watch():
        for axis in axes:
            following = engine.master.drives[axis.number].following and not axis.adrift
            if following and axis in before:
                steps_seen.append(abs(axis.position - before[axis]))
            if axis.adrift and axis.powered:
                speeds.append(10_000 * abs(m.sim.drives[axis.number].servo.velocity))
            before.pop(axis, None)
            before.update({axis: axis.position} if following else {})

    m.sim.observers.append(watch)
    m.fire("run")
    for names, cycles, undo in steps:
        for name in names:
            if "." in name or name == "D6532":
                m[name] = 0 if m[name] else FAULTS.get(name.partition(".")[2], 1)
            else:
                m.fire(name)
            m.step(cycles)
        if undo and "." in names[0]:
            m[names[0]] = 0
    m.run(0.7)
    # The knife is the quickest slave, at under 3 times the feed, and gains 3/8 of that while it catches up.
    assert max(steps_seen) <= 3 * 11 / 8 * max(speeds) * m.cycle
    assert max(speeds) > 2 * SPEED or not [text for text in m.events if "asked for a step" in text]


@pytest.fixture(params=[False, True], ids=["simulator", "soft controller"])
def refuses(request, monkeypatch):
    monkeypatch.setattr(Simulator, "moves_steel", request.param)
    return request.param


def assert_caught(m, refuses, blamed, longest):
    targets = [m["axis2.command"], *m.record(0.5, "axis2.command")[1]]
    (message,) = (text for text in m.events if text.startswith("Axis 2") and "asked for a step" in text)
    assert blamed in message and ("The axis is stopped." in message) == refuses
    assert (np.abs(np.diff(targets)).max() <= longest) == refuses
    assert m["axis2.state"] == ERROR_STOP or not refuses


@pytest.mark.parametrize(("offset", "reason"), [(300, "12500 rpm"), (100, "torque cannot take it")])
def test_a_cam_that_starts_with_a_jump(refuses, offset, reason):
    m = cams.machine(cams.PEAK, SlaveOffset=offset, StartMode=0)
    m.arm("cam")
    assert_caught(m, refuses, "block 'cam' (MC_CamIn), following axis 1, asked", 0)
    assert reason in m.events[0]
    assert m.values("cam.InSync cam.ErrorID") == ((0, 6) if refuses else (1, 0))


def test_a_velocity_beyond_the_motors_limit(refuses):
    m = Machine(velocity("run", 2000, Axis=2, Acceleration=8000), axes=[{}, DEGREES | {"motor_max_rpm": 320}])
    m.arm("run")
    assert_caught(m, refuses, "block 'run' (MC_MoveVelocity) asked", 320 * 6 * m.cycle + 0.08)
    assert m["axis2.state"] == (ERROR_STOP if refuses else CONTINUOUS)


def test_an_external_master_whose_counter_is_overwritten(refuses):
    mechanism = {"UserUnitTurn": 10000, "InputOfGear": 1, "OutputOfGear": 1, "Units": 10000}
    master = block("master", "DMC_ExternalMaster", Axis=9, Execute=True, AxisType=1, Source="D0", **mechanism)
    m = Machine(master, gear(Master=9), axes=[{}, {}])
    m.complete("gear", "InGear")
    m["D0:dint"] = 9000
    assert_caught(m, refuses, "block 'gear' (MC_GearIn), following axis 9,", 0)


def test_a_superimposed_move_and_a_g_code_row(refuses):
    extra = relative(
        "extra", 9000, "MC_MoveSuperImposed", Axis=2, Velocity=1e7, Acceleration=1e12, Deceleration=1e12
    )
    m = Machine(extra, axes=[{}, {}])
    m.arm("extra")
    assert_caught(m, refuses, "block 'extra' (MC_MoveSuperImposed) asked", 0)
    nc = block("nc", "DMC_NC", NcTableID=1, AxisNum=2, Axis_X=1, Axis_Y=2)
    m = Machine(nc, axes=[{}, {}], nc=[{"id": 1, "text": "G1 Y9000 E1000000000 E-1000000000 F9000000"}])
    m.arm("nc")
    assert_caught(m, refuses, "block 'nc' (DMC_NC) asked", 0)
    assert m["nc.ErrorID"] == 6 * refuses and m["axis1.state"] == 1


def test_a_small_jump_and_a_sudden_stop_pass(refuses):
    m = cams.machine(
        cams.PEAK, velocity("fast", 18_000, Axis=2), stop(Axis=2, Deceleration=1e12), SlaveOffset=9
    )
    m.complete("cam", "InSync")
    m.complete("fast", "InVelocity")
    m.complete("stop")
    assert m.events == []
