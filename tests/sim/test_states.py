"""Power, reset, alarms, lost nodes, and the blocks that read and set up an axis."""

import pytest

from tests.machine import (
    CONTINUOUS,
    DISABLE,
    DISCRETE,
    ERROR_STOP,
    STAND_STILL,
    Machine,
    absolute,
    block,
    relative,
    stop,
    velocity,
    virtual_axis,
)

RESET = block("reset", "MC_Reset", Axis=1)
ALARM = block("alarm", "MC_ReadAxisError", Axis=1, Enable=True)
OFF = block("off", "MC_Power", Axis=1, AxisStart=False)


def test_power_acts_on_the_edge_and_dropping_enable_leaves_the_drive_on():
    m = Machine(OFF)
    m.release("power1")
    assert m.values("power1.Status axis1.state") == (0, STAND_STILL)
    m.fire("power1")
    assert m["power1.Status"] == 1
    m.fire("off")
    m.step()
    assert m.values("power1.Status off.Status off.Error axis1.state") == (0, 0, 0, DISABLE)
    assert m.sim.drives[1].state.name == "READY"


def test_power_is_refused_while_moving_and_the_move_goes_on():
    m = Machine(OFF, absolute("move", 3000))
    m.fire("move")
    assert (m.error_of("off"), m.error_of("power1")) == (112, 112)
    m.until("move.Done")


def test_power_in_a_logic_program_waits_for_the_drive_to_boot():
    m = Machine(logic=[block("early", "MC_Power", Axis=1, Enable=True, AxisStart=True)], boot=False)
    m.until("early.Status", within=0.5)


def test_an_alarm_stops_the_move_and_reset_works_once_its_cause_is_gone():
    m = Machine(absolute("move", 9000), RESET, ALARM)
    assert m.error_of("reset") == 112
    m.fire("move")
    m.run(0.3)
    m["axis1.alarm"] = 0x303
    m.run(0.1)
    assert m.values("axis1.state move.Error move.ErrorID move.Abort power1.Status") == (
        ERROR_STOP,
        1,
        4,
        0,
        0,
    )
    assert m.values("alarm.Done alarm.Error alarm.ErrorID") == (1, 0, 0x1303)
    assert (m.error_of("move"), m.error_of("power1"), m.error_of("reset")) == (112, 112, 5)
    m["axis1.alarm"] = 0
    m.complete("reset", "Status")
    assert m.values("axis1.state alarm.ErrorID axis1.alarm") == (DISABLE, 0, 0)
    assert m["axis1.command"] == m["axis1.position"] > 500
    m.complete("power1", "Status")
    m.complete("move")


def test_with_d6532_off_an_alarm_changes_nothing_and_cannot_be_reset():
    m = Machine(absolute("move", 9000), RESET, ALARM)
    m["D6532"] = 0
    m.fire("move")
    m["axis1.alarm"] = 9
    m.run(0.2)
    assert m.values("axis1.state move.Error alarm.ErrorID") == (DISCRETE, 0, 0x1009)
    assert m.error_of("reset") == 112


def test_an_enabled_axis_that_is_lost_needs_a_reset_and_keeps_its_position():
    m = Machine(velocity("run", 20000, Acceleration=1000), RESET, ALARM)
    m.fire("run")
    m.run(1)
    m["axis1.offline"] = 1
    m.run(0.5)
    assert m.values("axis1.state run.ErrorID alarm.Done alarm.ErrorID D6511") == (
        ERROR_STOP,
        4,
        1,
        0x2000,
        0x0C00,
    )
    assert m.sim.drives[1].servo.velocity == 0
    assert m.error_of("reset") == 4
    m["axis1.offline"] = 0
    m.until("D6511", 0x0800, within=1)
    m.until("alarm.ErrorID", 0x1303, within=0.02)
    m.complete("reset")
    m.complete("power1", "Status")
    # A second's ramp, and the two cycles over which the drive extrapolates before its alarm.
    assert m["axis1.command"] == pytest.approx(1000 / 2 * 1.004**2 + 2 * 4, abs=3)


def test_a_disabled_axis_that_is_lost_comes_back_without_a_reset():
    m = Machine(powered=False)
    m["axis1.offline"] = 1
    m.run(1)
    assert m["axis1.state"] == DISABLE
    assert m.error_of("power1") == 4
    m["axis1.offline"] = 0
    m.until("D6511", 0x0800, within=1)
    m.complete("power1", "Status")


def test_motion_programs_wait_for_a_missing_drive_until_it_is_disabled():
    drop, keep = (block(id, "DMC_DisableAxis", Axis=axis) for id, axis in {"drop": 2, "keep": 1}.items())
    m = Machine(block("mark", "SET", Q="M0"), logic=[drop, keep], axes=[{}, {}], boot=False)
    m["axis2.offline"] = 1
    m.run(1)
    assert m.values("M0 D6511") == (0, 0x0400)
    assert m.error_of("keep") == 15
    m.complete("drop")
    m.step()
    assert m.values("M0 D6511") == (1, 0x0800)
    assert m.error_of("power2") == 10


