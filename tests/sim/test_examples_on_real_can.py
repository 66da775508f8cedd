"""The soft controller and our drives on python-can's virtual bus, cycle by cycle."""

import contextlib
import time

import pytest

from builder.controller.states import AxisState
from builder.project import writer
from builder.project.reader import read_text
from builder.shipped import example_paths
from builder.sim.soft_controller import CanSetup, SoftController
from tests.awkward import on_awkward_drives
from tests.rack import rack_of
from tests.served import ONE_MOVE, eventually

PATIENT = {"late_cycles": 1000, "heartbeat_ms": 3000}  # the tests share their machine


@contextlib.contextmanager
def soft_controller(project, **settings):
    project = project.changed(axis=tuple(axis.changed(**settings) for axis in project.axis))
    with (
        rack_of(writer.render(project)) as (spec, rack),
        contextlib.closing(SoftController(CanSetup(spec), project)) as controller,
    ):
        yield controller, rack.devices


def run(controller, done):
    """Each cycle starts as soon as the drives have answered the last."""
    drives = controller.engine.master.drives.values()
    while not done():
        assert controller.time_ms < 60_000
        controller.step()
        if not controller.engine.running:
            time.sleep(controller.cycle_seconds)
        deadline = time.monotonic() + 5
        while any(drive.online and drive.missed_pdos for drive in drives) and time.monotonic() < deadline:
            controller._adapter.arrived.wait(0.01)
            controller._adapter.arrived.clear()
            controller._adapter.dispatch()


@pytest.mark.parametrize("path", example_paths(), ids=lambda path: path.stem)
def test_every_example_moves_awkward_drives_and_leaves_them_off_and_unwatching(path):
    project = on_awkward_drives(read_text(path.read_text("utf-8")).project)
    with soft_controller(project, **PATIENT) as (controller, drives):
        axes, moved = controller.engine.context.axes.values(), set()

        def all_have_moved():
            moved.update(node for node, drive in drives.items() if abs(drive.servo.position) > 0.1)
            assert AxisState.ERROR_STOP not in {axis.state for axis in axes}
            return moved == set(drives) and controller.time_ms > 3000

        run(controller, all_have_moved)
        assert not controller.events.kept
        controller.come_to_rest()
        eventually(lambda: all(drive.node.state.name == "PRE_OPERATIONAL" for drive in drives.values()))
        assert {(drive.enabled, drive.alarm, drive.node.patience_ms) for drive in drives.values()} == {
            (False, 0, 0)
        }


def test_a_jump_never_reaches_the_bus_and_its_block_is_named():
    text = ONE_MOVE.replace("20000", "1e8").replace("1e5", "1e12")
    with soft_controller(read_text(text).project, **PATIENT) as (controller, drives):
        axis = controller.engine.context.axes[1]
        run(controller, lambda: axis.state is AxisState.STAND_STILL)
        controller.write(controller.signal("Start"), 1)
        run(controller, lambda: controller.read(controller.signal("move.ErrorID")) == 6)
        assert axis.state is AxisState.ERROR_STOP and drives[1].servo.position == 0
        (event,) = controller.events.kept
        assert event.text == (
            "Axis 1 Feed: block 'move' (MC_MoveAbsolute) asked for a step of 5000 units in one cycle. "
            "That is 7500 rpm, and the motor's limit is 5000 rpm. The axis is stopped."
        )


def test_an_asda_on_a_real_bus_makes_no_allowance_for_a_pc_that_pauses():
    project = read_text(ONE_MOVE.replace("[[axis]]", "[controller]\nsync_cycle_ms = 20\n[[axis]]")).project
    with soft_controller(project, heartbeat_ms=10_000) as (controller, drives):
        run(controller, lambda: drives[1].enabled or drives[1].alarm)
        eventually(lambda: drives[1].alarm == 0x303, 20)  # long before the heartbeat's 30 s
