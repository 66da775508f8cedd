"""Where one instruction meets another."""

import numpy as np
import pytest

from builder.controller.modbus import AxisCommand
from builder.errors import UserError
from builder.project.reader import read_text
from tests.awkward import KINDS
from tests.machine import (
    CAM_IN,
    CONTINUOUS,
    DEGREES,
    DISABLE,
    DISCRETE,
    ERROR_STOP,
    STAND_STILL,
    Machine,
    absolute,
    block,
    relative,
    stop,
    velocity,
)
from tests.sim import test_cams as cams
from tests.sim.test_cutting import SHEAR, shear_machine
from tests.sim.test_gears import gear

any_drive = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
LINE = [cams.cam([(0, 0), (400, 80)], law="line")]
LINEAR = [{}, {}]


@pytest.mark.parametrize("master", [250, 40_250, -150, -39_750])
@pytest.mark.parametrize("periodic", [True, False])
def test_an_absolute_slave_engages_within_its_cam_however_far_the_master_has_run(master, periodic):
    m = cams.machine(
        None, start=(master, 0), mode=(periodic, True, True), axes=LINEAR, cams=LINE, StartMode=1
    )
    m.complete("cam", "InSync")
    assert m["axis2.command"] == pytest.approx(250 / 400 * 80)
    cams.turn(m, 350)
    assert m["axis2.command"] == pytest.approx(120 if periodic else 80)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("slave_absolute", "span"), [(True, (30, 360)), (False, (0, 330))])
def test_after_cam_set_an_absolute_slave_goes_where_the_new_points_say_without_a_step(
    way, slave_absolute, span
):
    blocks = block("set", "DMC_CamSet", CamTableID=1, ActiveNewCam=True), velocity("go", 90, Direction=way)
    m = cams.machine(cams.PEAK, *blocks, mode=(True, True, slave_absolute), axes=[DEGREES, {}])
    m.fire("cam", "go")
    m.run(1)
    m["D32768:real"] = m["D32772:real"] = 30
    m.arm("set")
    _, slave, state = m.record(12, "axis2.command axis2.state")
    assert (slave[-1000:].min(), slave[-1000:].max()) == pytest.approx(span, abs=1e-3)
    assert np.abs(np.diff(slave, 2)).max() <= 1.1 * 10_000 * m.cycle**2 and set(state) == {CAM_IN}


@pytest.mark.parametrize(("periodic", "starts"), [(False, [0]), (True, [0, 360, 720])])
@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize("enable", [True, "cam.InSync"])
def test_a_cam_switch_at_0_percent_pulses_at_the_start_of_each_cycle(periodic, starts, moving, enable):
    switch = block("switch", "DMC_CamSwitch", Enable=enable, CamTableID=1, Percent1=0)
    m = cams.machine(cams.PEAK, switch, mode=(periodic, False, False))
    if moving:
        m.complete("run", "InVelocity")
    origin = m["axis1.command"]
    m.arm("cam", *["run"] * (not moving))
    _, master, pulse = m.record(3.5, "axis1.command switch.Output1")
    assert master[pulse > 0] - origin == pytest.approx(starts, abs=2.1)


@pytest.mark.parametrize("base", [None, "move", "run"])
def test_an_additive_move_keeps_what_is_left_of_a_superimposed_one(base):
    extra = relative("extra", 12_000, "MC_MoveSuperImposed", Velocity=3000)
    m = Machine(relative("move", 7000), velocity("run", 1000), extra, relative("add", 500, "MC_MoveAdditive"))
    m.fire("extra", *[base] * bool(base))
    m.run(0.996)
    m.complete("add")
    run = 1000 * 1 - 1000**2 / (2 * 20_000)  # a second at its speed, less what the ramp has cost
    assert m["axis1.command"] == pytest.approx({None: 0, "move": 7000, "run": run}[base] + 12_500)


@pytest.mark.parametrize("start", [2**31 - 700, -(2**31) + 700])
@pytest.mark.parametrize("source", [{"ExternalEncoder": True}, {"Source": "D6513"}])
def test_a_capture_past_the_encoders_32_bits_gives_the_axis_position(start, source):
    mechanism = {"UserUnitTurn": 7000, "Modulo": 360, "InputOfGear": 1, "OutputOfGear": 1, "Units": 360}
    m = Machine(
        block("master", "DMC_ExternalMaster", Axis=2, AxisType=0, **source, **mechanism),
        block("capture", "DMC_CapturePosition", Axis=2, TriggerInput="I1", Mode=10),
    )
    m["encoder"] = start
    m.fire("master", "capture")
    m["encoder_speed"] = way = 2000 if start > 0 else -2000
    m.run(1)
    m["encoder_speed"] = 0
    m.pulse("I1")
    assert m["capture.Position"] == pytest.approx((start + way) / 7000 * 360 % 360, abs=1e-3)


