import csv
import io
import math
import os
import re
from pathlib import Path

import ezdxf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.errors import UserError
from builder.gcode import dxf, text
from builder.gcode.iso.program import Options, convert
from builder.gcode.machine import Machine
from builder.gcode.outlines import Cut
from builder.gcode.toolpath import trace

SAMPLES = Path(os.environ.get("MCBUILDER_SAMPLES", "no samples"))


def imported(program, **options):
    return convert(program.split("/"), Options(**options))


def rows_of(result):
    assert result.refusals == []
    return [row.split(" ", 1)[1] for row in result.text.splitlines()[2:]]


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("g21 g90 g1x10y-.5f600", ["G1 X10 Y-0.5 F10"]),
        (
            "%/O12 (part (rev a))/N10 G20 G0 Z1 ; up/X 1 . 5/G1 Y2 F6",
            ["G0 Z25.4", "G0 X38.1 Z25.4", "G1 X38.1 Y50.8 Z25.4 F2.54"],
        ),
        ("G0 X5 Y5/G91 G1 X1 F60/Y2/X0", ["G0 X5 Y5", "G1 X6 Y5 F1", "G1 X6 Y7 F1"]),
        ("G0 X10 Y0/G90.1 G3 X0 Y10 I0 J0 F60", ["G0 X10 Y0", "G3 X0 Y10 I-10 J0 T0 F1"]),
        (
            "G0 X10 Y0/G2 X0 Y10 R-10 F60/G2 J-10 P3/G3 X10 Y0 R10",
            ["G0 X10 Y0", "G2 X0 Y10 I-10 J0 T0 F1", "G2 X0 Y10 I0 J-10 T2 F1", "G3 X10 Y0 I10 J0 T0 F1"],
        ),
        ("G0 X0 Z0/G18 G2 X10 I5 F60", ["G0 X0 Z0", "G18", "G2 X10 Z0 I5 K0 T0 F1"]),
        ("G0 X1/G4 P1.5/G4 X2/G4 P0", ["G0 X1", "G4 K1.5", "G4 K2"]),
        ("G20 G0 X0 A0/G1 A90 F600", ["G0 X0 A0", "G1 X0 A90 F10"]),
        ("G0 X0 A0/G1 X3 A4 F180", ["G0 X0 A0", "G1 X3 A4 F5"]),
        ("G0 X0/G93 G1 X30 F6", ["G0 X0", "G1 X30 F3"]),
        ("G0 X0 Y0/G2 X0.00002 Y0 R5 F60/G0 X1", ["G0 X0 Y0", "G0 X1 Y0"]),
        ("G1 X1 F0.003", ["G1 X1 F0.00005"]),
    ],
)
def test_conversions(program, expected):
    assert rows_of(imported(program)) == expected


@pytest.mark.parametrize("program", ["G{} X1", "M{}", "G1 X1/G1 X2 F{}"])
def test_an_endless_number_is_refused_in_its_row(program):
    assert "is not a usable number" in imported(program.format("9" * 400)).refusals[-1]


def heights(program):
    return [(row[:2], float(re.search(r"[ZK](\S+)", row)[1])) for row in rows_of(imported(program))]


def test_the_drilling_cycles():
    assert heights("G0 Z10/G98 G81 X1 Y1 Z-2 R3 F60/X2/G80") == [
        ("G0", 10),
        *[("G0", 10), ("G0", 3), ("G1", -2), ("G0", 10)] * 2,
    ]
    assert heights("G0 X0 Y0 Z10/G99 G82 Z-2 R3 P0.5 F60")[1:] == [
        ("G0", 3),
        ("G1", -2),
        ("G4", 0.5),
        ("G0", 3),
    ]
    assert heights("G0 X0 Y0 Z1/G83 Z-4 R1 Q2 F60")[1:] == [
        *[("G1", -1), ("G0", 1), ("G0", -0.746), ("G1", -3), ("G0", 1), ("G0", -2.746), ("G1", -4), ("G0", 1)]
    ]
    stepped = rows_of(imported("G0 X0 Y0 Z5/G91 G99 G81 X10 Z-3 R-4 L2 F60"))
    assert [row for row in stepped if row.startswith("G1")] == ["G1 X10 Y0 Z-2 F1", "G1 X20 Y0 Z-2 F1"]


