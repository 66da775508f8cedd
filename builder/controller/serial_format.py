"""The settings of the RS-485 port, and how D6516 holds them (appendix A)."""

from typing import Literal, NamedTuple

Framing = Literal["ascii", "rtu"]
BAUDS = (9600, 19200, 38400, 57600, 115200)
FORMATS: dict[int, tuple[Framing, str]] = {
    0: ("ascii", "7E1"),
    1: ("ascii", "7O1"),
    2: ("ascii", "7N1"),
    4: ("rtu", "8N2"),
}
PLC_STATION, MOTION_STATION, LAST_STATION = 1, 2, 254
RTU_GAP_SECONDS = 0.01  # the manual asks for this much silence around a frame


class SerialFormat(NamedTuple):
    framing: Framing = "ascii"
    baud: int = 9600
    format: str = "7E1"

    def __str__(self) -> str:
        return f"{self.framing.upper()}, {self.baud}, {self.format}"

    def seconds_for(self, characters: float) -> float:
        bits = 1 + int(self.format[0]) + (self.format[1] != "N") + int(self.format[2])
        return characters * bits / self.baud

    def as_word(self, station: int) -> int | None:
        """None if the motion module has no such setting."""
        code = next((code for code, each in FORMATS.items() if each == (self.framing, self.format)), None)
        return (
            None
            if code is None or self.baud not in BAUDS
            else station << 8 | BAUDS.index(self.baud) << 4 | code
        )


CONTROLLER_FORMATS = [
    SerialFormat(framing, baud, format) for baud in BAUDS for framing, format in FORMATS.values()
]


def named_format(text: str) -> SerialFormat | None:
    """One of the motion module's, written such as `RTU, 19200, 8N2`."""
    words = sorted(text.upper().replace(",", " ").split())
    return next((each for each in CONTROLLER_FORMATS if sorted(str(each).split(", ")) == words), None)


def from_word(word: int) -> tuple[SerialFormat, int] | None:
    """With the station."""
    station, speed, code = word >> 8, word >> 4 & 15, word & 15
    if code not in FORMATS or speed >= len(BAUDS) or not 1 <= station <= LAST_STATION:
        return None
    return SerialFormat(FORMATS[code][0], BAUDS[speed], FORMATS[code][1]), station
