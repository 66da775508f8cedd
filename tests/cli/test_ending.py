"""`serve` and `drives` when their terminal closes, blocks or sends a signal."""

import contextlib
import io
import json
import os
import subprocess
import sys
import threading
import uuid
from pathlib import Path

import pytest

from builder.cli.terminal import MOST_WAITING, Terminal
from builder.link.connection import Connection
from builder.link.target import parse_target
from tests.rack import RUNNING, start_moving, value
from tests.served import Master, eventually

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")

# Makes the pseudo-terminal the command's controlling terminal, as a terminal window does.
IN_A_TERMINAL = """
import os, signal, sys
os.login_tty(0)
signal.signal(signal.SIGHUP, getattr(signal, sys.argv[1]))
os.execv(sys.executable, [sys.executable, *sys.argv[2:]])
"""
# `mcbuilder serve` with a drive on its bus. It gets more signals while it brakes, and notes the outcome.
WITH_A_DRIVE = """
import json, os, signal, sys
from pathlib import Path
from builder.cli.main import main
from builder.sim.can.adapter import AdapterPort
from builder.sim.engine import Engine
from tests.rack import rack_of
from tests.served import eventually

def wind_down(engine, real=Engine.wind_down):
    for step, _ in enumerate(real(engine)):
        positions.append(engine.context.axes[1].position)
        if step < 6:
            os.kill(os.getpid(), (signal.SIGHUP, signal.SIGINT, signal.SIGTERM)[step % 3])
        yield

path, positions, Engine.wind_down, AdapterPort.patience_ms = Path(sys.argv[1]), [], wind_down, 1500
with rack_of(path.read_text()) as (spec, rack):
    try:
        main(["serve", str(path), "--port", "0", "--can", spec, "--confirm"])
    finally:
        eventually(lambda: not rack.devices[1].enabled)
        drive = rack.devices[1]
        path.write_text(json.dumps([drive.state.name, drive.alarm, drive.pulses, positions]))
"""
# A stop brakes at the axis's greatest deceleration: this one takes a second.
SLOW_TO_STOP = RUNNING.replace("heartbeat_ms", "max_deceleration = 5000\nheartbeat_ms").replace(
    "Deceleration = 1e5", "Deceleration = 5000"
)


@contextlib.contextmanager
def in_a_terminal(*arguments, hangup="SIG_DFL", program=("-m", "builder")):
    """Yields the process, its first line, and the terminal, which can be closed."""
    window, line = os.openpty()
    command = [sys.executable, "-c", IN_A_TERMINAL, hangup, *program, *map(str, arguments)]
    with (
        subprocess.Popen(command, stdin=line, cwd=Path(__file__).parents[2]) as process,
        io.FileIO(window) as terminal,
    ):
        os.close(line)
        try:
            yield process, terminal.readline().decode(), terminal
        finally:
            process.kill()


def test_closing_the_terminal_brakes_and_disables_whatever_signals_follow(tmp_path):
    (path := tmp_path / "p.mcproj").write_text(SLOW_TO_STOP)
    with in_a_terminal(path, program=("-c", WITH_A_DRIVE)) as (process, line, terminal):
        with Connection(parse_target(line.split()[-1])) as link:
            start_moving(link)
            eventually(lambda: value(link, "axis1.velocity") == 5000)
        terminal.close()
        assert process.wait() == 0
    state, alarm, pulses, positions = json.loads(path.read_text())
    assert (state, alarm) == ("READY", 0)
    # From 5000 units/s at 5000 units/s², braking takes 2500 units.
    assert max(positions) - positions[0] == pytest.approx(2500, abs=150)
    assert pulses == pytest.approx(positions[0] + 2500, abs=150)


@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["drives"]])
@pytest.mark.parametrize("how", ["close", b"\x03", b"\x1a", b"\x1c"], ids=["close", "^C", "^Z", "^\\"])
def test_both_commands_end_cleanly(command, how):
    with in_a_terminal(*command, "--can", f"virtual:{uuid.uuid4()}", "--confirm") as (process, _, terminal):
        terminal.close() if how == "close" else os.write(terminal.fileno(), how)
        assert process.wait() == 0


def test_under_nohup_it_outlives_its_terminal():
    with in_a_terminal("serve", "--port", 0, hangup="SIG_IGN") as (process, line, terminal):
        terminal.close()
        with contextlib.closing(Master(int(line.rsplit(":")[-1]))) as master:
            assert [master.word(0x1000) for _ in range(50)] == [0] * 50
        process.terminate()
        assert process.wait() == 0


def test_a_full_pipe_neither_holds_a_command_nor_keeps_it_from_ending():
    script = (
        "from builder.cli.terminal import Terminal\nimport logging\n"
        "with Terminal():\n    for _ in range(5000): logging.warning('x' * 1000)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        assert process.wait() == 0


def test_lines_that_a_blocked_terminal_misses_are_counted(monkeypatch):
    written, released = [], threading.Event()
    monkeypatch.setattr(
        "builder.cli.terminal._write", lambda _, text: released.wait() and written.append(text)
    )
    with Terminal() as terminal:
        for number in range(2 * MOST_WAITING):
            terminal.echo(str(number))
        released.set()
    eventually(
        lambda: sum(int(text.split()[0]) if "left out" in text else 1 for text in written) == 2 * MOST_WAITING
    )
    numbers = [int(text) for text in written if "left out" not in text]
    assert numbers == sorted(numbers) and MOST_WAITING <= len(numbers) < 2 * MOST_WAITING