def test_m_codes_become_bits_in_their_proper_order():
    result = imported("T1 M6/G1 X1 F60 M3 M0/M6/M62/M30/G0 X9", m_codes={"m03": "M7 on", "M5": "M7 off"})
    assert rows_of(result) == [
        *("G36 M7 K1", "G1 X1 F1", "G36 M904 K1", "G37 M904 K0", "G36 M905 K1", "G37 M905 K0", "G36 M7 K0")
    ]
    assert [warning[:6] for warning in result.warnings[:2]] == ["row 4:", "row 6:"]
    assert "T, the first tool change" in result.notes[0]


def test_a_lasers_power_can_be_a_bit_and_is_not_lost_silently():
    program = "G21/G1 X1 F60 S255/X2 S0/X3 S255"
    assert "a laser would stay on" in imported(program).warnings[0]
    result = imported(program, m_codes={"S": "M1 on", "S0": "M1 off"})
    assert (rows_of(result)[::2], result.warnings) == (["G36 M1 K1", "G36 M1 K0", "G36 M1 K1"], [])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        *[(row, "cannot do") for row in ("G41 D1 X5", "G42", "G28 Z0", "G53 G0 Z0", "$H")],
        *[
            (row, "cannot be converted")
            for row in ("#1=5", "G1 X[1+2]", "o100 while [1]", "M98 P5", "G92 X0", "G84 Z-1", "G12")
        ],
        ("G55", "another work offset"),
        ("G1 X1,5", "point for decimals"),
        ("G1 X1.2.3", "not a usable number"),
        ("G1 X1 E5", "nothing like E"),
        ("G2 X9 I1", "from the start of the arc"),
        ("G0 G1 X1", "two kinds of move"),
        ("G1 X5 F0", "F above 0"),
        ("G83 Z-5 R1", "peck depth"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_its_row(row, words):
    result = imported(f"G54 G0 X0 Y0 Z0 F100/{row}/G0 X1")
    assert result.text == ""
    assert result.refusals[0].startswith("row 2: ")
    assert words in result.refusals[0]


def test_lenient_drops_compensation_and_homing_with_a_warning():
    result = imported("G21 G0 X0 Z5/G41 D1 G1 X5 F60/G91 G28 Z0/G90 G28 X9/X6", lenient=True)
    assert rows_of(result) == ["G0 X0 Z5", "G1 X5 Z5 F1", "G1 X6 Z5 F1"]
    assert [warning.split(" is")[0] for warning in result.warnings] == ["row 2: G41", "row 3 and 1 more: G28"]


@given(st.floats(0.05, 200), st.floats(0, 6.28), st.floats(1e-4, 6.2831), st.booleans(), st.integers(3, 6))
def test_a_rounded_arc_keeps_its_length_and_suits_the_controller(radius, angle, sweep, clockwise, digits):
    def place(turn):
        return complex(*(round(50 + radius * f(angle + turn), digits) for f in (math.cos, math.sin)))

    start, end = place(0), place(-sweep if clockwise else sweep)
    if radius * min(sweep, math.tau - sweep) > 3 * 10**-digits + 1e-4:
        centre = 50 + 50j - start
        arc = f"G{3 - clockwise} X{end.real:f} Y{end.imag:f} F60"
        arc += f" I{centre.real:.{digits}f} J{centre.imag:.{digits}f}"
        path = trace(imported(f"G0 X{start.real:f} Y{start.imag:f}/{arc}").text.split("\n"), Machine())
        assert (path.review.findings, path.feed_length) == ([], pytest.approx(radius * sweep, abs=0.012))


words = st.tuples(
    st.sampled_from("GGGMXYZAIJKRFPQLS"),
    st.sampled_from([0, 1, 2, 3, 4, 18, 20, 81, 83, 91, 93, -1, 0.001, 900]).map(str),
)


@given(st.lists(st.lists(words.map("".join), max_size=6).map(" ".join), max_size=6))
def test_any_program_is_refused_or_becomes_one_that_the_controller_takes(lines):
    result = convert(["G0 X0 Y0 Z0 F100", *lines], Options())
    assert result.refusals or trace(result.text.split("\n"), Machine()).review.errors == 0


@pytest.mark.parametrize(
    "path",
    sorted(set(SAMPLES.glob("gcode/*")) - set(SAMPLES.glob("gcode/*.tsv"))),
    ids=lambda path: path.name,
)
def test_real_programs_match_linuxcncs_reading(path):
    lines = text.read_file(path).text.split("\n")
    result = convert(lines, Options(lenient=True))
    found = trace(result.text.split("\n"), Machine())
    assert (result.refusals, found.review.findings, text.looks_like_iso(lines)) == ([], [], True)
    with (SAMPLES / "gcode" / "EXPECTED.tsv").open() as file:
        expected = {row[0]: row[1:] for row in csv.reader(file, delimiter="\t")}
    if path.name in expected:
        assert [found.feed_length, found.feed_seconds] == pytest.approx(
            list(map(float, expected[path.name])), rel=0.005
        )


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("dxf/*")), ids=lambda path: path.name)
def test_real_drawings_import(path):
    found = trace(dxf.convert(path.read_bytes(), Cut(), dxf.Drawing(), {}).text.split("\n"), Machine())
    assert (found.review.findings, found.feed_length > 10) == ([], True)


