import re
import shutil
from xml.etree import ElementTree

import pytest

from builder.errors import UserError
from builder.project import scenarios, traces, writer
from builder.project.reader import read_text
from builder.shipped import RESOURCES, example_paths
from builder.sim.scenario import runner
from tests.awkward import on_awkward_drives
from tests.served import ONE_MOVE

EXAMPLES = RESOURCES / "examples"
START = "[[step]]\nat = 1\nset = { Start = true }\n[[step]]\n"


@pytest.mark.parametrize("path", example_paths(), ids=lambda path: path.stem)
def test_every_example_has_a_description_and_a_scenario_that_passes(cli, path, tmp_path):
    assert read_text(path.read_text("utf-8")).project.description
    status, out, error = cli("test", *scenarios.of_project(path), "--traces", tmp_path)
    assert (status, error) == (0, "") and out.startswith("passed")


@pytest.mark.parametrize("path", example_paths(), ids=lambda path: path.stem)
def test_every_example_passes_its_scenario_on_the_most_awkward_drive(cli, path, tmp_path):
    project = on_awkward_drives(read_text(path.read_text("utf-8")).project)
    (tmp_path / path.name).write_text(writer.render(project), "utf-8")
    for scenario in scenarios.of_project(path):
        shutil.copy(scenario, tmp_path)
    status, out, error = cli("test", tmp_path)
    assert (status, error) == (0, "") and out.startswith("passed")
    assert project.axis[0].mode_delay_ms


def broken(tmp_path, number, pattern, replacement):
    for path in EXAMPLES.glob(f"{number}-*"):
        shutil.copy(path, tmp_path)
    (project,) = tmp_path.glob("*.mcproj")
    text, count = re.subn(pattern, replacement, project.read_text("utf-8"), count=1)
    assert count
    project.write_text(text, "utf-8")
    return tmp_path


def test_a_wrong_cut_length_fails_with_its_cause_a_trace_and_junit(cli, tmp_path):
    folder = broken(tmp_path, 5, "initial = 600", "initial = 580")
    status, out, error = cli("test", folder, "--junit", tmp_path / "junit.xml")
    assert status == 1 and out.startswith("FAILED")
    assert re.search(
        r"toml:9: at \d\.\d+ s, expected always web1.length == 600 ± 0.1, but web1.length is (580|579\.9)",
        error,
    )
    assert "Block 'setup' has CutLength 580, from Length" in error
    assert traces.load(tmp_path / "5-rotary-knife.trace.csv").channel("web1.length").max() == pytest.approx(
        580, abs=0.1
    )
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1") and "CutLength" in suite.find(
        "*/failure"
    ).text


def test_a_missing_mc_power_is_named(cli, tmp_path):
    folder = broken(tmp_path, 2, r'\[\[program.block\]\]\nid = "power"\n.*\n.*\n', "")
    status, _, error = cli("test", folder)
    assert status == 1 and "Axis 1 Table is not powered: no MC_Power block names it." in error


def test_a_wrong_roller_in_the_program_shows_on_the_material(cli, tmp_path):
    folder = broken(tmp_path, 9, "FeedAxisRadius = 31.830989", "FeedAxisRadius = 32")
    assert "FeedAxisRadius is 32" in cli("test", folder)[2]


def failures(text, head="duration = 2\n"):
    result = runner.run(scenarios.parse(head + text, "s"), read_text(ONE_MOVE).project)
    return [(failure.seconds, failure.text) for failure in result.failures]


# The move starts at 1 s, reaches 20000 at 1.2 s and 2000 units, brakes from 1.25 s, and ends at 1.45 s.
@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ('at = 1.2\nexpect = "axis1.command == 2000 and axis1.state == Discrete"\ntolerance = 1e-9', []),
        (
            'at = 1.1\nexpect = "axis1.command = 499"\ntolerance = 0.5',
            [(1.1, "expected axis1.command = 499 ± 0.5, but axis1.command is 500.")],
        ),
        ('at = 1\nexpect = "axis1.velocity ≥ 20000"\nwithin = 0.2', []),
        (
            'at = 1\nexpect = "move.Done"\nwithin = 0.4',
            [(1.4, "expected move.Done within 0.4 s, but move.Done is 0.")],
        ),
        (
            'never = "axis1.velocity > 10000"',
            [(1.104, "expected never axis1.velocity > 10000, but axis1.velocity is 10400.")],
        ),
        ('always = "not Start or M9"', [(1.0, "expected always not Start or M9, but Start is 1, M9 is 0.")]),
        ('always = "not Start"\nduring = 0.9', []),
        ('when = "move.Done"\nat = 0.3\nexpect = "axis1.position == axis1.command"\ntolerance = 0.5', []),
        ('when = "M9"\nexpect = "M9"', [(2, "'M9' has never come true; M9 is 0.")]),
        ('when = "Start"\nat = 1.5\nexpect = "Start"', [(2, "the scenario has ended before this step has.")]),
        ('set = { "D0:real" = 0.1 }\nexpect = "D0:real == 0.1"', []),
        ('at = 1.1\nset = { axis1.alarm = "0x009" }\nexpect = "axis1.state == errorstop"\nwithin = 0.02', []),
        (
            'at = 1.5\nset = { D6515 = 16 }\nexpect = "axis1.state == 1 and not Start"\nwithin = 0.4',
            [],
        ),
        ('expect = "Start"\ntolerance = 5', [(0, "expected Start ± 5, but Start is 0.")]),
    ],
)
def test_each_kind_of_expectation(step, expected):
    assert failures(START + step) == expected


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('expct = "Start"', "s:6: error: step #2, expct: unknown key 'expct'. Did you mean 'expect'"),
        ('expect = "Strat"', "s:5: error: step #2: .*Did you mean 'Start'"),
        ('expect = "1 < M0 < 2"', "is not like"),
        ('expect = "D0 == 1,5"', "use a point"),
        ("expect = \"__import__('os')\"", "neither"),
        ('expect = "M0"\nat = 3', "ends after the scenario's duration"),
        ('expect = "M0"\nnever = "M0"', "one of expect"),
        ('expect = "M0"\nset = { D0 = 40000 }', "outside the range of INT"),
        ("set = { M0 = 1 }", "could not fail"),
    ],
)
def test_a_bad_scenario_names_the_place(step, message):
    with pytest.raises(UserError, match=message):
        failures(START + step)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_finds_the_only_project_and_a_bad_one_is_an_error(
    cli, tmp_path, encoding
):
    (tmp_path / "送料 line.MCPROJ").write_text(ONE_MOVE)
    (tmp_path / "a.scenario.toml").write_bytes(
        'Name = "Größe <1>"\r\n[[STEP]]\r\nAt = 1\r\nExpect = "not start"'.encode(encoding)
    )
    (tmp_path / "b.scenario.toml").write_text("[[step")
    status, out, _ = cli("test", tmp_path, "--junit", tmp_path / "j.xml")
    assert status == 1 and out.startswith("passed  Größe <1> (1 s simulated)\nERROR")
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("errors") == "1"
