"""The controller's own messages, on their way to a client and to the terminal."""

from builder.controller.modbus import Service
from builder.link.connection import Connection
from builder.link.events import MessageFetcher, next_message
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
