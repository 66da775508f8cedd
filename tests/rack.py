"""Simulated drives in real time on a python-can bus, for a soft controller to move."""

import contextlib
import threading
import uuid

from builder.project.reader import read_text
from builder.project.signals import parse_signal
from builder.sim.can.adapter import Adapter, open_bus
from builder.sim.drive.rack import Rack
from tests.served import ONE_MOVE, eventually

# Patient, since the tests share their machine.
RUNNING = (
    ONE_MOVE.replace('name = "Feed"', 'device = "generic-drive"\nheartbeat_ms = 700')
    .replace("Position = 5000, Velocity = 20000", "Position = 1e7, Velocity = 5000")
    .replace("[[axis]]", "[controller]\nsync_cycle_ms = 20\n[[axis]]")
)


@contextlib.contextmanager
def rack_of(text):
    spec, stop = f"virtual:{uuid.uuid4()}", threading.Event()
    adapter = Adapter(open_bus(spec, 1000))
    rack = Rack(adapter, read_text(text).require("test"))
    thread = threading.Thread(target=rack.run, args=(stop,))
    thread.start()
    try:
        yield spec, rack
    finally:
        stop.set()
        thread.join()
        adapter.close()


def value(link, name):
    return link.read_all([parse_signal(name, None)])[0]


def start_moving(link):
    eventually(lambda: value(link, "axis1.state") == 1, 40)
    link.write(parse_signal("M1", None), 1)
    eventually(lambda: value(link, "axis1.position") > 2000)
