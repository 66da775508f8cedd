"""How Windows tells a console program that it is about to be killed. Python has no signal for these.

The process dies as soon as a handler returns, and after about five seconds in any case.
"""

import contextlib
import ctypes
import logging
import threading
from collections.abc import Callable, Iterator
from ctypes import c_int, c_size_t, c_ssize_t, c_uint, c_void_p, wintypes
from typing import Any

_CTRL_CLOSE_EVENT, _CTRL_LOGOFF_EVENT, _CTRL_SHUTDOWN_EVENT = 2, 5, 6
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION = 0x02, 0x10, 0x16
_GWLP_WNDPROC = -4
_FIRST_TO_SHUT_DOWN = 0x3FF
_MESSAGE = (c_void_p, c_uint, c_size_t, c_ssize_t)  # window, message, wParam, lParam
_win32: Any = ctypes  # WinDLL and WINFUNCTYPE exist only on Windows
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def on_close(finish: Callable[[], None]) -> Iterator[None]:
    """`finish` is called on another thread, and returns when the process may die."""

    def handle(event: int) -> bool:
        if event not in (_CTRL_CLOSE_EVENT, _CTRL_LOGOFF_EVENT, _CTRL_SHUTDOWN_EVENT):
            return False  # Ctrl+C and Ctrl+Break go on to Python's signal handlers
        finish()
        return True

    kernel32, handler = _win32.WinDLL("kernel32"), _win32.WINFUNCTYPE(c_int, c_uint)(handle)
    # Before the launcher of a virtual environment, which takes this process with it.
    kernel32.SetProcessShutdownParameters(_FIRST_TO_SHUT_DOWN, 0)
    if not kernel32.SetConsoleCtrlHandler(handler, True):
        _log.warning("warning: closing the console will end this program at once. End it with Ctrl+C.")
    try:
        yield
    finally:
        kernel32.SetConsoleCtrlHandler(handler, False)


@contextlib.contextmanager
def on_end_of_session(finish: Callable[[], None]) -> Iterator[None]:
    """Once user32.dll is loaded, as it is with ctypes, only a window is told of log-off and shutdown."""
    window = _HiddenWindow(finish)
    try:
        yield
    finally:
        window.close()


class _HiddenWindow:
    def __init__(self, finish: Callable[[], None]) -> None:
        self._finish, self._user32 = finish, _win32.WinDLL("user32")
        self._handle: int | None = None
        self._made = threading.Event()
        threading.Thread(target=self._run, name="session", daemon=True).start()
        self._made.wait()
        if not self._handle:
            _log.warning("warning: logging off will end this program at once. End it with Ctrl+C first.")

    def close(self) -> None:
        if self._handle:
            self._user32.PostMessageW(c_void_p(self._handle), _WM_CLOSE, None, None)

    def _run(self) -> None:
        """A window belongs to the thread that makes it."""
        user32 = self._user32
        try:
            procedure = _win32.WINFUNCTYPE(c_ssize_t, *_MESSAGE)(self._on_message)
            user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = _MESSAGE, c_ssize_t
            user32.CreateWindowExW.restype = c_void_p
            handle = user32.CreateWindowExW(0, "STATIC", "MC Builder", 0, 0, 0, 0, 0, None, None, None, None)
            replace = user32.SetWindowLongPtrW if ctypes.sizeof(c_void_p) == 8 else user32.SetWindowLongW
            replace.restype = c_void_p
            if handle and replace(c_void_p(handle), _GWLP_WNDPROC, procedure):
                self._handle = handle
        finally:
            self._made.set()
        message = ctypes.pointer(wintypes.MSG())
        while self._handle and user32.GetMessageW(message, None, 0, 0) > 0:
            user32.DispatchMessageW(message)

    def _on_message(self, window: int, message: int, wparam: int, lparam: int) -> int:
        if message == _WM_CLOSE or (message == _WM_ENDSESSION and wparam):  # taskkill sends WM_CLOSE
            self._finish()
        elif message == _WM_DESTROY:
            self._user32.PostQuitMessage(0)
        return int(self._user32.DefWindowProcW(window, message, wparam, lparam))
