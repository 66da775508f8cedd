"""A real CAN bus, through any of python-can's adapters."""

import contextlib
import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from typing import Any

import can

from builder.errors import UserError, suggestion
from builder.fieldbus.cia301 import Frame
from builder.fieldbus.frames import as_message, from_message
from builder.sim.can.bus import Handler
from builder.sim.can.options import bus_options

LASTING_SECONDS = 0.5  # of errors with no frame between them
_MOST_WAITING = 20_000
_ERRORS_PER_PAUSE, _PAUSE_SECONDS = 50, 0.01
_MOST_CAUSES, _FORGET_SECONDS = 5, 60.0
# States of the bus, which IXXAT's driver raises for as long as they last. The adapter itself is sound.
_BUS_STATES = ("warning limit", "overrun")
_log = logging.getLogger(__name__)
logging.getLogger("can").setLevel(logging.ERROR)


def open_bus(spec: str, bit_rate: int, options: Mapping[str, str] | None = None) -> can.BusABC:
    """`spec` is INTERFACE:CHANNEL, and the rate in kbit/s."""
    interface, _, channel = (part.strip() for part in spec.partition(":"))
    if not channel:
        raise UserError(
            f"'{spec}' is not INTERFACE:CHANNEL, such as socketcan:can0, pcan:PCAN_USBBUS1 or slcan:COM3."
        )
    if (interface := interface.lower()) not in can.VALID_INTERFACES:
        raise UserError(
            f"python-can has no interface '{interface}'.{suggestion(interface, can.VALID_INTERFACES)}"
        )
    try:
        numbered = channel.isdecimal() and interface != "virtual"
        settings: dict[str, Any] = bus_options(interface, options or {}) | {"bitrate": 1000 * bit_rate}
        return can.Bus(int(channel) if numbered else channel, interface, ignore_config=True, **settings)
    except UserError:
        raise
    except Exception as error:  # each adapter's driver has errors of its own
        raise UserError(f"cannot open {spec}: {_cause(error)}.") from None


def _cause(error: Exception) -> str:
    """python-can wraps some errors in a general one of its own."""
    texts = (str(each).rstrip(".") or type(each).__name__ for each in (error, error.__cause__) if each)
    return ": ".join(dict.fromkeys(texts))


class Adapter:
    """Frames are received on a thread of its own, and handed to their listeners by `dispatch`."""

    patience_ms = 200  # for USB and an operating system that is not real-time

    def __init__(self, bus: can.BusABC) -> None:
        self._bus, self._closing = bus, threading.Event()
        self.tap: Callable[[int, bytes], None] | None = None
        self.arrived = threading.Event()
        self._unsent = ""  # why the last frame was not sent
        self._deaf = ""  # the lasting error that comes instead of frames
        self._told: dict[str, float] = {}  # when each cause was last met
        # SocketCAN hands back none of our frames, but marks as sent those of every program on this PC.
        self._marks_echoes = not type(bus).__module__.startswith("can.interfaces.socketcan.")
        self._received: deque[Frame] = deque(maxlen=_MOST_WAITING)
        self.listeners: dict[int, dict[object, Handler]] = defaultdict(dict)
        self._reader = threading.Thread(target=self._read, name="can", daemon=True)
        self._reader.start()

    @property
    def failure(self) -> str:
        """Why frames do not get through just now."""
        return self._unsent or self._deaf

    @property
    def broken(self) -> str:
        """Why it no longer receives, unless the cause is only a state of the bus."""
        cause = self._deaf
        return "" if any(state in cause.lower() for state in _BUS_STATES) else cause

    def close(self) -> None:
        self._closing.set()
        self._reader.join()
        with contextlib.suppress(Exception):  # one that has been unplugged fails in its driver's own way
            self._bus.shutdown()

    def _read(self) -> None:
        errors, since = 0, 0.0
        while not self._closing.is_set():
            try:
                message = self._bus.recv(0.05)
            except Exception as error:  # not every driver keeps to CanError
                errors, since = errors + 1, since if errors else time.perf_counter()
                self._tell(cause := _cause(error))
                if time.perf_counter() - since > LASTING_SECONDS:
                    self._deaf = cause
                # Not after each one: every error may be an entry of the FIFO, with frames behind it.
                if self.broken or errors % _ERRORS_PER_PAUSE == 0:
                    self._closing.wait(_PAUSE_SECONDS)
            else:
                errors, self._deaf = 0, ""
                if message is not None:
                    self._take(message)

    def _take(self, message: can.Message) -> None:
        """Error frames and extended frames have a flag in their identifier, so only the tap gets them."""
        if message.is_error_frame:
            self._tell("error frames on the bus. Check the wiring, the terminators and the bit rate")
        elif message.is_fd or (self._marks_echoes and not message.is_rx):
            return
        self._received.append(from_message(message))
        self.arrived.set()

    def _tell(self, cause: str) -> None:
        """Once, until it has been absent for a while; and only a few causes at a time."""
        now = time.perf_counter()
        told = {each: when for each, when in self._told.copy().items() if now - when < _FORGET_SECONDS}
        if cause in told or len(told) < _MOST_CAUSES:
            self._told = told | {cause: now}
            if cause not in told:
                _log.warning("The CAN adapter reports: %s.", cause)

    def dispatch(self, after: Callable[[int], None] = lambda _: None) -> None:
        for _ in range(len(self._received)):
            _, cob_id, data = self._received.popleft()
            if self.tap:
                self.tap(cob_id, data)
            for handler in list(self.listeners.get(cob_id, {}).values()):
                handler(data)
            after(cob_id)

    def send(self, cob_id: int, data: bytes) -> None:
        # Long, since a serial adapter's time-out also counts the time in which the PC did something else.
        seconds = 0 if self.failure else self.patience_ms / 1000
        try:
            self._bus.send(as_message(Frame(0, cob_id, data)), seconds)
        except Exception as error:  # not every driver keeps to CanError
            self._unsent = _cause(error)
            self._tell(self._unsent)
            return
        self._unsent = ""
        if self.tap:
            self.tap(cob_id, data)

    def connect(self) -> "AdapterPort":
        return AdapterPort(self)


class AdapterPort:
    patience_ms = Adapter.patience_ms

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter

    def send(self, cob_id: int, data: bytes) -> None:
        self._adapter.send(cob_id, data)

    @property
    def congested(self) -> bool:
        return bool(self._adapter.failure)

    def listen(self, cob_id: int, handler: Handler | None) -> None:
        self._adapter.listeners[cob_id].pop(self, None)
        if handler:
            self._adapter.listeners[cob_id][self] = handler