@pytest.mark.parametrize(
    ("mode", "start", "home"),
    [(19, 100, 380), (20, 100, 380), (21, 0, -310), (19, 750, 740), (20, -1000, -700), (22, 3000, 2930)],
)
def test_a_rotary_axiss_home_switch_comes_round_again(mode, start, home):
    axis = DEGREES | {"homing_mode": mode, "homing_speeds": [100, 20], "home_switch": [20, 50]}
    m = Machine(relative("move", start), block("home", "MC_PassiveHome", Axis=1), axes=[axis])
    m.complete("move")
    m.complete("home")
    assert m["axis1.mechanical"] == pytest.approx(home, abs=0.05)


def homing_at_120_rpm(kind, *blocks, **axis):
    seeking = {"homing_mode": 20, "homing_speeds": [120, 10], "home_switch": [9e5, 1e6]}
    m = Machine(block("home", "MC_PassiveHome", Axis=1), *blocks, axes=[kind | seeking | axis])
    m.fire("home")
    m.run(0.6)
    return m


@any_drive
@pytest.mark.parametrize("deceleration", [8000, 40_000])
def test_stop_brakes_a_homing_at_its_deceleration_and_gives_the_drive_its_ramp_back(kind, deceleration):
    m = homing_at_120_rpm(kind, stop(Deceleration=deceleration))
    ramp, seconds = m["node1.609A"], 20_000 / deceleration
    m.arm("stop")
    t, place, done = m.record(seconds + 0.6, "axis1.mechanical stop.Done")
    braking = (t > 0.2) & (t < seconds - 0.05)
    assert -2 * np.polyfit(t[braking], place[braking], 2)[0] == pytest.approx(deceleration, rel=0.005)
    assert seconds <= t[done > 0][0] and place[done > 0] == pytest.approx(place[-1], abs=2)
    assert m.values("home.ErrorID axis1.state node1.609A") == (11, STAND_STILL, ramp)


def test_a_second_stop_a_program_stop_and_a_limit_switch_cut_a_gentle_stop_of_homing_short():
    stops = stop(Deceleration=100), stop("hard", Deceleration=1e5)
    for end in (lambda m: m.fire("hard"), lambda m: m.__setitem__("D6515", 0), lambda m: m.run(0.4)):
        m = homing_at_120_rpm({}, *stops, limit_switches=[-1e6, 22_000])
        m.fire("stop")
        m.run(0.1)
        end(m)
        m.until("axis1.state", STAND_STILL, within=0.3)
        assert m["axis1.mechanical"] < 22_400 and m["node1.609A"] == 500


def test_a_drive_whose_homing_ramp_is_fixed_brakes_on_that_and_it_is_said():
    m = homing_at_120_rpm({"read_only": [{"object": "609A", "value": 500}]}, stop(Deceleration=100))
    assert m.complete("stop") < 0.2 and "brakes on the drive's own ramp" in m.events[0]


def test_the_axis_tests_stop_lets_an_mc_stop_finish():
    m = Machine(velocity("run", 2000), stop(Deceleration=1000))
    m.complete("run", "InVelocity")
    m.fire("stop")
    m.sim.engine.manual.command(m.sim.engine.context.axis(1), AxisCommand.STOP, 0, 0, 0, 0)
    assert m.until("stop.Done") == pytest.approx(2000 / 1000, abs=2 * m.cycle)


def pushing(kind, *blocks):
    m = Machine(block("torque", "DMC_SetTorque", Axis=1, TargetTorque=20), *blocks, axes=[kind])
    m.complete("torque", "InTorque")
    m.run(0.3)
    assert m.sim.drives[1].servo.velocity > 1
    return m


