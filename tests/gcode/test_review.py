import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.errors import UserError
from builder.gcode import text
from builder.gcode.help import explain
from builder.gcode.machine import Machine, PathAxis
from builder.gcode.review import review
from builder.gcode.toolpath import trace
from builder.project.reader import read_text

MILL = Machine(tuple(PathAxis(node, 100, limits=(-50, 50)) for node in (1, 2, 3)))


def findings(program):
    return [(f.row + 1, f.is_error, f.message) for f in review(program.split("/"), MILL).findings]


@pytest.mark.parametrize(
    ("program", "row", "is_error", "words"),
    [
        ("G1 X10 F600", 1, False, "F counts per second"),
        ("G4 P2", 1, True, "Its time is K"),
        ("G1 X1 E+5 E-7/G1 X2 E+6", 2, False, "deceleration goes from 7 back to the X axis's 10000"),
        ("G1 X1 E5 E7", 1, True, "written E-"),
        ("G0 X0 Y0/G2 X10 R5 T2/G2 X0 R5", 3, False, "T2 from an earlier row"),
        ("G90 G1 X1", 1, True, "only one G word"),
        ("G1 X$D0$", 1, False, "D0 is read as the row runs"),
        ("G91/G1 X5 Y1/G1 Y2", 3, False, "X5 counts again and the axis moves. Write X0"),
        ("G0 X20/G91/G0 X5/G90/G0 Y1", 5, False, "X5 counts again"),
        ("G1 X1/G91/X2", 3, True, "repeats that of the row before"),
        ("G0 X0 Y45/G2 X20 Y45 R10", 2, True, "Y reaches 55, outside its software limits"),
        ("G91/G0 X60", 2, False, "starting from 0, X reaches 60"),
        ("G0 X0 Y0/G2 X9 Y0 I3 J0", 2, True, "3 from the start of the arc, but 6 from its end"),
        ("G2 X9 Y0 I3 J0", 1, False, "depends on where the axes stand"),
        ("G0 A5", 1, True, "there is no A axis"),
    ],
)
def test_each_trap_is_named_at_its_row(program, row, is_error, words):
    (found,) = findings(program)
    assert found[:2] == (row, is_error)
    assert words in found[2]


def test_a_sound_program_has_no_findings_however_it_is_spaced():
    assert findings("n0 g90 (start)//; note/N1G1X.5Y-1.F50/ x 2  /G91/G1 X0 Y3") == []


def test_lengths_and_the_run_time():
    path = trace(["G1 X30 Y40 F50 E+500 E-250", "G4 K2", "G3 X30 Y40 I0 J-10", "G0 X0"], MILL)
    circle = 20 * 3.141592653589793
    assert (path.feed_length, path.rapid_length) == pytest.approx((50 + circle, 30))
    assert path.seconds == pytest.approx(1.15 + 2 + (circle / 50 + 0.15) + 0.31, abs=0.012)
    assert (path.low.tolist(), path.high.tolist()) == (pytest.approx([0, 20, 0]), pytest.approx([40, 40, 0]))


def test_renumbering_leaves_comments_and_blank_lines():
    assert text.renumbered(["n7 G90", "", "; a", "G1 X1 (N5)", "N9"], 0, 10) == [
        "N0 G90",
        "",
        "; a",
        "N10 G1 X1 (N5)",
        "",
    ]


@pytest.mark.parametrize(
    ("program", "foreign"),
    [
        ("G21/G1 X1", True),
        ("M3/G1 X1", True),
        ("G0 G90 X0", True),
        ("G1 X1 F5/G36 M3 K1 (S1000)", False),
        ("G4 K1/G2 X1 R5 T1", False),
    ],
)
def test_ordinary_g_code_is_noticed(program, foreign):
    assert text.looks_like_iso(program.split("/")) is foreign


def test_help_is_for_the_word_under_the_cursor():
    assert "per second" in explain("G1 X5 F20", 8)
    assert explain("G04 K1", 1).startswith("G4: Waits")
    assert "read from D10" in explain("g1 x$d10$", 5)


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"\n" * 2_000_001)
    with pytest.raises(UserError, match="limit of 2,000,000 rows"):
        text.read_file(tmp_path / "a")


def test_the_project_check_names_the_row_and_its_line_and_counts_all_programs():
    (problem,) = read_text('[[nc]]\nid = 1\ntext = """\nG0 X1\nG5\n"""').problems
    assert (problem.place, problem.line) == ("nc 1, row 2", 5)
    rows = "G4 K1\\n" * 3001
    (problem,) = read_text(f'[[nc]]\nid = 1\ntext = "{rows}"\n[[nc]]\nid = 2\ntext = "{rows}"').problems
    assert "6002 rows; the controller stores 6000" in problem.message


numbers = st.sampled_from(
    ["0", "1", "2", "3", "4", "-1", "17", "18", "91", ".5", "65535", "9" * 38, "9" * 400, "$D0$", ""]
)
rows = st.lists(st.tuples(st.sampled_from("GGGXXYYZAIJKRTFEM"), numbers).map("".join), max_size=5).map(
    " ".join
)


@given(st.lists(rows | st.text(max_size=8), max_size=8))
def test_any_text_can_be_previewed(lines):
    path = trace(lines, Machine())
    assert len(path.points) == len(path.segment_lines) + 1
