import random
import socket
import threading

import pytest

from builder.controller.modbus import COMMIT, File
from builder.controller.registers import RunCommand
from builder.errors import UserError
from builder.link.client import Client
from builder.link.connection import Connection
from builder.link.embedded import EmbeddedSimulator
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.link.polling import MOTION_MODULE, place_of, plan
from builder.link.target import Target, parse_target
from builder.link.transfer import CancelledError
from builder.project import image
from builder.project.reader import read_text
from builder.project.signals import parse_signal
from tests.foreign import ForeignDevice
from tests.served import ONE_MOVE, eventually

READING = read_text(ONE_MOVE)
# Random comments do not compress, so this one spans several files of records.
LARGE = (ONE_MOVE + "# " + random.Random(1).randbytes(45001).hex() + "\n").encode()


def signals(names):
    return [parse_signal(name, READING.binding) for name in names.split()]


def read(link, names, project=None):
    values = link.read(signals(names), project)
    return [values[signal] for signal in signals(names)]


def test_targets():
    assert parse_target("TCP://127.0.0.1") == Target("127.0.0.1", 502, 1)
    assert parse_target(" tcp://[::1]:5020?unit=2 ") == Target("::1", 5020, 2)
    assert str(Target("::1", 5020, 2)) == "tcp://[::1]:5020?unit=2"


@pytest.mark.parametrize(
    "text",
    [
        "",
        "127.0.0.1",
        "tcp://",
        "tcp://a:0",
        "tcp://a:70000",
        "tcp://a?unit=256",
        "tcp://a?baud=1",
        "tcp://a..b",
        "rtu://",
        "rtu://COM3?format=7E1",
        "ascii://COM3?unit=0",
        "ascii://COM3?baud=fast",
    ],
)
def test_bad_targets(text):
    with pytest.raises(UserError, match="tcp://HOST"):
        parse_target(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "M0:real",
        "D0:bool",
        "D0:float",
        "D6226:dint",
        "Strat",
        "axis0.state",
        "axis1.speed",
        "move.Dne",
        "a.b.c.d",
    ],
)
def test_bad_signals(text):
    with pytest.raises(UserError):
        parse_signal(text, READING.binding)


def test_requests_are_merged_but_never_cross_a_hole_or_split_a_pair():
    requests = plan(
        map(place_of, signals("D0 D62:real D63:real D6509 D6511 M0 M255 M256 D0:dint")), MOTION_MODULE
    )
    assert [(request.address, request.count) for request in requests] == [
        (0x800, 256),
        (0x900, 1),
        (0x1000, 64),
        (0x103F, 2),
        (0x996D, 1),
        (0x996F, 1),
    ]


def test_values_go_there_and_back(serve):
    names, values = (
        "M4095 Q3 D0 D1:uint D2:dint D4:udint D7:real I5 encoder",
        [1, 1, -2, 65535, -(2**31), 2**32 - 1, 1.5, 1, -7],
    )
    with Connection(serve().target) as link:
        for signal, value in zip(signals(names), values, strict=True):
            link.write(signal, value)
        assert read(link, names) == values


def test_one_bad_signal_does_not_spoil_the_others(serve):
    with Connection(serve(ONE_MOVE).target) as link:
        good, absent, torn, pin = read(link, "axis1.command axis2.command D4095:dint move.Position")
        assert (good, pin) == (0, 5000)
        assert "no axis 2" in str(absent)
        assert "could tear" in str(torn)
        assert (
            read(link, "axis1.velocity " * 40 + " ".join(f"move.{'_' * n}Axis" for n in range(40)))[-1] == 1
        )


def test_a_download_runs_and_uploads_byte_for_byte(serve):
    with Connection(serve().target) as link:
        with pytest.raises(UserError, match="holds no project"):
            link.upload()
        for raw in (LARGE, ONE_MOVE.encode("utf-16"), ONE_MOVE.encode()):
            link.download(raw)
            assert link.upload() == raw
        eventually(lambda: read(link, "axis1.state") == [1])
        link.write(*signals("Start"), 1)
        eventually(lambda: read(link, "axis1.position move.Done") == [5000, 1])


