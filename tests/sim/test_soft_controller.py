"""Nothing that a master, the disk or the adapter does may hold up the soft controller's cycles."""

import contextlib
import json
import os
import select
import struct
import threading
import time
import uuid

import pytest

from builder.controller.modbus import Service
from builder.controller.registers import RunCommand
from builder.controller.serial_format import SerialFormat
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.target import Target
from builder.project import image
from builder.project.signals import parse_signal
from builder.sim.engine import Engine
from builder.sim.server import services
from builder.sim.server.host import Host
from builder.sim.server.stations import MotionStation
from builder.sim.server.store import Store
from builder.sim.soft_controller import CanSetup
from tests.cable import Cable
from tests.rack import RUNNING, rack_of, start_moving, value
from tests.served import eventually


@pytest.fixture
def moving(serve, tmp_path, monkeypatch):
    """A soft controller with a state folder, whose axis runs."""
    monkeypatch.setattr("builder.sim.can.adapter.AdapterPort.patience_ms", 1500)
    with rack_of(RUNNING) as (spec, rack):
        served = serve(RUNNING, Store(tmp_path), can=spec)
        with Connection(served.target) as link:
            start_moving(link)
            yield served, link, rack.devices[1]
        served.stop()


def runs_on(link, drive):
    start = drive.pulses
    eventually(lambda: drive.pulses > start + 500)
    return value(link, "axis1.velocity") == 5000 and value(link, "D6511") == 0x800


@contextlib.contextmanager
def blocked(monkeypatch, owner, name):
    """Yields an event that is set once a call waits."""
    called, released, real = threading.Event(), threading.Event(), getattr(owner, name)

    def wait_first(*arguments):
        called.set()
        released.wait()
        return real(*arguments)

    monkeypatch.setattr(owner, name, wait_first)
    try:
        yield called
    finally:
        released.set()


def framed(request):
    pdu = bytes.fromhex(request)
    return struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu


def test_a_blocked_disk_holds_only_the_reply_to_a_latched_write(moving, monkeypatch, tmp_path):
    served, link, drive = moving
    master = served.master()
    master.ask("06 9977 0001")  # D6519: one latched word
    with blocked(monkeypatch, os, "fsync") as called:
        master.socket.sendall(framed("06 9B58 0009") + framed("03 9B58 0001"))
        assert called.wait(20) and runs_on(link, drive)
        assert not select.select([master.socket], [], [], 0)[0]
    assert master.reply() == framed("06 9B58 0009")
    assert json.loads((tmp_path / "latched.json").read_bytes())["motion"]["D7000"] == [9]
    assert master.reply() == framed("03 02 0009")


def test_the_axes_are_braked_at_the_end_although_the_disk_blocks(moving, monkeypatch):
    served, _, drive = moving
    with blocked(monkeypatch, os, "fsync") as called:
        served.master().socket.sendall(framed("06 9977 0001"))
        assert called.wait(20)
        (ending := threading.Thread(target=served.stop)).start()
        eventually(lambda: drive.state.name == "READY" and drive.servo.velocity == 0)
    ending.join()
    assert drive.alarm == 0


def test_cycles_and_other_masters_go_on_while_a_serial_write_waits_for_the_disk(serve, tmp_path, monkeypatch):
    settings = SerialFormat("rtu", 115200, "8N2")
    with Cable() as cable:
        served = serve(
            store=Store(tmp_path), serial=(cable.device, settings, 2), can=f"virtual:{uuid.uuid4()}"
        )
        with Connection(Target(cable.master, unit=2, serial=settings, timeout=30)) as link:
            served.master().ask("06 9977 0001")
            with blocked(monkeypatch, os, "fsync") as called:
                (
                    writing := threading.Thread(target=link.write, args=(parse_signal("D7000", None), 9))
                ).start()
                assert called.wait(20)
                start = served.host.simulator.time_ms
                eventually(lambda: served.host.simulator.time_ms > start + 100)
                assert served.master().word(0x9B58) == 9 and writing.is_alive()
            writing.join()
        served.stop()
    assert json.loads((tmp_path / "latched.json").read_bytes())["motion"]["D7000"] == [9]


def test_cycles_go_on_while_an_upload_is_compressed(moving, monkeypatch):
    served, link, drive = moving
    master = served.master()
    with blocked(monkeypatch, image, "pack") as called:
        master.socket.sendall(framed("14 07 06 0004 0000 0004"))
        assert called.wait(20) and runs_on(link, drive)
    assert master.reply()[7] == 0x14 and link.upload() == RUNNING.encode()


