import asyncio
import threading

import pytest

from builder.errors import UserError
from builder.project.reader import ProjectFile
from builder.sim.server.host import Host
from builder.sim.server.stations import MotionStation
from builder.sim.server.store import Store
from tests.machine import Machine, block
from tests.served import ONE_MOVE

INITIAL = ONE_MOVE + '[[symbol]]\nname = "Kept"\ndevice = "D7000"\ninitial = 5\n'


def host(folder, text=None):
    return Host(ProjectFile.of(text.encode(), "p") if text else None, "p", Store(folder))


def read(served, name):
    return served.simulator.read(served.simulator.signal(name))


def latch(served):
    for request in ("06 9977 0001", "06 9B58 0009"):
        MotionStation(served).answer(bytes.fromhex(request))


@pytest.mark.parametrize(("second", "kept"), [(None, 9), (INITIAL, 9), (INITIAL + "# changed", 5)])
def test_initial_values_replace_latched_ones_only_with_another_project(tmp_path, second, kept):
    latch(host(tmp_path, INITIAL))
    assert read(host(tmp_path, second), "Kept") == kept


def test_a_changed_mechanism_is_stored(tmp_path):
    pins = {
        "InputRotation": 1,
        "OutputRotation": 1,
        "UnitsPerRotation": 90,
        "Modulo": 45,
        "Active": True,
        "Enable": True,
    }
    first = host(tmp_path, Machine(block("change", "DMC_ChangeMechanismGearRatio", Axis=1, **pins)).text)
    for _ in range(20):
        first.simulator.step()
    first.save_latched()
    second = host(tmp_path)
    assert [read(served, "D24577:dint") for served in (first, second)] == [360, 45]


def test_a_state_folder_of_format_1_opens(tmp_path):
    (tmp_path / "latched.json").write_text(
        '{"format": 1, "project": 0, "motion": {"D6519": [2], "D7000": [1, 65535]},'
        ' "plc": {}, "mechanisms": {}}'
    )
    assert read(host(tmp_path), "D7001") == -1


TOO_LARGE = (
    "[[program]]\nblock = [" + "".join(f'{{ id = "b{n}", type = "OUT" }},' for n in range(12289)) + "]"
)


@pytest.mark.parametrize(
    ("text", "bit"),
    [("format = ", 3), (ONE_MOVE.replace("MC_Power", "MC_Teleport"), 14), (TOO_LARGE, 15)],
    ids=range(3),
)
def test_a_stored_project_that_cannot_run_shows_in_the_status_word_until_a_download(tmp_path, text, bit):
    (tmp_path / "project.mcproj").write_text(text)
    served = host(tmp_path)
    assert read(served, "D6511:uint") == 1 << bit | 4
    served.install(ONE_MOVE.encode())
    assert read(served, "D6511:uint") == 0


@pytest.mark.parametrize(
    "content",
    [
        "{",
        "[]",
        '{"format": 2}',
        '{"format": 1, "project": 0, "motion": {"D0": [-1]}, "plc": {}, "mechanisms": {}}',
    ],
)
def test_damaged_or_newer_latched_values_are_refused_and_left_alone(tmp_path, content):
    (tmp_path / "latched.json").write_text(content)
    with pytest.raises(UserError, match=r"latched\.json: is (damaged|format 2)"):
        host(tmp_path, ONE_MOVE)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("latched.json", content)]


def test_a_save_that_has_failed_is_told_once_and_tried_again(tmp_path, monkeypatch, caplog):
    def full(_):
        raise OSError(28, "No space left on device")

    first = host(tmp_path, INITIAL)
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        latch(first)
    first.save_latched()
    assert caplog.text.count("No space left") == 1 and read(host(tmp_path), "Kept") == 9


def test_the_event_loop_goes_on_while_an_answer_waits_for_the_disk(tmp_path, monkeypatch):
    station, request = MotionStation(host(tmp_path, INITIAL)), bytes.fromhex("06 9977 0003")
    monkeypatch.setattr("os.fsync", lambda _: loop_has_run.wait())
    loop_has_run = threading.Event()

    async def ask():
        asyncio.get_running_loop().call_soon(loop_has_run.set)
        return await station.answer_async(request)

    assert asyncio.run(ask()) == request and read(host(tmp_path), "D6519") == 3
