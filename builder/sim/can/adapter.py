"""A real CAN bus, through any of python-can's adapters."""

import contextlib
import logging
import threading
from collections import defaultdict, deque
from collections.abc import Callable

import can

from builder.errors import UserError, suggestion
from builder.fieldbus.cia301 import Frame
from builder.fieldbus.frames import as_message, from_message
from builder.sim.can.bus import Handler

_MOST_WAITING = 20_000
logging.getLogger("can").setLevel(logging.ERROR)


def open_bus(spec: str, bit_rate: int) -> can.BusABC:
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
        return can.Bus(
            int(channel) if numbered else channel, interface, ignore_config=True, bitrate=1000 * bit_rate
        )
    except Exception as error:  # each adapter's driver has errors of its own
        raise UserError(f"cannot open {spec}: {str(error).rstrip('.') or type(error).__name__}.") from None


class Adapter:
    """Frames are received on a thread of its own, and handed to their listeners by `dispatch`."""

    patience_ms = 200  # for USB and an operating system that is not real-time

    def __init__(self, bus: can.BusABC) -> None:
        self._bus, self._closing = bus, False
        self.failure = ""  # why the last frame was not sent
        self.tap: Callable[[int, bytes], None] | None = None
        self.arrived = threading.Event()
        self.broken = ""  # why it no longer receives
        self._received: deque[Frame] = deque(maxlen=_MOST_WAITING)
        self.listeners: dict[int, dict[object, Handler]] = defaultdict(dict)
        self._reader = threading.Thread(target=self._read, name="can", daemon=True)
        self._reader.start()

    def close(self) -> None:
        self._closing = True
        self._reader.join()
        with contextlib.suppress(can.CanError, OSError):
            self._bus.shutdown()

    def _read(self) -> None:
        while not self._closing:
            try:
                if (message := self._bus.recv(0.05)) is not None:
                    self._received.append(from_message(message))
                    self.arrived.set()
            except (ValueError, IndexError):  # a line of a serial adapter that was cut short
                continue
            except (can.CanError, OSError) as error:
                self.broken = self.failure = str(error) or "the adapter has failed"
                return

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
        except (can.CanError, OSError) as error:
            self.failure = str(error) or "a frame could not be sent"
            return
        self.failure = self.broken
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
