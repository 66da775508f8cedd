import math
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.machine import Machine, block


def machine(type, **pins):
    return Machine(block("b", type, EN="M9", **pins), axes=[])


def scan(m, **values):
    for name, value in {"M9": 1, **values}.items():
        m[name.replace("_", ":")] = value
    m.step()


RESULTS = [
    ("ADD", 32767, 1, -32768),
    ("ADD_DI", 2**31 - 1, 2, -(2**31) + 1),
    ("ADD_R", 2**24, 1, 2**24),
    ("SUB", -32768, 1, 32767),
    ("SUB_DI", 5, 100000, -99995),
    ("SUB_R", 1.5, 4, -2.5),
    ("MUL", 300, 300, 90000 - 65536),
    ("MUL_DI", 100000, 100000, 10**10 - 2 * 2**32),
    ("MUL_R", 3e38, -10, -math.inf),
    ("DIV", -7, 2, -3),
    ("DIV", -32768, -1, -32768),
    ("DIV_DI", 700001, -2, -350000),
    ("DIV_R", 1, 8, 0.125),
    ("MOD", -7, 2, -1),
    ("MOD_DI", 700001, -10, 1),
    ("MOD_R", -7.5, 2, -1.5),
]


@pytest.mark.parametrize(("type", "first", "second", "result"), RESULTS)
def test_arithmetic_runs_only_while_en_is_on(type, first, second, result):
    m = machine(type, S1=first, S2=second, D="D101")
    m.step()
    assert m["b.D"] == 0
    scan(m)
    assert m["b.D"] == result


@pytest.mark.parametrize("type", ["DIV", "DIV_DI", "DIV_R", "MOD", "MOD_DI", "MOD_R"])
def test_division_by_zero_leaves_the_result_alone(type):
    m = machine(type, S1=7, S2=0, D="D0")
    scan(m, D0=1234)
    assert m["D0"] == 1234


OPERATIONS = {
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operator.truediv,
    "MOD": np.fmod,
}
REALS = Machine(*(block(name, f"{name}_R", S1="D1", S2="D4") for name in OPERATIONS), axes=[])
singles = st.floats(width=32, allow_nan=False, allow_infinity=False)


@given(singles, singles.filter(bool))
def test_real_arithmetic_equals_numpys_single_precision(first, second):
    REALS["D1:real"], REALS["D4:real"] = first, second
    REALS.step()
    with np.errstate(all="ignore"):
        for name, operation in OPERATIONS.items():
            assert REALS[f"{name}.D"] == operation(np.float32(first), np.float32(second))


@pytest.mark.parametrize("high_word", [0x7FC0, 0x7F80, 0xFF80])
def test_nan_and_infinity_do_not_stop_the_engine(high_word):
    pairs = [block(name, name, S1="D0", S2="D0") for name in ("ADD_R", "SUB_R", "DIV_R", "MOD_R", "CMP_R")]
    m = Machine(*pairs, *(block(name, name, S="D0") for name in ("SQRT_R", "Real_To_Int", "MOV_R")), axes=[])
    m["D1:uint"] = high_word
    m.step()
    assert math.isnan(m["MOD_R.D"])
    assert m["Real_To_Int.D"] == {0x7FC0: 0, 0x7F80: 32767, 0xFF80: -32768}[high_word]


@pytest.mark.parametrize(
    ("type", "value", "result"),
    [
        *(
            ("MOV", -5, -5),
            ("MOV_DI", -70000, -70000),
            ("MOV_R", 2.5, 2.5),
            ("SQRT_R", 6.25, 2.5),
            ("SQRT_R", -4, 0),
        ),
        *(("Real_To_Int", -2.9, -2), ("Real_To_Int", 1e6, 32767), ("Real_To_DInt", 100000.75, 100000)),
        *(("Real_To_DInt", -1e20, -(2**31)), ("Int_To_Real", -3, -3), ("DInt_To_Real", 2**24 + 1, 2**24)),
    ],
)
def test_moves_and_conversions(type, value, result):
    m = machine(type, S=value, D="D7")
    scan(m, D7=1)
    assert m["b.D"] == result


@pytest.mark.parametrize(
    ("type", "table"), [("AND", [0, 0, 0, 1]), ("OR", [0, 1, 1, 1]), ("XOR", [0, 1, 1, 0])]
)
def test_gates(type, table):
    m = machine(type, S1="M0", S2="I0", Q="Q1")
    for row, expected in enumerate(table):
        scan(m, M0=row >> 1, I0=row & 1)
        assert m["Q1"] == expected
    scan(m, M9=0, M0=0, I0=row & 1)
    assert m["Q1"] == table[-1]