def drawing(draw, units=4, binary=False):
    document = ezdxf.new(units=units)
    draw(document.modelspace())
    document.write(stream := io.BytesIO() if binary else io.StringIO(), "bin" if binary else "asc")
    return stream.getvalue() if binary else stream.getvalue().encode()


def cut(raw, settings=Cut(depth=2, safe=3), **options):  # noqa: B008
    result = dxf.convert(raw, settings, dxf.Drawing(**options), {})
    return result, trace(result.text.split("\n"), Machine())


def plate(space):
    for start, end in (((0, 0), (40, 0)), ((0, 20), (0, 0.005)), ((0, 20), (40, 20)), ((40, 0), (0, 0))):
        space.add_line(start, end)
    space.add_arc((40, 10), 10, -90, 90)
    space.add_circle((20, 10), 3, dxfattribs={"layer": "孔"})
    space.add_text("Plate")


@pytest.mark.parametrize("binary", [False, True])
def test_loose_edges_are_chained_and_the_hole_is_cut_first(binary):
    result, path = cut(drawing(plate, binary=binary))
    assert path.feed_length == pytest.approx(100 + 16 * math.pi + 2 * 5, abs=0.02)
    assert [row for row in rows_of(result) if row.startswith("G1") and row.endswith("F3.3333")] == [
        "G1 X23 Y10 Z-2 F3.3333",
        "G1 X0 Y0 Z-2 F3.3333",
    ]
    assert result.warnings == ["left out: 1 TEXT.", "1 edges lie on top of others, and are cut once."]


def test_passes_layers_and_inches():
    _, path = cut(drawing(plate, units=1), Cut(depth=2.5, step=1, safe=1), layers=["孔"])
    assert path.feed_length == pytest.approx(3 * 6 * math.pi * 25.4 + 3.5)
    with pytest.raises(UserError, match="Its layers are: 0, 孔"):
        cut(drawing(plate), layers=["none"])


def test_a_mirrored_block_a_bulge_and_a_spline():
    def draw(space):
        space.doc.blocks.new("B").add_lwpolyline([(0, 0, 1), (10, 0, 0)], "xyb")
        space.add_blockref("B", (100, 0), {"xscale": -1})
        space.add_rational_spline([(10, 50), (10, 60), (0, 60)], [1, 0.5**0.5, 1], degree=2)

    _, path = cut(drawing(draw))
    assert path.feed_length == pytest.approx(10 * math.pi + 10, abs=0.01)
    assert (path.low[1], path.high[0]) == pytest.approx((-5, 100))


@pytest.mark.parametrize(
    "raw", [b"", b"hello", drawing(plate)[:900], drawing(lambda space: None)], ids=range(4)
)
def test_a_bad_drawing_gets_a_message(raw):
    with pytest.raises(UserError):
        cut(raw)
