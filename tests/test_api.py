import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import builder
from tests.served import ONE_MOVE, eventually


@pytest.fixture
def path(tmp_path):
    (file := tmp_path / "move.mcproj").write_text(ONE_MOVE)
    return file


def test_the_surface_is_what_the_docs_describe():
    text = (Path(__file__).parent.parent / "docs" / "python.md").read_text("utf-8")
    members = [
        name for kind in (builder.Simulation, builder.Controller) for name in vars(kind) if name[0] != "_"
    ]
    assert [name for name in (*builder.__all__, *members) if not re.search(rf"`[\w.]*\b{name}\b", text)] == []


def test_a_move_is_run_read_and_traced(path):
    machine = builder.simulate(builder.load(path))
    start = machine.run_until("axis1.state == StandStill")
    machine.write("Start", True)
    trace = machine.trace(["axis1.velocity", "move.Done"], 0.2)
    assert (
        np.allclose(trace["axis1.velocity"], 1e5 * (trace["time"] - start)) and not trace["move.Done"].any()
    )
    assert machine.run_until(lambda: machine.read("axis1.velocity") == 0) == pytest.approx(start + 0.452)
    machine.run(0.5)
    assert (machine.read("move.Done"), machine.read("axis1.position")) == (1, 5000) and type(
        machine.read("Start")
    ) is int


def test_errors_say_why(path):
    path.write_text(ONE_MOVE.replace("Enable = true", 'Enable = "M5"'))
    machine = builder.simulate(str(path))
    machine.write("Start", 1)
    with pytest.raises(
        builder.Error, match=r"(?s)within 1 s.*move.Done is 0.*1 Feed is not powered.*Block 'move'"
    ) as raised:
        machine.run_until("move.Done", timeout=1)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    path.write_text("[[axis]]\nnoed = 1")
    with pytest.raises(builder.Error, match="Did you mean 'node'") as raised:
        builder.load(path)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_simulations_run_side_by_side(path):
    project = builder.load(path)

    def run(value):
        machine = builder.simulate(project)
        machine.run(0.5)
        machine.write("Start", value % 2)
        return machine.trace("axis1.position", 1)["axis1.position"][-1]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(6))) == [0, 5000] * 3


def test_a_target_has_the_same_read_and_write(serve, path):
    with builder.connect(str(serve(ONE_MOVE).target)) as simulator:
        eventually(lambda: simulator.read("power.Status"))
        simulator.write("Start", 1)
        eventually(lambda: simulator.read("axis1.position") == 5000)
        assert not simulator.is_real
    with builder.connect(str(serve(ONE_MOVE, strict=True).target), path) as real:
        real.write("D2:real", 1.5)
        assert real.is_real and (real.read("D2:real"), real.read("Start")) == (1.5, 0)


def test_it_imports_no_qt(path):
    code = "import builder, sys; builder.simulate(sys.argv[1]).run(1)"
    code += "; print([m for m in sys.modules if 'Qt' in m or 'PySide' in m])"
    assert subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("signal", ["node1.6060", "node1.6098", "node1.1600sub0"])
def test_an_object_that_the_drive_checks_cannot_be_set_past_its_check(path, signal):
    machine = builder.simulate(str(path))
    with pytest.raises(builder.Error, match="only an SDO"):
        machine.write(signal, 99)
    machine.run_until("axis1.state == StandStill")
    machine.write("Start", 1)
    machine.run_until("move.Done", timeout=5)
