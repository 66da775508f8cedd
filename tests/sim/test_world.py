import math

import pytest

from builder.controller.modbus import AxisCommand
from builder.project.reader import read_text
from builder.sim.axes.jobs import RefusedError
from tests.machine import DEGREES, DISABLE, ERROR_STOP, STAND_STILL, Machine, block, velocity


def test_pieces_are_measured_from_the_motors_whatever_the_program_means():
    web = {"feed_axis": 1, "feed_radius": 50, "knife_axis": 2, "knives": 3, "mark_pitch": 100}
    m = Machine(
        velocity("feed", 360),
        velocity("knife", 90, Axis=2),
        axes=[DEGREES, DEGREES | {"gear_input": 4}],
        web=[web],
    )
    m.fire("feed", "knife")
    m.run(5)
    assert m["web1.length"] == pytest.approx(math.tau * 50 * 4 / 3, abs=0.05) and m["web1.pieces"] == 3


def test_a_sensor_switches_an_input_at_the_same_place_in_every_turn():
    m = Machine(
        velocity("run", 360), axes=[DEGREES], sensor=[{"input": "I2", "axis": 1, "at": 350, "width": 20}]
    )
    m.arm("run")
    _, phase, on = m.record(2.5, "axis1.phase I2")
    clear = (abs(phase - 350) > 1.5) & (abs(phase - 10) > 1.5)
    assert (on == ((phase >= 350) | (phase <= 10)))[clear].all() and 0 < on.sum() < 50


@pytest.mark.parametrize(("direction", "place"), [(1, 3000), (-1, -2999)])
def test_a_drive_captures_a_mark_that_is_shorter_than_one_cycle(direction, place):
    capture = block("capture", "DMC_CapturePosition", Axis=1, Mode=1)
    sensor = {"input": "axis1.di7", "axis": 1, "at": 3000 * direction, "width": 1}
    m = Machine(velocity("run", 9000, Direction=direction), capture, sensor=[sensor])
    m.fire("run", "capture")
    m.until("capture.Done")
    assert m["capture.Position"] == pytest.approx(place, abs=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[web]]\nfeed_axis = 1\nknife_axis = 2", "no axis 2"),
        ("[[web]]\nfeed_axis = 1\nknife_axis = 1\nfeed_radius = 0", "must be from"),
        ('[[web]]\nfeed_axis = 1\nknife_axis = 1\nsaw = "D0"', "not a bit"),
        ('[[sensor]]\ninput = "M0"\naxis = 1', "neither an input"),
        ('[[sensor]]\ninput = "I0"', "either at an axis"),
        ('[[sensor]]\ninput = "I0"\nweb = 1', "no web 1 with print marks"),
    ],
)
def test_a_machine_that_cannot_be_built(text, message):
    assert message in read_text("[[axis]]\nnode = 1\n" + text).problems[0].message


def by_hand(m, command, target=0, speed=1000, ramp=10000):
    m.sim.engine.manual.command(m.sim.engine.context.axis(1), command, target, speed, ramp, 0.4)


def test_a_jog_ends_when_its_lease_does_and_a_late_renewal_does_not_restart_it():
    m = Machine(powered=False)
    with pytest.raises(RefusedError):
        by_hand(m, AxisCommand.JOG, 1)
    by_hand(m, AxisCommand.POWER_ON)
    m.until("axis1.state", lambda state: state == STAND_STILL)
    by_hand(m, AxisCommand.JOG, -1)
    for _ in range(5):
        m.run(0.2)
        by_hand(m, AxisCommand.HOLD)
    assert m["axis1.velocity"] == -1000
    m.run(0.6)
    by_hand(m, AxisCommand.HOLD)
    m.run(0.2)
    assert m["axis1.state"] == STAND_STILL and m["axis1.command"] == pytest.approx(-1400, abs=5)


def test_by_hand_an_axis_stays_within_its_limits_homes_and_is_reset():
    m = Machine(axes=[{"limits": [-100, 200], "homing_mode": 35}])
    by_hand(m, AxisCommand.JOG, 1)
    m.run(0.39)
    assert m.values("axis1.command axis1.state") == (200, STAND_STILL)
    for command, target in (
        (AxisCommand.JOG, 1),
        (AxisCommand.MOVE_TO, 201),
        (AxisCommand.MOVE_BY, math.nan),
    ):
        with pytest.raises(RefusedError):
            by_hand(m, command, target)
    by_hand(m, AxisCommand.HOME)
    m.run(0.3)
    assert m.values("axis1.position axis1.state") == (0, STAND_STILL) and m[
        "axis1.mechanical"
    ] == pytest.approx(200, abs=0.5)
    m["axis1.alarm"] = 1
    m.until("axis1.state", lambda state: state == ERROR_STOP)
    m["axis1.alarm"] = 0
    by_hand(m, AxisCommand.RESET)
    m.until("axis1.state", lambda state: state == DISABLE)
