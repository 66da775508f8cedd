"""Pans 16 channels of a million noisy samples, all of them in view."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import Result, against_limit
from benchmarks.window import longest_hold, settle, window_with
from builder.project.model import Project
from builder.project.traces import Trace

_SAMPLES = 1_000_000


def measure() -> Iterator[Result]:
    data = np.random.default_rng(1).normal(size=(17, _SAMPLES))
    data[0] = np.arange(_SAMPLES) / 1000
    with window_with(Project()) as window:
        scope = window.pages.scope
        window.pages.show_page(scope)
        scope.state.show_file("noise", Trace(tuple(f"D{n}" for n in range(16)), data))
        settle(window)
        steps = (partial(scope.look_at, step, 1000 + step) for step in range(-20, 20))
        yield against_limit("Panning 16 channels of a million samples holds the window", longest_hold(steps))