def test_read_status_shows_one_bit_for_each_state():
    pins = [
        "ErrorStop",
        "Stopping",
        "StandStill",
        "DiscreteMotion",
        "ContinuousMotion",
        "SynchronizeMotion",
        "Homing",
    ]
    gear = block(
        "gear",
        "MC_GearIn",
        Axis=1,
        Master=2,
        RatioNumerator=1,
        RatioDenominator=1,
        Acceleration=1,
        Deceleration=1,
    )
    home = block("home", "MC_PassiveHome", Axis=1)
    blocks = relative("move", 9000), velocity("run", 900), gear, stop(Deceleration=2000), home
    m = Machine(*blocks, block("status", "MC_ReadStatus", Axis=1), axes=[{}, {}], powered=False)

    def shown():
        return [pin for pin in pins if m[f"status.{pin}"]]

    m.fire("status")
    assert (shown(), m["status.Done"]) == ([], 1)
    m.complete("power1", "Status")
    assert shown() == ["StandStill"]
    for id, pin in {
        "move": "DiscreteMotion",
        "run": "ContinuousMotion",
        "gear": "SynchronizeMotion",
        "stop": "Stopping",
    }.items():
        m.fire(id)
        assert shown() == [pin]
    m.until("stop.Done")
    m.fire("home")
    assert shown() == ["Homing"]
    m["axis1.alarm"] = 1
    m.step(3)
    assert shown() == ["ErrorStop"]
    m.release("status")
    assert (shown(), m["status.Done"]) == ([], 0)


@pytest.mark.parametrize(
    "type",
    [
        *(
            "MC_Power",
            "MC_Reset",
            "MC_ReadStatus",
            "MC_ReadActualPosition",
            "MC_ReadAxisError",
            "MC_PassiveHome",
        ),
        *("DMC_ReadParameter", "DMC_WriteParameter", "DMC_SetTorque", "DMC_ChangeMechanismGearRatio"),
        *("DMC_DisableAxis", "DMC_PositionLag", "MC_CamTableSelect", "MC_CamIn", "MC_CamOut", "MC_GearIn"),
        *("MC_GearOut", "MC_Phasing", "DMC_CapturePosition"),
    ],
)
def test_a_wrong_axis_number(type):
    m = Machine(block("high", type, Axis=19), block("absent", type, Axis=7))
    assert (m.error_of("high"), m.error_of("absent")) == (3, 10)


def test_parameters_are_written_and_read_by_sdo_over_several_cycles():
    m = Machine(
        block("write", "DMC_WriteParameter", Axis=1, Index="260AH", SubIndex=0, DataType=4, Value=123456),
        block("read", "DMC_ReadParameter", Axis=1, Index=9738, SubIndex=0),
        block("vendor", "DMC_ReadParameter", Axis=1, Index=0x1018, SubIndex=1),
        axes=[{"cyclic": ["user"], "user_index": 0x260A, "user_bytes": 4}],
    )
    frames = []
    m.sim.bus.tap = lambda cob_id, data: frames.append((cob_id, data.hex(" ")))
    assert m.complete("write") > 0
    assert (0x601, "23 0a 26 00 40 e2 01 00") in frames
    m.complete("read")
    m.complete("vendor")
    assert m.values("read.Value read.DataType vendor.Value D24623:dint") == (123456, 4, 0x1DD, 123456)


@pytest.mark.parametrize(
    ("index", "size", "value", "error"),
    [
        (0x5000, 2, 1, 85),
        (0x260A, 2, 1, 85),
        (0x6041, 2, 1, 85),
        (0x6098, 1, 15, 85),
        (0x212C, 4, 64, 85),
        (0x260A, 3, 1, 6),
    ],
)
def test_refused_parameters(index, size, value, error):
    assert (
        Machine(
            block("write", "DMC_WriteParameter", Axis=1, Index=index, DataType=size, Value=value)
        ).error_of("write")
        == error
    )


def test_a_parameter_of_a_lost_drive_times_out():
    m = Machine(block("read", "DMC_ReadParameter", Axis=1, Index=0x1000))
    m["axis1.offline"] = 1
    assert m.error_of("read") == 83


TORQUE = block("torque", "DMC_SetTorque", Axis=1, TargetTorque="D0")


