"""Finds what we ship, in an installed wheel or in a checkout, and the folder for our own notes."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent
RESOURCES, DOCS = _ROOT / "resources", _ROOT / "docs"


def example_paths() -> list[Path]:
    return sorted((RESOURCES / "examples").glob("*.mcproj"))


def state_folder() -> Path:
    import platformdirs

    return platformdirs.user_state_path("mcbuilder", appauthor=False)
