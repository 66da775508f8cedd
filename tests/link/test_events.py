"""The controller's own messages, on their way to a client and to the terminal."""

import contextlib

from builder.controller.modbus import Service
from builder.link.client import Client
from builder.link.connection import Connection
from builder.link.events import MessageFetcher, next_message
from builder.link.target import parse_target
from tests.partner import Partner, with_crc
from tests.served import ONE_MOVE

JUMPING = ONE_MOVE.replace("20000", "1e8").replace("1e5", "1e12")


def test_each_message_comes_once_and_whole_however_long(serve):
    served = serve()
    texts = ["short", "x" * 238, "送料轴" * 70, ""]
    for seconds, text in enumerate(texts):
        served.host.simulator.events.add(seconds, text)
    with Connection(served.target) as link:
        taken = []
        fetch = MessageFetcher(taken.append)
        assert [fetch(link) for _ in range(5)] == [0, 0, 0, 0, 0.5]
        assert taken == [(number + 1, number, text) for number, text in enumerate(texts)]
        for _ in range(150):
            served.host.simulator.events.add(9, "more")
        assert next_message(link, 4).number == 55


def test_a_controller_that_is_too_old_to_have_messages_is_asked_once(serve, monkeypatch):
    monkeypatch.setattr("builder.link.events.Service", type("Later", (), {"READ_EVENT": max(Service) + 1}))
    with Connection(serve().target) as link:
        assert MessageFetcher(print)(link) is None


def test_a_lost_reply_on_a_serial_line_is_asked_for_again():
    asked = []

    def answer(request):
        if request[1] == 0x03:  # the read that puts the line back in step
            return [with_crc(f"02 03 {2 * request[5]:02X}" + " 00 00" * request[5])]
        asked.append(request)
        return [with_crc("02 41 00 00")] * (len(asked) > 1)

    with Partner(answer) as partner:
        client = Client(parse_target(f"rtu+tcp://127.0.0.1:{partner.port}"))
        with contextlib.closing(client):
            assert client.service(Service.READ_EVENT, bytes(6)) == b""
    assert len(asked) >= 2


def test_run_prints_events_with_their_time_and_a_failed_scenario_lists_them(cli, tmp_path):
    (project := tmp_path / "p.mcproj").write_text(JUMPING)
    status, _, error = cli("run", project, "--for", 1, "--set", "Start=1@0.5", "--trace", "axis1.command")
    assert status == 0 and "At 0.504 s: Axis 1 Feed: block 'move' (MC_MoveAbsolute) asked for a step" in error
    steps = '[[step]]\nat = 0.5\nset = { Start = true }\n[[step]]\nat = 0.6\nexpect = "axis1.command < 9"'
    (tmp_path / "p.scenario.toml").write_text(steps)
    status, _, error = cli("test", tmp_path)
    assert status == 1 and error.count("A soft controller would stop the axis here.") == 1


def test_a_rewind_does_not_tell_an_event_again(serve):
    simulator = (served := serve(JUMPING)).host.simulator
    with Connection(served.target) as link:
        link.pace(0)
        for cycle in range(100):
            if cycle == 50:
                simulator.write(simulator.signal("Start"), 1)
            link.step()
        simulator.rewind(0.3)
        simulator.rewind(0)
        assert len(simulator.events.kept) == 1
