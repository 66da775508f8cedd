import math

import canopen
import numpy as np
import pytest

from builder.fieldbus import catalogue, cia301
from builder.fieldbus.cyclic import frame_bits
from builder.project.model import Axis
from builder.project.network.budget import budget
from builder.sim.can.bus import SimulatedBus
from builder.sim.drive.asda import AsdaDrive
from tests.machine import ERROR_STOP, Machine, absolute, block, relative, velocity

RESET = block("reset", "MC_Reset", Axis=1)


def tapped(m):
    frames = []
    m.sim.bus.tap = lambda cob_id, data: frames.append(f"{cob_id:03X} {data.hex(' ')}".strip())
    return frames


def test_the_boot_goes_in_order():
    m = Machine(axes=[{"node": 3}], boot=False)
    frames = tapped(m)
    m.boot(powered=False)
    expected = [
        "000 82 03",  # reset communication
        "703 00",  # boot-up
        "603 40 00 10 00 00 00 00 00",
        "583 43 00 10 00 92 01 02 04",  # device type
        "583 43 18 10 01 dd 01 00 00",  # vendor
        "583 43 18 10 02 00 60 00 00",  # product
        "603 23 00 14 01 03 02 00 80",  # RPDO 1 invalid
        "603 23 00 16 01 20 01 c1 60",  # 60C1h:1, 32 bits
        "603 23 00 16 02 10 02 c1 60",  # 60C1h:2, 16 bits
        "603 23 00 16 03 10 00 40 60",  # the controlword
        "603 23 00 14 01 03 02 00 00",  # and valid again
        "603 2f c2 60 01 04 00 00 00",  # 4
        "603 2f c2 60 02 fd 00 00 00",  # times 10^-3 s
        "603 2f 60 60 00 07 00 00 00",  # interpolated position mode
        "603 2b 17 10 00 64 00 00 00",  # heartbeat
        "000 01 03",  # start
    ]
    assert [frame for frame in frames if frame in expected] == expected


def test_each_cycle_is_rpdo_sync_tpdo_and_the_bus_counts_its_bits():
    m = Machine(absolute("move", -2))
    m.complete("move")
    m.run(0.21)
    frames, bits = tapped(m), m.sim.bus.total_bits
    m.step()
    assert frames == ["201 fe ff ff ff 00 00 1f 00", "080", "181 37 12 fe ff ff ff", "281 00 00 00 00"]
    assert (
        m.sim.bus.total_bits - bits == 135 + 55 + 115 + 95 == round(1000 * budget(m.sim.project).longest_ms)
    )
    assert frame_bits(8) == 135
    m.run(1)
    assert frames.count("701 05") == frames.count("77F 05") == 10


def test_a_device_of_another_make_is_never_started(caplog):
    m = Machine(boot=False)
    drive = m.sim.drives[1].dictionary
    drive.defaults = drive.defaults | {cia301.VENDOR_ID.key: 0x5A}
    m.run(1)
    assert m["D6511"] == 0x0400
    assert caplog.messages == [
        "node 1 cannot be started: it is another device: object 1018h:1 is 0000005Ah, not 000001DDh."
    ]


def test_the_canopen_librarys_sdo_client_understands_the_drive():
    bus = SimulatedBus()
    port, network = bus.connect(), canopen.Network()
    AsdaDrive(bus.connect(), Axis(node=5), catalogue.description("asda-a2"))
    port.listen(0x585, lambda data: network.notify(0x585, bytearray(data), 0))
    network.send_message = lambda cob_id, data: (port.send(cob_id, bytes(data)), bus.finish_cycle(0.001))
    sdo = network.add_node(5, canopen.ObjectDictionary()).sdo
    sdo.download(0x260A, 0, b"\1\2\3\4")
    assert (sdo.upload(0x260A, 0), sdo.upload(0x1018, 3)) == (b"\1\2\3\4", bytes.fromhex("01000002"))
    for index, subindex, data, code in (
        (0x5000, 0, b"\0", 0x06020000),
        (0x1018, 9, b"\0", 0x06090011),
        (0x6041, 0, b"\0\0", 0x06010002),
        (0x260A, 0, b"\0", 0x06070010),
        (0x1601, 1, bytes.fromhex("10004160"), 0x06040041),  # the statusword in an RPDO
    ):
        with pytest.raises(canopen.SdoAbortedError) as refusal:
            sdo.download(index, subindex, data)
        assert refusal.value.code == code


