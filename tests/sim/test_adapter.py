"""The CAN adapter, on buses that behave as python-can's drivers do."""

import contextlib
import ctypes
import queue
import uuid

import can
import pytest

from builder.errors import UserError
from builder.fieldbus import asda
from builder.sim.can import adapter as adapter_module
from builder.sim.can.adapter import Adapter, open_bus
from tests.served import eventually


class ScriptedBus:
    """Hands out what it is given, and raises it if it is an error. `idle` is raised when nothing waits."""

    def __init__(self):
        self.script, self.idle, self.calls = queue.SimpleQueue(), None, 0

    def recv(self, timeout):
        self.calls += 1
        try:
            item = self.script.get(timeout=0 if self.idle else timeout)
        except queue.Empty:
            item = self.idle
        if isinstance(item, Exception):
            raise item.with_traceback(None)
        return item

    def send(self, message, timeout):
        raise KeyError("no such handle")

    def shutdown(self):
        raise RuntimeError("unplugged")


class SocketcanBus(ScriptedBus):
    __module__ = "can.interfaces.socketcan.socketcan"


def frame(data, **flags):
    return can.Message(arbitration_id=0x181, data=data, **{"is_extended_id": False} | flags)


def heard(adapter, bus, *script):
    """What a listener to 181h gets of the script."""
    got = []
    adapter.connect().listen(0x181, got.append)
    for item in (*script, frame(b"end")):
        bus.script.put(item)
    eventually(lambda: adapter.dispatch() or b"end" in got)
    return got[:-1]


@pytest.fixture
def bus():
    return ScriptedBus()


@pytest.fixture
def adapter(bus):
    with contextlib.closing(Adapter(bus)) as adapter:
        yield adapter


@pytest.mark.parametrize(
    "error",
    [
        can.CanOperationError("Error warning limit exceeded"),
        OSError("Network is down"),
        ValueError("a line was cut short"),
        RuntimeError("a driver's own"),
    ],
)
def test_a_passing_error_loses_no_frame_and_is_told_once(adapter, bus, caplog, error):
    assert heard(adapter, bus, error, frame(b"a"), error, error, frame(b"b")) == [b"a", b"b"]
    assert caplog.messages == [f"The CAN adapter reports: {error}."]
    assert adapter.failure == adapter.broken == ""


def test_errors_that_all_differ_do_not_flood_the_terminal(adapter, bus, caplog):
    assert heard(adapter, bus, *(ValueError(f"bad line {n}") for n in range(200))) == []
    assert len(caplog.messages) == 5


@pytest.mark.parametrize(
    ("cause", "broken"),
    [("Error warning limit exceeded", False), ("Data overrun occurred", False), ("Bus off status", True)],
)
def test_a_lasting_error_is_a_failure_until_a_frame_comes(adapter, bus, monkeypatch, cause, broken):
    monkeypatch.setattr(adapter_module, "LASTING_SECONDS", 0.02)
    bus.idle = can.CanOperationError(cause)
    eventually(lambda: adapter.failure == cause)
    assert adapter.broken == (cause if broken else "")
    monkeypatch.setattr(adapter_module, "LASTING_SECONDS", 1000)
    assert heard(adapter, bus, frame(b"a")) == [b"a"]
    assert adapter.failure == adapter.broken == ""


def test_a_driver_that_fails_at_once_is_not_asked_without_a_pause(adapter, bus, monkeypatch):
    pauses = []
    monkeypatch.setattr(adapter._closing, "wait", lambda seconds: pauses.append(bus.calls))
    bus.idle = can.CanOperationError("Data overrun occurred")
    eventually(lambda: len(pauses) > 2)
    assert pauses[2] - pauses[1] <= 50


def test_any_error_in_sending_is_a_failure_with_its_cause(adapter, caplog):
    adapter.send(0x80, b"")
    assert "no such handle" in adapter.failure and "no such handle" in caplog.text


def test_only_other_nodes_standard_frames_are_canopen_traffic(adapter, bus, caplog):
    tapped = []
    adapter.tap = lambda _, data: tapped.append(data)
    flags = ({"is_rx": False}, {"is_error_frame": True}, {"is_extended_id": True}, {"is_fd": True}, {})
    assert heard(adapter, bus, *(frame(bytes([n]), **each) for n, each in enumerate(flags))) == [b"\4"]
    assert tapped == [b"\1", b"\2", b"\4", b"end"]
    assert "error frames on the bus" in caplog.text


