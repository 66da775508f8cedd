"""The only place that touches pymodbus, whose API moves."""

import logging
import socket
from collections.abc import Callable, Sequence
from typing import Any

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException, ModbusIOException
from pymodbus.pdu import FileRecord, ModbusPDU

from builder.controller import modbus
from builder.controller.modbus import SERVICE_HEADER, Function, Outcome, Refusal, Service
from builder.errors import UserError
from builder.link.target import Target

TIMEOUT_SECONDS = 3.0
_REFUSALS = {
    Refusal.FUNCTION.value: "it does not have that function",
    Refusal.ADDRESS.value: "the address does not exist or is read-only",
    Refusal.VALUE.value: "the length or the value is out of range",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # every failure reaches the user as an error of ours


class LinkLostError(UserError):
    """The connection is gone. A write that was under way may or may not have happened."""


class DeviceRefusedError(UserError):
    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class _ServicePdu(ModbusPDU):
    function_code = Function.SIMULATOR.value
    code = 0
    payload = b""

    def x_encode(self) -> bytes:
        return SERVICE_HEADER.pack(self.code, len(self.payload)) + self.payload

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:
        return 2 + SERVICE_HEADER.size + data[3] + 2  # station and function before it, the CRC after

    def x_decode(self, data: bytes) -> None:
        self.code, self.payload = data[0], data[SERVICE_HEADER.size :]


class Client:
    """Never repeats a request or reconnects by itself: a repeated write could move a machine twice."""

    def __init__(self, target: Target, timeout: float = TIMEOUT_SECONDS) -> None:
        self.target, self._timeout = target, timeout
        self._client = ModbusTcpClient(target.host, port=target.port, timeout=timeout, retries=0)
        self._client.register(_ServicePdu)
        self._client.socket = _connect(target, timeout)  # its own connect() would hide the cause of a failure

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def read_bits(self, address: int, count: int) -> list[int]:
        reply = self._call(self._client.read_discrete_inputs, address, count=count)
        return self._complete([int(bit) for bit in reply.bits[:count]], count)

    def read_words(self, address: int, count: int) -> list[int]:
        return self._complete(
            self._call(self._client.read_holding_registers, address, count=count).registers, count
        )

    def write_bit(self, address: int, on: bool) -> None:
        self._call(self._client.write_coil, address, on)

    def write_words(self, address: int, words: Sequence[int]) -> None:
        self._call(self._client.write_registers, address, list(words))

    def read_file(self, file: int, record: int, count: int) -> bytes:
        reply = self._call(self._client.read_file_record, [FileRecord(file, record, record_length=2 * count)])
        return bytes(reply.records[0].record_data)

    def write_file(self, file: int, record: int, data: bytes, timeout: float | None = None) -> None:
        self._set_timeout(timeout or self._timeout)
        try:
            self._call(self._client.write_file_record, [FileRecord(file, record, data)])
        finally:
            self._set_timeout(self._timeout)

    def vendor_name(self) -> bytes:
        return bytes(self._call(self._client.read_device_information).information.get(0, b""))

    def service(self, service: Service, payload: bytes = b"") -> bytes:
        request = _ServicePdu(dev_id=self.target.unit)
        request.code, request.payload = service, payload
        reply = self._call(lambda **_: self._client.execute(False, request))
        if reply.code != Outcome.DONE:
            raise DeviceRefusedError(reply.payload.decode(errors="ignore"))
        return bytes(reply.payload)

    def _set_timeout(self, seconds: float) -> None:
        self._client.comm_params.timeout_connect = self._client.transaction.comm_params.timeout_connect = (
            seconds
        )

    def _complete(self, values: list[int], count: int) -> list[int]:
        if len(values) != count:
            raise self._lost(f"it answered with {len(values)} values instead of {count}.")
        return values

    def _call(self, method: Callable[..., Any], *arguments: object, **options: object) -> Any:
        if not self._client.connected:
            raise LinkLostError(f"{self.target}: the connection is closed.")
        try:
            reply = method(*arguments, **options, device_id=self.target.unit)
        except ModbusIOException:
            raise self._lost("no valid answer came in time.") from None
        except (ModbusException, OSError):
            cause = f"the connection was closed. The controller is off, or has {modbus.MAX_MASTERS} masters."
            raise self._lost(cause) from None
        if reply.isError():
            code = reply.exception_code
            cause = _REFUSALS.get(code, "it failed")
            raise DeviceRefusedError(
                f"{self.target} refused the request: {cause} (exception {code:02X}).", code
            )
        return reply

    def _lost(self, cause: str) -> LinkLostError:
        self.close()  # so that a late reply cannot be taken for the next one's
        return LinkLostError(f"{self.target}: {cause}")


def _connect(target: Target, timeout: float) -> socket.socket:
    try:
        connection = socket.create_connection((target.host, target.port), timeout)
    except ConnectionRefusedError:
        cause = "the connection was refused. Is the controller on, and is the port right?"
    except TimeoutError:
        cause = f"no answer within {timeout:g} s. Check the address and the cable."
    except OSError as error:
        cause = f"{error.strerror}."
    else:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection
    raise LinkLostError(f"cannot connect to {target}: {cause}")
