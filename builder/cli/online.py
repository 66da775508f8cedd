"""The commands that talk to a controller."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from builder.cli.arguments import PATH, connect, split_assignment
from builder.errors import UserError

if TYPE_CHECKING:
    from builder.link.connection import Connection
    from builder.project.model import Project
    from builder.project.signals import Signal

_PROJECT_OPTION = click.option(
    "--project", type=PATH, help="Where to look up symbols and axis units. A simulator knows its own."
)


def _resolve(
    names: list[str], link: "Connection", path: Path | None
) -> tuple[list["Signal"], "Project | None"]:
    from builder.project.binding import Binding
    from builder.project.reader import ProjectFile
    from builder.project.signals import NeedsProjectError, parse_signal

    if path:
        project = ProjectFile.at(path).read().require(str(path), runnable_suffices=True)
    else:
        try:
            return [parse_signal(name, None) for name in names], None
        except NeedsProjectError as error:
            if not link.is_simulator:
                raise UserError(f"{error} Give one with --project.") from None
            try:
                project = link.running_project()
            except UserError as cause:
                raise UserError(f"{error} {cause}") from None
    binding = Binding(project)
    return [parse_signal(name, binding) for name in names], project


@click.command()
@click.argument("project", type=PATH)
@click.argument("target")
def download(project: Path, target: str) -> None:
    """Send a project to a simulator, which restarts with it."""
    from builder.project.reader import ProjectFile

    file = ProjectFile.at(project)
    reading = file.read()
    reading.require(str(project))
    for problem in reading.problems:
        click.echo(problem.describe(str(project)), err=True)
    with connect(target) as link:
        link.download(file.raw)
        click.echo(f"Downloaded {project} to {link.target}")


@click.command()
@click.argument("target")
@click.argument("file", type=PATH)
def upload(target: str, file: Path) -> None:
    """Save a simulator's project as FILE."""
    from builder.files import write_atomically

    with connect(target) as link:
        write_atomically(file, link.upload())
        click.echo(f"Uploaded {file} from {link.target}")


@click.command()
@click.argument("target")
@click.argument("names", metavar="SIGNAL...", nargs=-1, required=True)
@_PROJECT_OPTION
def read(target: str, names: tuple[str, ...], project: Path | None) -> None:
    """Print each signal and its value."""
    from builder.project.signals import format_value

    with connect(target) as link:
        signals, found = _resolve(list(names), link, project)
        values = link.read(signals, found)
    failures = []
    for name, signal in zip(names, signals, strict=True):
        if isinstance(value := values[signal], UserError):
            failures.append(str(value))
        else:
            click.echo(f"{name} {format_value(signal, value)}")
    if failures:
        raise UserError("\n".join(failures))


@click.command()
@click.argument("target")
@click.argument("assignments", metavar="SIGNAL=VALUE...", nargs=-1, required=True)
@_PROJECT_OPTION
def write(target: str, assignments: tuple[str, ...], project: Path | None) -> None:
    """Set signals, in the order given. Nothing is written unless every name and value is valid."""
    names, values = zip(*map(split_assignment, assignments), strict=True)
    with connect(target) as link:
        signals, _ = _resolve(list(names), link, project)
        for signal, value in zip(signals, values, strict=True):
            link.check_write(signal, value)
        for done, (signal, value) in enumerate(zip(signals, values, strict=True)):
            try:
                link.write(signal, value)
            except UserError as error:
                written = f" Already written: {', '.join(names[:done])}." if done else ""
                raise UserError(f"writing {names[done]}: {error}{written}") from None