def test_torque_mode_accelerates_the_inertia_and_ends_in_standstill():
    m = Machine(TORQUE, stop(), relative("move", 100), axes=[{"cyclic": ["velocity", "torque"]}])
    m["D0"] = 100
    m.fire("torque")
    m.run(0.05)
    _, deci_rpm = m.record(0.02, "D24620:dint")
    radians_per_s2 = (deci_rpm[-1] - deci_rpm[0]) / 600 * 6.283185 / (4 * m.cycle)
    assert radians_per_s2 == pytest.approx(0.1 * 2.39 / 5e-4, rel=0.06)  # less a little friction
    assert m.values("torque.InTorque D24619 axis1.state") == (1, 100, CONTINUOUS)
    assert (m.error_of("stop"), m.error_of("move")) == (112, 112)
    m["D0"] = -300
    m.run(0.1)
    assert m["D24619"] == -300
    m.release("torque")
    assert m.values("axis1.state torque.InTorque") == (STAND_STILL, 0)
    m.run(0.2)
    start = m["axis1.position"]
    m.complete("move")
    assert m["axis1.command"] == start + 100


def test_torque_mode_is_refused_unless_at_rest_and_does_not_start_later_by_itself():
    m = Machine(TORQUE, relative("move", 100))
    m.fire("move")
    assert m.error_of("torque") == 13
    m.until("move.Done")
    m.step(5)
    assert m.values("torque.InTorque torque.ErrorID axis1.state") == (0, 13, STAND_STILL)


def setting(name, index, size, value):
    return block(name, "DMC_WriteParameter", Axis=1, Execute=True, Index=index, DataType=size, Value=value)


def test_the_speed_limit_of_appendix_f_question_3():
    settings = (
        setting("a", 0x2102, 2, 1),
        setting("b", 0x2109, 4, 10000),
        setting("c", 0x2306, 2, 15),
        setting("d", 0x2407, 2, 1),
    )
    m = Machine(TORQUE, *settings)
    m["D0"] = 500
    m.fire("torque")
    m.run(1)
    assert m["D24620:dint"] == 10000


def test_the_torque_limit_of_appendix_f_question_4():
    settings = (
        setting("a", 0x2102, 2, 16),
        setting("b", 0x210D, 2, 20),
        setting("c", 0x2306, 2, 15),
        setting("d", 0x2407, 2, 2),
    )
    m = Machine(relative("move", 5000), *settings)
    m["axis1.jammed"] = 1
    m.fire("move")
    m.run(1)
    assert m["axis1.torque"] == 20


def test_a_changed_mechanism_counts_from_the_next_power_on():
    pins = {"InputRotation": 1, "OutputRotation": 2, "UnitsPerRotation": 10000, "AxisType": 1, "Active": "M0"}
    m = Machine(block("change", "DMC_ChangeMechanismGearRatio", Axis=1, **pins), relative("move", 1000))

    def pulses_for_the_move():
        m.complete("move")
        return m["D24596:dint"]

    m.fire("move")
    assert m.error_of("change") == 112
    m.until("change.Done")
    m["M0"] = 1  # Active may come after Enable
    m.step()
    assert m["D24596:dint"] == 1000
    m["D6515"] = 16
    m.boot()
    assert pulses_for_the_move() == 500
    m.complete("change")  # with Active off
    m["D6515"] = 16
    m.boot()
    assert pulses_for_the_move() == 1000


def test_position_lag_waits_for_its_hold_time():
    m = Machine(
        block("lag", "DMC_PositionLag", Axis=1, Enable=True, Lag=100, HoldTime=0.2), absolute("move", 300)
    )
    m["axis1.jammed"] = 1
    m.fire("move")
    m.until("axis1.following_error", lambda lag: lag > 100)
    assert m.until("lag.OutOfRange") == pytest.approx(0.2, abs=1.1 * m.cycle)
    m["axis1.jammed"] = 0
    m.until("move.Done")
    assert m.values("lag.OutOfRange lag.Busy") == (0, 1)


def test_a_virtual_axis_moves_without_power_and_is_made_once():
    again = {**virtual_axis(18), "id": "again"}
    m = Machine(
        virtual_axis(18),
        again,
        virtual_axis(1),
        virtual_axis(19),
        virtual_axis(2, Units=0),
        absolute("move", 700, Axis=18),
    )
    assert m.values("virtual18.Done again.ErrorID virtual1.ErrorID virtual19.ErrorID virtual2.ErrorID") == (
        1,
        6,
        6,
        3,
        6,
    )
    m.complete("move")
    assert m.values("axis18.position axis18.state") == (700, STAND_STILL)


def test_bad_inputs_of_the_set_up_blocks():
    m = Machine(
        block("lag", "DMC_PositionLag", Axis=1, Lag=-1),
        block("change", "DMC_ChangeMechanismGearRatio", Axis=1, Active=True),
        block("read", "DMC_ReadParameter", Axis=1, Index=0x1018, SubIndex=9),
    )
    assert [m.error_of(id) for id in ("lag", "change", "read")] == [6, 6, 85]
