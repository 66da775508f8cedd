from itertools import groupby

import pytest

from tests.machine import HOMING, STAND_STILL, Machine, absolute, block, stop

# One turn is 10 units, so Z pulses lie at 3, 13, 23 and so on, and at -7, -17 and so on.
AXIS = {
    "units_per_turn": 10,
    "homing_speeds": [300, 60],
    "limit_switches": [-60, 60],
    "home_switch": [-11, 11],
    "z_pulse": 3,
}
FAST, SLOW = 50, 10

# From appendix D. For each mode: the home point with the Z pulse and without it (mode + 16), and for each
# start the speeds and directions up to the switch edge that counts.
MODES = {
    1: (-57, -60, {0: "-F +S", -64: "+S"}),
    2: (53, 60, {0: "+F -S", 64: "-S"}),
    3: (-17, -11, {-30: "+F -S", 0: "-S"}),
    4: (-7, -11, {-30: "+F", 0: "-S +S"}),
    5: (13, 11, {30: "-F +S", 0: "+S"}),
    6: (3, 11, {30: "-F", 0: "+S -S"}),
    7: (-17, -11, {-30: "+F -S", 0: "-S", 30: "+F -F -S"}),
    8: (-7, -11, {-30: "+F", 0: "-S +S", 30: "+F -F"}),
    9: (3, 11, {-30: "+F +S -S", 0: "+S -S", 30: "+F -F"}),
    10: (13, 11, {-30: "+F +S", 0: "+S", 30: "+F -F +S"}),
    11: (13, 11, {30: "-F +S", 0: "+S", -30: "-F +F +S"}),
    12: (3, 11, {30: "-F", 0: "+S -S", -30: "-F +F"}),
    13: (-7, -11, {30: "-F -S +S", 0: "-S +S", -30: "-F +F"}),
    14: (-17, -11, {30: "-F -S", 0: "-S", -30: "-F +F -S"}),
}
CASES = [
    *(
        (mode + 16 * edge, start, homes[edge], route)
        for mode, (*homes, routes) in MODES.items()
        for start, route in routes.items()
        for edge in (0, 1)
    ),
    *(
        (33, 0, -7, "-S"),
        (33, 5, 3, "-S"),
        (34, 0, 3, "+S"),
        (34, -9, -7, "+S"),
        (35, 21, 21, ""),
        (35, -21, -21, ""),
    ),
]


def machine(mode, start=0, position=0, **axis):
    """The motor stands at `start` among its switches."""
    m = Machine(
        block("home", "MC_PassiveHome", Axis=1, Position=position),
        stop(),
        absolute("move", 5, Velocity=50),
        axes=[AXIS | {"homing_mode": mode} | axis],
        boot=False,
    )
    m.sim.drives[1].servo.position = start / 10
    m.boot()
    return m


@pytest.mark.parametrize(("mode", "start", "home", "route"), CASES)
def test_each_mode_from_each_side(mode, start, home, route):
    m = machine(mode, start)
    servo, speeds = m.sim.drives[1].servo, []
    m.fire("home")
    assert m["axis1.state"] == HOMING
    while not m["home.Done"]:
        assert len(speeds) < 5000 and not m["home.Error"]
        speeds.append(round(10 * servo.velocity))
        m.step()
    names = {FAST: "+F", -FAST: "-F", SLOW: "+S", -SLOW: "-S"}
    held = [names[speed] for speed, run in groupby(speeds) if speed in names and len(list(run)) >= 5]
    if mode - 16 in (4, 6, 8, 9, 12, 13) and route.endswith("S"):
        route = route[:-3]  # the way back to the edge is too short to reach a steady speed
    assert " ".join(name for name, _ in groupby(held)).startswith(route)
    assert 10 * servo.position == pytest.approx(home, abs=1e-4)
    assert m.values("axis1.position axis1.command axis1.state axis1.alarm") == (0, 0, STAND_STILL, 0)


@pytest.mark.parametrize("position", [10000, 15000, -10000])
def test_the_home_point_reads_minus_position_in_pulses(position):
    m = machine(35, 21, position)
    m.complete("home")
    assert m.values("D24602:dint axis1.position") == (-position, -position / 1000)
    m.complete("move")
    m.run(0.1)
    assert 10 * m.sim.drives[1].servo.position == pytest.approx(21 + position / 1000 + 5)


def test_stop_ends_homing_with_error_11_and_the_axis_can_move_again():
    m = machine(1)
    m.fire("home")
    m.run(0.3)
    m.complete("stop")
    assert m.values("home.Error home.ErrorID axis1.state") == (1, 11, STAND_STILL)
    assert -16 < m["axis1.command"] < -10
    m.complete("move")


def test_an_unexpected_limit_fails_the_block_without_an_error_stop():
    m = machine(3, 30)
    assert m.error_of("home") == 4
    assert m.values("axis1.state axis1.alarm") == (STAND_STILL, 0)


def test_a_home_switch_narrower_than_the_braking_distance_is_still_found():
    m = machine(19, -40, home_switch=[0, 0.1], homing_speeds=[1000, 60])
    m.complete("home")
    assert m.sim.drives[1].servo.position == pytest.approx(0, abs=1e-5)


def test_homing_needs_an_enabled_axis_at_rest():
    m = machine(35)
    m.fire("move")
    assert m.error_of("home") == 112
    assert Machine(block("home", "MC_PassiveHome", Axis=1), powered=False).error_of("home") == 1


def test_an_alarm_during_homing():
    m = Machine(
        block("home", "MC_PassiveHome", Axis=1), block("reset", "MC_Reset", Axis=1), absolute("move", 99)
    )
    m.fire("home")
    m.run(0.1)
    m["axis1.alarm"] = 2
    m["axis1.alarm"] = 0
    m.until("home.ErrorID", 4)
    m.complete("reset")
    m.complete("power1", "Status")
    m.complete("move")
