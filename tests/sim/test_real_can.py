"""Over python-can's virtual bus, and over its slcan interface on pseudo-terminals."""

import contextlib
import os
import subprocess
import sys
import time

import can
import canopen
import pytest
from canopen.profiles.p402 import BaseNode402

from builder.controller.registers import RunCommand
from builder.errors import UserError
from builder.link import network
from builder.link.connection import Connection
from builder.link.target import parse_target
from builder.project.reader import read_text
from builder.project.signals import parse_signal
from builder.shipped import RESOURCES
from builder.sim.can.adapter import Adapter, open_bus
from tests.cable import Cable
from tests.rack import RUNNING, rack_of, start_moving, value
from tests.served import eventually


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr("builder.sim.can.adapter.AdapterPort.patience_ms", 1500)


def test_the_canopen_librarys_drive_master_enables_homes_and_leads_our_drive():
    text = '[[axis]]\nnode = 3\ndevice = "generic-drive"\nhome_switch = [500, 900]\nhoming_speeds = [60, 30]'
    with rack_of(text) as (spec, rack), canopen.Network(can.Bus(spec[8:], "virtual")) as master:
        master.NOTIFIER_CYCLE = 0.05
        master.connect()
        node = master.add_node(BaseNode402(3, str(RESOURCES / "devices" / "generic-drive.eds")))
        node.sdo.RESPONSE_TIMEOUT = node.TIMEOUT_SWITCH_STATE_SINGLE = node.TIMEOUT_SWITCH_STATE_FINAL = 5
        assert node.sdo[0x1008].raw == "Generic CiA 402 drive"
        node.nmt.state = "PRE-OPERATIONAL"
        node.pdo.read()
        for pdo, index in ((node.rpdo[2], 0x607A), (node.tpdo[2], 0x6064)):
            pdo.clear()
            pdo.add_variable(index)
            pdo.trans_type, pdo.enabled = 1, True
            pdo.save()
        node.tpdo[1].event_timer, node.TIMEOUT_CHECK_TPDO = 10, 5
        node.tpdo[1].save()
        node.setup_402_state_machine()
        node.nmt.state = "OPERATIONAL"
        eventually(lambda: node.state == "SWITCH ON DISABLED")
        node.state = "OPERATION ENABLED"
        node.sdo[0x6098].raw = 19
        servo = rack.devices[3].servo
        assert node.homing(20)
        eventually(lambda: node.statusword & 0x1000)
        assert servo.position == pytest.approx(0.05, abs=1e-4) and node.sdo[0x6064].raw == 0
        node.op_mode = "CYCLIC SYNCHRONOUS POSITION"
        for target in [*range(0, 2001, 20), *[2000] * 150]:
            node.rpdo[2][0x607A].raw = target
            node.rpdo[2].transmit()
            master.sync.transmit()
            node.tpdo[2].wait_for_reception(0.01)
        eventually(lambda: node.sdo[0x6064].raw == 2000)
        assert node.tpdo[2][0x6064].raw == pytest.approx(2000, abs=100)
        assert servo.position == pytest.approx(0.25, abs=1e-3) and node.state == "OPERATION ENABLED"


def test_the_soft_controller_takes_a_download_moves_and_leaves_the_drive_disabled(serve):
    with rack_of(RUNNING + "[[node]]\nnode = 9\n") as (spec, rack):
        served, drive = serve(can=spec), rack.devices[1]
        with Connection(served.target) as link:
            assert link.is_simulator and link.moves_steel
            link.download(RUNNING.encode())
            start_moving(link)
            assert drive.servo.position > 0.19 and value(link, "jitter") > 0
            for refused in (lambda: link.pace(2), link.step, lambda: link.write(parse_signal("I0", None), 1)):
                with pytest.raises(UserError, match="only"):
                    refused()
            report = network.scan_report(read_text(RUNNING).project, network.scan(link))
            assert report["Not in the project"][0].startswith("Node 9: Generic I/O node (profile 401")
            link.command(RunCommand.RESET)
            eventually(lambda: value(link, "M1") == 0)
            start_moving(link)
        served.stop()
        eventually(lambda: drive.state.name == "READY" and drive.servo.velocity == 0)
        assert drive.alarm == 0


def test_a_failing_bus_stops_the_programs(serve, monkeypatch):
    with rack_of(RUNNING) as (spec, rack):
        served = serve(RUNNING, can=spec)
        with Connection(served.target) as link:
            start_moving(link)
            bus, failed = served.host.simulator._adapter._bus, []

            def send_but_one(message, timeout, send=bus.send):
                if not failed and message.arbitration_id == 0x80:
                    failed.append(message)
                    raise can.CanOperationError("bus-off")
                send(message, timeout)

            monkeypatch.setattr(bus, "send", send_but_one)
            eventually(lambda: value(link, "D6511") == 1 and value(link, "axis1.state") == 0)
            eventually(lambda: rack.devices[1].state.name == "READY")
        served.stop()


def test_real_can_takes_a_confirmation_and_a_known_interface(cli):
    for command in (["serve", "--port", 0], ["drives"]):
        status, _, error = cli(*command, "--can", "virtual:x")
        assert status == 2 and "--confirm" in error
    assert "Did you mean 'virtual'" in cli("serve", "--port", 0, "--can", "virtul:x", "--confirm")[2]


def test_drives_in_another_process_move_over_slcan_and_stop_when_the_master_is_killed(tmp_path):
    (path := tmp_path / "p.mcproj").write_text(RUNNING)
    with Cable() as cable, contextlib.ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "builder", *map(str, arguments), "--confirm"]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
            stack.callback(process.kill)
            return process

        drives = start("drives", path, "--can", f"slcan:{cable.device}")
        master = start("serve", path, "--port", 0, "--can", f"slcan:{cable.master}")
        with Connection(parse_target(master.stdout.readline().split()[-1])) as link:
            start_moving(link)
        master.kill()
        line = next(line for line in drives.stdout if "fault" in line and "standing" in line)
        assert "AL303" in line or "AL180" in line
        assert int(line.split()[-2]) > 2000


def test_a_pc_that_stalls_while_it_sends_is_not_a_failed_bus(monkeypatch):
    """pyserial reports a time-out if the time has passed, even though the bytes went out."""

    def write_and_stall(descriptor, data, write=os.write):
        written = write(descriptor, data)
        time.sleep(0.01)
        return written

    with Cable() as cable, contextlib.closing(Adapter(open_bus(f"slcan:{cable.master}", 1000))) as adapter:
        monkeypatch.setattr(os, "write", write_and_stall)
        adapter.send(0x80, b"")
        eventually(lambda: b"t0800\r" in b"".join(cable.requests))
        assert adapter.failure == ""
