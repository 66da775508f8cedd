"""Our client against a bare pymodbus client, and our server against a bare pymodbus server."""

import contextlib
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pymodbus.client import ModbusTcpClient

from benchmarks.timing import Result, compare
from builder.link.connection import Connection
from builder.link.naming import Names
from builder.link.target import Target, parse_target
from builder.project import writer
from builder.project.model import Project

_BARE_SERVER = """
import asyncio
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

async def serve():
    device = SimDevice(1, simdata=[SimData(0x1000, count=64, values=0, datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    print(f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}", flush=True)
    await asyncio.Event().wait()

asyncio.run(serve())
"""
_READ_64_WORDS = bytes.fromhex("0001 0000 0006 01 03 1000 0040")


@contextlib.contextmanager
def _process(*arguments: str) -> Iterator[Target]:
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield parse_target(process.stdout.readline().split()[-1])
        finally:
            process.terminate()


def _four_running_axes() -> Project:
    blocks = []
    for node in range(1, 5):
        ramps = {"Velocity": 5000, "Acceleration": 1e5, "Deceleration": 1e5, "Direction": 1}
        blocks += [
            {"id": f"p{node}", "type": "MC_Power", "pins": {"Axis": node, "Enable": True, "AxisStart": True}},
            {
                "id": f"v{node}",
                "type": "MC_MoveVelocity",
                "pins": {"Axis": node, "Execute": f"p{node}.Status", **ramps},
            },
        ]
    return Project.model_validate(
        {"axis": [{"node": node} for node in range(1, 5)], "program": [{"block": blocks}]}
    )


def _as_rates(times: Result) -> Result:
    return times._replace(ours=1 / times.ours, baseline=1 / times.baseline, unit="/s", at_least=True)


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        (path := Path(folder, "four.mcproj")).write_text(writer.render(_four_running_axes()))
        bare = stack.enter_context(_process("-c", _BARE_SERVER))
        link, client = stack.enter_context(Connection(bare)), ModbusTcpClient(bare.host, port=bare.port)
        stack.callback(client.close)
        signals = [item.signal for item in Names(None).items("D0-D62:real")]
        yield _as_rates(
            compare(
                "Polls of 32 REALs, decoded; a bare pymodbus client's reads of the 64 words",
                lambda: link.read(signals),
                lambda: client.read_holding_registers(0x1000, count=64),
                0.9,
                calls=400,
            )
        )
        ours = stack.enter_context(_process("-m", "builder", "serve", str(path), "--port", "0"))
        sockets = [
            stack.enter_context(socket.create_connection((each.host, each.port))) for each in (ours, bare)
        ]
        yield _as_rates(
            compare(
                "Requests served while 4 axes run in real time; a bare pymodbus server",
                lambda: sockets[0].send(_READ_64_WORDS) and sockets[0].recv(256),
                lambda: sockets[1].send(_READ_64_WORDS) and sockets[1].recv(256),
                0.7,
                calls=1000,
            )
        )
