"""The PLC module's devices and their exchange with the motion module (manual 2.2.3). It runs no ladder."""

from builder.controller import plc_devices
from builder.controller.registers import EXCHANGE_WORDS, FROM_PLC, TO_PLC
from builder.sim.memory import Banks, Memory, Words

_TO_PLC = slice(TO_PLC, TO_PLC + EXCHANGE_WORDS)
_FROM_PLC = slice(FROM_PLC, FROM_PLC + EXCHANGE_WORDS)


class PlcModule:
    def __init__(self) -> None:
        self.banks: Banks = {area.kind: bytearray(4096) for area in plc_devices.BIT_AREAS}
        self.banks |= {area.kind: Words(10000).unsigned for area in plc_devices.WORD_AREAS}

    def exchange(self, motion: Memory) -> None:
        words = self.banks["D"]
        words[_TO_PLC] = motion.words[_TO_PLC]
        motion.words[_FROM_PLC] = words[_FROM_PLC]
