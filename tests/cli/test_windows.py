"""What is done for Windows, with stand-ins for its calls. The numbers are those of its headers."""

import contextlib
import ctypes
import errno
import io
import queue
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from builder.cli import ending, main, windows_console
from builder.editors.file_dialogs import file_stem
from builder.errors import UserError
from builder.sim.server import tcp
from tests.served import ONE_MOVE, eventually

WINDOWS = SimpleNamespace(platform="win32")
CTRL_C, CTRL_BREAK, CTRL_CLOSE, CTRL_LOGOFF, CTRL_SHUTDOWN = 0, 1, 2, 5, 6
WM_DESTROY, WM_CLOSE, WM_QUERYENDSESSION, WM_ENDSESSION = 0x02, 0x10, 0x11, 0x16


@pytest.fixture
def windows(monkeypatch):
    """Holds the console's handlers and the window's procedure, which are real C callbacks."""
    system, messages = SimpleNamespace(handlers=[], procedure=None, destroyed=False), queue.SimpleQueue()

    def set_handler(handler, add):
        system.handlers.append(handler) if add else system.handlers.remove(handler)
        return 1

    def set_procedure(_window, index, procedure):
        system.procedure = {-4: procedure}[index]
        return 1

    def default_procedure(window, message, *_):
        if message == WM_CLOSE:
            system.procedure(window, WM_DESTROY, 0, 0)
        return message == WM_QUERYENDSESSION

    def get_message(pointer, *_):
        pointer.contents.message = messages.get()
        system.destroyed = not pointer.contents.message
        return pointer.contents.message

    libraries = {
        "kernel32": SimpleNamespace(
            SetConsoleCtrlHandler=set_handler, SetProcessShutdownParameters=lambda *_: 1
        ),
        "user32": SimpleNamespace(
            CreateWindowExW=lambda *_: 7,
            SetWindowLongPtrW=set_procedure,
            DefWindowProcW=default_procedure,
            GetMessageW=get_message,
            DispatchMessageW=lambda pointer: system.procedure(7, pointer.contents.message, 0, 0),
            PostMessageW=lambda _window, message, *_: messages.put(message),
            PostQuitMessage=messages.put,
        ),
    }
    monkeypatch.setattr(
        windows_console, "_win32", SimpleNamespace(WinDLL=libraries.get, WINFUNCTYPE=ctypes.CFUNCTYPE)
    )
    monkeypatch.setattr(ending, "sys", WINDOWS)
    return system


@pytest.mark.parametrize("event", [CTRL_CLOSE, CTRL_LOGOFF, CTRL_SHUTDOWN, WM_ENDSESSION])
def test_windows_may_kill_the_process_only_once_the_axes_are_at_rest(windows, event):
    stop, course = threading.Event(), []

    def tell_and_kill():
        windows.procedure(7, event, 1, 0) if event == WM_ENDSESSION else windows.handlers[0](event)
        course.append("killed")

    with ending.on_request(stop.set, real_bus=True):
        (system := threading.Thread(target=tell_and_kill)).start()
        assert stop.wait(20)
        system.join(0.05)
        course.append("at rest")
    system.join()
    assert course == ["at rest", "killed"] and not windows.handlers
    eventually(lambda: windows.destroyed)


def test_the_keys_are_left_to_the_signals_and_a_cancelled_log_off_stops_nothing(windows, monkeypatch):
    handlers, stops = {}, []
    signals = SimpleNamespace(SIGINT=2, SIGTERM=15, SIGBREAK=21, SIG_DFL=0, signal=handlers.__setitem__)
    monkeypatch.setattr(ending, "signal", signals)
    with ending.on_request(lambda: stops.append(1), real_bus=True):
        assert [windows.handlers[0](event) for event in (CTRL_C, CTRL_BREAK)] == [0, 0]
        assert windows.procedure(7, WM_QUERYENDSESSION, 0, 0) == 1
        windows.procedure(7, WM_ENDSESSION, 0, 0)
        assert not stops
        handlers[21]()
        assert stops == [1]
    eventually(lambda: windows.destroyed)


def test_no_read_is_pending_on_standard_input_while_its_end_is_awaited():
    script = """
import os, threading
from builder.cli.ending import when_input_ends
when_input_ends((ended := threading.Event()).set)
print(os.path.samestat(os.fstat(0), os.stat(os.devnull)), ended.is_set(), flush=True)
ended.wait()
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        assert child.stdout.readline().split() == [b"True", b"False"]
        child.stdin.close()
        assert child.wait() == 0


def test_the_simulator_runs_without_the_event_loops_timer(serve, monkeypatch):
    async def coarse(seconds, sleep=tcp.asyncio.sleep):
        await sleep(seconds and 1000)

    monkeypatch.setattr(tcp, "sys", WINDOWS)
    monkeypatch.setattr(tcp.asyncio, "sleep", coarse)
    master = serve(ONE_MOVE).master()
    eventually(lambda: master.word(0x996F) == 0x0800)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(10013, "WSAEACCES"), "Windows has reserved the port"),
        (OSError(errno.EACCES, "WSAEACCES, as Python translates it"), "Windows has reserved the port"),
        (OSError(errno.EADDRNOTAVAIL, "WSAEADDRNOTAVAIL"), "this PC does not have that address"),
        (OSError(11001, "WSAHOST_NOT_FOUND"), "there is no such address"),
    ],
)
def test_a_port_that_cannot_be_had_is_explained(monkeypatch, error, words):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(tcp, "sys", WINDOWS)
    monkeypatch.setattr(socket, "create_server", refuse)
    with pytest.raises(UserError, match=words):
        tcp.TcpServer("127.0.0.1", 0)


def test_output_to_a_file_is_utf_8_whatever_the_code_page(project, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    with (tmp_path / "out").open("w", encoding="cp1252") as output, contextlib.redirect_stdout(output):
        monkeypatch.setattr(
            main, "sys", SimpleNamespace(platform="win32", stdout=output, stderr=io.StringIO())
        )
        with pytest.raises(SystemExit):
            main.main(["check", str(project)])
    assert "送料 line.mcproj" in (tmp_path / "out").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "offered"),
    [("Aux", "Aux_"), ("com1.csv", "com1_.csv"), ("N:UL", "NUL_"), ("Conveyor", "Conveyor")],
)
def test_no_device_is_offered_as_a_files_name(name, offered):
    assert file_stem(name) == offered
