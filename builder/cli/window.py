"""Starting the window."""

import sys
from pathlib import Path

import click

from builder.cli.arguments import PATH
from builder.errors import UserError


@click.command("open")
@click.argument("project", type=PATH, required=False)
def open_window(project: Path | None) -> None:
    """Open the window. The word `open` can be left out."""
    from builder.cli import desktop

    desktop.require_display()
    desktop.require_libraries()

    try:
        from builder.ui.app import run
    except ImportError as error:
        raise UserError(f"Qt cannot be loaded: {error}") from None

    sys.exit(run(project, desktop.NO_DISPLAY))
