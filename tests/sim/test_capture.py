import pytest

from tests.machine import Machine, block, relative, velocity
from tests.sim.test_gears import external

GEARED = {"gear_input": 2, "gear_output": 3, "units_per_turn": 1000}


def capture(id="capture", **pins):
    return block(id, "DMC_CapturePosition", **{"Axis": 1, "TriggerInput": "I0", **pins})


def test_mode_0_takes_the_actual_position_at_the_input():
    m = Machine(capture(), velocity("run", 1000))
    m.fire("capture", "run")
    m.run(0.5)
    assert m.values("capture.Busy capture.Done") == (1, 0)
    position = m["axis1.position"]
    m.pulse("I0")
    m.pulse("I0")
    assert m.values("capture.Position capture.Done capture.Busy") == (position, 1, 0)


def test_mode_1_is_latched_in_the_drive_at_the_very_edge():
    m = Machine(capture(Mode=1), velocity("run", 5000))
    m.fire("capture", "run")
    m.run(0.5)
    pulses = round(10000 * m.sim.drives[1].servo.position)
    m["axis1.di7"] = 1
    m.until("capture.Done")
    assert m.values("capture.Position D6527:dint") == (pulses, pulses)


@pytest.mark.parametrize(("mode", "counter"), [(2, "axis1.cn1"), (3, "axis1.cn5")])
def test_435_pulses_at_the_drive_are_65_25(mode, counter):
    m = Machine(capture(Mode=mode), axes=[GEARED])
    m.fire("capture")
    m[counter] = 435
    m.pulse("axis1.di7")
    m.until("capture.Done")
    assert m["capture.Position"] == 65.25


@pytest.mark.parametrize(("mode", "position", "register"), [(10, 95.7, 638), (11, 150, 0)])
def test_encoder_pulses_are_scaled_by_the_manuals_formula(mode, position, register):
    """638 × (3 × 1000) / (2 × 10000) is 95.7; the manual misprints the result as 95.4."""
    m = Machine(external(True), capture(Axis=17, Mode=mode))
    m.fire("capture")
    for m["encoder"], m["I0"] in ((638, 1), (1000, 0)):
        m.step()
    assert m.values("capture.Position D6529:dint") == (pytest.approx(position), register)


@pytest.mark.parametrize(("mode", "trigger"), [(0, "I0"), (1, "axis1.di7")])
def test_the_window_counts_from_the_position_at_execute_and_the_mask_counts_inside_it(mode, trigger):
    m = Machine(
        capture(Mode=mode, WindowOnly=True, FirstPos=100, LastPos=300, Mask=2), relative("move", "D0")
    )

    def trigger_at(position):
        m["D0:real"] = position - m["axis1.command"]
        m.complete("move")
        m.run(0.1)
        m.pulse(trigger)
        m.step(3)

    trigger_at(100)
    m.fire("capture")
    for position in (190, 210):
        trigger_at(position)
        assert m["capture.Busy"] == 1
    trigger_at(390)
    assert m.values("capture.Done capture.Position") == (1, 390)
    m.fire("capture")
    trigger_at(700)
    assert m.values("capture.Done capture.Error capture.ErrorID") == (0, 1, 12)


def test_a_capture_ends_with_execute_or_when_another_takes_over():
    m = Machine(capture(), capture("other"))
    m.fire("capture")
    m.release("capture")
    m.pulse("I0")
    assert m.values("capture.Busy capture.Done") == (0, 0)
    m.fire("capture")
    m.fire("other")
    m.step()
    assert m.values("capture.Abort capture.Busy other.Busy") == (1, 0, 1)


@pytest.mark.parametrize(
    "pins",
    [{"Mode": 4}, {"Mask": 256}, {"TriggerInput": False}, {"WindowOnly": True, "FirstPos": 2, "LastPos": 1}],
)
def test_capture_errors(pins):
    assert Machine(capture(**pins)).error_of("capture") == 6
