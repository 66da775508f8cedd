"""How late the soft controller's cycles start while masters keep it busy, against a bare timed loop."""

import contextlib
import itertools
import multiprocessing
import platform
import random
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from array import array
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

from benchmarks.timing import Result
from builder.cli.main import main
from builder.controller.modbus import Service
from builder.errors import UserError
from builder.link.connection import Connection
from builder.link.naming import Names
from builder.link.target import Target, parse_target
from builder.project import writer
from builder.project.model import Project
from builder.project.signals import parse_signal
from builder.sim.soft_controller import SoftController

Load = Callable[[Connection], object]
_CYCLE_MS, _SECONDS, _ALLOWANCE_SECONDS = 4, 40, 0.001
_READ_64_WORDS = bytes.fromhex("0001 0000 0006 01 03 1000 0040")
_REPLY_BYTES, _PIPELINED = 137, 500


def _large_project() -> bytes:
    """One axis that runs on, 3,000 symbols with long comments, and an NC program of 6,000 rows."""
    dice = random.Random(1)
    rows = (f"G1 X{dice.uniform(0, 500):.3f} Y{dice.uniform(0, 500):.3f}" for _ in range(6000))
    run = {"Velocity": 5000, "Acceleration": 1e5, "Deceleration": 1e5, "Direction": 1}
    blocks = [
        {"id": "power", "type": "MC_Power", "pins": {"Axis": 1, "Enable": True, "AxisStart": True}},
        {"id": "run", "type": "MC_MoveVelocity", "pins": {"Axis": 1, "Execute": "power.Status", **run}},
    ]
    project = {
        "controller": {"sync_cycle_ms": _CYCLE_MS},
        "axis": [{"node": 1, "device": "generic-drive", "heartbeat_ms": 700}],
        "symbol": [
            {"name": f"Value{n}", "device": f"D{n}", "comment": dice.randbytes(120).hex()}
            for n in range(3000)
        ],
        "program": [{"block": blocks}],
        "nc": [{"id": 1, "text": "\n".join(rows)}],
    }
    return writer.render(Project.model_validate(project)).encode()


def _control(folder: Path, bus: str) -> None:
    """`mcbuilder serve`, which also notes when each cycle started and how late."""
    notes, step = array("d"), SoftController.step

    def noting_step(controller: SoftController) -> None:
        notes.extend((time.perf_counter(), controller.jitter_ms / 1000))
        controller.jitter_ms = 0
        step(controller)

    with (
        mock.patch.object(SoftController, "step", noting_step),
        (folder / "output").open("w") as output,
        contextlib.redirect_stdout(output),
        contextlib.suppress(SystemExit),
    ):
        main(["serve", "--port", "0", "--state", str(folder), "--can", bus, "--confirm"])
    (folder / "ours").write_bytes(notes)


def _bare_loop(path: Path) -> None:
    """Like the controller, it does not make up for a missed cycle."""
    notes, cycle, due = array("d"), _CYCLE_MS / 1000, time.perf_counter()
    end = due + _SECONDS
    while due < end:
        time.sleep(max(due - time.perf_counter(), 0))
        late = time.perf_counter() - due
        notes.extend((due + late, late))
        due += cycle + (late if late > cycle / 2 else 0)
    path.write_bytes(notes)


def _relay(listener: socket.socket) -> None:
    """Joins two slcan interfaces. Pseudo-terminals would stall for seconds when all cores are busy."""
    first, second = (listener.accept()[0] for _ in range(2))
    other = {first: second, second: first}
    for end in other:
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with contextlib.suppress(ConnectionError):
        while True:
            for end in select.select(other, [], [])[0]:
                if not (data := end.recv(4096)):
                    return
                other[end].sendall(data)
                if sys.platform == "linux":  # pyserial holds a frame back until the last one is acknowledged
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)


def _everyday_loads() -> list[Load]:
    polled = [item.signal for text in ("D0-D62:real", "M0-M255") for item in Names(None).items(text)]
    polled += [parse_signal(f"axis1.{field}", None) for field in ("position", "command", "velocity", "state")]
    latched, counts = parse_signal("D7000:dint", None), itertools.count()
    return [
        lambda link: link.read_all(polled),
        Connection.upload,
        lambda link: link.write(latched, next(counts)),
    ]