def test_socketcan_marks_other_programs_frames_as_sent_and_they_are_kept():
    with contextlib.closing(Adapter(bus := SocketcanBus())) as adapter:
        assert heard(adapter, bus, frame(b"a", is_rx=False)) == [b"a"]


def test_a_bus_that_hands_back_our_frames_does_not_make_us_hear_them():
    channel, got = str(uuid.uuid4()), []
    echoing = can.Bus(channel, "virtual", receive_own_messages=True)
    with contextlib.closing(Adapter(echoing)) as adapter, can.Bus(channel, "virtual") as other:
        adapter.connect().listen(0x181, got.append)
        adapter.send(0x181, b"ours")
        other.send(frame(b"theirs"))
        eventually(lambda: adapter.dispatch() or got)
    assert got == [b"theirs"]


@pytest.mark.parametrize(
    ("spec", "given", "passed"),
    [
        ("ixxat:0", {}, {"rx_fifo_size": 1024}),
        (
            "ixxat:0",
            {"rx_fifo_size": "0x100", "unique_hardware_id": "0123", "extended": "No"},
            {"rx_fifo_size": 256, "unique_hardware_id": "0123", "extended": False},
        ),
        (
            "slcan:COM3",
            {"tty_baudrate": "921600", "sleep_after_open": "0.5", "rtscts": "1"},
            {"tty_baudrate": 921600, "sleep_after_open": 0.5, "rtscts": True},
        ),
        ("pcan:PCAN_USBBUS1", {"auto_reset": "true"}, {"auto_reset": True}),
        ("kvaser:0", {"single_handle": "off"}, {"single_handle": False}),
        ("vector:0", {"app_name": "15"}, {"app_name": "15"}),
    ],
)
def test_options_reach_the_interface_with_their_types(monkeypatch, spec, given, passed):
    monkeypatch.setattr(can, "Bus", lambda *_, **options: options)
    monkeypatch.setattr("can.ctypesutil.HRESULT", ctypes.c_long, raising=False)  # IXXAT's driver imports it
    expected = passed | {"ignore_config": True, "bitrate": 500_000}
    typed = [
        {key: repr(value) for key, value in each.items()} for each in (open_bus(spec, 500, given), expected)
    ]
    assert typed[0] == typed[1]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"tty_baud": "9600"}, "slcan has no option 'tty_baud'. Did you mean 'tty_baudrate'"),
        ({"zzz": "1"}, "It has .*rtscts"),
        ({"tty_baudrate": "fast"}, "'tty_baudrate' must be a number, not 'fast'"),
        ({"rtscts": "maybe"}, "'rtscts' must be true or false"),
        ({"bitrate": "125000"}, "the project gives the bit rate"),
    ],
)
def test_a_wrong_option_is_refused_before_anything_is_opened(monkeypatch, option, message):
    monkeypatch.delattr(can, "Bus")
    with pytest.raises(UserError, match=message):
        open_bus("slcan:COM3", 1000, option)


@pytest.mark.parametrize("command", [["serve", "--port", 0], ["drives"]])
def test_both_commands_take_options(cli, command):
    command = [*command, "--can", "virtual:x", "--confirm", "--can-option"]
    status, _, error = cli(*command, "rx_queue=1")
    assert (status, error) == (1, "virtual has no option 'rx_queue'. Did you mean 'rx_queue_size'?\n")
    for wrong, message in ((["fd"], "KEY=VALUE"), (["a=1", "--can-option", "a=2"], "twice")):
        status, _, error = cli(*command, *wrong)
        assert status == 2 and message in error


def test_an_option_needs_an_adapter(cli):
    status, _, error = cli("serve", "--port", 0, "--can-option", "a=1")
    assert status == 2 and "needs --can" in error


def test_the_drives_show_the_bit_rate_that_they_were_given(cli, monkeypatch):
    racks = []
    monkeypatch.setattr("builder.sim.drive.rack.Rack.run", lambda rack, *_: racks.append(rack))
    monkeypatch.setattr("builder.collector.keep_pauses_short", lambda: None)
    assert cli("drives", "--can", "virtual:rate", "--confirm", "--bit-rate", 250)[0] == 0
    assert racks[0].devices[1].dictionary[asda.BIT_RATE] == 0x0103
