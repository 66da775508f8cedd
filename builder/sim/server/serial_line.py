"""The RS-485 port, with the PLC module as station 1 and the motion module as D6516 says."""

import asyncio
import logging
import threading
import time

from builder import serial_ports
from builder.controller import registers, serial_format, serial_frames
from builder.controller.serial_format import PLC_STATION, SerialFormat
from builder.controller.serial_frames import Frame
from builder.errors import UserError
from builder.sim.server.host import Host
from builder.sim.server.stations import MotionStation, PlcStation

_BROADCAST = 0
_SILENCE_SECONDS = 0.1  # ends whatever has not become a frame; USB adapters pause for less than this
_RETRY_SECONDS = 1.0
_log = logging.getLogger(__name__)


class SerialServer:
    """A thread waits on the port; the requests are answered between two cycles, like those over TCP."""

    def __init__(self, name: str, settings: SerialFormat, station: int) -> None:
        if station == PLC_STATION:
            raise UserError(
                f"station {PLC_STATION} is the PLC module's. Give the motion module another unit."
            )
        self._name, self._settings, self._station = name, settings, station
        self._port = serial_ports.open_port(name, settings.baud, settings.format)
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
                self._stop.wait(_RETRY_SECONDS)
            self._port.close()

    def _listen_in_one_format(self) -> None:
        settings = self._settings
        receiver = serial_frames.Receiver(settings.framing, serial_frames.request_size)
        heard = time.monotonic()
        while not self._stop.is_set() and settings == self._settings:
            frames = []
            if data := serial_ports.receive(self._port):
                frames, heard = receiver.feed(data, self._is_ours), time.monotonic()
            elif (
                receiver.buffer and settings.framing == "rtu" and time.monotonic() > heard + _SILENCE_SECONDS
            ):
                # A function that we lack has no known length, but is owed its exception.
                frame = serial_frames.whole_rtu_frame(receiver.buffer)
                receiver.skip_stalled()
                frames = (
                    [frame]
                    if frame and self._is_ours(frame.station, 0)
                    else receiver.feed(b"", self._is_ours)
                )
                receiver.buffer = b""
            for frame in frames:
                if (reply := self._answer(frame)) and frame.station != _BROADCAST:
                    self._port.write(serial_frames.wrap(settings.framing, frame.station, reply))
                    self._port.flush()
            self._follow_register()

    def _is_ours(self, station: int, _function: int) -> bool:
        return station in (_BROADCAST, PLC_STATION, self._station)

    def _answer(self, frame: Frame) -> bytes | None:
        replies: list[bytes] = []
        done = threading.Event()

        def answer() -> None:
            for number, station in {self._station: self._motion, PLC_STATION: self._plc}.items():
                if frame.station in (number, _BROADCAST):
                    replies.append(station.answer(frame.pdu))
            done.set()

        self._loop.call_soon_threadsafe(answer)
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
