import codecs
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.errors import UserError
from builder.project.reader import ProjectFile, read_text
from builder.shipped import example_paths
from tests.served import ONE_MOVE


def problems(text):
    return [problem.describe("p") for problem in read_text(text).problems]


def test_omitted_keys_take_the_manuals_defaults():
    axis = read_text("[[axis]]\nnode = 2").project.axis[0]
    assert (axis.type, axis.modulo, axis.ramp, axis.limits) == ("linear", 360, "trapezoid", None)
    assert (axis.unit_numerator, axis.unit_denominator, axis.increments) == (128, 1, 10000)
    assert (axis.gear_input, axis.gear_output, axis.units_per_turn) == (1, 1, 10000)
    assert (axis.homing_mode, axis.homing_speeds) == (1, (20, 10))
    assert axis.max_velocity == axis.max_acceleration == axis.max_deceleration == 10000


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("max_velocty = 5", "max_velocty: unknown key 'max_velocty'. Did you mean 'max_velocity'?"),
        ("max_velocity = 'fast'", "must be a number, not 'fast'"),
        ("max_velocity = true", "must be a number"),
        ("max_velocity = nan", "must be a finite number"),
        ("max_velocity = 0", "must be from 0.000001 to"),
        ("max_velocity = 1,5", "Use a point for decimals"),
        ("max_velocity = 900000", "needs 5400 rpm; the motor's limit is 5000 rpm"),
        ("increments = 1.5", "must be a whole number"),
        ("increments = 100000", "For 100000 pulses use 64 / 5"),
        ("type = 'circular'", "must be 'linear' or 'rotary'"),
        ("limits = [1]", "must be a list of two numbers"),
        ("limits = [1, 2, 3]", "must be a list of two numbers"),
        ("home_switch = [5, 5]", "the upper end must be above"),
        ("homing_mode = 15", "must be 1-14, 17-30 or 33-35"),
        ("homing_speeds = [20, 501]", "must be from 1 to 500"),
        ("cyclic = ['position', 'velocity', 'torque']", "10 bytes of cyclic data; at most 8"),
        ("user_bytes = 2\nuser_index = 0x260A\ncyclic = ['user']", "P6-10 has 4 bytes"),
        ("gear_input = 0", "must be from 1 to 65535"),
    ],
)
def test_a_bad_axis_value_is_named_with_its_line(line, message):
    (problem,) = problems(ONE_MOVE.replace('name = "Feed"', line))
    assert problem.startswith("p:7: ")
    assert message in problem


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MC_MoveAbsolute", "MC_MoveAbsolut", "Did you mean 'MC_MoveAbsolute'?"),
        (
            "Velocity = 20000",
            "Velocty = 1, Velocity = 1",
            "pin Velocty: MC_MoveAbsolute has no pin 'Velocty'",
        ),
        ("20000", '"M3"', "pin Velocity: is REAL and takes D devices, not M3"),
        ("20000", '"Start"', "is REAL, but 'Start' is BOOL"),
        ("20000", '"D45055"', "D45056 does not exist"),
        ("20000", '"power.Status"', "is REAL, but power.Status is BOOL"),
        ("20000", "0", "must be above 0, so the block would report ErrorID 6"),
        ("Velocity = 20000, ", "", "is left out, which means 0"),
        ('Execute = "Start"', 'Execute = "powr.Status"', "there is no block 'powr'. Did you mean 'power'?"),
        ('Execute = "Start"', 'Execute = "power.Enable"', "a wire must come from an output"),
        ('Execute = "Start"', 'Execute = "Start", Done = "I0"', "takes M, Q devices, not I0"),
        ('Execute = "Start"', 'Execute = "Start", Done = true', "needs a device, not a constant"),
        ('Execute = "Start"', 'Execute = "Start", ErrorID = "D6511"', "D6511 is read-only"),
        ("Axis = 1, Execute", "Axis = 2, Execute", "the project has no axis 2"),
        ("Axis = 1, Execute", "Axis = 19, Execute", "ErrorID 3"),
        ('id = "move"', 'id = "Power"', "is used twice"),
        ('device = "M1"', 'device = "M1"\ninitial = 2', "a bit is 0 or 1"),
        ("node = 1", "node = 1\n[[axis]]\nnode = 1", "node 1 is taken"),
    ],
)
def test_a_bad_program(old, new, message):
    (problem,) = problems(ONE_MOVE.replace(old, new))
    assert message in problem


