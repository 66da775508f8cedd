import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.errors import UserError
from builder.motion import cam_fit
from builder.motion.cam_analysis import jumps, peaks, position_range
from builder.motion.cam_laws import LAWS
from builder.motion.cam_shape import CamShape
from builder.project.binding import Binding
from builder.project.cams import edits
from builder.project.cams.compiling import compile_cam, register_places
from builder.project.cams.smoothing import smoothed
from builder.project.cams.usage import rate_of, usage_of
from builder.project.cams.wizards import WIZARDS
from builder.project.model import Axis, Cam, CamPoint, Project
from builder.project.reader import read_text
from tests.machine import DEGREES, Machine, block, velocity

INF = math.inf
TEXTBOOK = {
    "parabola": (2, 4, INF),
    "poly3": (1.5, 6, INF),
    "sine": (1.5708, 4.9348, INF),
    "poly5": (1.875, 5.7735, 60),
    "poly7": (2.1875, 7.5132, 52.5),
    "cycloid": (2, 6.2832, 39.48),
    "modified-trapezoid": (2, 4.8881, 61.43),
    "modified-sine": (1.7596, 5.5280, 69.47),
}


def drawn(*points):
    return tuple(CamPoint(master=master, slave=slave, law=law) for master, slave, law in points)


def stroke(law, back=None):
    return drawn((0, 0, "line"), (40, 0, law), (160, 50, "line"), (200, 50, back or law), (360, 0, "line"))


@pytest.mark.parametrize("law", TEXTBOOK)
def test_the_peaks_of_each_law_are_the_textbooks(law):
    found = peaks(CamShape.of(stroke(law)))
    assert found[:, 1] * 120.0 ** np.arange(1, 4) / 50 == pytest.approx(TEXTBOOK[law], rel=1e-4)
    assert found[:, 2].tolist() == [0, 0, 0]  # the dwell is not to blame for its neighbours' jumps


@pytest.mark.parametrize("law", LAWS)
def test_each_plot_is_the_derivative_of_the_one_above(law):
    points = drawn((0, 0, law), (3, 5, law), (7, 1, law))
    shape = CamShape.of([point.changed(velocity=0.7, acceleration=-0.2) for point in points])
    masters = np.array([0.2, 0.9, 1.3, 2.9, 3.3, 6.1])
    slopes = (shape.at(masters + 1e-6) - shape.at(masters - 1e-6)) / 2e-6
    assert slopes[:3] == pytest.approx(shape.at(masters)[1:], abs=1e-5)


def test_the_range_includes_an_overshoot_between_points():
    points = (CamPoint(master=0, slave=0, velocity=3, law="poly3"), CamPoint(master=1, slave=0, velocity=0))
    assert position_range(CamShape.of(points)) == pytest.approx((0, 4 / 9), abs=1e-7)  # 3u(1-u)² at u = 1/3


def test_jumps_are_found_at_points_inside_a_parabola_and_at_the_wrap_around():
    shape = CamShape.of(drawn((0, 0, "line"), (10, 20, "cycloid"), (20, 30, "parabola"), (30, 0, "line")))
    assert [tuple(jump) for jump in jumps(shape)] == [
        (0, 1, 0, 2, 0),
        (10, 1, 2, 0, 1),
        (20, 2, 0, pytest.approx(-1.2), 2),
        (25, 2, pytest.approx(-1.2), pytest.approx(1.2), None),
    ]
    assert jumps(CamShape.of(stroke("cycloid", "poly5"))) == []


def test_smoothing_gives_textbook_laws_their_smooth_kin():
    assert smoothed(stroke("sine", "parabola")) == stroke("modified-sine", "modified-trapezoid")


steps = st.tuples(
    st.integers(5, 200), st.sampled_from([0, 0, 30, -70, 100]), st.sampled_from([*LAWS, "line", "line"])
)


@given(st.lists(steps, min_size=2, max_size=7))
def test_smoothing_leaves_no_jump_moves_no_point_and_keeps_the_dwells(steps):
    masters = np.cumsum([step[0] for step in steps])
    points = drawn(*((master, slave, law) for master, (_, slave, law) in zip(masters, steps, strict=True)))
    shape = CamShape.of(smoothed(points))
    assert jumps(shape) == []
    assert shape.at(masters)[0] == pytest.approx([point.slave for point in points], abs=1e-9)
    for start, end in pairwise(points):
        if start.law == "line" and start.slave == end.slave:
            assert shape.at(np.linspace(start.master, end.master, 9))[0] == pytest.approx(start.slave)


