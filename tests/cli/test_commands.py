import os
import socket
import subprocess
import sys

import pytest

from builder.cli import desktop
from builder.errors import UserError
from tests.served import ONE_MOVE, eventually

COMMAND = [sys.executable, "-m", "builder"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="about Linux desktops")


def test_check(cli, project):
    assert cli("check", project) == (0, f"{project}: no problems\n", "")
    project.write_text(ONE_MOVE.replace('name = "Feed"', "increments = 5\nhoming_mode = 0"))
    status, out, err = cli("check", project)
    assert (status, out) == (1, f"{project}: 2 errors\n")
    assert f"{project}:8: error: axis 1, homing_mode: must be" in err


def test_run_prints_a_row_for_each_cycle(cli, project):
    status, out, _ = cli(
        "run", project, "--for", "1", "--set", "start=1@0.5", "--trace", "M1,Axis1.Command,move.done"
    )
    rows = out.splitlines()
    assert (status, rows[0], len(rows)) == (0, "time,M1,Axis1.Command,move.done", 251)
    assert rows[125:127] == ["0.5,0,0,0", "0.504,1,0.8,0"]  # 100000 × 0.004² / 2
    assert rows[-1] == "1,1,5000,1"


def test_run_shows_the_error_id_of_a_block_that_check_rejects(cli, project):
    project.write_text(ONE_MOVE.replace("20000", "0"))
    status, out, err = cli("run", project, "--for", "0.6", "--set", "M1=1@0.5", "--trace", "move.ErrorID")
    assert (status, out.splitlines()[-1]) == (0, "0.6,6")
    assert "ErrorID 6" in err
    assert cli("check", project)[0] == 1


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--for 1 --trace axis2.state", 1, "no axis 2"),
        ("--for 1 --trace M0 --set D0=70000@0", 1, "outside the range of INT"),
        ("--for 1 --trace M0 --set axis1.position=1@0", 1, "can only be read"),
        ("--for 1 --trace M0 --set D6511=1@0", 1, "read-only"),
        ("--for 1 --trace M0 --set M0", 2, "SIGNAL=VALUE"),
        ("--for soon --trace M0", 2, "not a time"),
        ("--trace M0", 2, "--for"),
    ],
)
def test_run_refuses_before_it_prints(cli, project, arguments, status, message):
    found, out, err = cli("run", project, *arguments.split())
    assert (found, out) == (status, "")
    assert message in err


def test_missing_files_and_misspelt_commands(cli, tmp_path):
    assert cli("check", tmp_path / "none.mcproj")[0] == cli("check", tmp_path)[0] == 1
    status, _, err = cli("chek")
    assert (status, "Did you mean 'check'?" in err) == (2, True)


def test_download_write_read_upload(cli, project, server, tmp_path):
    _, target = server()
    assert cli("download", project, target)[0] == 0
    eventually(lambda: cli("read", target, "axis1.state")[1] == "axis1.state 1\n")
    assert cli("write", target, "Start=on", "D10:real=0.1")[0] == 0
    eventually(
        lambda: (
            cli("read", target, "axis1.position", "move.Done", "d10:REAL")[1]
            == "axis1.position 5000\nmove.Done 1\nd10:REAL 0.1\n"
        )
    )
    assert cli("write", target, "D0=1", "D1=1.5")[0] == 1
    assert cli("read", target, "D0")[1] == "D0 0\n"
    assert cli("upload", target, tmp_path / "back.mcproj")[0] == 0
    assert (tmp_path / "back.mcproj").read_bytes() == project.read_bytes()


def test_a_refused_connection_and_a_port_in_use(cli):
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        status, _, err = cli("read", f"tcp://127.0.0.1:{port}", "D0")
        assert (status, f":{port}: the connection was refused" in err) == (1, True)
        holder.listen()
        status, _, err = cli("serve", "--port", port)
        assert (status, f":{port}: the port is in use" in err) == (1, True)


def window(**environment):
    bare = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        COMMAND, env=bare | environment, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False
    )


@on_linux
@pytest.mark.parametrize("environment", [{}, {"QT_QPA_PLATFORM": "nonesuch"}])
def test_without_a_display_it_says_so_and_qt_does_not_abort(environment):
    done = window(**environment)
    assert done.returncode == 1
    assert "no display" in done.stderr and "mcbuilder run" in done.stderr


@on_linux
@pytest.mark.parametrize("answer", [None, "n", "y"])
def test_missing_libraries_are_named_and_installed_only_with_consent(monkeypatch, answer):
    commands = []
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(
        desktop, "_loads", lambda library: library != "libxcb-cursor.so.0" or len(commands) == 2
    )
    monkeypatch.setattr(desktop.shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(desktop.os, "geteuid", lambda: 1000)
    monkeypatch.setattr(
        desktop.subprocess,
        "run",
        lambda command, check: commands.append(command) or subprocess.CompletedProcess(command, 0),
    )
    monkeypatch.setattr(sys.stdin, "isatty", lambda: answer is not None)
    monkeypatch.setattr("builtins.input", lambda prompt: answer)
    if answer == "y":
        desktop.require_libraries()
        assert commands[-1] == ["sudo", "apt-get", "install", "-y", "libxcb-cursor0"]
    else:
        with pytest.raises(
            UserError, match="still missing" if answer else r"(?s)libxcb-cursor\.so\.0.*-y libxcb-cursor0"
        ):
            desktop.require_libraries()
        assert commands == []