@pytest.mark.parametrize(("suffix", "low", "high"), [("", -2, 1), ("_DI", -70000, 70000), ("_R", 0.5, 0.75)])
def test_comparisons(suffix, low, high):
    for first, second, expected in ((low, high, (1, 0, 0)), (high, low, (0, 1, 0)), (low, low, (0, 0, 1))):
        scan(m := machine(f"CMP{suffix}", S1=first, S2=second))
        assert m.values("b.LT b.GT b.EQ") == expected
    for value, inside in ((low, 1), (high, 1), (high + 1, 0), (low - 1, 0)):
        scan(m := machine(f"ZCP{suffix}", S=value, Low=low, High=high))
        assert m.values("b.Q b.nQ") == (inside, 1 - inside)


def chart(m, output, **inputs):
    """Each character is one scan."""
    seen = ""
    for levels in zip(*inputs.values(), strict=True):
        scan(m, **dict(zip(inputs, map(int, levels), strict=True)))
        seen += str(m[output])
    return seen


def test_coils_and_edges():
    assert chart(machine("NOT", S="M0"), "b.Q", M0="01") == "10"
    assert chart(machine("OUT", Q="M0"), "M0", M9="0110") == "0110"
    assert chart(machine("SET", Q="M0"), "M0", M9="0100") == "0111"
    assert chart(machine("RESET", Q="M0"), "M0", M9="010", M0="111") == "101"
    assert chart(machine("R_Trig", CLK="M0"), "b.Q", M0="0110100") == "0100100"
    assert chart(machine("F_Trig", CLK="M0"), "b.Q", M0="0110100") == "0001010"
    assert chart(machine("R_Trig", CLK="M0"), "b.Q", M0="0111", M9="0011") == "0000"


def test_the_up_counter():
    levels = {"M0": "1010101011010010", "M1": "0000000000001000"}
    assert chart(machine("CTU", CU="M0", R="M1", PV=5), "b.EV", **levels) == "1122334455560011"
    assert chart(machine("CTU", CU="M0", R="M1", PV=5), "b.CTU", **levels) == "0000000011110000"


def test_the_down_counter():
    levels = {"M0": "00101010101010", "M1": "01000000000001"}
    assert chart(machine("CTD", CD="M0", LD="M1", PV=5), "b.EV", **levels) == "05443322110005"
    assert chart(machine("CTD", CD="M0", LD="M1", PV=5), "b.CTD", **levels) == "00000000001110"


def test_the_up_down_counter_wraps_at_both_ends():
    m = machine("CTUD", CU="M0", CD="M1", R="M2", PV=4)
    assert chart(m, "b.CTUD", M0="101010100", M1="000000010") == "000000100"
    scan(m, M2=1)
    scan(m, M2=0, M1=1)
    assert m["b.EV"] == 2**32 - 1
    scan(m, M0=1)
    assert m["b.EV"] == 0


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1000)])
def test_timers(unit, scale):
    def timer(stem, seconds):
        m = Machine(block("b", f"{stem}_{unit}", EN="M9", IN="M0", PT=seconds * scale), axes=[], cycle_ms=50)
        scan(m)
        assert m[f"b.{stem}"] == 0
        scan(m, M0=1)
        return m

    m = timer("TON", 30)
    assert m.until("b.TON", within=40) == pytest.approx(30)
    m.run(2)
    m["M9"] = 0
    m.run(2)
    assert m["b.ET"] == 32 * scale
    scan(m, M0=0)
    assert m.values("b.TON b.ET") == (0, 0)

    m = timer("TOF", 20)
    scan(m, M0=0)
    assert m.until("b.TOF", 0) == pytest.approx(20)

    m = timer("TONR", 50)
    m.run(19.95)
    scan(m, M0=0)
    m.run(5)
    scan(m, M0=1)
    assert m.until("b.TONR", within=40) == pytest.approx(30)
    scan(m, M9=0)
    assert m.values("b.TONR b.ET") == (0, 0)


