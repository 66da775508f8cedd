"""`mcbuilder serve`."""

import contextlib
import ipaddress
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import click

from builder.cli.arguments import PATH
from builder.controller.modbus import TCP_PORT

_PORT = click.IntRange(0, 65535)


@click.command()
@click.argument("project", type=PATH, required=False)
@click.option("--port", type=_PORT, default=TCP_PORT, show_default=True, help="0 takes any free port.")
@click.option("--host", "address", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--plc-port", type=_PORT, help="Also serve the PLC module's devices, on this port.")
@click.option("--state", type=PATH, metavar="DIR", help="Keep the project and the latched devices here.")
@click.option("--end-with-input", is_flag=True, hidden=True)
def serve(
    project: Path | None,
    port: int,
    address: str,
    plc_port: int | None,
    state: Path | None,
    end_with_input: bool,
) -> None:
    """Run the simulated controller in real time, as a Modbus TCP server."""
    from builder.link.target import Target
    from builder.project.reader import ProjectFile
    from builder.sim.server.host import Host
    from builder.sim.server.store import Store
    from builder.sim.server.tcp import TcpServer

    logging.basicConfig(format="%(message)s")
    file = ProjectFile.at(project) if project else None
    # The ports come first: a second server started by mistake must not touch the first one's state.
    with TcpServer(address, port, plc_port) as server:
        host = Host(file, str(project), Store(state) if state else None)
        if not all(ipaddress.ip_address(bound).is_loopback for bound, _ in server.addresses):
            click.echo(
                "warning: Modbus has no login. Anyone who can reach this port can write and download.",
                err=True,
            )
        if end_with_input:
            threading.Thread(target=_when_input_ends, args=(server.stop,), daemon=True).start()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: server.stop())
        for label, bound in zip(("Listening on", "PLC module on"), server.addresses, strict=False):
            click.echo(f"{label} {Target(*bound)}")
        server.run(host)


def _when_input_ends(action: Callable[[], None]) -> None:
    with contextlib.suppress(OSError):
        while os.read(sys.stdin.fileno(), 1024):
            pass
    action()