def _awkward_loads(project: bytes, pipeline: socket.socket) -> list[Load]:
    def refused(request: Load) -> Load:
        def load(link: Connection) -> None:
            with contextlib.suppress(UserError):
                request(link)
                raise AssertionError("it was not refused")

        return load

    def ask_many_at_once(_: Connection) -> None:
        pipeline.sendall(_READ_64_WORDS * _PIPELINED)
        assert len(pipeline.recv(_REPLY_BYTES * _PIPELINED, socket.MSG_WAITALL)) == _REPLY_BYTES * _PIPELINED

    faulty = project.replace(b"MC_Power", b"MC_Powder")
    return [
        refused(lambda link: link.client.service(Service.READ_SIGNALS, b"Valeu1234")),
        refused(lambda link: link.download(faulty)),
        ask_many_at_once,
    ]


def _keep_busy(target: Target, loads: list[Load], while_: Callable[[], bool]) -> None:
    def repeat(load: Load) -> None:
        with Connection(target) as link:
            while while_():
                load(link)
                time.sleep(0.01)

    with ThreadPoolExecutor(len(loads)) as masters:
        list(masters.map(repeat, loads))


def _moves(link: Connection) -> bool:
    return link.read_all([parse_signal("axis1.velocity", None)])[0] == 5000


def _wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def _notes(path: Path) -> dict[float, float]:
    notes = array("d", path.read_bytes())
    return dict(zip(notes[::2], notes[1::2], strict=True))


def _lateness(work: str, *, awkward: bool) -> Result:
    project, processes = _large_project(), multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "project.mcproj").write_bytes(project)
        (folder / "output").touch()
        with contextlib.ExitStack() as stack:
            listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            (relay := processes.Process(target=_relay, args=(listener,))).start()
            stack.callback(relay.kill)
            bus = f"slcan:socket://127.0.0.1:{listener.getsockname()[1]}"
            command = ["drives", str(folder / "project.mcproj"), "--can", bus, "--confirm"]
            drives = subprocess.Popen([sys.executable, "-m", "builder", *command], stdout=subprocess.DEVNULL)
            stack.enter_context(drives)
            stack.callback(drives.terminate)
            (controller := processes.Process(target=_control, args=(folder, bus))).start()
            stack.callback(controller.join)
            stack.callback(controller.terminate)
            _wait_for((folder / "output").read_text)
            target = parse_target((folder / "output").read_text().split()[-1])
            with Connection(target) as link:
                link.write(parse_signal("D6519", None), 3000)  # as many latched words as there can be
                _wait_for(lambda: _moves(link))
            loads = _everyday_loads()
            if awkward:
                pipeline = stack.enter_context(socket.create_connection((target.host, target.port)))
                loads = _awkward_loads(project, pipeline)
            (loop := processes.Process(target=_bare_loop, args=(folder / "bare",))).start()
            _keep_busy(target, loads, loop.is_alive)
            with Connection(target) as link:
                moves, (alarm,) = _moves(link), link.read_all([parse_signal("axis1.alarm", None)])
        bare = _notes(folder / "bare")
        start, end = min(bare), max(bare)
        cycles = [late for when, late in _notes(folder / "ours").items() if start <= when <= end]
    assert moves, (
        f"The axis has stopped, with alarm {int(alarm):03X}. A cycle was {1000 * max(cycles):.0f} ms "
        f"late, and one of the bare loop {1000 * max(bare.values()):.0f} ms."
    )
    figure, baseline = (statistics.quantiles(each, n=1000)[-1] for each in (cycles, bare.values()))
    return Result(work, figure, baseline + _ALLOWANCE_SECONDS, 1)


def measure() -> Iterator[Result]:
    if platform.system() == "Linux":
        yield _lateness(
            "Lateness under polls, uploads and latched writes; a bare timed loop's, plus 1 ms", awkward=False
        )
        yield _lateness("The same under refused downloads, unknown names and pipelined reads", awkward=True)
