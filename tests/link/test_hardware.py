"""All against a server that answers only what the manual documents."""

import math
import struct
import time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from builder.cli.arguments import connect
from builder.errors import UserError
from builder.link import delivery, events, hardware, traffic
from builder.link.connection import STATUS, Connection
from builder.link.naming import Names
from builder.link.recording import Recorder
from builder.project.reader import read_text
from builder.project.signals import parse_signal
from tests.foreign import ForeignDevice
from tests.served import ONE_MOVE, eventually

MACHINE = (
    ONE_MOVE.replace('name = "Feed"', 'name = "Feed <b>"\nlimits = [-10, 9000]\nmax_velocity = 30000')
    + """
[[axis]]
node = 3
type = "rotary"
modulo = 720
ramp = "sinus"

[[symbol]]
name = "Speed"
device = "D7000"
type = "real"
initial = 2.5

[[cam]]
id = 1
points = [
  { master = 0, slave = 0 }, { master = 180, slave = 90, velocity = 0, acceleration = 0 },
  { master = 360, slave = 0 },
]
"""
)
TUNED = MACHINE.replace("slave = 90", "slave = 75").replace("2.5", "4").replace("30000", "25000")


def real_at(master, address):
    return struct.unpack("<f", struct.pack("<HH", master.word(address), master.word(address + 1)))[0]


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "m.mcproj").write_text(TUNED, "utf-8")
    return path


def test_download_writes_cams_and_initial_values_and_claims_no_more(serve, cli, file):
    served = serve(MACHINE, strict=True)
    master = served.master()
    status, out, _ = cli("download", file, served.target, "--dry-run")
    assert (
        status == 0
        and "Speed (D7000): from 2.5 to 4." in out
        and "Cam 1: 1 of 3 key points, from D28672" in out
    )
    assert real_at(master, 0x9B58) == 2.5
    status, out, _ = cli("download", file, served.target)
    assert status == 0 and "Downloaded" not in out
    assert "maximum velocity: 25000 in the project, 30000 in the controller" in out
    assert "Written and read back:\n  Cam 1: 1 key points.\n  Speed (D7000) = 4" in out
    assert (real_at(master, 0x9B58), real_at(master, 0x3002)) == (4, 75)
    sheet = file.with_suffix(".transfer.html").read_text("utf-8")
    assert "Feed &lt;b&gt;" in sheet and "<b>" not in sheet
    for text in (
        "MC_MoveAbsolute",
        "Execute = M1",
        "Position = 5000",
        "-10 to 9000",
        "rotary, modulo 720",
        ">75<",
    ):
        assert text in sheet
    assert "To be written:\n  Nothing." in cli("download", file, served.target)[1]


def test_a_controller_with_no_cams_gets_them_at_the_first_registers(serve, cli, file):
    served = serve(strict=True)
    status, out, _ = cli("download", file, served.target)
    assert status == 0 and "follows none until" in out and "Axis 3: the controller does not have it." in out
    assert real_at(served.master(), 0x2002) == 180


def test_a_cam_that_does_not_fit_is_left_out(serve, cli, file):
    served = serve(MACHINE, strict=True)
    file.write_text(TUNED.replace("slave = 0 }, {", 'slave = 0, law = "cycloid" }, {'))
    assert "and the controller has 3 for it" in cli("download", file, served.target)[1]
    assert real_at(served.master(), 0x3002) == 90


def test_a_refused_write_is_reported_with_what_was_not_tried(serve, cli, file):
    status, out, error = cli("download", file, serve(MACHINE, strict=True, read_only=True).target)
    assert (
        status == 1 and "Not tried: Speed (D7000)." in error and "Written and read back:\n  Nothing." in out
    )


def test_a_value_that_does_not_read_back_fails(serve, monkeypatch):
    with Connection(serve(MACHINE, strict=True).target) as link:
        plan = delivery.plan(link, read_text(MACHINE.replace("2.5", "4")).project)
        monkeypatch.setattr(link, "write", lambda *_: None)  # as if a program wrote it back at once
        report = delivery.carry_out(link, plan)
    assert report.failed and "4 was written, but it reads 2.5" in report.sections["Failed"][0]


@pytest.mark.parametrize(
    ("strict", "lines"),
    [
        (True, ["maximum velocity: 25000 in the project, 30000", "1 of the 3 key points", "Not compared"]),
        (
            False,
            [
                "Axis 1, max_velocity: 25000 in the project, 30000",
                "Symbol Speed, initial: 4",
                "Cam 1, points",
            ],
        ),
    ],
)
def test_compare(serve, cli, file, strict, lines):
    target = serve(MACHINE, strict=strict).target
    status, out, _ = cli("compare", file, target)
    assert status == 1 and all(line in out for line in lines)
    file.write_text(MACHINE.replace("# The only axis.", ""))
    assert cli("compare", file, target)[0] == 0


def test_a_new_project_from_the_axis_registers(serve, cli, file, tmp_path):
    target, new = serve(MACHINE, strict=True).target, tmp_path / "new.mcproj"
    assert "must not replace" in cli("upload", target, file, "--axes")[2]
    assert "one unit is one pulse" in cli("upload", target, new, "--axes")[1]
    feed, table = read_text(new.read_text("utf-8")).require("new").axis
    assert (feed.node, feed.limits, feed.max_velocity, feed.unit_numerator) == (1, (-10, 9000), 30000, 128)
    assert (table.node, table.type, table.modulo, table.ramp) == (3, "rotary", 720, "sinus")


