"""Finds the examples and icons, in an installed wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"


def example_paths() -> list[Path]:
    return sorted((RESOURCES / "examples").glob("*.mcproj"))