@pytest.mark.parametrize(
    ("suffix", "type", "words", "value"),
    [("", "int", 1, -20), ("_DI", "dint", 2, 70000), ("_R", "real", 2, 1.1)],
)
def test_filling_stops_at_64_values(suffix, type, words, value):
    m = machine(f"MOVF{suffix}", S1=value, S2=100, D="D11")
    scan(m)
    assert [m[f"D{11 + words * n}:{type}"] for n in (0, 63, 64)] == pytest.approx([value, value, 0])


def test_a_block_move_may_overlap():
    m = machine("MOVB", S1="D0", S2=3, D="D1")
    scan(m, D0=1, D1=-2, D2=3)
    assert m.values("D0 D1 D2 D3 D4") == (1, 1, -2, 3, 0)


def test_bits_and_words():
    m = machine("MOV_BW", S1="M20", S2=18, D="D0")
    scan(m, M20=1, M35=1, M37=1, M38=1)
    assert m.values("D0:uint D1") == (0x8001, 2)
    m = machine("MOV_WB", S1="D0", S2=2, D="M20")
    scan(m, D0=5, D1=1, M21=1, M52=1)
    assert m.values("M20 M21 M22 M36 M52") == (1, 0, 1, 1, 1)


def test_clearing_zones():
    m = machine("ZRSTM", S1="M20", S2=100)
    scan(m, M19=1, M20=1, M83=1, M84=1)
    assert m.values("M19 M20 M83 M84") == (1, 0, 0, 1)
    m = machine("ZRSTD", S1="D5", S2=2)
    scan(m, D5=1, D6=1, D7=1)
    assert m.values("D5 D6 D7") == (0, 0, 1)


def test_a_zone_ends_where_the_writable_devices_do():
    scan(m := machine("MOV_WB", S1="D0", S2=64, D="Q2"), D0=-1)
    assert m.values("Q1 Q2 Q3") == (0, 1, 1)
    scan(m := machine("MOVF_DI", S1=-1, S2=9, D="D24573"))
    assert m.values("D24574 D24575 D24576") == (-1, 0, 0)
    scan(m := machine("MOV_BW", S1="I6", S2=64, D="D0"), I7=1, D1=7)
    assert m.values("D0 D1") == (2, 7)


@pytest.mark.parametrize(
    ("suffix", "type", "value", "offsets", "source", "target"),
    [
        ("", "int", -9, (2, 3), 102, 203),
        ("_DI", "dint", 70000, (3, 5), 103, 205),
        ("_R", "real", 2.5, (-3, -5), 97, 195),
    ],
)
def test_indexing_counts_words(suffix, type, value, offsets, source, target):
    m = machine(f"Offset{suffix}", S="D100", In_E="D0", Out_E="D1", D="D200")
    scan(m, **{"D0": offsets[0], "D1": offsets[1], f"D{source}_{type}": value})
    assert m.values(f"D{target}:{type} D200") == (value, 0)


@pytest.mark.parametrize(
    ("suffix", "type", "wired", "indexed"),
    [("", "int", (500, 600, 6), (1000, 350, 2000)), ("_DI", "dint", (300, 800, 9), (3200, 5555, 700))],
)
def test_a_wired_end_is_not_indexed(suffix, type, wired, indexed):
    m = Machine(
        block("a", f"MOV{suffix}", S=f"D{wired[0]}"),
        block("b", f"Offset{suffix}", S="a.D", In_E=77, Out_E=wired[2], D=f"D{wired[1]}"),
        block("c", f"Offset{suffix}", S=f"D{indexed[0]}", In_E=indexed[1], Out_E=77),
        block("d", f"MOV{suffix}", S="c.D", D=f"D{indexed[2]}"),
        axes=[],
    )
    m[f"D{wired[0]}:{type}"], m[f"D{indexed[0] + indexed[1]}:{type}"] = 11, 22
    m.step()
    assert m.values(f"D{wired[1] + wired[2]}:{type} D{indexed[2]}:{type}") == (11, 22)


@pytest.mark.parametrize(("source", "target"), [(-101, 0), (6130, 0), (0, -201), (0, 6311), (0, 24376)])
def test_an_index_out_of_range_copies_nothing(source, target):
    m = machine("Offset", S="D100", In_E=source, Out_E=target, D="D200")
    m["D100"], m["D200"] = 5, 6
    before = bytes(m.sim.engine.memory.registers.bytes)
    scan(m)
    after = bytes(m.sim.engine.memory.registers.bytes)
    assert (after[: 2 * 6500], after[2 * 6519 :], m["D6511"]) == (
        before[: 2 * 6500],
        before[2 * 6519 :],
        0x0804,
    )
