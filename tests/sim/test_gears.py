import numpy as np
import pytest

from tests.machine import (
    CONTINUOUS,
    ERROR_STOP,
    GEAR_IN,
    GEARING,
    STAND_STILL,
    Machine,
    absolute,
    block,
    relative,
    stop,
    velocity,
    virtual_axis,
)

TWO = [{}, {}]


def gear(numerator=1, denominator=1, id="gear", **pins):
    ratio = {"RatioNumerator": numerator, "RatioDenominator": denominator}
    return block(
        id,
        "MC_GearIn",
        **{"Axis": 2, "Master": 1, "Acceleration": 4000, "Deceleration": 8000, **ratio, **pins},
    )


def phasing(id, shift, **pins):
    ramps = {"Velocity": 20000, "Acceleration": 1e5, "Deceleration": 1e5}
    return block(id, "MC_Phasing", **{"Slave": 2, "Master": 1, "PhaseShift": shift, **ramps, **pins})


@pytest.mark.parametrize(("numerator", "denominator"), [(2, 1), (-1, 3), (1, -1)])
def test_a_slave_coupled_at_rest_keeps_the_ratio_in_every_cycle(numerator, denominator):
    m = Machine(gear(numerator, denominator), relative("move", 3000), axes=TWO)
    m.arm("gear", "move")
    _, master, slave, state = m.record(1.5, "axis1.command axis2.command axis2.state")
    assert slave == pytest.approx(master * numerator / denominator, abs=1e-9)
    assert set(state) == {GEAR_IN}
    assert m["axis2.position"] == round(3000 * numerator / denominator)


def test_a_slave_ramps_up_to_a_moving_master_and_a_new_edge_changes_the_ratio():
    m = Machine(gear("D0"), velocity("run", 1000), axes=TWO)
    m["D0:real"] = 2
    m.complete("run", "InVelocity")
    m.fire("gear")
    assert m.values("axis2.state gear.InGear") == (GEARING, 0)
    m["D0:real"] = 1
    assert m.complete("gear", "InGear") == pytest.approx(
        2000 / 4000, abs=0.01
    )  # the edge while gearing is ignored
    assert m.values("axis2.velocity axis2.state") == (2000, GEAR_IN)
    assert m.complete("gear", "InGear") == pytest.approx(1000 / 8000, abs=0.005)
    assert m["axis2.velocity"] == 1000


def test_gear_out_keeps_the_velocity():
    m = Machine(gear(2), velocity("run", 1000), block("out", "MC_GearOut", Axis=2), stop(), axes=TWO)
    assert m.error_of("out") == 112
    m.fire("gear")
    m.complete("run", "InVelocity")
    m.complete("out")
    m.complete("stop")
    assert m.values("axis2.velocity axis2.state") == (2000, CONTINUOUS)


@pytest.mark.parametrize("ender", [stop("end", Axis=2), absolute("end", 0, Axis=2)])
def test_a_stop_or_a_move_ends_the_coupling(ender):
    m = Machine(gear(), velocity("run", 1000), ender, axes=TWO)
    m.fire("gear", "run")
    m.run(0.2)
    m.complete("end")
    assert m.values("axis2.velocity axis2.state axis1.velocity") == (0, STAND_STILL, 1000)


def test_a_superimposed_move_shifts_a_gear_slave_and_leaves_it_coupled():
    m = Machine(
        gear(), velocity("run", 1000), relative("extra", 250, "MC_MoveSuperImposed", Axis=2), axes=TWO
    )
    m.fire("gear", "run")
    m.complete("extra")
    m.run(0.1)
    assert (m["axis2.command"] - m["axis1.command"], m["axis2.state"]) == (pytest.approx(250), GEAR_IN)


@pytest.mark.parametrize(
    ("pins", "error"),
    [
        ({"numerator": 0}, 6),
        ({"denominator": 0}, 6),
        ({"Acceleration": 0}, 6),
        ({"Master": 2}, 6),
        ({"Master": 9}, 10),
        ({"Master": 24}, 3),
    ],
)
def test_gear_errors(pins, error):
    assert Machine(gear(**pins), axes=TWO).error_of("gear") == error


def test_two_axes_cannot_follow_each_other():
    m = Machine(gear(), gear(id="back", Axis=1, Master=2), axes=TWO)
    m.fire("gear")
    assert m.error_of("back") == 6


@pytest.mark.parametrize("ratio", [1, 2])
def test_the_manuals_phase_shift_is_30000_pulses_whatever_the_ratio(ratio):
    m = Machine(gear(ratio), velocity("run", 10000), phasing("shift", 1080), phasing("back", 0), axes=TWO)
    m.fire("gear", "run")
    for id, lead in {"shift": 30000, "back": 0}.items():
        m.complete(id)
        assert m["D24852:dint"] - ratio * m["D24596:dint"] == pytest.approx(lead, abs=1)


def test_phasing_is_aborted_by_another_and_by_the_end_of_the_coupling():
    m = Machine(
        gear(), phasing("a", 1080), phasing("b", -1080), phasing("other", 1, Master=2), stop(Axis=2), axes=TWO
    )
    assert m.error_of("a") == 112
    m.fire("gear")
    assert m.error_of("other") == 6
    m.fire("a")
    m.fire("b")
    m.complete("stop")
    assert m.values("a.Abort b.Abort a.Done b.Done") == (1, 1, 0, 0)


