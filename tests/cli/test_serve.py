import contextlib
import itertools
import os
import random
import threading

import pytest

from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.target import parse_target
from builder.project.signals import parse_signal
from builder.sim.server.tcp import TcpServer
from tests.served import ONE_MOVE, Master


def test_the_project_and_latched_devices_survive_a_kill(cli, project, server, tmp_path):
    process, target = server("--state", tmp_path / "state")
    cli("download", project, target)
    cli("write", target, "D6519=10", "D6520=1", "D7009=-5", "D7010=6", "M3000=1")
    process.kill()
    _, target = server("--state", tmp_path / "state")
    printed = cli("read", target, "D7009", "D7010", "M3000", "move.Position")[1]
    assert printed.split()[1::2] == ["-5", "0", "1", "5000"]


def version(number):
    padding = random.Random(number).randbytes(3000).hex()  # so that a download takes many requests
    return (
        f'# {padding}\n{ONE_MOVE}[[symbol]]\nname = "Version"\ndevice = "D0"\ninitial = {number}\n'.encode()
    )


def test_a_kill_at_any_moment_of_a_download_leaves_the_old_project_or_the_new(server, tmp_path):
    (tmp_path / "project.mcproj").write_bytes(version(0))
    dice, acknowledged = random.Random(1), 0
    for _ in range(8):
        process, target = server("--state", tmp_path)
        with contextlib.closing(Connection(parse_target(target))) as link:
            (running,) = link.read_all([parse_signal("D0", None)], None)
            assert running in (acknowledged, acknowledged + 1) and link.upload() == version(running)
            acknowledged = running
            threading.Timer(dice.uniform(0, 0.15), process.kill).start()
            with pytest.raises(UserError):
                for number in itertools.count(running + 1):
                    link.download(version(number))
                    acknowledged = number
        process.wait()
    assert acknowledged > 0


@pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM")
def test_serve_ends_cleanly_when_asked(server):
    process, target = server()
    master = Master(int(target.rsplit(":")[-1]))
    master.word(0x996F)
    process.terminate()
    assert process.wait() == 0
    master.close()


def test_read_only_answers_reads_and_refuses_every_change(cli, project, server):
    _, target = server(project, "--read-only")
    assert cli("read", target, "move.Position")[1] == "move.Position 5000\n"
    for command in (
        ("write", target, "D0=1"),
        ("write", target, "axis1.jammed=1"),
        ("download", project, target),
    ):
        assert cli(*command)[0] == 1
    master = Master(int(target.rsplit(":")[-1]))
    for request in ("05 0801 FF00", "7A 4730 0D", "41 04 00", "41 03 08" + "00" * 8, "41 0D 08" + "00" * 8):
        assert master.ask(request)[3:] == "01"
    master.close()
    assert cli("read", target, "D0", "M1", "axis1.jammed")[1].split()[1::2] == ["0"] * 3


@pytest.mark.parametrize(("allowed", "status"), [("127.0.0.0/8", 0), ("127.0.0.1", 0), ("127.0.0.2", 1)])
def test_only_allowed_clients_are_served(cli, server, allowed, status):
    assert cli("read", server("--allow", allowed)[1], "D0")[0] == status


@pytest.mark.parametrize(("address", "warned"), [("127.0.0.1", False), ("0.0.0.0", True)])
def test_listening_beyond_loopback_warns(cli, monkeypatch, address, warned):
    """The socket is on loopback either way; only what it reports differs."""
    start = TcpServer.__init__

    def pretend(server, *arguments):
        start(server, *arguments)
        server.addresses = [(address, 502)]

    monkeypatch.setattr(TcpServer, "__init__", pretend)
    monkeypatch.setattr(TcpServer, "run", lambda *_: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert ("Modbus has no login" in cli("serve", "--port", 0)[2]) == warned


def test_serve_takes_the_echo_option_but_no_device_server(cli):
    from builder.cli.serve import _serial_server
    from tests.cable import Cable

    with Cable() as cable:
        (line := _serial_server(f"rtu://{cable.device}?echo=on")).close()
    assert line._echo.stated is True
    assert cli("serve", "--serial", "rtu+tcp://127.0.0.1:4001")[0] == 2


def test_serve_on_a_serial_port(cli, project, server):
    from tests.cable import Cable

    with Cable() as cable:
        process, _ = server(project, "--serial", f"rtu://{cable.device}?baud=115200&format=8N2&unit=5")
        target = f"rtu://{cable.master}?baud=115200&format=8N2&unit=5&timeout=5"
        assert cli("write", target, "D10:dint=-70000")[0] == 0
        assert cli("read", target, "D10:dint")[1] == "D10:dint -70000\n"
        process.kill()
