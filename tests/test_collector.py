import subprocess
import sys

POWERING_ON_TWICE = """
import gc, weakref
from builder import collector
from builder.sim.soft_controller import CanSetup, SoftController

controller = SoftController(CanSetup("virtual:x", after_power_on=collector.keep_pauses_short), None)
controller.engine.itself = controller.engine
first = weakref.ref(controller.engine)
controller.power_cycle()
print(first() is None, any(each is controller.engine for each in gc.get_objects()))
controller.close()
"""


def test_a_soft_controller_frees_its_old_engine_and_keeps_the_new_one_out_of_every_collection():
    done = subprocess.run([sys.executable, "-c", POWERING_ON_TWICE], capture_output=True, check=True)
    assert done.stdout.split() == [b"True", b"False"]
