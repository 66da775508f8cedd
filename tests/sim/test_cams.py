import numpy as np
import pytest

from tests.machine import CAM_IN, CAMING, CONTINUOUS, DEGREES, Machine, block, relative, stop, velocity
from tests.sim.test_gears import phasing

AXES = [DEGREES, DEGREES]
PEAK = [(0, 0), (180, 360), (360, 0)]
# Through the points that the examples of 4.5.2 name.
WORKED = [(0, 0), (30, 30), (144, 164), (200, 180), (270, 360), (360, 0)]


def cam(points, id=1, **more):
    return {"id": id, "points": [{"master": master, "slave": slave, **more} for master, slave in points]}


def machine(points, *blocks, start=(0, 0), mode=(True, True, True), axes=AXES, cams=None, **pins):
    select = dict(zip(("Periodic", "MasterAbsolute", "SlaveAbsolute"), mode, strict=True))
    m = Machine(
        *(relative(f"place{axis}", way, Axis=axis) for axis, way in enumerate(start, 1)),
        block("select", "MC_CamTableSelect", Axis=2, Master=1, CamTableSelect=1, **select),
        block(
            "cam",
            "MC_CamIn",
            **{"Axis": 2, "Master": 1, "CamTableID": 1, "MasterScaling": 1, "SlaveScaling": 1, **pins},
        ),
        velocity("run", 250, Acceleration=1e9),
        relative("turn", "D100"),
        *blocks,
        axes=axes,
        cam=cams or [cam(points)],
    )
    for id in ("place1", "place2", "select"):
        m.complete(id)
    return m


def turn(m, distance):
    m["D100:real"] = distance
    m.complete("turn")


def peak_at(master):
    u = 1 - np.abs(master % 360 - 180) / 180
    return 360 * (10 * u**3 - 15 * u**4 + 6 * u**5)


@pytest.mark.parametrize(
    ("master_absolute", "slave_absolute", "expected"),
    [
        (True, True, (524, 164, 524, 164)),
        (False, True, (360, 360, 360, 0)),
        (True, False, (227,) * 4),
        (False, False, (227,) * 4),
    ],
)
@pytest.mark.parametrize("start_mode", range(4))
def test_the_manuals_start_modes_from_144_and_227(master_absolute, slave_absolute, expected, start_mode):
    m = machine(WORKED, start=(144, 227), mode=(True, master_absolute, slave_absolute), StartMode=start_mode)
    m.arm("cam")
    _, slave, state, speed = m.record(0.6, "axis2.command axis2.state axis2.velocity")
    assert (slave[-1], state[-1], m["cam.InSync"]) == (pytest.approx(expected[start_mode]), CAM_IN, 1)
    if start_mode and slave_absolute:
        assert state[0] == CAMING
        assert np.abs(np.diff(speed)).max() <= 10000 * m.cycle + 1e-6
    else:
        assert slave[0] == slave[-1]


def test_a_master_offset_of_200():
    m = machine(WORKED, MasterOffset=200, StartMode=2)
    m.complete("cam", "InSync")
    assert m["axis2.command"] == pytest.approx(180)


@pytest.mark.parametrize(
    ("absolute", "first", "peak", "end"), [(True, 90, 750, (690, 30)), (False, 180, 900, (750, 180))]
)
def test_the_manuals_scaled_and_offset_cam(absolute, first, peak, end):
    pins = {"MasterScaling": 2, "SlaveScaling": 2, "MasterOffset": 30, "SlaveOffset": 30}
    m = machine(WORKED, start=(30, 180), mode=(True, absolute, absolute), axes=[DEGREES, {}], **pins)
    m.fire("cam")
    assert m["axis2.command"] == pytest.approx(first)
    m["D100:real"] = end[0] - 30
    m.arm("turn")
    _, slave = m.record(1, "axis2.command")
    assert slave.max() == pytest.approx(peak, abs=0.5)
    assert m.values("axis1.command axis2.command") == pytest.approx(end)


def test_the_slave_traces_the_quintic_cycle_after_cycle_and_backwards():
    m = machine(PEAK)
    m.arm("cam", "run")
    _, master, slave = m.record(3, "axis1.command axis2.command")
    assert slave == pytest.approx(peak_at(master), abs=1e-9)
    m["D100:real"] = -1000
    m.arm("turn")
    _, master, slave = m.record(1, "axis1.command axis2.command")
    assert slave == pytest.approx(peak_at(master), abs=1e-9)


def test_a_drawn_law_is_followed_within_its_tolerance():
    m = machine(None, cams=[cam([(0, 0), (360, 90)], law="cycloid")])
    m.arm("cam", "run")
    _, master, slave = m.record(3, "axis1.command axis2.command")
    assert slave == pytest.approx(
        90 * (master / 360 - np.sin(master / 360 * 2 * np.pi) / (2 * np.pi)), abs=90e-4
    )


