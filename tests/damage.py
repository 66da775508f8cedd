"""Spoils a sound file in a few places, as slips of the hand, other programs and bad disks do."""

import re

from hypothesis import note
from hypothesis import strategies as st

_TOKEN = re.compile(r"-?\d[\d.]*|[^\W\d]+|[ \t]+|.", re.DOTALL)
_NUMBERS = (
    *("0", "-0.0", "-1", "1", "2", "17", "127", "0.5", "65536", "2147483648", "1e-9", "1e-45", "1e-320"),
    *("1e9", "3e38", "-3e38", "1e308", "1e999", "nan", "inf", "-inf", "9" * 30, "9" * 400, "9" * 5000),
    *("0." + "0" * 400 + "1", "0x7FFFFFFFFFFFFFFFF", "1,5", "²", "٣", "1_0"),
)
_ODD = (*"\"'[]{}=,;:.#$%()\\\n\t\0-", "", '""', "[]", "{}", "true", "轴", "\u2028", "ß", "İ", "1979-05-27")


def _spoil(text, dice):
    tokens, lines = _TOKEN.findall(text) or [""], text.split("\n")
    numbers = [at for at, token in enumerate(tokens) if token[-1:].isdigit()]
    words = [at for at, token in enumerate(tokens) if token.isalpha()]
    match dice.randrange(10):
        case 0 | 1 | 2 | 3 if numbers:
            tokens[dice.choice(numbers)] = dice.choice(_NUMBERS)
        case 4 | 5 if words:
            tokens[dice.choice(words)] = tokens[dice.choice(words)]
        case 6:
            lines[dice.randrange(len(lines))] = dice.choice(["", dice.choice(lines)])
            return "\n".join(lines)
        case 7:
            lines.insert(dice.randrange(len(lines)), dice.choice(lines))
            return "\n".join(lines)
        case 8 if dice.random() < 0.3:
            return text[: dice.randrange(len(text) + 1)]
        case _:
            tokens[dice.randrange(len(tokens))] = dice.choice(_ODD)
    return "".join(tokens)


@st.composite
def damaged(draw, *samples):
    dice = draw(st.randoms(use_true_random=True))
    text = sample = dice.choice(samples)
    for _ in range(dice.choice([1, 1, 2, 4])):
        text = _spoil(text, dice)
    sound = set(sample.split("\n"))
    note(f"In {sample[:60]!r}: {[line[:150] for line in text.split(chr(10)) if line not in sound]}")
    return text