def engaged(points, *, speed=90, slave=None, scalings=(1, 1), **keys):
    cam = {"id": 1, "points": [point.model_dump() for point in points], **keys}
    pair = {"Axis": 2, "Master": 1, "CamTableID": 1}
    machine = Machine(
        block("select", "MC_CamTableSelect", **pair, Periodic=True, MasterAbsolute=True, SlaveAbsolute=True),
        block("cam", "MC_CamIn", **pair, MasterScaling=scalings[0], SlaveScaling=scalings[1]),
        velocity("turn", speed, Acceleration=1e5),
        axes=[DEGREES | {"max_velocity": 3600}, {"units_per_turn": 100} | (slave or {})],
        cam=[cam],
        cycle_ms=2,
    )
    machine.complete("select")
    machine.complete("cam", "InSync")
    machine.fire("turn")
    return machine


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-6])
def test_the_simulator_traces_the_drawn_curve_within_the_tolerance(tolerance):
    _, master, slave = engaged(stroke("cycloid", "sine"), tolerance=tolerance).record(
        4.2, "axis1.command axis2.command"
    )
    up, down = np.clip((master % 360 - 40) / 120, 0, 1), np.clip((master % 360 - 200) / 160, 0, 1)
    exact = 50 * (up - np.sin(math.tau * up) / math.tau) - 25 * (1 - np.cos(math.pi * down))
    assert 0.1 * tolerance * 50 < np.abs(slave - exact).max() <= tolerance * 50


def test_the_simulator_tells_where_on_its_cam_a_slave_is():
    machine = engaged(stroke("cycloid"), scalings=(2, 1))
    machine.run(9)
    assert machine.values("axis1.cam axis2.cam") == (0, 1)
    assert machine["axis2.cam_master"] == pytest.approx(machine["axis1.command"] / 2 - 360)


@pytest.mark.parametrize(
    ("absolute", "offsets", "unknown"),
    [(True, (20, 30), ()), (False, (0, 0), ()), ("M7", (20, 30), ("MasterAbsolute", "SlaveAbsolute"))],
)
def test_offsets_count_for_absolute_axes_and_a_mode_from_a_bit_is_named(absolute, offsets, unknown):
    cam, pair = Cam(id=1, points=stroke("poly5")), {"Axis": 2, "Master": 1, "CamTableID": 1}
    blocks = [
        block("select", "MC_CamTableSelect", **pair, MasterAbsolute=absolute, SlaveAbsolute=absolute),
        block("cam", "MC_CamIn", **pair, MasterScaling=1, SlaveScaling=1, MasterOffset=20, SlaveOffset=30),
    ]
    project = Project(axis=[Axis(node=1), Axis(node=2)], cam=[cam], program=[{"block": blocks}])
    usage = usage_of(cam, Binding(project))
    assert ((usage.master_offset, usage.slave_offset), usage.unknown) == (offsets, unknown)


def rate(points, **limits):
    cam = Cam(id=1, points=points, slave_axis=1)
    usage = usage_of(cam, Binding(Project(axis=[Axis(node=1, **limits)], cam=[cam])))
    return rate_of(CamShape.through(compile_cam(cam)), usage, 0.004)


def test_the_top_rate_follows_from_the_tightest_limit():
    by_velocity = rate(stroke("poly5"), max_velocity=100)
    assert by_velocity.cycles_per_minute == pytest.approx(60 / 360 * 100 / (1.875 * 50 / 120))
    assert (by_velocity.tightest.name, by_velocity.tightest.master) == ("velocity", 100)
    by_braking = rate(stroke("poly5"), max_deceleration=500)
    assert by_braking.cycles_per_minute == pytest.approx(
        60 / 360 * (500 / (5.7735 * 50 / 120**2)) ** 0.5, 1e-4
    )
    assert by_braking.tightest.name == "deceleration"
    assert 100 < by_braking.tightest.master < 160


def test_braking_on_the_way_down_counts_as_deceleration():
    found = rate(drawn((0, 50, "poly5"), (100, 0, "poly5"), (360, 50, "poly5")), max_deceleration=500)
    assert 50 < found.tightest.master < 100


def test_a_velocity_jump_at_the_wrap_around_must_fit_one_sync_cycle():
    found = rate((CamPoint(master=0, slave=0, velocity=2), CamPoint(master=100, slave=100, velocity=0)))
    assert (found.tightest.name, found.tightest.top_speed) == (
        "wrap-around",
        pytest.approx(10000 * 0.004 / 2),
    )


def test_at_the_top_rate_the_simulated_slave_just_reaches_its_limit():
    limits, scalings = {"max_acceleration": 2000, "max_deceleration": 9000}, (0.5, 3)
    project = read_text(engaged(stroke("modified-sine"), slave=limits, scalings=scalings).text).project
    usage = usage_of(project.cam[0], Binding(project))
    found = rate_of(CamShape.through(compile_cam(project.cam[0])), usage, 0.002)
    machine = engaged(
        stroke("modified-sine"), speed=found.tightest.top_speed, slave=limits, scalings=scalings
    )
    machine.run(0.1)
    _, speeds = machine.record(60 / found.cycles_per_minute, "axis2.velocity")
    assert np.diff(np.abs(speeds)).max() / 0.002 == pytest.approx(2000, rel=2e-3)