def test_a_slave_joins_a_running_master_without_a_jump():
    m = machine(PEAK, StartMode=1)
    m.fire("run")
    m.run(0.3)
    m.arm("cam")
    _, master, slave, speed = m.record(1, "axis1.command axis2.command axis2.velocity")
    assert np.abs(np.diff(speed, prepend=0)).max() < 15000 * m.cycle
    assert slave[-50:] == pytest.approx(peak_at(master[-50:]))


def test_a_cam_that_runs_once_ends_and_holds():
    m = machine([(0, 0), (360, 90)], start=(0.1, 0), mode=(False, False, False))
    m.fire("cam")
    turn(m, 359)
    assert m["cam.EndOfProfile"] == 0
    turn(m, 1)
    assert m["cam.EndOfProfile"] == 1
    turn(m, 500)
    assert m["axis2.command"] == 90
    m.release("cam")
    assert m["cam.EndOfProfile"] == 0


def test_cam_out_keeps_the_velocity_and_stop_ends_a_cam():
    m = machine(
        PEAK,
        block("out", "MC_CamOut", Axis=2),
        stop(Axis=2),
        relative("extra", 1, "MC_MoveSuperImposed", Axis=2),
        StartMode=1,
    )
    assert m.error_of("out") == 112
    m.fire("cam", "run")
    m.run(0.3)
    assert m.error_of("extra") == 112
    m.release("out")
    speed = m["axis2.velocity"]
    m.complete("out")
    m.run(0.2)
    assert m.values("axis2.velocity axis2.state") == (speed, CONTINUOUS)
    m.complete("cam", "InSync")
    m.complete("stop")
    assert m["axis2.velocity"] == 0


@pytest.mark.parametrize(
    "pins",
    [
        {"MasterScaling": 0},
        {"SlaveScaling": -1},
        {"MasterOffset": -1},
        {"StartMode": 4},
        {"CamTableID": 2},
        {"CamTableID": 17},
    ],
)
def test_cam_in_errors(pins):
    assert machine(PEAK, **pins).error_of("cam") == 6


CAM_SET = block("set", "DMC_CamSet", CamTableID=1, ActiveNewCam="M0")


def test_key_points_lie_in_their_registers_one_cam_after_another():
    m = machine(None, cams=[cam([(5, 6), (7, 8), (9, 1), (10, 2), (11, 3)], id=2), cam(PEAK)])
    assert m.values("D28674:real D32770:real D36866:real D40962:real") == (180, 360, 0, 0)
    assert m.values("D28678:real D32774:real") == (5, 6)


def test_a_changed_key_point_counts_from_the_cycle_after_cam_set():
    m = machine(PEAK, CAM_SET)
    m.fire("cam")
    m["D32770:real"] = 540
    m.complete("set")  # without ActiveNewCam
    turn(m, 360 + 90)
    m["M0"] = 1
    m.complete("set")
    turn(m, 90)
    assert m["axis2.command"] == pytest.approx(360)
    turn(m, 360)
    assert m["axis2.command"] == pytest.approx(540)


def test_cam_set_before_cam_in_counts_at_once_and_bad_points_are_refused():
    m = machine(PEAK, CAM_SET)
    m["M0"], m["D32770:real"] = 1, 540
    m.complete("set")
    m["D28674:real"] = 400
    assert m.error_of("set") == 6
    m.fire("cam")
    turn(m, 180)
    assert m["axis2.command"] == pytest.approx(540)


def test_phasing_moves_the_slave_along_the_cam():
    m = machine(PEAK, phasing("shift", 60))
    m.fire("cam")
    m.complete("shift")
    assert m["axis2.command"] == pytest.approx(peak_at(60))


def test_the_manuals_cam_switch_pulses_for_one_scan_at_10_50_and_90_percent():
    switch = block(
        "switch",
        "DMC_CamSwitch",
        Enable=True,
        CamTableID=1,
        Percent1=10,
        Percent5=50,
        Percent8=90,
        Percent2=100,
    )
    m = machine([(0, 0), (20000, 900)], switch, velocity("fast", 10000, Acceleration=1e9), axes=[{}, {}])
    m.arm("cam", "fast")
    _, master, *outputs, never = m.record(
        4.1, "axis1.command switch.Output1 switch.Output5 switch.Output8 switch.Output2"
    )
    for output, place in zip(outputs, (2000, 10000, 18000), strict=True):
        assert master[output == 1] - [place, place + 20000] == pytest.approx(
            [60, 60], abs=21
        )  # within two cycles
    assert not never.any()


def test_a_cam_must_exist_and_be_selected_first():
    pair = {"Axis": 2, "Master": 1}
    m = Machine(
        block("select", "MC_CamTableSelect", CamTableID=2, **pair),
        block("set", "DMC_CamSet", CamTableID=2),
        block("cam", "MC_CamIn", CamTableID=1, MasterScaling=1, SlaveScaling=1, **pair),
        axes=AXES,
        cam=[cam(PEAK)],
    )
    assert [m.error_of(id) for id in ("select", "set", "cam")] == [6, 6, 6]
