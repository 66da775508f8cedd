import random
from collections.abc import Iterator
from enum import Enum
from types import ModuleType

import pytest

from builder.controller.modbus import AxisCommand
from builder.link.connection import Connection
from builder.project.reader import ProjectFile
from builder.project.signals import known_names, parse_signal
from builder.shipped import example_paths
from builder.sim.simulator import Simulator
from builder.sim.snapshot import Snapshot
from tests.served import ONE_MOVE, eventually

_MEASURED = ("history", "rewound")


def state(simulator, signals):
    """Every signal and all of the memory, but for the measured scan times."""
    words = simulator.engine.memory.words
    memory = bytes(words[:6500]) + bytes(words[6502:6517]) + bytes(words[6519:])
    return (
        [float(simulator.read(signal)).hex() for signal in signals],
        hash(memory),
        bytes(simulator.engine.memory.bits["M"]),
    )


@pytest.mark.parametrize("path", example_paths(), ids=lambda path: path.stem)
def test_a_run_resumed_from_a_rewind_equals_the_unbroken_run_bit_for_bit(path):
    project = ProjectFile.at(path).read().project
    unbroken, rewound = Simulator(project), Simulator(project)
    rewound.keep_history()
    names = [name for name in known_names(unbroken.engine.binding) if name not in _MEASURED]
    signals = [
        unbroken.signal(name)
        for name in names
        if name[:3] not in ("web", "axi")
        or (name.endswith(("position", "command")) and (name[0] == "a" or unbroken.webs))
    ]
    script = {
        600: ("M0", 0),
        700: ("M0", 1),
        900: ("axis1.jammed", 1),
        903: ("axis1.jammed", 0),
        1200: ("D6515", 16),
    }

    def run(simulator, start, end, seen=None):
        for cycle in range(start, end):
            if cycle in script:
                simulator.write(simulator.signal(script[cycle][0]), script[cycle][1])
            simulator.step()
            if seen is not None and cycle % 7 == 0:
                seen[cycle + 1] = state(simulator, signals)

    expected, again = {}, {}
    run(unbroken, 0, 1700, expected)
    run(rewound, 0, 1500)
    for cycle in [
        *random.Random(1).sample([each for each in expected if each <= 1500 and each not in script], 6),
        652,
    ]:
        rewound.rewind((1500 - cycle) * 0.004)
        assert state(rewound, signals) == expected[cycle]
    run(rewound, 652, 1700, again)
    assert again == {cycle: each for cycle, each in expected.items() if cycle > 652}
    for kind in Snapshot(rewound, (rewound.history,)).foreign:
        fixed = issubclass(kind, Enum | type | ModuleType) or kind.__module__.startswith(
            ("builder.project", "builder.controller", "builder.fieldbus", "_struct")
        )
        assert fixed and not issubclass(kind, Iterator), kind


def test_going_on_gives_up_the_old_future_and_only_a_minute_is_kept():
    simulator = Simulator(
        ProjectFile.of(
            ONE_MOVE.replace("[[axis]]", "[controller]\nsync_cycle_ms = 100\n[[axis]]").encode(), ""
        )
        .read()
        .project
    )
    simulator.keep_history()
    counter = simulator.signal("D0")
    for cycle in range(1000):
        simulator.write(counter, cycle)
        simulator.step()
    assert len(simulator.history._snapshots) <= 32 and simulator.history.kept_seconds == 60
    simulator.rewind(1e9)
    assert (simulator.time_ms, simulator.read(counter)) == (40_000, 400)
    for _ in range(50):
        simulator.step()
    simulator.rewind(1)
    assert (simulator.time_ms, simulator.read(counter)) == (44_000, 400)


def test_modbus_writes_and_hand_moves_are_part_of_the_history(serve):
    with Connection(serve(ONE_MOVE).target) as link:

        def read(*names):
            return link.read_all([parse_signal(name, None) for name in names])

        eventually(lambda: read("axis1.state") == [1])
        link.pace(0)
        link.write(parse_signal("D5", None), 7)
        link.test_axis(1, AxisCommand.MOVE_BY, 100, 1000, 1e5)
        seen = [link.step() or read("uptime", "axis1.position", "D5") for _ in range(20)]
        link.write(parse_signal("D5", None), 8)
        link.step()
        link.rewind(0.004 * 11)
        assert read("uptime", "axis1.position", "D5") == seen[9] and seen[9][1] > 0
        link.rewind(0)
        assert read("D5") == [8]
