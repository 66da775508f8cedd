import math

import numpy as np
import pytest

from tests.machine import (
    CONTINUOUS,
    DEGREES,
    DISCRETE,
    ERROR_STOP,
    STAND_STILL,
    STOPPING,
    Machine,
    absolute,
    block,
    relative,
    stop,
    velocity,
)


@pytest.mark.parametrize("cycle_ms", [1, 4, 10])
def test_a_trapezoid_move_follows_its_closed_form_and_the_motor_arrives(cycle_ms):
    m = Machine(
        absolute("move", 5000, Velocity=2000, Acceleration=4000, Deceleration=2000), cycle_ms=cycle_ms
    )
    m.arm("move")
    t, command, position, done, state = m.record(4, "axis1.command axis1.position move.Done axis1.state")
    expected = np.select(
        [t < 0.5, t < 2.25, t < 3.25], [2000 * t**2, 2000 * t - 500, 5000 - 1000 * (3.25 - t) ** 2], 5000
    )
    assert command == pytest.approx(expected, abs=1e-7)
    assert 3.25 <= t[done == 1][0] <= 3.25 + 4 * m.cycle
    assert position[-1] == 5000
    assert set(state[t < 3.25]) == {DISCRETE}
    assert state[-1] == STAND_STILL


def test_a_sinus_move_follows_its_closed_form():
    m = Machine(
        absolute("move", 5000, Velocity=2000, Acceleration=4000, Deceleration=4000), axes=[{"ramp": "sinus"}]
    )
    m.arm("move")
    t, speed, command = m.record(4, "axis1.velocity axis1.command")
    ramp = math.pi / 2 * 2000 / 4000
    end = 5000 / 2000 + ramp
    assert speed == pytest.approx(
        1000 * (1 - np.cos(np.pi * np.clip(np.minimum(t, end - t) / ramp, 0, 1))), abs=1e-6
    )
    assert np.abs(np.diff(speed)).max() / m.cycle == pytest.approx(4000, rel=1e-3)
    assert command[-1] == 5000


def test_done_waits_for_the_motor():
    m = Machine(absolute("move", 500))
    m["axis1.jammed"] = 1
    m.fire("move")
    m.run(1)
    assert m.values("axis1.command move.Done axis1.state") == (500, 0, DISCRETE)
    m["axis1.jammed"] = 0
    m.until("move.Done", within=0.2)


def test_done_stays_while_execute_does():
    m = Machine(absolute("move", 100, Done="M20"))
    m.complete("move")
    m.run(0.2)
    assert m["M20"] == 1
    m.release("move")
    assert m["M20"] == 0


def test_a_move_goes_on_without_execute_and_shows_done_for_one_scan():
    m = Machine(absolute("move", 1000))
    m.fire("move")
    m.release("move")
    _, done = m.record(1, "move.Done")
    assert (done.sum(), m["axis1.position"]) == (1, 1000)


def test_an_edge_during_a_move_is_ignored_and_inputs_are_read_once():
    m = Machine(relative("move", "D0"))
    m["D0:real"] = 3000
    m.fire("move")
    m["D0:real"] = 9000
    m.complete("move")
    assert m["axis1.command"] == 3000
    m.complete("move")
    assert m["axis1.command"] == 12000


def test_a_second_move_aborts_the_first_and_starts_from_its_velocity():
    m = Machine(absolute("first", 9000), relative("second", -1000))
    m.fire("first")
    m.run(0.5)
    start = m["axis1.command"]
    m.arm("second")
    t, command = m.record(2, "axis1.command")
    assert command[t <= 0.25] == pytest.approx(start + 5000 * t[t <= 0.25] - 10000 * t[t <= 0.25] ** 2)
    assert command[-1] == start - 1000
    assert m.values("first.Abort first.Done first.Error first.ErrorID second.Done") == (1, 0, 0, 2, 1)


