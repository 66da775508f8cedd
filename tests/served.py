"""A served simulator, and a bare Modbus TCP master that shares no code with ours."""

import socket
import struct
import threading
import time

from builder.link.target import Target
from builder.project.reader import ProjectFile
from builder.sim.server.host import Host
from builder.sim.server.rules import Rules
from builder.sim.server.serial_line import SerialServer
from builder.sim.server.tcp import TcpServer
from builder.sim.soft_controller import CanSetup

ONE_MOVE = """format = 1
name = "One move"

# The only axis.
[[axis]]
node = 1
name = "Feed"

[[symbol]]
name = "Start"
device = "M1"

[[program]]
name = "Main"

[[program.block]]
id = "power"
type = "MC_Power"
pins = { Axis = 1, Enable = true, AxisStart = true }

[[program.block]]
id = "move"
type = "MC_MoveAbsolute"
pins = { Axis = 1, Execute = "Start", Position = 5000, Velocity = 20000, \
Acceleration = 1e5, Deceleration = 1e5 }
"""


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)


class Master:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), 10)

    def exchange(self, frame):
        self.socket.sendall(frame)
        return self.reply()

    def reply(self):
        header = self._receive(6)
        return header + self._receive(header[5]) if header else b""

    def _receive(self, size):
        data = b""
        try:
            while len(data) < size and (piece := self.socket.recv(size - len(data))):
                data += piece
        except ConnectionError:
            return b""
        return data

    def ask(self, request):
        """Hexadecimal in and out, without the TCP header."""
        pdu = bytes.fromhex(request)
        return self.exchange(struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu)[7:].hex(" ").upper()

    def word(self, address):
        return int(self.ask(f"03 {address:04X} 0001")[6:].replace(" ", ""), 16)

    def close(self):
        self.socket.close()


class Served:
    def __init__(self, text=None, store=None, serial=None, port=0, can=None, **rules):
        self.host = Host(
            ProjectFile.of(text.encode(), "test") if text else None,
            "test",
            store,
            Rules(**rules),
            can and CanSetup(can),
        )
        lines = [SerialServer(*serial).serve] if serial else []
        self._server = TcpServer("127.0.0.1", port, plc_port=0)
        self.port, self.plc_port = (port for _, port in self._server.addresses)
        self.target = Target("127.0.0.1", self.port)
        self._masters = []
        self._thread = threading.Thread(target=self._server.run, args=(self.host, *lines))
        self._thread.start()

    def master(self, port=None):
        self._masters.append(Master(port or self.port))
        return self._masters[-1]

    def stop(self):
        for master in self._masters:
            master.close()
        if self._thread.is_alive():
            self._server.stop()
            self._thread.join()
            self.host.close()