def test_every_problem_is_listed_not_only_the_first():
    assert len(problems("[[axis]]\nnode = 17\nhoming_mode = 0\n[controller]\nsync_cycle_ms = 0")) == 3


def test_a_newer_format_is_said_to_be_so_and_nothing_else():
    (problem,) = problems("format = 2\nhologram = true")
    assert "format 2, from a newer MC Builder" in problem


def test_an_axis_that_is_moved_and_never_powered_is_a_warning():
    reading = read_text(ONE_MOVE.replace("MC_Power", "MC_ReadStatus").replace(", AxisStart = true", ""))
    assert "no MC_Power enables it" in reading.problems[0].message
    assert reading.require("p") is reading.project


def test_a_symbol_without_a_type_takes_that_of_its_pin():
    text = ONE_MOVE.replace("20000", '"Speed"') + '[[symbol]]\nname = "Speed"\ndevice = "D10"\ninitial = 2.5'
    assert read_text(text).binding.symbol("speed").type.name == "REAL"


def test_bad_cams():
    cam = "[[cam]]\nid = 1\npoints = [{master = 0, slave = 0}, {master = %s, slave = 1}]"
    assert "must increase" in problems(cam % 0)[0]
    points = ", ".join(f"{{master = {n}, slave = 0}}" for n in range(2049))
    assert "2048 key points" in problems(f"[[cam]]\nid = 1\npoints = [{points}]")[0]


def test_line_numbers_skip_headers_inside_text():
    text = '[[nc]]\nid = 1\ntext = """\n[[axis]]\nnode = 5\n"""\n[[axis]]\nnode = 0\n'
    assert read_text(text).problems[-1].line == 8


NAMED = ONE_MOVE.replace("Feed", "Förderband")


@pytest.mark.parametrize(
    "raw",
    [
        codecs.BOM_UTF8 + NAMED.encode(),
        NAMED.encode("utf-16"),
        NAMED.encode("utf-16-be"),
        NAMED.encode("cp1252"),
        NAMED.replace(" = ", "\u00a0=\u3000").encode(),
        NAMED.replace("\n", "\r\n").encode(),
        NAMED.replace("\n", "\r").encode(),
        NAMED.replace("[[axis]]\nnode", "[[AXIS]]\nNode").encode(),
        NAMED.replace("node = 1", 'node = "1"\ntype = "Linear"').encode(),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(raw):
    file = ProjectFile.of(raw, "p")
    assert file.read().project == read_text(NAMED).project
    assert file.bytes_for(file.decoded.text) == raw


def test_a_guessed_code_page_is_a_warning():
    reading = ProjectFile.of(ONE_MOVE.replace("Feed", "送料轴和切刀的伺服电机").encode("gbk"), "p").read()
    assert reading.project.axis[0].name == "送料轴和切刀的伺服电机"
    assert "not UTF-8" in reading.problems[0].message


def test_names_of_blocks_and_pins_in_any_case():
    text = (
        ONE_MOVE.replace("MC_Power", "mc_power")
        .replace("AxisStart", '"axis start"')
        .replace('= "Start", P', '= "START", P')
    )
    assert problems(text) == []


def test_a_binary_file_is_refused():
    with pytest.raises(UserError, match="p: this is not a text file"):
        ProjectFile.of(b"PK\x03\x04\x00\x00", "p")


VALUES = st.sampled_from(
    ["0", "-1", "1e300", "9" * 30, "inf", '""', '"."', '"a.b.c.d"', "[]", "[[]]", "{}", "true", "1979-05-27"]
)


@given(st.data())
def test_any_value_anywhere_gives_problems_and_never_an_exception(data):
    text = data.draw(st.sampled_from(example_paths())).read_text("utf-8")
    start, end = data.draw(
        st.sampled_from([m.span() for m in re.finditer(r'(?<== )("[^"]*"|[\w.-]+)', text)])
    )
    reading = read_text(text[:start] + data.draw(VALUES) + text[end:])
    assert reading.project or reading.problems[0].line
