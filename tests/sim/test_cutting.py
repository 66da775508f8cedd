import math

import numpy as np
import pytest

from tests.machine import DEGREES, FLY_SHEAR, ROTARY, STAND_STILL, Machine, block, relative, stop, velocity

FINE_DEGREES = DEGREES | {"unit_numerator": 1, "increments": 1280000}
FEED_MM, KNIFE_MM = math.tau * 20 / 360, math.tau * 10 / 360  # for one degree
CUT = {
    "RotaryAxisRadius": 10,
    "RotaryAxisKnifeNum": 1,
    "FeedAxisRadius": 20,
    "CutLenth": "D0",
    "SyncStartPos": "D2",
    "SyncStopPos": 1,
}


def knife_machine(length, sync_start, speed=180, **pins):
    m = Machine(
        block("init", "APF_RotaryCut_Init", **CUT | {"RotCutID": 1} | pins),
        block("in", "APF_RotaryCut_In", RotaryAxis=15, FeedAxis=2, RotCutID=1),
        block("out", "APF_RotaryCut_Out", RotaryAxis=15, RotCutID=1),
        block("other", "APF_RotaryCut_Out", RotaryAxis=15, RotCutID=2),
        *(velocity("feed", speed, Axis=2, Acceleration=300), velocity("back", speed, Axis=2, Direction=-1)),
        *(stop(Axis=15), relative("move", 1, Axis=15)),
        axes=[FINE_DEGREES | {"node": 2}, FINE_DEGREES | {"node": 15}],
    )
    m["D0:real"], m["D2:real"] = length, sync_start
    return m


def start_cutting(m):
    m.complete("init")
    m.complete("in")
    m.fire("feed")


def cuts(feed, knife, knives=1):
    """Where on the material each cut falls, in millimetres."""
    pitch = 360 / knives
    return FEED_MM * np.interp(np.arange(pitch / 2, knife[-1], pitch), knife, feed)


@pytest.mark.parametrize(
    ("length", "sync_start", "knives"),
    [(30, 19, 1), (62.83185, 57, 1), (100, 95, 1), (300, 290, 1), (30, 27, 3), (90, 87, 2)],
)
@pytest.mark.parametrize("speed", [170, 500])
def test_the_knife_cuts_the_length_at_any_speed_and_matches_the_material(length, sync_start, knives, speed):
    m = knife_machine(length, sync_start, speed, RotaryAxisKnifeNum=knives)
    start_cutting(m)
    names = "axis2.command axis15.command axis2.velocity axis15.velocity axis2.position axis15.position"
    _, feed, knife, feed_speed, knife_speed, *actual = m.record(3.3 * length / FEED_MM / speed + 1, names)
    assert np.diff(knife).min() >= 0
    found = cuts(feed, knife, knives)
    assert len(found) >= 3
    assert found == pytest.approx(length * np.arange(1, len(found) + 1), abs=1e-3)
    assert np.diff(cuts(*actual, knives)) == pytest.approx(length, abs=0.1)
    place = feed * FEED_MM % length
    synchronous = (feed * FEED_MM > 1) & ((place > sync_start) | (place < 1))
    assert knife_speed[synchronous] * KNIFE_MM == pytest.approx(feed_speed[synchronous] * FEED_MM)
    assert m["axis15.state"] == ROTARY


def test_a_new_length_counts_from_the_next_cut():
    m = knife_machine(40, 35)
    start_cutting(m)
    before = m.record(1.3, "axis2.command axis15.command")
    assert 40 < before[1][-1] * FEED_MM < 80
    m["D0:real"], m["D2:real"] = 70, 65
    m.arm("init")
    _, feed, knife = np.hstack([before, m.record(2.6, "axis2.command axis15.command")])
    assert cuts(feed, knife) == pytest.approx([40, 80, 150, 220], abs=1e-3)


@pytest.mark.parametrize("seconds", [0.5, 1.0, 1.3])
def test_out_finishes_the_piece_and_parks_the_knife_where_it_entered(seconds):
    m = knife_machine(40, 35)
    start_cutting(m)
    m.run(seconds)
    m.arm("out")
    _, speed = m.record(2, "axis15.velocity")
    assert speed.min() >= -1e-9
    assert m.values("out.Done axis15.state axis2.velocity") == (1, STAND_STILL, 180)
    assert m["axis15.command"] == pytest.approx(360 if seconds < 1 else 720)


def test_out_before_the_knife_has_moved_ends_at_once():
    m = knife_machine(40, 35)
    m.complete("init")
    m.complete("in")
    m.complete("out", within=0.02)
    assert m.values("axis15.command axis15.state") == (0, STAND_STILL)


@pytest.mark.parametrize("back", [0.3, 1.4, 4])  # within the piece, past some cuts, and past the entry
def test_the_knife_keeps_to_the_feeds_phase_when_the_feed_runs_back(back):
    m = knife_machine(40, 35)
    start_cutting(m)
    names = "axis2.command axis15.command axis2.velocity axis15.velocity"
    _, feed, knife, *_ = m.record(2.5, names)
    m.arm("back")
    backward = m.record(back, names)
    m.arm("feed")
    _, later_feed, later_knife, feed_speed, knife_speed = np.hstack([backward, m.record(1.2 + back, names)])
    known = later_feed < feed.max()
    assert later_knife[known] == pytest.approx(np.interp(later_feed[known], feed, knife), abs=0.02)
    place = later_feed * FEED_MM
    in_material = (place > 35) & ((place % 40 >= 35) | (place % 40 <= 1))
    assert knife_speed[in_material] * KNIFE_MM == pytest.approx(feed_speed[in_material] * FEED_MM)
    assert later_feed.min() < feed.max() - 40 and in_material.any()