@pytest.mark.parametrize("words", [(10000, 0), (0x4000, 0x461C)])
def test_pulses_per_turn_as_dint_or_as_real(words):
    registers = {0xE000 + 256 * index: [0] * 53 for index in range(16)}
    registers[0xE000][4], registers[0xE000][37:39] = 128, words
    with ForeignDevice(registers) as device, Connection(device.target) as link:
        assert hardware.project_from(link).axis[0].increments == 10000


def test_a_locked_client_sends_no_write(serve):
    seen = []
    with Connection(serve(strict=True).target, listener=seen.append) as link:
        link.client.read_only = True
        with pytest.raises(UserError, match="is locked"):
            link.write(parse_signal("M0", None), 1)
    assert [exchange.request[0] for exchange in seen] == [0x2B]


def test_a_refused_address_is_searched_for_once():
    with ForeignDevice({0x1000: [7] * 20, 0x1015: [8] * 20}) as device, Connection(device.target) as link:
        signals = [item.signal for item in Names(None).items("D0-D40")]
        link.read(signals)
        device.functions.clear()
        values = list(link.read(signals).values())
        assert values[:20] + values[21:] == [7] * 20 + [8] * 20 and "D20" in str(values[20])
        assert len(device.functions) <= 7


def test_the_traffic_in_words(serve):
    seen = []
    with Connection(serve(strict=True).target, listener=seen.append) as link:
        link.write(parse_signal("D100:dint", None), 65538)
        link.write(parse_signal("M1536", None), 1)
        link.read([item.signal for text in ("D100-D101", "M1536-M1537") for item in Names(None).items(text)])
    assert [traffic.decode(exchange, None) for exchange in seen] == [
        ("Who are you?", "exception 01: it does not have that function", True),
        ("Write D100 to D101 = 2 1", "done", False),
        ("Write M1536 = 1", "done", False),
        ("Read M1536 to M1537", "1 0", False),
        ("Read D100 to D101", "2 1", False),
    ]


def test_events():
    watcher = events.EventWatcher(read_text(ONE_MOVE).project, None)
    state, alarm = (parse_signal(f"axis1.{name}", None) for name in ("state", "alarm"))
    assert [event.text for event in watcher.take({STATUS: 0x800, state: 1, alarm: 0})] == [
        "Running",
        "StandStill",
    ]
    assert list(watcher.take({STATUS: 0xC00, state: 2, alarm: 9})) == [
        ("Controller", "A drive is offline", True),
        ("Axis 1 Feed", "StandStill → ErrorStop", True),
        ("Axis 1 Feed", "AL009 following error", True),
    ]
    assert not list(watcher.take({STATUS: 0xC00, state: 2}))


def test_a_simulator_is_recorded_in_every_cycle_even_flat_out(serve):
    with Connection(serve(ONE_MOVE).target) as link:
        signals = [parse_signal(name, None) for name in ("axis1.velocity", "axis9.position")]
        recorder, values = Recorder(link, signals, None, 0), []
        eventually(lambda: link.read_all([parse_signal("axis1.state", None)]) == [1])
        link.write(parse_signal("M1", None), 1)
        link.pace(math.inf)
        while len(values) < 3 * 12000:
            values += recorder.fetch()
    times, speeds = values[0::3], values[1::3]
    assert {round(b - a, 9) for a, b in pairwise(times)} == {0.004}
    assert sum(speeds) * 0.004 == pytest.approx(5000, abs=1) and max(speeds) == 20000
    assert all(map(math.isnan, values[2::3])) and list(recorder.problems) == [signals[1]]


def test_watch_prints_csv_and_outlives_a_lost_link(serve, cli, monkeypatch):
    served = serve(MACHINE, strict=True)
    status, out, _ = cli("watch", served.target, "D7000:real", "M0-M1", "--count", 2, "--interval", 0)
    rows = [line.split(",") for line in out.splitlines()]
    assert status == 0 and rows[0] == ["time", "D7000:real", "M0", "M1"]
    assert [row[1:] for row in rows[1:]] == [["2.5", "0", "0"]] * 2
    steps = [lambda: None, served.stop, lambda: serve(TUNED, port=served.port)]
    monkeypatch.setattr(
        "builder.cli.online.time", SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: steps.pop(0)())
    )
    status, out, error = cli("watch", served.target, "D7000:real", "--count", 3)
    assert [line.split(",")[1] for line in out.splitlines()[1:]] == ["2.5", "", "4"]
    assert status == 0 and "Trying again" in error and "is back" in error


def test_watch_waits_a_second_between_attempts_to_connect(serve, cli, monkeypatch):
    served, attempts = serve(MACHINE, strict=True), []
    steps = [served.stop]
    clock = SimpleNamespace(monotonic=lambda: 5.0, sleep=lambda _: steps and steps.pop()())
    monkeypatch.setattr("builder.cli.online.time", clock)
    monkeypatch.setattr("builder.cli.online.connect", lambda text: attempts.append(text) or connect(text))
    assert "Trying again" in cli("watch", served.target, "D0", "--count", 8)[2]
    assert len(attempts) == 2