FINE = {
    "unit_numerator": 1,
    "increments": 1280000,
    "units_per_turn": 1,
    "max_velocity": 50,
}  # units are turns


def test_torque_is_inertia_times_acceleration_plus_friction():
    m = Machine(velocity("run", 50, Acceleration=200), axes=[FINE | {"inertia": 10}])
    m.arm("run")
    t, torque = m.record(0.5, "axis1.torque")
    accelerating = (t > 0.1) & (t < 0.24)
    expected = 100 * 10e-4 * 200 * math.tau / 2.39 + 5 * 200 * t / 50
    assert torque[accelerating] == pytest.approx(expected[accelerating], abs=0.3)
    assert torque[-1] == 5


def test_a_ramp_beyond_the_torque_limit_falls_behind_and_trips_al009():
    m = Machine(velocity("run", 60, Acceleration=2000), axes=[FINE | {"inertia": 200}])
    frames = tapped(m)
    m.arm("run")
    _, torque, lag = m.record(0.3, "axis1.torque axis1.following_error")
    assert torque.max() == 300
    assert 3 < lag.max() < 3.8
    assert m.values("axis1.alarm axis1.state") == (0x009, ERROR_STOP)
    assert "081 11 86 01 09 00 00 00 00" in frames


def test_a_saturated_move_catches_up_without_ringing():
    m = Machine(relative("move", 1, Velocity=1e4, Acceleration=1e8, Deceleration=1e8), axes=[FINE])
    m.arm("move")
    _, position = m.record(0.3, "axis1.position")
    assert position.max() < 1.1
    assert m["move.Done"] == 1


def test_overspeed():
    m = Machine(velocity("run", 100, Acceleration=200), axes=[FINE])
    m.fire("run")
    m.until("axis1.alarm", 0x007, within=1)
    assert m["axis1.velocity"] == pytest.approx(1.1 * 5000 / 60, abs=2)


def test_a_jammed_motor_overloads_and_must_cool_before_a_reset():
    m = Machine(relative("move", 1), RESET, axes=[FINE])
    m["axis1.jammed"] = 1
    m.fire("move")
    assert m.until("axis1.alarm", 0x006) == pytest.approx(4, abs=0.1)
    m.step(3)
    assert m.error_of("reset") == 5
    m.run(2.1)
    m.complete("reset")


@pytest.mark.parametrize(("way", "alarm"), [(1, 0x015), (-1, 0x014)])
def test_the_recovery_from_a_limit_switch_of_appendix_f_question_5(way, alarm):
    m = Machine(
        relative("into", 3000 * way),
        relative("away", -500 * way),
        RESET,
        axes=[{"limit_switches": [-1000, 1000]}],
    )
    for _ in range(2):  # a second try in the same direction trips again
        assert m.error_of("into") == 4
        assert m["axis1.alarm"] == alarm
        m.complete("reset")
        m.complete("power1", "Status")
    assert 1000 <= way * m["axis1.position"] < 1100
    m.complete("away")


def test_frames_that_do_not_fit_the_cycle_raise_a_sync_alarm():
    m = Machine(axes=[{}] * 16, cycle_ms=4, powered=False)
    m.fire("power1")
    m.until("axis1.state", ERROR_STOP, within=1)
    assert m["axis1.alarm"] == 0x303
    assert m["D6511"] & 0x2010 == 0x2010


def test_a_bus_that_just_fits_keeps_all_its_drives():
    m = Machine(axes=[{"cyclic": ["position"]}] * 15, cycle_ms=4)  # 55 + 15 × 250 of 4000 bits
    m.run(2)
    assert m["D6511"] == 0x0800
    assert {m[f"axis{node}.state"] for node in range(1, 16)} == {1}


def test_a_drive_stops_by_itself_when_the_masters_heartbeat_ends():
    m = Machine(velocity("run", 5000))
    m.complete("run", "InVelocity")
    m.sim.bus.route(m.sim._ports[1], 0x77F, None)
    assert m.until("axis1.alarm", 0x180) <= 0.31


def test_the_position_passes_the_32_bit_wrap_unharmed():
    m = Machine(velocity("run", 80, Acceleration=500), axes=[FINE], cycle_ms=20)
    m.fire("run")
    m.run(1)
    _, position, pulses = m.record(25, "axis1.position D24602:dint")
    assert np.diff(position) == pytest.approx(80 * m.cycle, abs=1e-5)
    assert pulses.min() < -(2**30) and pulses.max() > 2**30
