import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.motion.cam_curve import CamCurve, KeyPoint
from builder.motion.cam_fit import key_points
from builder.motion.cam_shape import CamShape
from builder.motion.cutting import FlyingShear, RotaryCut
from builder.project.model import CamPoint

PEAKS = {
    "parabola": (2, 4),
    "poly3": (1.5, 6),
    "sine": (1.5708, 4.9348),
    "poly5": (1.875, 5.7735),
    "poly7": (2.1875, 7.5132),
    "cycloid": (2, 6.2832),
    "modified-trapezoid": (2, 4.8881),
    "modified-sine": (1.7596, 5.5280),
}


def drawn(*points):
    return [CamPoint(master=master, slave=slave, law=law) for master, slave, law in points]


def curve_of(points):
    shape = CamShape.of(points)
    return lambda master: tuple(shape.at([master])[:3, 0])


def sampled(function, start, end, count=1001):
    masters = np.linspace(start, end, count)
    return masters, *np.array([function(master) for master in masters]).T


@pytest.mark.parametrize("law", PEAKS)
def test_laws_have_their_textbook_peaks(law):
    segment = curve_of(drawn((10, 5, law), (12, 8, "line")))
    masters, position, velocity, acceleration = sampled(segment, 10, 12, 4001)
    assert (position[0], position[-1]) == pytest.approx((5, 8))
    assert (velocity.max() * 2 / 3, acceleration.max() * 4 / 3) == pytest.approx(PEAKS[law], abs=1e-4)
    assert np.gradient(position, masters)[1:-1] == pytest.approx(velocity[1:-1], abs=2e-3)


def test_a_segment_is_the_quintic_that_its_two_key_points_fix():
    quintic = np.polynomial.Polynomial([1, -2, 3, 0.5, -1, 0.25])
    curve = CamCurve([KeyPoint(m, *(quintic.deriv(order)(m) for order in range(3))) for m in (-1, 0.5, 3)])
    masters, *values = sampled(curve.at, -1, 3, 41)
    for order, found in enumerate(values):
        assert found == pytest.approx(quintic.deriv(order)(masters))


def test_a_spline_with_given_end_velocities_reproduces_a_cubic():
    points = [
        CamPoint(master=m, slave=m**3, law="spline", velocity=3 * m * m if m in (0, 7) else None)
        for m in (0, 1, 3, 4, 7)
    ]
    assert curve_of(points)(2) == pytest.approx((8, 12, 12))


def test_a_free_spline_is_the_natural_one():
    first = curve_of(drawn((0, 0, "spline"), (1, 1, "spline"), (2, 0, "spline")))
    assert first(0.5)[0] == pytest.approx(1.5 * 0.5 - 0.5 * 0.5**3)


def test_a_quintic_joins_a_line_smoothly():
    rise = curve_of(drawn((0, 0, "poly5"), (10, 5, "line"), (20, 25, "line")))
    assert rise(10 - 1e-9) == pytest.approx((5, 2, 0), abs=1e-6)


def test_a_cam_of_quintics_keeps_its_own_points():
    points = drawn((0, 0, "poly5"), (180, 360, "poly5"), (360, 0, "poly5"))
    assert list(key_points(CamShape.of(points), 1e-4)) == [(0, 0, 0, 0), (180, 360, 0, 0), (360, 0, 0, 0)]


@given(
    st.lists(
        st.tuples(st.integers(5, 200), st.integers(-300, 300), st.sampled_from([*PEAKS, "line", "spline"])),
        min_size=2,
        max_size=5,
    )
)
def test_key_points_stay_within_a_ten_thousandth_of_the_stroke(steps):
    masters = np.cumsum([step[0] for step in steps])
    points = drawn(*((master, slave, law) for master, (_, slave, law) in zip(masters, steps, strict=True)))
    curve = CamCurve(list(key_points(CamShape.of(points), 1e-4)))
    allowed = max(1e-4 * np.ptp([point.slave for point in points]), 2e-4)
    assert len(curve.points) <= 12 * len(points)
    places, found, *_ = sampled(curve.at, masters[0], masters[-1], 2001)
    assert np.abs(found - CamShape.of(points).at(places)[0]).max() <= allowed


sync_lengths = st.just(0) | st.floats(0.01, 5)


@given(st.floats(20, 3000), sync_lengths, sync_lengths, st.integers(1, 4))
def test_the_knife_never_runs_backwards_and_matches_the_material_in_the_sync_area(
    length, before, after, knives
):
    cut = RotaryCut(30, knives, 20, length, length - before, after)
    assert cut.is_valid()
    for curve, rise in ((cut.entry(), cut.pitch / 2), (cut.cycle(), cut.pitch), (cut.exit(), cut.pitch / 2)):
        assert sampled(curve.at, 0, curve.length, 501)[2].min() >= -1e-9
        assert curve.rise == pytest.approx(rise)
    for curve, start, end in (
        (cut.entry(), length - before, length),
        (cut.cycle(), length - before, length),
        (cut.cycle(), 0, after),
        (cut.exit(), 0, after),
    ):
        assert sampled(curve.at, start, end, 9)[2] == pytest.approx(1, abs=1e-4)


def test_an_equal_cut_needs_no_adjustment():
    pitch = 2 * np.pi * 10
    assert sampled(RotaryCut(10, 1, 20, pitch, pitch - 5, 5).cycle().at, 0, pitch)[2] == pytest.approx(1)


def test_the_manuals_cutting_examples_are_valid():
    assert RotaryCut(60, 1, 20, 320, 310, 10).is_valid()
    assert RotaryCut(10, 1, 20, 30, 19, 1).is_valid()
    shear = FlyingShear(18, 30, 328, 50, 80, 50, 70, 20)
    assert shear.is_valid()
    assert shear.cycle().at(100) == pytest.approx((70, 1, 0))