def test_a_refused_download_leaves_the_machine_running_and_a_good_one_stops_it_first(moving):
    _, link, drive = moving
    with pytest.raises(UserError, match=r"(?s)keeps its old one.*MC_Powder.*Did you mean 'MC_Power'"):
        link.download(RUNNING.replace("MC_Power", "MC_Powder").encode())
    assert runs_on(link, drive) and link.upload() == RUNNING.encode()
    link.download(changed := RUNNING.replace("Enable = true", "Enable = false").encode())
    eventually(lambda: not drive.enabled)
    assert drive.alarm == 0 and link.upload() == changed


def test_a_download_that_cannot_be_checked_is_refused(moving, monkeypatch):
    _, link, drive = moving
    monkeypatch.setattr("builder.processes._LAUNCH", "raise SystemExit(3)")
    with pytest.raises(UserError, match="could not be checked: exit status 3"):
        link.download(RUNNING.encode())
    assert runs_on(link, drive)


def test_cycles_and_other_masters_get_their_turn_among_pipelined_requests(moving, monkeypatch):
    served, _, _ = moving
    pipelining, other, identify = served.master(), served.master(), services.identify
    other.word(0x1000)
    cycles, read = [], framed("03 1000 0001")

    def identify_slowly(body, host):
        if not cycles:
            other.socket.sendall(framed("06 1000 0007"))
        cycles.append(host.simulator.time_ms)
        time.sleep(0.021)  # longer than a cycle
        return identify(body, host)

    monkeypatch.setattr(services, "identify", identify_slowly)
    pipelining.socket.sendall(framed("2B 0E 01 00") * 5 + read * 200)
    replies = [pipelining.reply() for _ in range(205)]
    assert len(set(cycles)) == 5
    assert (replies[5], replies[-1]) == (framed("03 02 0000"), framed("03 02 0007"))


def test_names_follow_a_download_and_a_wrong_one_starts_no_search(serve, monkeypatch):
    text = 'format = 1\n[[symbol]]\nname = "Count"\ndevice = "D{0}"\ninitial = {0}\n'
    served = serve(text.format(1), can=f"virtual:{uuid.uuid4()}")
    with Connection(served.target) as link:
        assert link.client.service(Service.READ_SIGNALS, b"Count") == struct.pack(">d", 1)
        link.download(text.format(2).encode())
        assert link.client.service(Service.READ_SIGNALS, b"Count") == struct.pack(">d", 2)
        with pytest.raises(UserError, match=r"nor a symbol of the project\.$"):
            link.client.service(Service.READ_SIGNALS, b"Cuont")


def test_a_passing_receive_error_stops_nothing_and_a_lasting_one_stops_the_axes(moving, monkeypatch, caplog):
    served, link, drive = moving
    bus, errors = served.host.simulator._adapter._bus, [RuntimeError("Data overrun occurred")]

    def receive(timeout, receive=bus.recv):
        if errors:
            raise errors.pop()
        return receive(timeout)

    monkeypatch.setattr(bus, "recv", receive)
    eventually(lambda: "Data overrun occurred" in caplog.text)
    assert runs_on(link, drive)
    errors += [OSError("the device is unplugged")] * 100_000
    eventually(lambda: not drive.enabled and drive.servo.velocity == 0)
    assert caplog.text.count("The CAN bus has failed (the device is unplugged)") == 1
    link.command(RunCommand.RESET)
    eventually(lambda: value(link, "M1") == 0)
    start_moving(link)


@pytest.mark.parametrize("resetting", [False, True])
def test_the_end_winds_the_engine_down_once_and_completely(monkeypatch, resetting):
    steps = []

    def wind_down(_):
        for step in range(5):
            steps.append(step)
            yield
        steps.append("end")

    monkeypatch.setattr(Engine, "wind_down", wind_down)
    host = Host(can=CanSetup(f"virtual:{uuid.uuid4()}"))
    host.simulator.engine.reset_requested = resetting
    host.simulator.step()
    host.simulator.come_to_rest()
    host.close()
    assert steps == [0, 1, 2, 3, 4, "end"]


def test_a_fault_in_a_cycle_that_ran_ahead_of_a_request_is_not_lost(monkeypatch):
    with contextlib.closing(Host(can=CanSetup(f"virtual:{uuid.uuid4()}"))) as host:
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr(Engine, "step", lambda _: 1 / 0)
            MotionStation(host).answer(bytes.fromhex("03 1000 0001"))
        with pytest.raises(ZeroDivisionError):
            eventually(host.pacer.run_due)
