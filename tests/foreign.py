"""A Modbus device that is not ours: pymodbus's own server, holding the registers that a test gives it."""

import asyncio
import threading

from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from builder.link.target import parse_target
from tests.served import eventually


class ForeignDevice:
    def __init__(self, registers, serial_port=None, framing="rtu", rtu_over_tcp=False):
        """`registers` maps a first address to the words from there on."""
        self.functions, self.requests = [], []
        self.target, self._serial = None, (serial_port, framing)
        self._rtu_over_tcp = rtu_over_tcp
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(registers)))
        self._thread.start()
        eventually(lambda: self.target)

    async def _serve(self, registers):
        def bits():
            return [SimData(0x400, count=0x800, values=False, datatype=DataType.BITS)]

        def words():
            return [
                SimData(first, values=list(run), datatype=DataType.REGISTERS)
                for first, run in registers.items()
            ]

        device = SimDevice(1, simdata=(bits(), bits(), words(), words()))
        port, framing = self._serial
        if port:
            self._server = ModbusSerialServer(device, framer=FramerType(framing), port=port)
        elif self._rtu_over_tcp:
            self._server = ModbusTcpServer(device, framer=FramerType.RTU, address=("127.0.0.1", 0))
        else:
            self._server = ModbusTcpServer(device, address=("127.0.0.1", 0), trace_packet=self._note)
        await self._server.serve_forever(background=True)
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        self.target = port or self._address(self._server.transport.sockets[0].getsockname()[1])
        await self._stop.wait()
        await self._server.shutdown()

    def _address(self, port):
        rtu = f"rtu+tcp://127.0.0.1:{port}?unit=1&timeout=5"
        return parse_target(rtu if self._rtu_over_tcp else f"tcp://127.0.0.1:{port}")

    def _note(self, sending, frame):
        if not sending:
            self.functions.append(frame[7])
            self.requests.append(frame[7:].hex(" ").upper())
        return frame

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
