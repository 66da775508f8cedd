import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.motion.ramps import Profile, Ramp
from builder.motion.rotary import phase_of, way_to


@pytest.mark.parametrize(
    ("velocity", "target", "sinus", "seconds"),
    [
        (0, 100, False, 100 / 10 + 10 / 10 + 10 / 4),
        (0, -7, False, math.sqrt(2 * 7 * (1 / 5 + 1 / 2))),  # a triangle
        (0, 100, True, 100 / 10 + math.pi / 2 * (10 / 10 + 10 / 4)),
        (10, 100, False, 75 / 10 + 5),
        (20, 200, False, 5 + 100 / 10 + 5),  # too fast: slows to the travel speed first
        (-10, 100, False, 5 + 125 / 10 + 1 + 2.5),  # going the wrong way
        (10, 18, False, 5 + math.sqrt(2 * 7 * (1 / 5 + 1 / 2))),  # cannot stop in time
        (10, 25, False, 5),
        (0, 0, False, 0),
    ],
)
def test_durations_in_closed_form(velocity, target, sinus, seconds):
    assert Profile(0, velocity, Ramp(5, 2, sinus)).move_to(target, 10).duration == pytest.approx(seconds)


rates = st.floats(0.1, 1e4)
places = st.floats(-1e4, 1e4).map(lambda value: round(value, 3))


@given(places, places, places, rates, rates, rates, st.booleans())
def test_a_move_keeps_its_limits_and_is_the_integral_of_its_velocity(
    start, velocity, target, speed, up, down, sinus
):
    profile = Profile(start, velocity, Ramp(up, down, sinus)).move_to(target, speed)
    times, step = np.linspace(0, profile.duration, 400, retstep=True)
    position, speeds, acceleration = np.array([profile.at(time) for time in times]).T
    assert (position[-1], speeds[-1]) == (target, 0)
    assert position[0] == pytest.approx(start)
    assert np.abs(speeds).max() <= max(speed, abs(velocity)) * (1 + 1e-9)
    assert np.all(
        np.abs(acceleration)
        <= np.where(acceleration * speeds >= 0, up, down) * (1 + 1e-4) + max(up, down) * (speeds == 0)
    )
    midpoint_error = max(up, down) * step**2 / 2 + 1e-9 * np.abs(position).max()
    assert np.abs(np.diff(position) - step * (speeds[1:] + speeds[:-1]) / 2).max() <= midpoint_error


def test_a_reversal_brakes_with_one_ramp_and_speeds_up_with_the_other():
    profile = Profile(0, 10, Ramp(5, 2)).ramp_to(-20)
    assert profile.duration == 5 + 4
    assert profile.at(11) == (25 - 40 - 40, -20, 0)


def test_rotary_positions():
    assert phase_of(500, 360) == 140
    assert phase_of(-1e-20, 360) == 0
    assert way_to(180, 0, 360, 0, 1e-3) == way_to(0, 180, 360, 0, 1e-3) == 180
    assert way_to(90, 90.0000001, 360, 1, 1e-3) == pytest.approx(0, abs=1e-6)
