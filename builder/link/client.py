"""Modbus requests. pymodbus, whose API moves, builds and takes apart their PDUs here and nowhere else."""

import logging
import struct
from collections.abc import Callable, Sequence
from typing import Any

from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, FileRecord, ModbusPDU

from builder.controller.modbus import (
    ADDRESS_AND_COUNT,
    EXCEPTION_FLAG,
    GATEWAY_FAULTS,
    GATEWAY_NO_ANSWER,
    GATEWAY_NO_PATH,
    READS,
    SERVICE_HEADER,
    Function,
    Outcome,
    Refusal,
    Service,
    changes_something,
)
from builder.errors import UserError
from builder.link.failures import (
    DeviceRefusedError,
    GatewayError,
    LinkLostError,
    NoAnswerError,
    WrongReplyError,
)
from builder.link.lines import Line, Listener
from builder.link.ports import cause_of
from builder.link.serial_line import SerialLine
from builder.link.target import Target
from builder.link.tcp_line import TcpLine

TIMEOUT_SECONDS = 3.0
SERIAL_TIMEOUT_SECONDS = 0.5  # on top of the time that the frames take on the line
DEVICE_SERVER_TIMEOUT_SECONDS = 1.0  # likewise
SERIAL_ATTEMPTS = 4
D_REGISTERS = range(0x1000, 0x1020)
REFUSALS = {
    Refusal.FUNCTION.value: "it does not have that function",
    Refusal.ADDRESS.value: "the address does not exist or is read-only",
    Refusal.VALUE.value: "the length or the value is out of range",
    0x06: "it is busy",
    GATEWAY_NO_PATH: "the gateway has no path to the station",
    GATEWAY_NO_ANSWER: "the gateway got no answer from the station",
    0x11: "the register cannot be read",
    0x12: "the register cannot be written",
    0x13: "the value is outside the register's range",
}
_GATEWAY_ADVICE = {
    GATEWAY_NO_PATH: "Check the unit number and the gateway's routing table. It may also be overloaded.",
    GATEWAY_NO_ANSWER: "Check the unit number, the station's power and cable, and the gateway's format.",
}
_READING_SERVICES = {bytes([Function.SIMULATOR, each]) for each in (Service.READ_SIGNALS, Service.READ_EVENT)}
_IN_DOUBT = "The request may or may not have been carried out."

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # every failure reaches the user as an error of ours


class _Requests(ModbusClientMixin[Any]):
    def __init__(self, ask: Callable[[bytes], bytes]) -> None:
        self._ask, self._codec = ask, DecodePDU(False)

    def execute(self, no_response_expected: bool, request: ModbusPDU) -> Any:
        return self._codec.decode(self._ask(bytes([request.function_code]) + self._codec.encode(request)))


def _usual_timeout(target: Target) -> float:
    if target.device_server:
        return DEVICE_SERVER_TIMEOUT_SECONDS
    return SERIAL_TIMEOUT_SECONDS if target.serial else TIMEOUT_SECONDS