def test_a_reserve_adds_key_points_and_leaves_the_curve():
    cam = Cam(id=2, points=stroke("cycloid"))
    lean, roomy = compile_cam(cam), compile_cam(cam.changed(reserve=40))
    masters = np.linspace(0, 360, 999)
    assert len(lean) < len(roomy) == 40
    assert CamShape.through(roomy).at(masters)[0] == pytest.approx(
        CamShape.through(lean).at(masters)[0], abs=1e-5
    )
    first = Cam(id=1, points=drawn((0, 0, "poly5"), (1, 1, "poly5"), (2, 0, "poly5")))
    assert register_places(Project(cam=[cam.changed(reserve=40), first])) == {1: range(3), 2: range(3, 43)}


def test_a_fixed_number_of_key_points_is_met_or_refused():
    shape = CamShape.of(stroke("modified-trapezoid"))
    assert [len(cam_fit.exactly(shape, 1e-4, count)) for count in (5, 8, 30)] == [5, 8, 30]
    assert cam_fit.exactly(shape, 1e-4, 4) is None


def test_a_point_cannot_be_moved_past_its_neighbour_and_closed_ends_stay_closed():
    points = stroke("cycloid")
    shape = CamShape.of(points)
    assert edits.moved(points, shape, [2], 0, 500, 0, 1)[2].master == 199
    assert [p.master for p in edits.moved(points, shape, [2, 3], 0, -500, 0, 1).values()] == [41, 81]
    assert {i: (p.master, p.slave) for i, p in edits.moved(points, shape, [0], 0, 5, 0.1, 1).items()} == {
        0: (0, 0.1),
        4: (360, 0.1),
    }
    assert edits.moved(points, shape, [2], 1, 0, 1, 1) == {}  # neither law beside it takes a velocity


@pytest.mark.parametrize("law", ["line", "poly3", "poly5", "spline"])
def test_a_point_added_on_the_curve_leaves_it_as_it_is(law):
    points = drawn((0, 0, law), (100, 30, law), (360, 5, law))
    more, index = edits.inserted(points, CamShape.of(points), 222)
    masters = np.linspace(0, 360, 50)
    assert (index, len(more)) == (2, 4)
    assert CamShape.of(more).at(masters)[0] == pytest.approx(CamShape.of(points).at(masters)[0], abs=1e-6)


def wizard(name, law="", **values):
    chosen = WIZARDS[name]
    return chosen.points({field.key: value for field, value in chosen.fields.items()} | values, law)


def test_the_rotary_cut_wizard_matches_the_material_around_the_cut():
    shape = CamShape.of(wizard("rotary_cut", knives=2, feed=10))
    assert (shape.length, shape.slaves[-1]) == pytest.approx((3000, 180))
    assert shape.at([0, 190, 2810, 3000])[1] == pytest.approx(360 / (math.tau * 60) / 10)
    assert jumps(shape) == []


def test_the_flying_shear_wizard_travels_with_the_material_and_comes_back():
    position, speed, *_ = CamShape.of(wizard("flying_shear")).at([20, 140, 200, 260, 600])
    assert position == pytest.approx([0, 50, 110, 170, 0], abs=1e-9)
    assert speed == pytest.approx([0, 1, 1, 1, 0], abs=1e-9)


def test_the_dwell_wizard():
    assert wizard("dwell_rise_dwell", "cycloid") == drawn(
        *((0, 0, "line"), (30, 0, "cycloid"), (150, 100, "line")),
        *((210, 100, "cycloid"), (330, 0, "line"), (360, 0, "poly5")),
    )
    assert wizard("dwell_rise_dwell", "sine", before=0, top=0, back=0) == drawn(
        (0, 0, "sine"), (120, 100, "line"), (360, 100, "poly5")
    )


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("rotary_cut", {"start": 100}, "half the cut length at most, 150"),
        ("flying_shear", {"length": 200}, "ends at 260"),
        ("dwell_rise_dwell", {"rise": 200}, "add up to 410"),
    ],
)
def test_a_wizard_says_why_it_cannot(name, values, message):
    with pytest.raises(UserError, match=message):
        wizard(name, "sine", **values)


def test_the_checker_names_a_bad_tolerance_and_the_cam_that_overflows():
    points = "points = [{master=0, slave=0}, {master=360, slave=1}]"
    text = f"[[cam]]\nid = 1\nreserve = 2047\n{points}\n[[cam]]\nid = 2\n{points}\n"
    assert [p.path for p in read_text(text).problems] == [("cam", 1)]
    assert [p.path for p in read_text(text + "tolerance = 0").problems] == [("cam", 1, "tolerance")]


def test_moving_one_point_of_a_long_spline_gives_the_same_shape_as_starting_afresh():
    points = drawn(*((n + n % 3 / 4, n * n % 17, "spline") for n in range(300)))
    changes = {150: points[150].changed(slave=-40)}
    masters = np.linspace(0, 299, 1000)
    assert CamShape.of(points).with_points(changes).at(masters) == pytest.approx(
        CamShape.of(edits.applied(points, changes)).at(masters), abs=1e-11
    )
