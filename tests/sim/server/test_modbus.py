import shutil
import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.sim.server import tcp_connection
from builder.sim.server.host import Host
from builder.sim.server.stations import MotionStation, PlcStation
from tests.served import ONE_MOVE, eventually

# Appendix B's six exchanges, the writes first so that the reads find their values.
MANUAL = [
    ("00 00 00 00 00 06 01 06 10 00 01 00", "00 00 00 00 00 06 01 06 10 00 01 00"),
    ("00 00 00 00 00 0B 01 10 10 00 00 02 04 01 00 02 00", "00 00 00 00 00 06 01 10 10 00 00 02"),
    ("00 00 00 00 00 06 01 03 10 00 00 02", "00 00 00 00 00 07 01 03 04 01 00 02 00"),
    ("00 00 00 00 00 06 01 05 08 00 FF 00", "00 00 00 00 00 06 01 05 08 00 FF 00"),
    ("00 00 00 00 00 0A 01 0F 08 00 00 14 03 81 18 06", "00 00 00 00 00 06 01 0F 08 00 00 14"),
    ("00 00 00 00 00 06 01 02 08 00 00 14", "00 00 00 00 00 06 01 02 03 81 18 06"),
]


def test_the_manuals_frames_byte_for_byte(serve):
    master = serve().master()
    for request, reply in MANUAL:
        assert master.exchange(bytes.fromhex(request)) == bytes.fromhex(reply)


def test_frames_may_come_split_or_together_and_for_any_unit(serve):
    master = serve().master()
    frame = bytes.fromhex("12 34 00 00 00 06 F7 03 10 00 00 01")
    master.socket.sendall(frame + frame[:5])
    assert master.reply() == master.exchange(frame[5:]) == bytes.fromhex("12 34 00 00 00 05 F7 03 02 00 00")


def answer(station, request):
    return station.answer(bytes.fromhex(request)).hex(" ").upper()


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 0800 0001", "81 01"),
        ("04 1000 0001", "84 01"),
        ("17 1000 0001", "97 01"),
        ("03 1000 0041", "83 03"),
        ("03 1000 0000", "83 03"),
        ("02 0800 0101", "82 03"),
        ("10 1000 0041 82" + "00" * 130, "90 03"),
        ("0F 0800 0101 21" + "00" * 33, "8F 03"),
        ("10 1000 0002 02 0000", "90 03"),
        ("05 0800 1234", "85 03"),
        ("03 10", "83 03"),
        ("03 0800 0001", "83 02"),
        ("02 1000 0001", "82 02"),
        ("02 0400 0009", "82 02"),
        ("03 996D 0003", "83 02"),  # D6510 is a hole
        ("03 E034 0002", "83 02"),
        ("03 FFFF 0002", "83 02"),
        ("05 0400 FF00", "85 02"),
        ("06 996F 0001", "86 02"),
        ("06 986A 0001", "86 02"),
        ("06 E01E 0001", "86 02"),
    ],
)
def test_exceptions(request_, reply):
    assert answer(MotionStation(Host()), request_) == reply


def test_the_largest_requests_and_the_ends_of_each_area():
    station = MotionStation(Host())
    assert answer(station, "03 DFC0 0040").startswith("03 80")
    assert answer(station, "02 B900 0100").startswith("02 20")
    assert answer(station, "10 5FC0 0040 80" + "00" * 128) == "10 5F C0 00 40"
    assert answer(station, "03 9964 000A").startswith("03 14")  # read-only and writable together


def test_a_write_that_touches_a_read_only_register_writes_nothing():
    station = MotionStation(Host())
    assert answer(station, "10 9974 0002 04 1111 2222") == "90 02"
    assert answer(station, "03 9974 0001") == "03 02 02 00"


STATIONS = [kind(Host()) for kind in (MotionStation, PlcStation)]


@given(
    st.sampled_from([1, 2, 3, 5, 6, 15, 16, 0x14, 0x15, 0x2B, 0x41]), st.binary(max_size=14), st.booleans()
)
def test_any_request_gets_an_answer(function, body, counted):
    if counted:
        body = (
            bytes([len(body) + 1, 6]) + body if function != 0x41 else bytes([len(body) % 5, len(body)]) + body
        )
    for station in STATIONS:
        assert station.answer(bytes([function]) + body)[0] & 0x7F == function


def test_four_masters_are_served_and_a_fifth_is_turned_away(serve):
    served = serve()
    masters = [served.master() for _ in range(4)]
    assert [master.word(0x996F) for master in masters] == [4] * 4
    assert served.master().reply() == b""
    assert masters[0].word(0x996F) == 4
    masters[1].close()
    masters[0].word(0x996F)  # by its answer the server has seen the other leave
    assert served.master().word(0x996F) == 4


