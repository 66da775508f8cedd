"""What each word of the dialect means."""

from builder.controller.instructions.cnc import AXIS_LETTERS
from builder.gcode.words import COMMENT, WORD

_ARC = "arc or helix to X, Y, Z. Its centre is I, J, K from the start, or it has the radius R."
_CODES = {
    0: "Rapid move. Each axis goes on its own at its maxima, so the way is not straight.",
    1: "Straight line at the feed F. It starts and ends at rest.",
    2: f"Clockwise {_ARC}",
    3: f"Anticlockwise {_ARC}",
    4: "Waits for K seconds.",
    17: "Arcs lie in the XY plane, with I and J.",
    18: "Arcs lie in the ZX plane, with I and K.",
    19: "Arcs lie in the YZ plane, with J and K.",
    36: "Turns an M device on (K1) or off (K0).",
    37: "Waits until an M device is on (K1) or off (K0).",
    90: "Positions count from 0.",
    91: "Positions count from where the move starts. An axis word that is left out moves its axis again.",
}
_WORDS = {
    "N": "The row's number. It has no effect.",
    "F": "Feed along the path in units per second, over all axes. It holds for later rows.",
    "E": "E+ is the acceleration and E- the deceleration, unit/s². Given alone, the other is X's maximum.",
    "I": "From the arc's start to its centre, along X.",
    "J": "From the arc's start to its centre, along Y.",
    "K": "In an arc, from its start to its centre along Z. In G4, seconds. In G36 and G37, on or off.",
    "R": "The arc's radius. Negative takes the arc of more than half a turn.",
    "T": "Whole turns on top of the arc. It holds for later arcs until T0.",
    "M": "The M device that G36 sets or G37 waits for.",
    **{x: f"Where {x} ends, in its units. Left out, its last number counts again." for x in AXIS_LETTERS},
}


def explain(line: str, column: int) -> str:
    """The word at or just before the column."""
    if any(comment.start() < column <= comment.end() for comment in COMMENT.finditer(line)):
        return "A comment. It is not sent to the controller."
    word = next((word for word in WORD.finditer(line) if word.start() <= column <= word.end()), None)
    if word is None:
        return ""
    letter, number = word[0][0].upper(), word[2] or ""
    if letter == "G":
        return (
            f"G{int(number)}: {_CODES[int(number)]}"
            if number.isdigit() and len(number) < 9 and int(number) in _CODES
            else ""
        )
    if letter not in _WORDS:
        return ""
    register = f" Its value is read from {number.strip('+-$').upper()} as the row runs." * number.endswith(
        "$"
    )
    return f"{letter}: {_WORDS[letter]}{register}"
