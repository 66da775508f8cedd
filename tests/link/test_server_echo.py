"""The served simulator behind an adapter that hands back every byte that is sent."""

import contextlib

import pytest
import serial
from pymodbus.framer import FramerAscii

from builder.controller.serial_format import SerialFormat
from builder.sim.server.serial_echo import EchoFilter, Heard
from builder.sim.server.stations import MotionStation
from tests.cable import Cable, intact, lost, wired
from tests.link.test_echo import ECHOES, both_framings, damaged
from tests.link.test_serial import RTU
from tests.partner import with_crc
from tests.served import eventually

WRITE, READ, ONE = "02 06 1000 0001", "02 03 1000 0001", "02 03 02 0001"


@pytest.fixture
def heard(monkeypatch):
    """The functions that the motion module has been asked for."""
    functions, answer = [], MotionStation.answering

    def noting(station, request):
        functions.append(request[0])
        return answer(station, request)

    monkeypatch.setattr(MotionStation, "answering", noting)
    return functions


@pytest.fixture
def patient(monkeypatch):
    """On a busy machine the cable can be slower than any adapter."""
    monkeypatch.setattr("builder.sim.server.serial_line._MARGIN_SECONDS", 0.5)


class Master:
    def __init__(self, port, framing):
        self.port, self._framing = port, framing

    def _frame(self, text):
        if self._framing == "rtu":
            return with_crc(text)
        body = bytes.fromhex(text)
        return f":{body.hex()}{FramerAscii.compute_LRC(body):02x}\r\n".upper().encode()

    def send(self, request):
        self.port.write(self._frame(request))

    def ask(self, request, reply=None):
        self.send(request)
        expected = self._frame(reply or request)
        assert self.port.read(len(expected)) == expected

    def listen(self, seconds=0.4):
        self.port.timeout = seconds
        data, self.port.timeout = self.port.read(100), 5
        return data


@contextlib.contextmanager
def mastered(settings, echo, stated=None):
    with (
        wired(settings, device_echo=echo, stated_echo=stated) as (cable, _, _),
        serial.Serial(cable.master, timeout=5) as port,
    ):
        yield Master(port, settings.framing)


@both_framings
@pytest.mark.parametrize("echo", ECHOES.values(), ids=ECHOES)
def test_the_server_never_answers_itself(settings, echo, heard):
    with mastered(settings, echo) as master:
        master.ask(READ, "02 03 02 0000")
        for _ in range(2):
            master.ask(WRITE)
        master.ask("02 10 1001 0001 02 0005", "02 10 1001 0001")
        master.ask("02 06 9964 0001", "02 86 02")
        master.ask("02 41 04 00", "02 41 00 00")
        master.send("00 06 1000 0002")
        master.ask(READ, "02 03 02 0002")
        assert master.listen(0.2) == b""
    assert heard == [3, 6, 6, 0x10, 6, 0x41, 6, 3]


@both_framings
@pytest.mark.parametrize("stated", [None, True])
def test_a_write_that_comes_first_is_carried_out_once(settings, stated, heard, patient):
    with mastered(settings, intact, stated) as master:
        master.ask(WRITE)
        if not stated:  # the server tests the line with one byte
            assert master.port.read(1) in (b"\2", b":")
        master.ask(READ, ONE)
    assert heard == [6, 3]


def test_a_master_that_goes_straight_on_hears_no_test_of_the_line(heard, patient):
    with mastered(RTU, intact) as master:
        master.ask(WRITE)
        master.ask(READ, ONE)
    assert heard == [6, 3]


@both_framings
@pytest.mark.parametrize("stated", [None, False])
@pytest.mark.parametrize("request_", [WRITE, "02 05 0800 FF00"])
def test_without_an_echo_a_repeated_write_is_answered_each_time(settings, stated, request_, heard):
    with mastered(settings, lost, stated) as master:
        for _ in range(12):
            master.ask(request_)
    assert len(heard) == 12


def test_a_wrong_echo_off_is_found_out(heard, caplog, patient):
    with mastered(RTU, intact, stated=False) as master:
        master.send(WRITE)
        eventually(lambda: "echo=off is given, but the line echoes" in caplog.text)
        eventually(lambda: master.listen(0.2) == b"")
    assert len(heard) < 20


def test_a_wrong_echo_on_is_found_out(heard, caplog):
    with mastered(RTU, lost, stated=True) as master:
        master.ask(READ, "02 03 02 0000")
        for _ in range(3):
            master.ask(WRITE)
    assert heard == [3, 6, 6, 6] and "echo=on is given, but the line does not echo" in caplog.text


@pytest.mark.parametrize("echo", [intact, damaged])
def test_registers_that_spell_a_request_are_not_obeyed_in_the_echo(echo, heard):
    words = "0000" + with_crc("02 06 1100 0063").hex()
    with mastered(RTU, echo) as master:
        master.ask("02 10 1000 0005 0A" + words, "02 10 1000 0005")
        master.ask("02 03 1000 0005", "02 03 0A" + words)
        master.ask("02 03 1100 0001", "02 03 02 0000")
    assert heard == [0x10, 3, 3]


def test_what_is_known_outlasts_a_change_of_speed(heard):
    with mastered(SerialFormat("rtu", 9600, "8N2"), ECHOES["late"]) as master:
        master.ask(READ, "02 03 02 0000")
        master.ask("02 06 9974 0214")
        assert master.listen() == b""
    assert heard == [3, 6]


def test_another_adapter_is_found_out_anew(serve, tmp_path, heard, monkeypatch):
    monkeypatch.setattr("builder.sim.server.serial_line._RETRY_SECONDS", 0.02)
    name = tmp_path / "adapter"
    with Cable(device_echo=intact) as cable, serial.Serial(cable.master, timeout=5) as port:
        name.symlink_to(cable.device)
        serve(serial=(str(name), RTU, 2))
        Master(port, "rtu").ask(READ, "02 03 02 0000")
        Master(port, "rtu").ask(WRITE)
        name.unlink()
    with Cable() as cable, serial.Serial(cable.master, timeout=5) as port:
        name.symlink_to(cable.device)
        master = Master(port, "rtu")
        eventually(lambda: master.send("01 03 1000 0001") or master.listen(0.3))
        master.listen(0.3)
        for _ in range(3):
            master.ask(WRITE)
    assert heard == [3, 6, 6, 6, 6]


def test_a_slow_repeat_needs_no_test_of_the_line():
    line, write = EchoFilter(None), with_crc(WRITE)
    line.note_reply(write, write, due=0)
    line.note_silence(0.5)
    assert line.judge(write) is Heard.REQUEST
    line.note_reply(write, write, due=0.5)
    line.note_silence(0.75)
    assert line.judge(write) is Heard.EITHER