def test_homing_the_master_does_not_make_its_slave_jump():
    m = Machine(
        gear(), block("home", "MC_PassiveHome", Axis=1, Position=50000), axes=[{"homing_mode": 35}, {}]
    )
    m.fire("gear")
    m.complete("home")
    assert m.values("axis1.command axis2.command") == (-50000, 0)


def test_a_slave_is_stopped_at_its_software_limit():
    m = Machine(gear(), velocity("run", 1000), axes=[{}, {"limits": [0, 500]}])
    m.arm("gear", "run")
    _, slave = m.record(1, "axis2.command")
    assert 495 < slave.max() <= 500 + 1e-9
    assert m["axis2.state"] == ERROR_STOP


def external(encoder, **pins):
    scale = {"AxisType": 1, "UserUnitTurn": 10000, "InputOfGear": 2, "OutputOfGear": 3, "Units": 1000}
    return block(
        "external",
        "DMC_ExternalMaster",
        Axis=17,
        Execute=True,
        ExternalEncoder=encoder,
        Source="D0",
        **scale | pins,
    )


@pytest.mark.parametrize(("encoder", "counter"), [(True, "encoder"), (False, "D0:dint")])
def test_an_external_master_follows_its_counter_across_the_wrap(encoder, counter):
    m = Machine(external(encoder), virtual_axis(2), gear(Master=17), velocity("run", 5, Axis=17))
    m.fire("gear")
    for count, total in ((638, 638), (2**30, 2**30), (2**31 - 1, 2**31 - 1), (-(2**31) + 9, 2**31 + 9)):
        m[counter] = count
        m.step()
        assert m.values("axis17.position axis2.command") == pytest.approx((0.15 * total,) * 2, rel=1e-14)
    assert m.error_of("run") == 112


def test_the_encoder_can_be_set_turning():
    m = Machine(external(True))
    m["encoder_speed"] = -333
    m.run(2)
    assert m["encoder"] == m["D6513:dint"] == -666


def test_slaves_are_within_a_pulse_after_a_million_cycles_and_many_wraps():
    line = [{"master": 0, "slave": 0}, {"master": 100.25, "slave": 300}, {"master": 360.5, "slave": 77.125}]
    m = Machine(
        external(True, InputOfGear=1, OutputOfGear=1, Units=10000),
        *(virtual_axis(18), virtual_axis(1), gear(1, 3, Axis=18, Master=17, Execute=True)),
        block("select", "MC_CamTableSelect", Axis=1, Master=17, CamTableID=1, Periodic=True, Execute=True),
        block(
            "cam", "MC_CamIn", Axis=1, Master=17, CamTableID=1, MasterScaling=1, SlaveScaling=1, Execute=True
        ),
        axes=[],
        cam=[{"id": 1, "points": line}],
    )
    context, counter = (
        m.sim.engine.context,
        m.sim.engine.memory.registers.cell(6513, m.sim.signal("encoder").type),
    )
    step, cycles = 721 * 29, 1_000_000  # a whole number of cam cycles in all
    uneven = np.random.default_rng(1).integers(-5000, 5000, cycles).tolist()
    geared, cammed = context.axes[18], context.axes[1]
    for cycle, jitter in enumerate([*uneven[1:], 0], 1):  # the axes alone: whole cycles would take a minute
        counter.set((cycle * step + jitter + 2**31) % 2**32 - 2**31)
        geared.advance(-cycle - 1)
        cammed.advance(-cycle - 1)
    total = cycles * step
    assert total > 4 * 2**32
    assert geared.position == pytest.approx(total / 3, abs=1e-3, rel=0)
    assert cammed.position == pytest.approx(total / 360.5 * 77.125, abs=1e-3, rel=0)


def test_a_real_slave_stays_within_a_pulse_across_the_wrap():
    fine = {"unit_numerator": 1, "increments": 1280000, "units_per_turn": 1280000, "max_velocity": 1e6}
    m = Machine(
        gear(-7, 9),
        relative("move", 2**32, Velocity=1e8, Acceleration=1e8, Deceleration=1e8),
        axes=[fine, fine],
        cycle_ms=20,
    )
    m.fire("gear")
    m.complete("move", within=60)
    m.run(0.5)
    assert m["axis2.position"] == pytest.approx(-7 / 9 * 2**32, abs=1, rel=0)


@pytest.mark.parametrize("cycles", range(1, 8))
def test_nor_does_a_stop_at_any_moment_of_the_homing(cycles):
    home = block("home", "MC_PassiveHome", Axis=1, Position=50000)
    m = Machine(gear(), home, stop(), axes=[{"homing_mode": 35}, {}])
    m.fire("gear", "home")
    m.step(cycles - 1)
    m.complete("stop")
    assert m["axis2.command"] == 0


@pytest.mark.parametrize("pins", [{"UserUnitTurn": 0}, {"AxisType": 0, "Modulo": 0}, {"AxisType": 2}])
def test_a_bad_external_master(pins):
    assert Machine(external(True, **pins)).values("external.Done external.ErrorID") == (0, 6)
