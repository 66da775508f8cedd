import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    script = (
        "from builder.shipped import *; print(RESOURCES / 'icons/mcbuilder.svg', *example_paths(), sep='\\n')"
    )

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    paths = [Path(line) for line in run("-c", script).splitlines()]
    assert len(paths) == 1 + len(list(ROOT.glob("resources/examples/*.mcproj")))
    assert all(path.is_file() and path.is_relative_to(tmp_path / "site") for path in paths)
    assert run("-m", "builder", "run", paths[1], "--for", "0.1", "--trace", "axis1.state").endswith("0.1,1\n")
