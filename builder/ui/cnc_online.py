"""Debugs the CNC editor's program on a controller, by feeding it rows."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject

from builder.editors import messages
from builder.editors.cnc.editor import CncEditor
from builder.editors.widgets import set_tone
from builder.gcode.interpreter import Interpreter
from builder.link.connection import Connection
from builder.link.streaming import Phase, Progress, Stream
from builder.project.nc import STREAM, machine_for
from builder.ui.online import Online

_REPORT_SECONDS = 1 / 30
_BUFFERED = "Rows already in the controller's buffer still run; only DMC_NC's Pause or Stop halts them."


class CncOnline(QObject):
    def __init__(self, editor: CncEditor, online: Online) -> None:
        super().__init__(editor)
        self._editor, self._state, self._online, self._session = editor, editor.state, online, online.session
        self._stream: Stream | None = None
        self.progress: Progress | None = None
        self._left_modes = ""
        self._session.changed.connect(self._follow_session)
        self._session.sampled.connect(self._pass_breakpoints)

    @property
    def active(self) -> bool:
        return self._stream is not None

    @property
    def feeding(self) -> bool:
        return self.progress is not None and self.progress.phase is Phase.FEEDING

    @property
    def can_feed(self) -> bool:
        state = self._state
        sound = state.current and state.path and state.path.review.rows and not state.path.review.errors
        return self._online.may_write and not state.code.filling and (self.active or bool(sound))

    def run(self) -> None:
        self._command(Stream.run_to)

    def step(self) -> None:
        self._command(Stream.step)

    def run_to_cursor(self) -> None:
        line = self._state.code.line
        self._command(lambda stream: stream.run_to(line))

    def hold(self) -> None:
        self._command(Stream.hold)

    def end(self) -> None:
        self._finish(self._stream, f"Ended. {_BUFFERED}", "warning")

    def _command(self, command: Callable[[Stream], None]) -> None:
        if stream := self._stream:
            self._pass_breakpoints()
            self._session.submit(lambda _: command(stream))
            return
        start = partial(self._start, command)
        if self._session.target or self._left_modes:
            modes = f"The last program left {self._left_modes} in force, until DMC_NC starts anew."
            lines = [
                f"Feed this program to {self._session.target or 'the simulator'}?",
                "Its axes will move.",
            ]
            text = "\n".join([*lines, *[modes] * bool(self._left_modes)])
            messages.show(self._editor.window(), text, {"Feed": start}, question=True)
        else:
            start()

    def _start(self, command: Callable[[Stream], None]) -> None:
        state = self._state
        if not self.can_feed or self.active:
            return
        stream = self._stream = Stream(list(state.code.lines), machine_for(state.document.binding, STREAM))
        state.lock(True)
        self._editor.preview.trail.clear()
        self._pass_breakpoints()
        command(stream)
        self._show(stream, stream.progress)
        post, reported = self._session.poster(), [0.0]

        def feed(link: Connection) -> float | None:
            if stream is not self._stream:
                return None
            try:
                wait = stream.pump(link)
            except Exception:
                post(
                    partial(
                        self._finish,
                        stream,
                        f"Feeding has stopped. {_BUFFERED}" if stream.sent else "",
                        "error",
                    )
                )
                raise
            progress = stream.progress
            if time.monotonic() > reported[0] + _REPORT_SECONDS or progress.phase is Phase.FINISHED:
                reported[0] = time.monotonic()
                post(partial(self._show, stream, progress))
            return None if progress.phase is Phase.FINISHED else wait

        self._session.keep_doing(feed)

    def _pass_breakpoints(self) -> None:
        if self._stream:
            self._stream.set_breakpoints(self._state.code.breakpoints)

    def _show(self, stream: Stream, progress: Progress) -> None:
        if stream is not self._stream:
            return
        editor, before, self.progress = self._editor, self.progress, progress
        self._state.code.show_run(progress.line, progress.next_line)
        editor.preview.show_tool(progress.position)
        if progress.position:
            editor.facts.show_position(progress.position, progress.to_go)
        if progress.phase is Phase.FINISHED:
            unseen = "" if stream.follows else f" {_BUFFERED}"
            self._finish(
                stream,
                f"All {progress.sent:,} rows {'have run' if stream.follows else 'are sent'}.{unseen}",
                "good",
            )
        elif before is None or before.phase is not progress.phase:
            blind = (
                ""
                if stream.follows
                else " No DMC_NC in the project names the axes, so the row cannot be shown."
            )
            self._say(f"{progress.phase.value}. {_BUFFERED}{blind}", "warning")
            editor.abilities_changed.emit()

    def _say(self, text: str, tone: str) -> None:
        self._editor.run_status.setText(text)
        self._editor.run_status.setVisible(bool(text))
        set_tone(self._editor.run_status, tone)

    def _finish(self, stream: Stream | None, text: str, tone: str) -> None:
        if stream is None or stream is not self._stream:
            return
        self._stream = self.progress = None
        self._left_modes = _unusual_modes(stream.interpreter) if stream.interpreter else self._left_modes
        self._state.code.show_run(None, None)
        self._editor.preview.show_tool(None)
        self._state.lock(False)
        self._say(text, tone)

    def _follow_session(self) -> None:
        if not self._session.connected:
            self._finish(self._stream, f"The connection has ended. {_BUFFERED}", "error")
            self._left_modes = ""


def _unusual_modes(state: Interpreter) -> str:
    modes = {"G91": state.relative, f"G{state.plane}": state.plane != 17, f"T{state.turns}": state.turns}
    return " and ".join(word for word, on in modes.items() if on)