@pytest.mark.parametrize(
    ("target", "direction", "way"),
    [(90, 1, 135), (90, -1, -225), (90, 0, 135), (270, 0, -45), (90, 2, 135), (315, 1, 0)],
)
def test_rotary_directions_from_315_degrees(target, direction, way):
    m = Machine(relative("place", 315), absolute("move", target, Direction=direction), axes=[DEGREES])
    m.complete("place")
    m.complete("move")
    assert m["axis1.command"] == 315 + way


def test_direction_2_keeps_turning_backwards_even_when_it_cannot_stop_at_the_first_chance():
    m = Machine(
        velocity("spin", 720, Direction=-1),
        absolute("move", 90, Direction=2, Deceleration=500),
        axes=[DEGREES],
    )
    m.complete("spin", "InVelocity")
    m.arm("move")
    _, speed = m.record(4, "axis1.velocity")
    assert speed.max() <= 0
    assert (m["axis1.command"] % 360, m["move.Done"]) == (90, 1)


def test_a_rotary_axis_shows_its_phase():
    m = Machine(
        relative("move", 500), block("read", "MC_ReadActualPosition", Axis=1, Enable=True), axes=[DEGREES]
    )
    m.complete("move")
    m.run(0.1)
    assert m.values("axis1.position axis1.phase read.Position D24625:real") == pytest.approx(
        (500, 140, 140, 140), abs=0.02
    )


@pytest.mark.parametrize(
    ("axis", "turns", "pulses"),
    [
        ({"units_per_turn": 10}, 5, 50000),
        ({"units_per_turn": 10, "gear_output": 2}, 2.5, 25000),
        ({"units_per_turn": 10, "gear_input": 3, "unit_denominator": 10, "increments": 100000}, 15, 1500000),
    ],
)
def test_gearing_turns_units_into_pulses_and_motor_turns(axis, turns, pulses):
    m = Machine(relative("move", 50, Velocity=50, Acceleration=200, Deceleration=200), axes=[axis])
    m.complete("move")
    m.run(0.1)
    assert m.values("D24596:dint D24602:dint axis1.position") == (pulses, pulses, pytest.approx(50))
    assert m.sim.drives[1].servo.position == pytest.approx(turns)


def test_a_velocity_move_and_its_stop():
    m = Machine(velocity("run", 3000, Acceleration=6000, Direction=-1), stop(Deceleration=1500))
    assert m.complete("run", "InVelocity") == pytest.approx(0.5)
    assert m.values("axis1.velocity axis1.state") == (-3000, CONTINUOUS)
    start = m["axis1.command"]
    m.fire("stop")
    assert m["axis1.state"] == STOPPING
    assert m.until("stop.Done") == pytest.approx(2)
    assert m.values("axis1.command axis1.state run.Abort") == (pytest.approx(start - 3000), STAND_STILL, 0)


def test_a_velocity_move_shows_abort_only_before_it_is_at_speed():
    m = Machine(velocity("first", 9000, Direction=-1), velocity("second", 100, Direction=2))
    m.fire("first")
    m.complete("second", "InVelocity")
    assert m.values("first.Abort axis1.velocity") == (1, -100)


def test_while_stopping_a_move_is_refused_and_a_second_stop_takes_over():
    m = Machine(velocity("run", 5000), stop("slow", Deceleration=100), stop("hard"), relative("move", 10))
    m.complete("run", "InVelocity")
    m.fire("slow")
    assert m.error_of("move") == 112
    assert m["axis1.state"] == STOPPING
    assert m.complete("hard") < 0.3
    assert m.values("slow.Done slow.Error slow.ErrorID") == (0, 1, 2)


def test_an_additive_move_adds_to_the_unfinished_target():
    m = Machine(relative("first", 5000), relative("add", 700, "MC_MoveAdditive"))
    m.fire("first")
    m.run(0.3)
    m.complete("add")
    assert m.values("axis1.command first.Abort") == (5700, 1)


def test_an_additive_move_after_a_velocity_move_is_relative():
    m = Machine(velocity("run", 1000), relative("add", 700, "MC_MoveAdditive"))
    m.complete("run", "InVelocity")
    start = m["axis1.command"]
    m.complete("add")
    assert m["axis1.command"] == start + 700


