"""A scan of logic blocks, against the same operations written by hand on the same memory."""

from collections.abc import Callable
from typing import Any

from benchmarks.timing import Result, compare, simulator_of
from builder.sim.simulator import Simulator


def _machine(blocks: int) -> Simulator:
    program: list[tuple[str, dict[str, Any]]] = []
    for n in range(blocks // 4):
        word, bit = f"D{n}", f"M{n}"
        program += [
            ("ADD", {"S1": word, "S2": 3, "D": word}),
            ("CMP", {"S1": word, "S2": 100, "GT": bit}),
            ("AND", {"S1": bit, "S2": "I0", "Q": bit}),
            ("MOV", {"S": word, "D": f"D{n + 7000}"}),
        ]
    return simulator_of(program)


def _scan_of(simulator: Simulator) -> Callable[[], None]:
    scans = simulator.engine.programs.motion

    def run() -> None:
        for scan in scans:
            scan()

    return run


def measure() -> list[Result]:
    simulator = _machine(1000)
    memory = simulator.engine.memory
    words, bits, inputs = memory.words.cast("B").cast("h"), memory.bits["M"], memory.bits["I"]

    def by_hand() -> None:
        for n in range(250):
            words[n] = (words[n] + 3 + 32768 & 65535) - 32768
            bits[n] = words[n] > 100
            bits[n] = bits[n] & inputs[0]
            words[n + 7000] = words[n]

    return [
        compare("A scan of 1,000 logic blocks", _scan_of(simulator), by_hand, 3),
        compare("12,000 blocks, against 1,000", _scan_of(_machine(12000)), _scan_of(simulator), 13),
    ]