@any_drive
def test_a_move_right_after_torque_mode_runs_with_the_inputs_of_its_edge(kind):
    m = pushing(kind, absolute("move", "D0", Velocity=10_000))
    m.release("torque")
    assert m["axis1.state"] == STAND_STILL
    m["D0:real"] = 700
    m.fire("move")
    m["D0:real"] = -9000
    _, state, done, lag = m.record(8, "axis1.state move.Done axis1.following_error")
    assert set(state[: done.argmax() - 1]) == {DISCRETE} and np.abs(lag[100:]).max() < 90
    assert m.values("move.Done axis1.position") == (1, 700) and m.events == []


@pytest.mark.parametrize(
    ("then", "outcome"),
    [
        (lambda m: m.fire("stop"), (1, 2, STAND_STILL)),
        (lambda m: m.__setitem__("D6515", 0), (0, 0, STAND_STILL)),
        (lambda m: m.__setitem__("axis1.alarm", 1), (0, 4, ERROR_STOP)),
    ],
)
def test_a_move_that_waits_for_the_end_of_torque_mode_can_be_stopped(then, outcome):
    m = pushing(KINDS["awkward"], stop(), velocity("move", 500, Direction=-1))
    m.release("torque")
    m.fire("move")
    then(m)
    _, place = m.record(1, "axis1.mechanical")
    assert m.values("move.Abort move.ErrorID axis1.state") == outcome and np.ptp(place[100:]) < 1


@any_drive
def test_torque_mode_can_follow_itself(kind):
    m = pushing(kind)
    m.complete("torque", "InTorque")
    m.run(0.2)
    assert m.values("axis1.state axis1.torque torque.Error") == (CONTINUOUS, 2, 0)


@pytest.mark.parametrize(("couple", "out"), [("gear", "MC_GearOut"), ("cam", "MC_CamOut")])
def test_a_slave_that_is_uncoupled_at_rest_can_be_switched_off_in_the_same_scan(couple, out):
    blocks = gear(), block("out", out, Axis=2), block("off", "MC_Power", Axis=2)
    m = cams.machine(cams.PEAK, *blocks)
    m.fire(couple)
    cams.turn(m, 100)
    m.fire("out", "off")
    assert m.values("out.Done off.Error axis2.state") == (1, 0, DISABLE)


def test_programs_that_the_switch_has_stopped_need_a_reset_like_any_others():
    m = Machine(block("count", "ADD", S1="D0", S2=1, D="D0"))
    m["D6509"], m["switch"] = 1, 0
    m["switch"], scans = 1, m["D0"]
    m.run(0.2)
    assert m.values("D0 D6511") == (scans, 0x0001)  # "terminated by accident: press RESET"
    m["D6515"] = 16
    m.boot()
    assert m["D0"] > 0


@pytest.mark.parametrize("early", [False, True])
def test_a_shear_that_is_started_before_wait_shears_and_says_so(early):
    m = shear_machine()
    m.complete("init")
    m["M0"] = early
    m.complete("shear", "Wait")
    m["M0"] = 1
    m.fire("feed")
    m.until("shear.InSync")
    assert ["Start was on before Wait" in text for text in m.events] == [True] * early


@pytest.mark.parametrize(("start", "warned"), [(True, 1), ("M5", 1), ("Cut", 1), ("M6", 0), (False, 0)])
def test_the_checker_warns_of_a_start_that_is_sure_to_be_early(start, warned):
    shear = block("shear", "APF_FlyingShear", Enable="M5", Start=start, MasterAxis=1, SlaveAxis=2)
    symbols = [{"name": "Cut", "device": "M7", "initial": True}]
    m = Machine(block("init", "APF_FlyingShear_Init", **SHEAR), shear, axes=[{}, {}], symbol=symbols)
    assert sum("is on before Wait" in each.message for each in read_text(m.text).problems) == warned


@pytest.mark.parametrize(("device", "most"), [("D6519", 3000), ("D6520", 1000)])
def test_the_sizes_of_the_latched_areas_keep_to_their_range(device, most):
    m = Machine(block("set", "MOV", EN="M0", S="D0", D=device))
    m[device] = most
    for wrong in (most + 1, -1):
        with pytest.raises(UserError, match=f"{device}:int: takes 0 to {most}, not {wrong}"):
            m[device] = wrong
    with pytest.raises(UserError, match="D6520 takes 0 to 1000, not 1001"):
        m["D6519:dint"] = 1001 << 16
    m["D0"], m["M0"] = 5000, 1
    m.step(3)
    assert m[device] == most and m.events == [f"{device} takes 0 to {most}, not 5000. It is {most}."]
