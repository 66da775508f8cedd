"""The syntax of a row of ordinary G-code, and what is done with each of its G words."""

import re

from builder.errors import UserError

_COMMENT = re.compile(r"\([^()]*\)")
_WORD = re.compile(r"([A-Z])([-+]?[\d.]+)|(.)", re.ASCII)
LARGEST = 1e9
_KNOWN = frozenset("XYZABCIJKRFPQLSTHDUN")

MOTIONS = {0, 1, 2, 3, 80, 81, 82, 83}
HARMLESS = {15, 40, 40.1, 43, 49, 50, 54, 55, 56, 57, 58, 59, 61, 61.1, 64, 67, 69, 92.1, 92.2, 97}
WORK_OFFSETS = range(54, 60)
# What --lenient drops, and what follows from that.
DOUBTFUL: dict[float, tuple[str, str]] = {
    **dict.fromkeys(
        (41, 42, 41.1, 42.1),
        ("offsets the path by the tool's radius", "the tool's centre follows the contour"),
    ),
    **dict.fromkeys((28, 30), ("moves to a place that only the machine knows", "the tool stays where it is")),
    53: ("moves in the machine's own coordinates", "the tool stays where it is"),
}
REASONS = {
    **dict.fromkeys((10, 52, 92), "shifts the coordinates"),
    **dict.fromkeys((51, 68, 16), "scales, turns or bends the coordinates"),
    **dict.fromkeys((33, 76, 84, 74, 95, 96), "needs the spindle's position or speed"),
    **dict.fromkeys((36, 37), "belongs to the controller's own dialect. Is this converted already"),
}


def split(text: str) -> tuple[list[float], list[float], dict[str, float]]:
    """Its G codes, its M codes and its other words. The text is upper case, without comments and spaces."""
    g_codes, m_codes, words = [], [], {}
    for letter, number, stray in _WORD.findall(text):
        try:
            value = float(number)
        except ValueError:
            raise UserError(_complaint(letter, number, stray, text)) from None
        if letter == "G" and abs(value) < LARGEST:
            g_codes.append(value)
        elif letter in _KNOWN and letter not in words and -LARGEST < value < LARGEST:
            words[letter] = value
        elif letter == "M" and abs(value) < LARGEST:
            m_codes.append(value)
        else:
            raise UserError(_complaint(letter, number, stray, text, twice=letter in words))
    return g_codes, m_codes, words


def _complaint(letter: str, number: str, stray: str, text: str, twice: bool = False) -> str:
    if "#" in text or "[" in text or letter == "O" or re.search("WHILE|GOTO|IF|<", text):
        return "parameters, expressions, loops and subprograms cannot be converted."
    if stray:
        hint = " Use a point for decimals." * (stray == ",")
        return (
            f"{stray} needs a number."
            if "A" <= stray <= "Z"
            else f"'{stray}' does not belong in G-code.{hint}"
        )
    if twice:
        return f"{letter} is given twice."
    return (
        f"{letter}{number:.20} is not a usable number."
        if letter in _KNOWN | {"G", "M"}
        else f"the controller has nothing like {letter}."
    )


def code_of(line: str) -> str:
    if "(" in line:
        count = 1
        while count:  # some programs nest their comments
            line, count = _COMMENT.subn("", line)
        line = line.partition("(")[0]
    return "".join(line.partition(";")[0].split()).upper()
