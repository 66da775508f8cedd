"""The RS-485 port, with the PLC module as station 1 and the motion module as D6516 says."""

import asyncio
import logging
import threading
import time

from builder import serial_ports
from builder.controller import registers, serial_format, serial_frames
from builder.controller.modbus import EXCEPTION_FLAG
from builder.controller.serial_format import PLC_STATION, SerialFormat
from builder.controller.serial_frames import Frame
from builder.errors import UserError
from builder.sim.server.host import Host
from builder.sim.server.serial_echo import LATEST_ECHO_SECONDS, EchoFilter, Heard
from builder.sim.server.stations import MotionStation, PlcStation

_BROADCAST = 0
_SILENCE_SECONDS = 0.1  # ends whatever has not become a frame; USB adapters pause for less than this
_MARGIN_SECONDS = 0.08  # for the delays of the adapter and of the PC
_RETRY_SECONDS = 1.0
_log = logging.getLogger(__name__)


class SerialServer:
    """A thread waits on the port; the requests are answered between two cycles, like those over TCP."""

    def __init__(self, name: str, settings: SerialFormat, station: int, echo: bool | None = None) -> None:
        """`echo` says whether the adapter hands back what is sent; None has it detected."""
        if station == PLC_STATION:
            raise UserError(
                f"station {PLC_STATION} is the PLC module's. Give the motion module another unit."
            )
        self._name, self._settings, self._station = name, settings, station
        self._port = serial_ports.open_port(name, settings.baud, settings.format)
        self._echo, self._warned = EchoFilter(echo), False
        self._replied_at = 0.0  # when the last reply has left the port, by time.perf_counter
        self._stop = threading.Event()

    def close(self) -> None:
        self._port.close()

    async def serve(self, host: Host) -> None:
        """Until it is cancelled."""
        self._host, self._loop = host, asyncio.get_running_loop()
        self._motion, self._plc = MotionStation(host), PlcStation(host)
        if (word := self._settings.as_word(self._station)) is not None:
            self._words[registers.SERIAL_FORMAT] = word
        self._word = self._words[registers.SERIAL_FORMAT]
        try:
            await asyncio.to_thread(self._listen)
        finally:
            self._stop.set()

    @property
    def _words(self) -> list[int]:
        words: list[int] = self._host.simulator.engine.memory.words
        return words

    def _listen(self) -> None:
        failed = False
        while not self._stop.is_set():
            try:
                if not self._port.is_open:
                    self._port = serial_ports.open_port(
                        self._name, self._settings.baud, self._settings.format
                    )
                failed = False
                self._listen_in_one_format()
            except (OSError, UserError) as error:
                if not failed:
                    _log.warning("%s: %s", self._name, error)
                failed = True
                self._echo, self._warned = EchoFilter(self._echo.stated), False  # another adapter may come
                self._stop.wait(_RETRY_SECONDS)
            self._port.close()

    def _listen_in_one_format(self) -> None:
        settings = self._settings
        receiver = serial_frames.Receiver(settings.framing, serial_frames.request_size)
        heard, unread = time.perf_counter(), b""
        while not self._stop.is_set() and settings == self._settings:
            frames, now = [], time.perf_counter()
            if data := unread or serial_ports.receive(self._port):
                data, receiver.buffer = self._echo.without_echo(receiver.buffer, data), b""
                frames, heard = receiver.feed(data, self._is_ours), time.perf_counter()
            elif receiver.buffer and settings.framing == "rtu" and now > heard + _SILENCE_SECONDS:
                frames = self._frames_at_silence(receiver)
            else:
                self._echo.note_silence(now)
            unread = b""
            for number, frame in enumerate(frames, 1):
                unread += self._take(frame, followed=number < len(frames) or bool(unread))
            self._warn_of_wrong_echo()
            self._follow_register()
        # Closing the port would cut off a reply that the adapter still holds.
        self._stop.wait(self._replied_at + _MARGIN_SECONDS - time.perf_counter())

    def _frames_at_silence(self, receiver: serial_frames.Receiver) -> list[Frame]:
        # A function that we lack has no known length, but is owed its exception.
        frame = serial_frames.whole_rtu_frame(receiver.buffer)
        receiver.skip_stalled()
        ours = frame and self._is_ours(frame.station, frame.pdu[0])
        frames = [frame] if frame and ours else receiver.feed(b"", self._is_ours)
        receiver.buffer = b""
        return frames

    def _is_ours(self, station: int, function: int) -> bool:
        """An exception is never a request."""
        return station in (_BROADCAST, PLC_STATION, self._station) and not function & EXCEPTION_FLAG

    def _take(self, frame: Frame, *, followed: bool) -> bytes:
        """Answers the frame, unless it is our own echo. Gives what has come in meanwhile."""
        framing, already_sent = self._settings.framing, 0
        request = serial_frames.wrap(framing, frame.station, frame.pdu)
        heard = self._echo.judge(request)
        if heard is Heard.ECHO or (heard is Heard.EITHER and followed):
            return b""
        if heard is Heard.EITHER:
            if came := self._test_line(request[:1]):
                return came
            already_sent = 1
        if (pdu := self._answer(frame)) and frame.station != _BROADCAST:
            reply = serial_frames.wrap(framing, frame.station, pdu)
            self._port.write(reply[already_sent:])
            self._replied_at = time.perf_counter() + self._settings.seconds_for(len(reply))
            self._echo.note_reply(request, reply, self._replied_at)
        return b""

    def _test_line(self, first_byte: bytes) -> bytes:
        """Tells a master's repeated write from the echo of our reply to it, which has the same bytes.

        A master that has repeated its write waits in silence. Then the reply's first byte is sent alone, and
        comes back if the line echoes. So this gives nothing if the rest of the reply is due, and otherwise
        what has come in.
        """
        # If the frame was an echo, the byte's echo will take about as long.
        latency = min(max(time.perf_counter() - self._replied_at, 0), LATEST_ECHO_SECONDS)
        wait = latency + self._settings.seconds_for(2) + _MARGIN_SECONDS
        if came := self._receive_within(_MARGIN_SECONDS):
            return came
        self._port.write(first_byte)
        came = self._receive_within(wait)
        if came in (b"", first_byte):
            self._echo.note_test(echoed=bool(came))
        return came

    def _receive_within(self, seconds: float) -> bytes:
        deadline = time.perf_counter() + seconds
        while True:
            late = time.perf_counter() > deadline
            if (data := serial_ports.receive(self._port)) or late:
                return data

    def _warn_of_wrong_echo(self) -> None:
        stated, seen = self._echo.stated, self._echo.seen
        if not self._warned and None not in (stated, seen) and stated != seen:
            self._warned = True
            said, found = ("off", "echoes what is sent") if seen else ("on", "does not echo")
            _log.warning(
                "%s: echo=%s is given, but the line %s. The option is ignored.", self._name, said, found
            )

    def _answer(self, frame: Frame) -> bytes | None:
        replies: list[bytes] = []
        done = threading.Event()

        async def answer() -> None:
            for number, station in {self._station: self._motion, PLC_STATION: self._plc}.items():
                if frame.station in (number, _BROADCAST):
                    replies.append(await station.answer_async(frame.pdu))
            done.set()

        asyncio.run_coroutine_threadsafe(answer(), self._loop)
        while not (done.wait(_SILENCE_SECONDS) or self._stop.is_set()):
            pass
        return replies[0] if replies else None

    def _follow_register(self) -> None:
        """A change of D6516 counts at once.

        One that names no format, or the PLC's station, changes nothing.
        """
        if (word := self._words[registers.SERIAL_FORMAT]) != self._word:
            self._word = word
            if (found := serial_format.from_word(word)) and found[1] != PLC_STATION:
                self._settings, self._station = found
