"""Every instruction at once, with inputs that change at random between ordinary and extreme values."""

import math
import random
import struct

import pytest

from builder.controller.datatypes import DataType
from builder.controller.instructions import GROUPS
from tests.machine import Machine, block
from tests.sim.test_cams import PEAK, cam
from tests.sim.test_cutting import SHEAR

EXTREMES = [0, -1, 1e-45, 1e-20, 1e20, 3e38, -3e38, math.inf, math.nan]
ORDINARY = SHEAR | {
    "CutLength": 328,
    "SlaveWaitPosition": 20,
    "SyncStartPos": 320,
    "SyncStopPos": 5,
    "RotaryAxisRadius": 50,
}
SMALL = {
    "RotCutID": [0],
    "FlyingShearID": [0],
    "CamTableID": [1],
    "Index": [0x260A, 0x6060, 0x6040, 0x1017, 0x1600],
}


def choices(pin):
    if pin.is_axis:
        return [1, 2, 3, 4]
    return [ORDINARY.get(pin.name, 300)] if pin.type is DataType.REAL else SMALL.get(pin.name, [0, 1, 1, 2])


@pytest.mark.parametrize("seed", range(4))
def test_nothing_stops_the_engine(seed):
    dice, blocks, numbers, bits = random.Random(seed), [], [], []
    for instruction in (item for name, group in GROUPS.items() if name != "Logic" for item in group):
        pins = {}
        for pin in instruction.pins:
            if pin.type is DataType.BOOL and not pin.is_output:
                pins[pin.name] = "I0" if pin.only_inputs else f"M{len(bits)}"
                bits.append(pins[pin.name])
            elif not pin.is_output:
                pins[pin.name] = f"D{2 * len(numbers)}"
                numbers.append(pin)
        blocks.append(block(instruction.name, instruction.name, **pins))
    m = Machine(
        *blocks,
        axes=[{"type": "rotary", "homing_mode": 34}, {"limits": [-1e4, 1e4], "ramp": "sinus"}],
        cam=[cam(PEAK)],
    )
    memory, states = m.sim.engine.memory.registers.bytes, set()
    for _ in range(1500):
        for index, pin in enumerate(numbers):
            extreme = pin.type is DataType.REAL and dice.random() < 0.15
            struct.pack_into(
                f"<{pin.type.code}", memory, 4 * index, dice.choice(EXTREMES if extreme else choices(pin))
            )
        struct.pack_into(
            "<f", memory, 2 * dice.choice([28674, 32770, 36866, 40962]), dice.choice([*EXTREMES, 180])
        )
        for name in dice.sample(bits, 3):
            m[name] = not m[name]
        m.step(2)
        states |= {axis.state for axis in m.sim.engine.context.axes.values()}
    assert all(math.isfinite(axis.position) for axis in m.sim.engine.context.axes.values())
    assert len(states) >= 6  # the dice did get the axes going