def test_superimposed_moves_add_their_velocities_and_distances():
    m = Machine(
        relative("base", 9000),
        *(
            relative(id, way, "MC_MoveSuperImposed", Velocity=1000)
            for id, way in {"a": 500, "b": 4000}.items()
        ),
    )
    m.fire("base", "a", "b")
    m.run(0.3)
    assert m.values("axis1.velocity a.Busy b.Busy") == (7000, 1, 1)
    m.until("base.Done")
    assert m.values("a.Done a.Busy b.Busy axis1.state") == (1, 0, 1, DISCRETE)
    m.until("b.Done")
    assert m.values("axis1.command axis1.state") == (13500, STAND_STILL)


def test_a_superimposed_move_alone_and_aborted():
    m = Machine(relative("place", 100), relative("extra", 2000, "MC_MoveSuperImposed"), stop())
    m.complete("place")
    m.complete("extra")
    assert m["axis1.command"] == 2100
    m.fire("extra")
    m.complete("stop")
    assert m.values("extra.Abort extra.Busy") == (1, 0)


MOVES = [
    lambda **pins: absolute("move", 10, **pins),
    lambda **pins: relative("move", 10, **pins),
    lambda **pins: relative("move", 10, "MC_MoveAdditive", **pins),
    lambda **pins: relative("move", 10, "MC_MoveSuperImposed", **pins),
    lambda **pins: velocity("move", 10, **pins),
    lambda **pins: stop("move", **pins),
]


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize(
    ("pins", "powered", "error"),
    [
        ({}, False, 1),
        ({"Axis": 0}, True, 3),
        ({"Axis": 19}, True, 3),
        ({"Axis": 5}, True, 10),
        ({"Deceleration": 0}, True, 6),
        ({"Deceleration": -1}, True, 6),
    ],
)
def test_errors_of_the_moves(move, pins, powered, error):
    m = Machine(move(**pins), powered=powered)
    assert m.error_of("move") == error
    assert m.values("axis1.command axis1.state") == (0, int(powered))
    m.release("move")
    assert m.values("move.Error move.ErrorID") == (0, 0)


@pytest.mark.parametrize("high_word", [0x7FC0, 0x7F80, 0xFF80])
def test_nan_and_infinity_in_a_register_are_refused(high_word):
    m = Machine(absolute("place", "D0"), absolute("speed", 5, Velocity="D0"))
    m["D1:uint"] = high_word
    assert (m.error_of("place"), m.error_of("speed")) == (6, 6)


@pytest.mark.parametrize(
    "move",
    [
        absolute("move", 360),
        absolute("move", -1),
        absolute("move", 9, Direction=3),
        velocity("move", 9, Direction=0),
    ],
)
def test_bad_rotary_targets_and_directions(move):
    assert Machine(move, axes=[DEGREES]).error_of("move") == 6


LIMITED = [{"limits": [-100, 9000.1]}]


def test_a_target_beyond_a_software_limit_is_refused_and_one_on_it_is_reached():
    m = Machine(absolute("beyond", 9001), absolute("on", 9000.1), relative("back", -9200), axes=LIMITED)
    assert m.error_of("beyond") == 6
    m.complete("on")
    assert m.error_of("back") == 6


def test_a_velocity_move_brakes_before_a_software_limit_and_can_be_backed_off():
    m = Machine(velocity("run", 5000), block("reset", "MC_Reset", Axis=1), absolute("back", 0), axes=LIMITED)
    m.arm("run")
    _, command, speed = m.record(3, "axis1.command axis1.velocity")
    assert 9000 - 5000 * m.cycle <= command.max() <= 9000.1
    assert np.abs(np.diff(speed)).max() <= 20000 * m.cycle + 1e-6
    assert m["axis1.state"] == ERROR_STOP
    m.complete("reset")
    m.complete("power1", "Status")
    m.complete("back")


def test_an_axis_outside_its_limits_may_only_move_toward_them():
    m = Machine(relative("away", -1), relative("toward", 50), axes=[{"limits": [100, 200]}])
    assert m.error_of("away") == 6
    m.complete("toward")