class Client:
    """Only a read is ever sent twice, on a serial line: a repeated write could move a machine twice."""

    def __init__(
        self,
        target: Target,
        timeout: float | None = None,
        listener: Listener | None = None,
        readable: range = D_REGISTERS,
    ) -> None:
        self.target = target
        self.timeout = timeout or target.timeout or _usual_timeout(target)
        self.attempts = SERIAL_ATTEMPTS if target.serial else 1
        self.read_only = False
        self._requests = _Requests(self.ask)
        try:
            self.line: Line | None = (
                SerialLine(target, readable, listener)
                if target.serial
                else TcpLine(target, self.timeout, listener)
            )
        except UserError as error:
            raise LinkLostError(str(error)) from None

    def close(self) -> None:
        if self.line:
            self.line.close()
            self.line = None

    @property
    def echoes(self) -> bool | None:
        """Whether a serial line has been seen to hand back what is sent; None while that is not known."""
        return self.line.echoes if isinstance(self.line, SerialLine) else None

    def ask(self, request: bytes) -> bytes:
        """A PDU for a PDU."""
        if self.read_only and changes_something(request):
            raise UserError(f"Writing to {self.target} is locked, so nothing was sent.")
        reply = self._exchange(request)
        if not reply[0] & EXCEPTION_FLAG:
            return reply
        code = reply[1]
        cause = f"{REFUSALS.get(code, 'it failed')} (exception {code:02X})."
        if code in GATEWAY_FAULTS:
            cause = f"{cause} {_GATEWAY_ADVICE[code]}"
            raise self._lost(request, cause, delivered=code == GATEWAY_NO_ANSWER, kind=GatewayError)
        raise DeviceRefusedError(f"{self.target} refused the request: {cause}", code)

    def _exchange(self, request: bytes) -> bytes:
        if self.line is None:
            raise LinkLostError(f"{self.target}: the connection is closed.", undelivered=True)
        repeatable = request[0] in READS or request[:2] in _READING_SERVICES
        sent, advice = False, ""
        for _ in range(self.attempts):
            try:
                self.line.prepare(request, self.timeout)
                sent = True
                return self.line.exchange(request, self.timeout)
            except NoAnswerError as error:
                advice = error.advice
                if sent and not repeatable:
                    break
            except WrongReplyError as error:
                raise self._lost(request, str(error), delivered=sent, kind=GatewayError) from None
            except OSError as error:
                raise self._lost(request, cause_of(error), delivered=sent) from None
        raise self._lost(request, f"no valid answer came in time. {advice}".strip(), delivered=sent)

    def _lost(
        self, request: bytes, cause: str, *, delivered: bool, kind: type[LinkLostError] = LinkLostError
    ) -> LinkLostError:
        """`delivered` says that the request may have reached the device."""
        self.close()  # so that a late reply cannot be taken for the next one's
        if changes_something(request):
            cause += f" {_IN_DOUBT}" if delivered else " The request was not carried out."
        return kind(f"{self.target}: {cause}", undelivered=not delivered)

    def read_bits(self, address: int, count: int, *, coils: bool = False) -> list[int]:
        read = self._requests.read_coils if coils else self._requests.read_discrete_inputs
        return [int(bit) for bit in read(address, count=count).bits[:count]]

    def read_registers(self, address: int, count: int, *, inputs: bool = False) -> bytes:
        """As they travel. This is most of all traffic, so it takes the shortest way."""
        function = Function.READ_INPUT_WORDS if inputs else Function.READ_WORDS
        return self.ask(bytes([function]) + ADDRESS_AND_COUNT.pack(address, count))[2:]

    def read_words(self, address: int, count: int) -> list[int]:
        return list(struct.unpack(f">{count}H", self.read_registers(address, count)))

    def write_bit(self, address: int, on: bool) -> None:
        self._requests.write_coil(address, on)

    def write_word(self, address: int, word: int) -> None:
        self._requests.write_register(address, word)

    def write_words(self, address: int, words: Sequence[int]) -> None:
        self._requests.write_registers(address, list(words))

    def read_file(self, file: int, record: int, count: int) -> bytes:
        reply = self._requests.read_file_record([FileRecord(file, record, record_length=2 * count)])
        return bytes(reply.records[0].record_data)

    def write_file(self, file: int, record: int, data: bytes, timeout: float | None = None) -> None:
        usual, self.timeout = self.timeout, timeout or self.timeout
        try:
            self._requests.write_file_record([FileRecord(file, record, data)])
        finally:
            self.timeout = usual

    def identify(self) -> tuple[bytes, bytes]:
        """The vendor's name and the product code."""
        try:
            found = self._requests.read_device_information().information
        except ModbusException:
            return b"", b""
        return bytes(found.get(0, b"")), bytes(found.get(1, b""))

    def service(self, service: Service, payload: bytes = b"") -> bytes:
        reply = self.ask(bytes([Function.SIMULATOR]) + SERVICE_HEADER.pack(service, len(payload)) + payload)
        if reply[1] != Outcome.DONE:
            raise DeviceRefusedError(reply[1 + SERVICE_HEADER.size :].decode(errors="ignore"))
        return reply[1 + SERVICE_HEADER.size :]
