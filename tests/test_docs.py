import re
import shlex
from pathlib import Path

import pytest

from builder.cli.main import main, mcbuilder
from builder.link.profiles import library, schema
from builder.project import model, scenarios
from builder.project.reader import read_text
from builder.project.signals import AxisField, NodeField, PanelSignal, WebField
from builder.shipped import example_paths
from builder.ui.manual import slug
from tools import instruction_reference

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / name).read_text("utf-8")


def test_the_instruction_reference_is_current():
    assert page("docs/instructions.md") == instruction_reference.render(), (
        "run python -m tools.instruction_reference"
    )


def listing(name, language="toml"):
    return re.search(rf"```{language}\n(.*?)```", page(f"docs/{name}.md"), re.DOTALL)[1]


def test_the_project_file_example_is_sound():
    assert read_text(listing("project-file")).problems == []


def test_the_python_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(listing("python", "python"), {})


def test_the_scenario_example_passes(cli, tmp_path):
    (path := tmp_path / "jam.scenario.toml").write_text(listing("scenarios"))
    assert cli("test", path, "--project", example_paths()[0])[0] == 0


def test_the_profile_example_loads(tmp_path):
    (path := tmp_path / "tension.toml").write_text(listing("hardware"))
    assert library.load(str(path)).point("Order").place.address == 9


@pytest.mark.parametrize(
    ("name", "module"), [("project-file", model), ("scenarios", scenarios), ("hardware", schema)]
)
def test_every_key_of_a_file_is_described(name, module):
    tables = model.Table.__subclasses__() + model.Station.__subclasses__()
    keys = {key for table in tables if table.__module__ == module.__name__ for key in table.model_fields}
    text = page(f"docs/{name}.md")
    assert keys and {key for key in keys if not re.search(rf"[`\[.]{key}[`\]]|\b{key} = ", text)} == set()


def test_every_command_is_described():
    text = page("docs/command-line.md")
    assert [name for name in mcbuilder.commands if f"`mcbuilder {name}" not in text] == ["open"]


def test_every_signal_is_described():
    text = page("docs/command-line.md")
    assert [
        item
        for item in (*AxisField, *NodeField, *WebField, *PanelSignal)
        if f"{item.name.lower()}`" not in text
    ] == []


def test_the_readmes_simulation_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    with pytest.raises(SystemExit, match="0"):
        main(shlex.split(re.search(r"python run.py (run .*)", page("README.md"))[1]))
    assert capsys.readouterr().out.splitlines()[-1] == "2,400"


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_and_named_source_files_exist(path):
    text = path.read_text("utf-8")
    links = [path.parent / target for target in re.findall(r"\]\(([^)#]+)", text)]
    sources = [ROOT / "builder" / name for name in re.findall(r"`(\w+/[\w/]+\.py)`", text)]
    assert [target for target in (*links, *sources) if not target.exists()] == []
    for target, heading in re.findall(r"\]\(([^)#]*)#([^)]+)", text):
        headings = re.findall(r"(?m)^#+ (.*)", (path.parent / (target or path.name)).read_text("utf-8"))
        assert heading in map(slug, headings)
