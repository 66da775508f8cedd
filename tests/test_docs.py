import re
import shlex
from pathlib import Path

import pytest

from builder.cli.main import main
from builder.project.model import Axis, Cam
from builder.project.reader import read_text
from builder.project.signals import AxisField, PanelSignal
from tools import instruction_reference

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / name).read_text("utf-8")


def test_the_instruction_reference_is_current():
    assert page("docs/instructions.md") == instruction_reference.render(), (
        "run python -m tools.instruction_reference"
    )


def test_the_project_file_page_has_a_sound_example_and_every_axis_key():
    text = page("docs/project-file.md")
    assert read_text(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]).problems == []
    assert [key for key in (*Axis.model_fields, *Cam.model_fields) if f"`{key}`" not in text] == []


def test_every_signal_is_described():
    text = page("docs/command-line.md")
    assert [item for item in (*AxisField, *PanelSignal) if f"{item.name.lower()}`" not in text] == []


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
