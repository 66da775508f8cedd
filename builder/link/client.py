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
    READS,
    SERVICE_HEADER,
    Function,
    Outcome,
    Refusal,
    Service,
    changes_something,
)
from builder.errors import UserError
from builder.link.failures import DeviceRefusedError, LinkLostError, NoAnswerError
from builder.link.lines import Line, Listener, SerialLine, TcpLine
from builder.link.target import Target

TIMEOUT_SECONDS = 3.0
SERIAL_TIMEOUT_SECONDS = 0.5  # on top of the time that the frames take on the line
SERIAL_ATTEMPTS = 4
D_REGISTERS = range(0x1000, 0x1020)
REFUSALS = {
    Refusal.FUNCTION.value: "it does not have that function",
    Refusal.ADDRESS.value: "the address does not exist or is read-only",
    Refusal.VALUE.value: "the length or the value is out of range",
    0x06: "it is busy",
    0x0B: "the gateway's station does not answer",
    0x11: "the register cannot be read",
    0x12: "the register cannot be written",
    0x13: "the value is outside the register's range",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # every failure reaches the user as an error of ours


class _Requests(ModbusClientMixin[Any]):
    def __init__(self, ask: Callable[[bytes], bytes]) -> None:
        self._ask, self._codec = ask, DecodePDU(False)

    def execute(self, no_response_expected: bool, request: ModbusPDU) -> Any:
        return self._codec.decode(self._ask(bytes([request.function_code]) + self._codec.encode(request)))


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
        self.timeout = (
            timeout or target.timeout or (SERIAL_TIMEOUT_SECONDS if target.serial else TIMEOUT_SECONDS)
        )
        self.attempts = SERIAL_ATTEMPTS if target.serial else 1
        self.read_only = False
        self._requests = _Requests(self.ask)
        try:
            self.line: Line | None = (
                SerialLine(target, target.serial, readable, listener)
                if target.serial
                else TcpLine(target, self.timeout, listener)
            )
        except UserError as error:
            raise LinkLostError(str(error)) from None

    def close(self) -> None:
        if self.line:
            self.line.close()
            self.line = None

    def ask(self, request: bytes) -> bytes:
        """A PDU for a PDU."""
        if self.read_only and changes_something(request):
            raise UserError(f"Writing to {self.target} is locked, so nothing was sent.")
        reply = self._exchange(request)
        if reply[0] & EXCEPTION_FLAG:
            cause = REFUSALS.get(reply[1], "it failed")
            raise DeviceRefusedError(
                f"{self.target} refused the request: {cause} (exception {reply[1]:02X}).", reply[1]
            )
        return reply

    def _exchange(self, request: bytes) -> bytes:
        if self.line is None:
            raise LinkLostError(f"{self.target}: the connection is closed.")
        repeatable = request[0] in READS or request[:2] == bytes([Function.SIMULATOR, Service.READ_SIGNALS])
        for _ in range(self.attempts):
            sent = False
            try:
                if isinstance(self.line, SerialLine):
                    self.line.get_in_step(self.timeout)
                sent = True
                return self.line.exchange(request, self.timeout)
            except NoAnswerError:
                if sent and not repeatable:
                    raise self._lost(
                        "no valid answer came in time. The request may or may not have been carried out."
                    ) from None
            except OSError as error:
                raise self._lost(f"{(error.strerror or str(error)).rstrip('.')}.") from None
        advice = " Check the cable, the station and the format." if self.target.serial else ""
        raise self._lost(f"no valid answer came in time.{advice}")

    def _lost(self, cause: str) -> LinkLostError:
        self.close()  # so that a late reply cannot be taken for the next one's
        return LinkLostError(f"{self.target}: {cause}")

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
