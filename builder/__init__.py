"""MC Builder's Python API: `load` a project, `simulate` it, or `connect` to a controller.

docs/python.md describes it. The modules below this package are internal and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from builder.api import Controller, Error, Project, Simulation, connect, load, simulate

__version__ = "0.1.0"
__all__ = ["Controller", "Error", "Project", "Simulation", "connect", "load", "simulate"]


def __getattr__(name: str) -> object:
    """Late, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'builder' has no attribute '{name}'")
    return getattr(import_module("builder.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
