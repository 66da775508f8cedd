"""Modbus RTU and ASCII, on a serial port or through a serial device server."""

import random
import time
from collections import defaultdict

from builder.controller.modbus import (
    ADDRESS_AND_COUNT,
    GATEWAY_FAULTS,
    MAX_PDU,
    Function,
    changes_something,
)
from builder.controller.serial_format import RTU_GAP_SECONDS
from builder.errors import UserError
from builder.link import ports
from builder.link.echo import MOST_PROBES, EchoDetector
from builder.link.failures import NoAnswerError
from builder.link.lines import Exchange, Listener, Probe, timing
from builder.link.replies import Transaction, begins_like_its_reply, reply_start
from builder.link.target import Target

_PROBE_SIZES = range(1, 17)
_LINGER_SECONDS = 0.1

# By line and station, since a reply can outlive the connection that asked for it.
unanswered: dict[tuple[str, int, int], list[bytes]] = defaultdict(list)


class SerialLine:
    """A serial reply does not say which request it answers.

    So after a request has gone unanswered, nothing is believed until a probe has been: a read whose reply
    looks like none that is still owed. A station answers in order, so all late replies have come by then.

    Nor does a frame say who sent it. A request whose echo could pass for its reply is held back until a read
    has shown whether the line echoes.

    All times are by `time.perf_counter`: on Windows, `time.monotonic` ticks more slowly than a gap lasts.
    """

    def __init__(self, target: Target, probe: range, listener: Listener | None) -> None:
        """`probe` holds addresses of registers that can always be read."""
        assert target.serial
        self._target, self._settings, self._probe, self._listener = target, target.serial, probe, listener
        self._station = target.unit
        usual_gap = max(RTU_GAP_SECONDS, target.serial.seconds_for(3.5))
        self._gap = usual_gap if target.gap is None else target.gap
        self._echo = EchoDetector(target.echo)
        self._port = ports.open_port(target)
        self._quiet_since = time.perf_counter()  # another connection's frame may just have ended

    def close(self) -> None:
        self._port.close()

    @property
    def echoes(self) -> bool | None:
        return self._echo.seen

    @property
    def _owed(self) -> list[bytes]:
        return unanswered[self._target.host.casefold(), self._target.port, self._station]  # com3 is COM3

    def _read_request(self, count: int) -> bytes:
        return bytes([Function.READ_WORDS]) + ADDRESS_AND_COUNT.pack(self._probe.start, count)

    def knock(self, station: int, timeout: float) -> bool | None:
        """Whether a station has the probe's first register; None if there is no such station."""
        self._station = station
        owed = self._owed[:]
        self._owed.clear()
        try:
            reply = self.exchange(self._read_request(1), timeout)
        except NoAnswerError:
            return None
        finally:  # any reply proves the station, but what is owed stays owed
            self._owed[:] = dict.fromkeys([*owed, *self._owed])
        return True if reply[0] == Function.READ_WORDS else None if reply[1] in GATEWAY_FAULTS else False

    def prepare(self, request: bytes, timeout: float) -> None:
        if self._owed:
            self.exchange(self._probe_request(), timeout, Probe.STEP)
        if not begins_like_its_reply(request):
            return
        for _ in range(MOST_PROBES):
            if self._echo.unknown:
                self.exchange(self._probe_request(), timeout, Probe.ECHO)
        if changes_something(request):  # a read can go by what is seen
            self._check_stated_echo(timeout)

    def _check_stated_echo(self, timeout: float) -> None:
        echo = self._echo
        for _ in range(MOST_PROBES):
            if echo.contradicted and not echo.seen:  # or noise has swallowed the echo
                self.exchange(self._probe_request(), timeout, Probe.ECHO)
        if echo.contradicted:
            said, found = ("off", "echoes what is sent") if echo.seen else ("on", "does not echo")
            raise UserError(
                f"{self._target}: echo={said} is given, but the line {found}. Nothing is written until "
                "that is put right. Leave the option out, and an echo is detected."
            )

    def _probe_request(self) -> bytes:
        usable = [self._read_request(size) for size in _PROBE_SIZES if size <= max(len(self._probe), 1)]
        usable.sort(key=begins_like_its_reply)
        fresh = [probe for probe in usable if reply_start(probe) not in self._owed]
        # With all sizes owed, the oldest have been for so long that they will never come.
        return fresh[0] if fresh else random.choice(usable)

    def exchange(self, request: bytes, timeout: float, probe: Probe | None = None) -> bytes:
        assert probe is Probe.STEP or not self._owed
        # An exception could be a late one, so it does not show that the line is back in step.
        asked = Transaction(self._settings.framing, self._station, request, refusable=probe is not Probe.STEP)
        if self._settings.framing == "rtu":
            time.sleep(max(self._quiet_since + self._gap - time.perf_counter(), 0))
        start = time.perf_counter()
        self._owed[:] = [*self._owed[2 - len(_PROBE_SIZES) :], reply_start(request)]
        try:
            leftovers = self._port.drain()
            self._port.write(asked.sent)
            self._await(asked, start + self._settings.seconds_for(len(asked.sent)), timeout, leftovers)
        finally:
            self._quiet_since = time.perf_counter()
            self._echo.note(asked)
            if self._listener:
                fault = "only the echo" if self._only_echo(asked) else ""
                self._listener(
                    Exchange(*timing(start), request, asked.reply, asked.sent, asked.received, probe, fault)
                )
        if asked.reply is None:
            raise NoAnswerError(self._advice(asked))
        self._owed.clear()
        return asked.reply

    def _await(self, asked: Transaction, sent_at: float, timeout: float, leftovers: bytes) -> None:
        late = False
        while not late:
            on_the_wire = self._settings.seconds_for(min(len(asked.received), 2 * MAX_PDU))
            waited = time.perf_counter() - sent_at - on_the_wire
            # The last look comes after the time-out, or a busy PC would miss a reply that came in time.
            late = waited > timeout
            data = self._port.drain() if late else self._port.receive()
            asked.received += data
            self._echo.note_leftovers(leftovers + asked.received[: len(asked.sent)])
            quiet = late or not data
            # On slight evidence a copy of the request counts only once no other reply has followed it.
            lingered = late or (quiet and waited > _LINGER_SECONDS)
            echo_free = self._echo.echo_free and (lingered or not self._echo.tentative)
            if asked.find_reply(echo_free=echo_free, quiet=quiet):
                return

    def _only_echo(self, asked: Transaction) -> bool:
        return asked.reply is None and asked.received == asked.sent and bool(self._echo.seen)

    def _advice(self, asked: Transaction) -> str:
        where = "the device server's serial settings" if self._target.device_server else "the format"
        check = f"Check the cable, the station and {where}."
        if self._only_echo(asked):
            return f"Only the adapter's echo came back. {check}"
        if asked.sent in asked.received and self._echo.stated and not self._echo.seen:
            return (
                "What came was taken for the echo. If the adapter has none, leave echo=on out of the target."
            )
        return check