def test_garbage_and_half_frames_cost_only_their_own_connection(serve, monkeypatch):
    monkeypatch.setattr(tcp_connection, "HALF_FRAME_SECONDS", 0.3)
    served = serve()
    good = served.master()
    good.word(0x996F)
    assert served.master().reply() == b""  # it never says anything
    assert served.master().exchange(b"GET / HTTP/1.1\r\n\r\n") == b""
    assert served.master().exchange(bytes.fromhex("00 00 00 00 00 06 01 03")) == b""
    assert good.word(0x996F) == 4


def test_a_master_that_has_gone_quiet_loses_its_place(serve, monkeypatch):
    monkeypatch.setattr(tcp_connection, "IDLE_SECONDS", 0.05)
    master = serve().master()
    assert (master.word(0x996F), master.reply()) == (4, b"")


COUNTING = """
[controller]
sync_cycle_ms = 1
[[program]]
block = [
  { id = "count", type = "ADD_DI", pins = { S1 = "D0", S2 = 65537, D = "D0" } },
  { id = "copy", type = "MOV_DI", pins = { S = "D0", D = "D62" } },
]
"""


def test_a_request_sees_one_cycles_values(serve):
    master, seen = serve(COUNTING).master(), set()
    master.ask("41 03 08" + struct.pack(">d", float("inf")).hex())
    for _ in range(100_000):
        words = struct.unpack(">64H", bytes.fromhex(master.ask("03 1000 0040"))[2:])
        assert words[:2] == words[62:]
        assert (words[1] << 16 | words[0]) * pow(65537, -1, 2**32) % 2**32 < 10**7  # a count of whole steps
        seen.add(words[0])
        if len(seen) == 30:
            break
    assert len(seen) == 30


def test_stop_run_and_reset_through_d6515(serve):
    master = serve(ONE_MOVE).master()
    eventually(lambda: master.word(0x996F) == 0x0800)
    master.ask("06 1000 0005")
    master.ask("06 9973 0000")
    master.ask("06 9973 0007")
    assert (master.word(0x996F), master.word(0x1000)) == (0x0001, 5)
    master.ask("06 9973 0010")
    master.ask("06 9973 0007")
    eventually(lambda: master.word(0x996F) == 0x0800)
    assert master.word(0x1000) == 0


def test_the_plc_module_is_a_station_of_its_own_and_exchanges_its_two_areas(serve):
    served = serve(ONE_MOVE)
    motion, plc = served.master(), served.master(served.plc_port)
    for master, request in (
        (motion, "06 9852 0011"),
        (plc, "06 986A 0022"),
        (plc, "06 1000 0033"),
        (plc, "05 0508 FF00"),
    ):
        master.ask(request)
    eventually(lambda: (plc.word(0x9852), motion.word(0x986A)) == (0x11, 0x22))
    assert (motion.word(0x1000), plc.ask("01 0500 0010")) == (0, "01 02 00 01")
    assert [
        plc.ask(request) for request in ("01 0400 0001", "02 04FF 0001", "03 A70F 0001", "03 A710 0001")
    ] == ["81 02", "02 01 00", "03 02 00 00", "83 02"]
    plc.ask("06 1198 0044")  # D408, which is latched
    motion.ask("06 9973 0010")
    assert (plc.word(0x1000), plc.word(0x1198)) == (0, 0x44)


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="needs mbpoll")
def test_mbpoll_starts_a_move_and_reads_its_end(serve):
    port = serve(ONE_MOVE).port

    def mbpoll(table, address, *values):
        options = ["-m", "tcp", "-p", str(port), "-0", "-1", "-q", "-t", table, "-r", str(address)]
        done = subprocess.run(
            ["mbpoll", *options, "127.0.0.1", *values], capture_output=True, text=True, check=False
        )
        return (done.stdout + done.stderr).strip()

    eventually(lambda: mbpoll("4", 0xE01E).split()[-1] == "1")
    mbpoll("0", 0x0801, "1")
    eventually(lambda: mbpoll("4:int", 0xE01A).split()[-1] == "5000")
    assert mbpoll("1", 0x0801).split()[-1] == "1"
    mbpoll("4:float", 0x100A, "1.5")
    assert mbpoll("4:hex", 0x100B).split()[-1] == "0x3FC0"
    assert "Illegal data address" in mbpoll("4", 0xE01E, "1")


def test_the_sizes_of_the_latched_areas_are_refused_beyond_their_range(serve):
    served = serve()
    master = served.master()
    assert master.ask("10 9977 0002 04 0BB8 03E8") == "10 99 77 00 02"  # 3000 and 1000
    assert [master.ask("06 9977 0BB9"), master.ask("10 9977 0002 04 0001 03E9")] == ["86 03", "90 03"]
    assert master.ask("03 9977 0002") == "03 04 0B B8 03 E8"
    assert served.master(served.plc_port).ask("06 9977 0BB9") == "06 99 77 0B B9"  # the PLC's is a plain one
