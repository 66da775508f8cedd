"""The ways to a serial line: a port of this PC, or a serial device server on the network."""

import socket
from typing import Protocol

from builder import serial_ports
from builder.link.failures import LinkLostError
from builder.link.target import Target

CONNECT_SECONDS = 3.0
_CHUNK = 4096


class Port(Protocol):
    """Each of these raises OSError."""

    def write(self, data: bytes) -> None: ...

    def receive(self) -> bytes:
        """What has come, or nothing after a short wait."""

    def drain(self) -> bytes:
        """What has come, with no wait."""

    def close(self) -> None: ...


def open_socket(target: Target, timeout: float) -> socket.socket:
    try:
        opened = socket.create_connection((target.host, target.port), timeout)
    except ConnectionRefusedError:
        what = "device server" if target.device_server else "controller"
        cause = f"the connection was refused. Is the {what} on, and is the port right?"
    except TimeoutError:
        cause = f"no answer within {timeout:g} s. Check the address and the cable."
    except OSError as error:
        cause = cause_of(error)
    else:
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return opened
    raise LinkLostError(f"cannot connect to {target}: {cause}")


def cause_of(error: OSError) -> str:
    return f"{(error.strerror or str(error)).rstrip('.')}."


class _LocalPort:
    def __init__(self, name: str, baud: int, format: str) -> None:
        self._port = serial_ports.open_port(name, baud, format)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def receive(self) -> bytes:
        return serial_ports.receive(self._port)

    def drain(self) -> bytes:
        return self._port.read(self._port.in_waiting)

    def close(self) -> None:
        self._port.close()


class _DeviceServerPort:
    def __init__(self, target: Target) -> None:
        self._socket = open_socket(target, max(target.timeout or 0, CONNECT_SECONDS))

    def write(self, data: bytes) -> None:
        self._socket.settimeout(CONNECT_SECONDS)
        self._socket.sendall(data)

    def receive(self) -> bytes:
        return self._read(serial_ports.WAIT_SECONDS)

    def drain(self) -> bytes:
        return self._read(0)

    def _read(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        try:
            data = self._socket.recv(_CHUNK)
        except (TimeoutError, BlockingIOError):
            return b""
        except ConnectionError:  # Windows tells of a reset or an abort where Linux reads the end
            data = b""
        if not data:
            raise OSError("the device server closed the connection. Many take only one master at a time.")
        return data

    def close(self) -> None:
        self._socket.close()


def open_port(target: Target) -> Port:
    assert target.serial
    if target.device_server:
        return _DeviceServerPort(target)
    return _LocalPort(target.host, target.serial.baud, target.serial.format)
