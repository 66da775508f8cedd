"""The ASDA's parameters that the manual names: 3.2.2, and appendix F."""

import pytest

from tests.machine import Machine, absolute, block, velocity


def settings(**values):
    return [{"object": name.replace("_", "-"), "value": value} for name, value in values.items()]


@pytest.mark.parametrize(("bit_rate", "code"), [(1000, 0x0403), (500, 0x0203)])
def test_the_drive_is_set_for_canopen_as_in_3_2_2(bit_rate, code):
    m = Machine(axes=[{"node": 7}], controller={"bit_rate": bit_rate})
    assert m.values("node7.2101 node7.2300 node7.2301 node7.2309") == (0x0B, 7, code, 0x5055)


@pytest.mark.parametrize(
    ("inputs", "percent"),
    [
        ({"P2_10": 0x016, "P2_11": 0x017, "P3_06": 0}, 50),  # the easy method
        ({"P2_10": 0x116, "P2_11": 0x117, "P3_06": 0xF, "P4_07": 1}, 10),
        ({"P2_10": 0x116, "P2_11": 0x117, "P3_06": 0xF, "P4_07": 2}, 20),
        ({"P2_10": 0x116, "P2_11": 0x117, "P3_06": 0xF, "P4_07": 0}, 0),  # note 1
        ({"P2_12": 0x116, "P2_13": 0x017}, 20),
        ({"P2_10": 0x016, "P2_11": 0x017, "P1_02": 0}, 300),
    ],
)
def test_the_inputs_choose_the_torque_limit(inputs, percent):
    limits = {"P1_02": 0x10, "P1_12": 10, "P1_13": 20, "P1_14": 50}
    m = Machine(velocity("run", 2000), axes=[{"startup": settings(**limits | inputs)}])
    m["axis1.jammed"] = 1
    m.fire("run")
    m.run(1.5)
    assert m["axis1.torque"] == percent


def test_the_easy_method_limits_the_speed_too():
    chosen = settings(P1_02=1, P1_11=3000, P2_10=0x014, P2_11=0x015)
    m = Machine(block("push", "DMC_SetTorque", Axis=1, TargetTorque=300), axes=[{"startup": chosen}])
    m.fire("push")
    m.run(1)
    assert m["D24620:dint"] == 3000


@pytest.mark.parametrize(
    ("axis", "position"),
    [
        ({}, 0),
        ({"absolute_encoder": True}, 1500),
        ({"absolute_encoder": True, "device": "generic-drive"}, 1500),
        ({"startup": settings(P2_69=1, P3_12=0x100)}, 1500),
        ({"startup": settings(P2_69=1, P3_12=0)}, 128 * 1500),  # it wakes up with the gear 1:1
    ],
)
def test_an_absolute_encoder_keeps_position_and_home_through_a_power_cycle(axis, position):
    home = block("home", "MC_PassiveHome", Axis=1)
    m = Machine(absolute("move", 1500), home, axes=[axis | {"homing_mode": 35}])
    for id in ("move", "home", "move"):
        m.complete(id)
        m.run(0.2)
    for _ in range(2):
        m["D6515"] = 16
        m.boot()
        assert m.values("axis1.position axis1.command") == pytest.approx((position, position), abs=1)
        assert m["axis1.mechanical"] == pytest.approx(3000 * bool(position), abs=1)
        if position != 1500:
            break
