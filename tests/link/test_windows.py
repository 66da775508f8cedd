"""What Windows does otherwise, played on whatever system runs the tests."""

from contextlib import closing
from types import SimpleNamespace

import pytest
import serial

from builder import serial_ports
from builder.errors import UserError
from builder.link.client import Client
from builder.link.connection import Connection
from builder.link.recording import Recorder
from builder.link.target import parse_target
from tests.link.test_link import signals
from tests.partner import with_crc

TICK = 1 / 64  # of time.monotonic before Python 3.13


class Clock:
    """Time passes only when it is told to."""

    now = 100.0

    def perf_counter(self):
        return self.now

    def monotonic(self):
        return self.now // TICK * TICK

    def sleep(self, seconds):
        self.now += seconds


def test_the_rtu_gap_is_kept_across_a_tick_of_the_coarse_clock(monkeypatch):
    clock, starts, ends = Clock(), [], []

    def receive():
        clock.sleep(0.005)
        ends.append(clock.now)
        return with_crc("02 03 02 0001")

    port = SimpleNamespace(write=lambda _: starts.append(clock.now), receive=receive, drain=bytes, close=bool)
    monkeypatch.setattr("builder.link.serial_line.time", clock)
    monkeypatch.setattr("builder.link.ports.open_port", lambda _: port)
    with closing(Client(parse_target("rtu://COM12"))) as client:
        for _ in range(20):
            client.read_words(0x1000, 1)
            clock.sleep(0.003)
    # The manual asks for 10 ms.
    assert [start - end for start, end in zip(starts[1:], ends, strict=False)] == pytest.approx([0.01] * 19)


def test_polled_rows_get_times_of_their_own_within_one_tick(serve, monkeypatch, cli):
    clock, served = Clock(), serve(strict=True)
    monkeypatch.setattr("builder.link.recording.time", clock)
    with Connection(served.target) as link:
        recorder = Recorder(link, signals("D0"), None, clock.perf_counter())
        times = [clock.sleep(0.002) or recorder.fetch()[0] for _ in range(4)]
    assert times == pytest.approx([0.002, 0.004, 0.006, 0.008])
    monkeypatch.setattr("builder.cli.online.time", clock)
    monkeypatch.setattr("builder.cli.online.perf_counter", clock.perf_counter)
    rows = cli("watch", served.target, "D0", "--interval", 0.002, "--count", 4)[1].splitlines()[1:]
    assert rows == ["0.0000,0", "0.0020,0", "0.0040,0", "0.0060,0"]


@pytest.mark.parametrize(
    ("caught", "cause"),
    [
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "no such port"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program has it"),
        ("OSError(22, 'The parameter is incorrect.', None, 87)", "does not have this speed or format"),
    ],
)
def test_why_a_port_cannot_be_opened(monkeypatch, caught, cause):
    def refuse(name, *_, **__):
        raise serial.SerialException(f"could not open port {name!r}: {caught}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(UserError, match=f"cannot open COM12: .*{cause}"):
        serial_ports.open_port("COM12", 9600, "8N2")


@pytest.mark.parametrize("name", ["COM12", r"\\.\COM12", r"\\.\CNCA0"])
def test_a_ports_name_survives_the_target(name):
    assert parse_target(str(parse_target(f"rtu://{name}?baud=19200"))).host == name
