import random
import shutil
import struct
import subprocess

import pytest
import serial

from builder.controller.serial_format import CONTROLLER_FORMATS, SerialFormat, from_word
from builder.errors import UserError
from builder.link.client import Client
from builder.link.connection import Connection
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.link.target import Target, parse_target
from tests.cable import Cable, intact, wired
from tests.foreign import ForeignDevice
from tests.served import ONE_MOVE

RTU, ASCII = SerialFormat("rtu", 115200, "8N2"), SerialFormat()
READ_ONLY = 0x9964  # D6500


def converse(cable, request, size):
    with serial.Serial(cable.master, timeout=5 if size else 0.3) as port:
        port.write(request)
        return port.read(size or 1)


def test_serial_targets():
    target = parse_target("RTU://COM3?Baud=19200&format=8-e-1&unit=7")
    assert (target.host, target.unit, target.serial) == ("COM3", 7, ("rtu", 19200, "8E1"))
    assert str(parse_target("ascii:///dev/ttyUSB0")) == "ascii:///dev/ttyUSB0?baud=9600&format=7E1&unit=2"
    text = "rtu://COM9?baud=9600&format=8N2&unit=1&timeout=0.25&gap=0&profile=moons-m2&words=low-first"
    assert str(parse_target(text)) == text


def test_every_format_of_d6516():
    assert from_word(512) == (("ascii", 9600, "7E1"), 2)
    assert from_word(0x0544) == (("rtu", 115200, "8N2"), 5)
    assert [from_word(word) for word in (0x0203, 0x0250, 0x0000)] == [None] * 3
    assert [from_word(each.as_word(9))[0] for each in CONTROLLER_FORMATS] == CONTROLLER_FORMATS


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(UserError, match="there is no such port"):
        Connection(parse_target(f"rtu://{tmp_path}/none"))


def test_the_manuals_ascii_frames_on_the_plc_station():
    with wired(ASCII) as (cable, served, _):
        served.master(served.plc_port).ask("10 1000 0002 04 0001 0002")
        assert converse(cable, b":010310000002EA\r\n", 19) == b":01030400010002F5\r\n"
        assert converse(cable, b":010310000002F6\r\n", 0) == b""  # the misprinted LRC


def test_the_manuals_rtu_frames_among_noise():
    with wired(RTU) as (cable, served, _):
        served.master(served.plc_port).ask("10 1000 0002 04 0100 0200")
        request, reply = bytes.fromhex("01 03 10 00 00 02 C0 CB"), bytes.fromhex("01 03 04 01 00 02 00 FA AF")
        assert converse(cable, request, 9) == reply
        assert converse(cable, b"\xff\x13\x37" + request, 9) == reply
        assert converse(cable, bytes.fromhex("03 03 10 00 00 02 C1 29"), 0) == b""  # another station
        assert converse(cable, bytes.fromhex("02 11 C0 DC"), 5) == bytes.fromhex("02 91 01 7C 50")


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_mbpoll_talks_rtu_to_the_simulator():
    with wired(RTU) as (cable, served, _):
        command = [
            "mbpoll",
            "-m",
            "rtu",
            "-b",
            "115200",
            "-P",
            "none",
            "-s",
            "2",
            "-a",
            "2",
            "-0",
            "-1",
            "-o",
            "5",
        ]
        subprocess.run([*command, "-r", "4196", "-t", "4:float", cable.master, "1.5"], check=True)
        assert served.master().ask("03 1064 0002") == "03 04 00 00 3F C0"
        read = subprocess.run([*command, "-r", str(0x9974), "-t", "4:hex", cable.master], capture_output=True)
        assert b"0x0244" in read.stdout


@pytest.mark.parametrize("settings", [RTU, ASCII], ids=str)
def test_a_download_and_its_upload_over_a_serial_line(settings):
    with wired(settings) as (_, _, target), Connection(target) as link:
        link.download(ONE_MOVE.encode())
        assert link.upload() == ONE_MOVE.encode()


def test_writing_d6516_changes_the_format_at_once():
    with wired(ASCII) as (_, served, target):
        with Connection(target) as link:
            link.client.write_word(0x9974, 0x0714)
        changed = target._replace(unit=7, serial=SerialFormat("rtu", 19200, "8N2"), timeout=0.5)
        with Connection(changed) as link:
            assert link.client.read_words(0x9974, 1) == [0x0714]
        assert served.master().word(0x9974) == 0x0714


@pytest.mark.parametrize("settings", [RTU, ASCII], ids=str)
def test_our_client_talks_to_a_serial_server_that_is_not_ours(settings):
    with Cable() as cable, ForeignDevice({0x1000: [7, 8, 9]}, cable.device, settings.framing):
        client = Client(Target(cable.master, unit=1, serial=settings, timeout=5))
        client.write_words(0x1001, [80])
        assert client.read_words(0x1000, 3) == [7, 80, 9]
        client.close()


def noise(seed, timeout):
    chance = random.Random(seed)

    def spoil(reply):
        place = chance.randrange(len(reply))
        flipped = reply[:place] + bytes([reply[place] ^ 1 << chance.randrange(8)]) + reply[place + 1 :]
        faults = [[], [flipped], [reply[:place]], [1.5 * timeout, reply], [3.5 * timeout, reply]]
        nuisances = [[reply[:place], 0.001, reply[place:]], [chance.randbytes(3) + reply], [reply + b"\0"]]
        draw = chance.random()
        return chance.choice(faults) if draw < 0.012 else chance.choice(nuisances) if draw < 0.1 else [reply]

    return spoil


@pytest.mark.parametrize("echo", [False, True], ids=["no echo", "echo"])
@pytest.mark.parametrize("settings", [RTU, ASCII._replace(baud=115200)], ids=str)
def test_ten_thousand_polls_on_a_bad_line_give_no_wrong_value_and_no_repeated_write(settings, echo):
    ends = {"echo": noise(2, 0.02), "device_echo": intact} if echo else {}
    with wired(settings, **ends) as (cable, served, target):
        # Each register holds its own number, and all polls look alike: a late reply would fit the next.
        served.master().ask("10 1000 0040 80" + struct.pack(">64H", *range(64)).hex())
        cable.spoil = noise(1, 0.02)
        exchanges, client, polls, writes = [], None, 0, 0
        while polls < 10_000:
            try:
                client = client or Client(target, 0.02, exchanges.append)
                assert client.read_words(0x1000 + polls % 60, 2) == [polls % 60, polls % 60 + 1]
                polls += 1
                if polls % 10 == 0:
                    writes += 1
                    client.write_words(0x1100, [writes])
                if polls % 50 == 0:
                    with pytest.raises(DeviceRefusedError):
                        client.write_word(READ_ONLY, writes)
            except LinkLostError:
                client = None
        if client:
            client.close()
    sent = [exchange.sent for exchange in exchanges if exchange.request[0] in (0x06, 0x10)]
    on_the_wire = b"".join(cable.requests)
    assert len(sent) > 1130
    assert {on_the_wire.count(frame) for frame in sent} == {1}
    assert sum(exchange.reply is None for exchange in exchanges) > 80