def test_only_out_and_stop_reach_a_rotary_knife():
    m = knife_machine(40, 35)
    assert (m.error_of("in"), m.error_of("out")) == (256, 112)
    start_cutting(m)
    assert (m.error_of("move"), m.error_of("in"), m.error_of("other")) == (112, 112, 257)
    m.complete("stop")
    assert m["axis15.state"] == STAND_STILL


@pytest.mark.parametrize(
    ("length", "sync_start", "pins"),
    [
        (30, 15, {}),
        (30, 31, {}),
        (30, 0.5, {}),
        (0, 0, {}),
        (300, 260, {}),
        (30, 19, {"RotaryAxisKnifeNum": 0}),
        (30, 19, {"FeedAxisRadius": 0}),
        (30, 19, {"RotCutID": 8}),
    ],
)
def test_bad_rotary_cut_parameters(length, sync_start, pins):
    assert knife_machine(length, sync_start, **pins).error_of("init") == 257


MASTER_MM, SLAVE_MM = math.tau * 18 / 360, math.tau * 30 / 360
SHEAR = {
    "MasterRadius": 18,
    "SlaveRadius": 30,
    "CutLength": "D0",
    "MasterStartPosition": 50,
    "MasterSyncPosition": 80,
    "SlaveSyncPosition": 50,
    "SlaveEndPosition": 70,
    "SlaveWaitPosition": "D2",
    "SlaveVelocity": 200,
    "SlaveAcceleration": 2000,
    "SlaveDeceleration": 2000,
}


def shear_machine(**pins):
    m = Machine(
        block("init", "APF_FlyingShear_Init", **SHEAR | pins),
        block("shear", "APF_FlyingShear", Start="M0", MasterAxis=1, SlaveAxis=2),
        *(velocity("feed", 600), stop(Axis=2)),
        axes=[DEGREES, {"units_per_turn": 360}],
    )
    m["D0:real"], m["D2:real"] = 328, 20
    return m


def sync_starts(m, seconds):
    _, master, sync = m.record(seconds, "axis1.command shear.InSync")
    return master[1:][np.diff(sync) > 0] * MASTER_MM


def test_the_manuals_flying_shear():
    m = shear_machine()
    m.complete("init")
    m.complete("shear", "Ready")
    assert m.values("shear.Wait axis2.state") == (1, FLY_SHEAR)
    assert m["axis2.command"] * SLAVE_MM == pytest.approx(20)
    m["M0"] = 1
    m.arm("feed")
    _, master, slave, *flags = m.record(4, "axis1.command axis2.command shear.Wait shear.InSync shear.Return")
    place, slave = master * MASTER_MM % 328, slave * SLAVE_MM
    assert slave[place <= 50] == pytest.approx(20)
    synchronous = (place >= 80) & (place < 100)
    assert slave[synchronous] == pytest.approx(place[synchronous] - 30)
    assert slave.min() >= 20 - 1e-9
    for flag, zone in zip(flags, (place < 80, synchronous, place >= 100), strict=True):
        assert np.array_equal(flag[1:], zone[:-1])  # the block reports the cycle before
    assert m.error_of("stop") == 112
    m["M0"] = 0
    m.until("shear.Done")
    assert (m["axis2.command"] * SLAVE_MM, m["axis2.state"]) == (pytest.approx(20), STAND_STILL)


def test_a_pulse_on_start_cuts_once_and_counts_only_after_wait():
    m = shear_machine()
    m.complete("init")
    m.fire("shear")
    m.pulse("M0")
    m.fire("feed")
    assert len(sync_starts(m, 1)) == 0
    m.pulse("M0")  # the first piece's chase has gone by
    assert sync_starts(m, 5) == pytest.approx([328 + 81], abs=1)
    assert m["shear.Done"] == 1


def test_new_flying_shear_parameters_count_from_the_next_piece():
    m = shear_machine()
    m.complete("init")
    m["M0"] = 1
    m.complete("shear", "Ready")
    m.fire("feed")
    m.run(0.8)
    m["D0:real"], m["D2:real"] = 200, 15
    m.arm("init")
    assert sync_starts(m, 3) == pytest.approx([328 + 81, 528 + 81], abs=1)
    m["M0"] = 0
    m.until("shear.Done")
    assert m["axis2.command"] * SLAVE_MM == pytest.approx(15)


@pytest.mark.parametrize(
    "pins",
    [
        {"SlaveSyncPosition": 20},
        {"SlaveEndPosition": 50},
        {"MasterStartPosition": 80},
        {"CutLength": 80},
        {"CutLength": 95},
        {"SlaveVelocity": 0},
        {"MasterRadius": 0},
        {"FlyingShearID": 8},
    ],
)
def test_bad_flying_shear_parameters(pins):
    m = shear_machine(**pins)
    assert (m.error_of("init"), m.error_of("shear")) == (258, 258)
