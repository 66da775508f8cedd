import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.controller.axis_registers import AxisRegister
from builder.controller.datatypes import DataType, parse_number
from builder.controller.devices import parse_device
from builder.controller.leds import Pattern, front_panel
from builder.controller.registers import Status, describe_status
from builder.errors import UserError

ADDRESSES = """
I0 0400  I7 0407  Q0 0500  Q3 0503  M0 0800  M1535 0DFF  M1536 B000  M4095 B9FF  D0 1000  D4095 1FFF
D4096 9000  D5999 976F  D6000 9770  D6226 9852  D6250 986A  D6476 994C  D6500 9964  D6515 9973
D6519 9977  D7000 9B58  D24575 DFFF  D24576 E000  D24628 E034  D28468 EF34  D28672 2000  D45055 5FFF
"""


@pytest.mark.parametrize(("name", "address"), re.findall(r"(\w+) (\w+)", ADDRESSES))
def test_addresses_are_those_of_appendix_b(name, address):
    assert parse_device(name.lower()).address == int(address, 16)


@pytest.mark.parametrize(
    "name", ["I8", "Q4", "M4096", "D45056", "D6227", "D6510", "D6999", "D24629", "X0", "D-1"]
)
def test_devices_that_do_not_exist(name):
    with pytest.raises(UserError, match=name):
        parse_device(name)


def test_axis_registers_are_those_of_appendix_c():
    assert str(AxisRegister.STATE.of(1)) == "D24606"
    assert str(AxisRegister.ACTUAL_PULSES.of(16)) == "D28442"
    assert str(AxisRegister.PHASE.of(16)) == "D28465"


def test_the_low_word_comes_first():
    assert DataType.DINT.to_words(0x12345678) == (0x5678, 0x1234)
    assert DataType.REAL.to_words(1.5) == (0x0000, 0x3FC0)
    assert DataType.DINT.from_words([0xFFFE, 0xFFFF]) == -2


@pytest.mark.parametrize(
    ("type", "value"),
    [
        ("int", 32768),
        ("uint", -1),
        ("dint", 2**31),
        ("int", 1.5),
        ("bool", 2),
        ("real", 1e39),
        ("real", math.nan),
    ],
)
def test_a_value_that_does_not_fit_is_refused_not_wrapped(type, value):
    with pytest.raises(UserError):
        DataType.named(type).checked(value)


@pytest.mark.parametrize(
    ("text", "value"), [("260aH", 9738), ("0x10", 16), (" -1.5e3 ", -1500), ("ON", 1), (".5", 0.5)]
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["1,5", "", "nan", "1e999", "1_000", "12mm"])
def test_non_numbers(text):
    with pytest.raises(UserError):
        parse_number(text)


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_a_real_prints_as_text_that_reads_back_the_same(value):
    assert np.float32(DataType.REAL.format(value)) == np.float32(value)


def test_a_real_prints_short():
    assert DataType.REAL.format(DataType.REAL.checked(0.1)) == "0.1"


@pytest.mark.parametrize(
    ("word", "can", "motion", "red"),
    [
        (0x0800, Pattern.ON, Pattern.ON, False),
        (0x0004, Pattern.BLINK, Pattern.OFF, False),
        (0x0000, Pattern.BLINK, Pattern.BLINK, False),
        (0x0001, Pattern.ON, Pattern.BLINK, True),
        (0x0C00, Pattern.BLINK, Pattern.BLINK, True),
        (0x0802, Pattern.SINGLE_FLASH, Pattern.ON, False),
        (0x2800, Pattern.ON, Pattern.BLINK, True),
        (0x0200, Pattern.BLINK, Pattern.ON, True),
    ],
)
def test_lamps_follow_section_5_1(word, can, motion, red):
    lamps = front_panel(Status(word))
    assert (lamps["CAN"].pattern, lamps["MTL"].pattern, lamps["MTL"].red) == (can, motion, red)


def test_the_status_word_in_words():
    assert describe_status(Status(0x2C00)) == "Running · A drive is offline · Sync cycle too short"
    assert describe_status(Status(0x0004)) == "Not running · No axes configured"