def assert_untouched(served):
    with Connection(served.target) as link:
        eventually(lambda: read(link, "D6511") == [0x0800])
        assert (link.upload(), read(link, "D0")) == (ONE_MOVE.encode(), [77])


@pytest.fixture
def running(serve):
    served = serve(ONE_MOVE)
    served.master().ask("06 1000 004D")
    return served


def test_an_invalid_download_is_refused_with_its_cause(running):
    with (
        Connection(running.target) as link,
        pytest.raises(UserError, match=r"keeps its old one:\nproject:6: .*node"),
    ):
        link.download(ONE_MOVE.replace("node = 1", "node = 17").encode())
    assert_untouched(running)


@pytest.mark.parametrize("cancel", [False, True])
def test_an_interrupted_download_leaves_the_old_project(running, cancel):
    watcher = running.master()

    def interrupt(done, _):
        if done > 25000:
            assert watcher.word(0x996F) & 2
            if cancel:
                raise CancelledError
            link.close()

    with Connection(running.target) as link:
        with pytest.raises(CancelledError if cancel else LinkLostError):
            link.download(LARGE, interrupt)
        assert_untouched(running)


@pytest.mark.parametrize("damage", [lambda data: b"\0\0" + data[2:], lambda data: data[:-4]])
def test_a_damaged_download_fails_its_checksum(running, damage):
    packed, client = image.pack(b"format = 1\nname = 'Another'"), Client(running.target)
    client.write_file(File.BEGIN, 0, image.header_of(packed))
    client.write_file(File.FIRST_DATA, 0, damage(packed + bytes(len(packed) % 2)))
    with pytest.raises(DeviceRefusedError, match="exception 04"):
        client.write_file(File.COMMIT, 0, COMMIT)
    client.close()
    assert_untouched(running)


def test_pause_and_single_cycles(serve):
    with Connection(serve(ONE_MOVE).target) as link:
        assert (link.pace(), link.pace(0)) == (1, 0)
        (before,) = read(link, "uptime")
        link.step()
        assert read(link, "uptime") == [pytest.approx(before + 0.004)]


AXIS_1 = [0] * 20 + [0x86A0, 1, 500, 0, 0, 0, 0x869F, 1, 1, 0, 5] + [0] * 20 + [100, 0]


def test_another_makers_device_is_read_through_its_registers_and_gets_none_of_our_functions():
    project = read_text("[[axis]]\nnode = 1\nunits_per_turn = 10").project
    with (
        ForeignDevice({0x1000: [0, 0x3FC0], 0x9973: [7], 0xE000: AXIS_1}) as device,
        Connection(device.target) as link,
    ):
        assert not link.is_simulator
        assert read(link, "axis1.command axis1.position axis1.velocity axis1.state", project) == [
            100,
            99.999,
            0.5,
            5,
        ]
        whole, unscaled, refused, real = read(link, "axis1.position axis1.command D9 D0:real")
        assert (whole, real) == (100, 1.5)
        assert "takes a project" in str(unscaled)
        assert "exception 02" in str(refused)
        link.command(RunCommand.STOP)
        assert read(link, "D6515") == [0]
        for attempt in (
            link.upload,
            link.step,
            lambda: link.download(b""),
            lambda: link.write(*signals("I0"), 1),
        ):
            with pytest.raises(UserError, match="only with MC Builder's simulator"):
                attempt()
        assert set(device.functions) == {0x2B, 0x03, 0x10}


def test_a_write_that_times_out_is_never_sent_again():
    received = []
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def swallow():
            with listener.accept()[0] as peer:
                while data := peer.recv(100):
                    received.append(data)

        thread = threading.Thread(target=swallow)
        thread.start()
        client = Client(Target(*listener.getsockname()), timeout=0.1)
        for cause in ("no valid answer", "is closed"):
            with pytest.raises(LinkLostError, match=cause):
                client.write_bit(0x800, True)
        thread.join()
    assert len(b"".join(received)) == 12


def test_the_embedded_simulator_ends_with_its_input():
    simulator = EmbeddedSimulator()
    with Connection(simulator.target) as link:
        assert link.is_simulator
    assert simulator.target.host == "127.0.0.1"
    simulator.stop()
    assert simulator.process.returncode == 0
