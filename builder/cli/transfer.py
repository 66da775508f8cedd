"""The commands that send, fetch and compare projects."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from builder.cli.arguments import PATH, connect, runnable_project
from builder.errors import UserError
from builder.files import write_atomically

if TYPE_CHECKING:
    from builder.link.connection import Connection
    from builder.project.model import Project


@click.command()
@click.argument("project", type=PATH)
@click.argument("target")
@click.option("--sheet", type=PATH, help="For a real controller: the transfer sheet. [PROJECT.transfer.html]")
@click.option("--dry-run", is_flag=True, help="Only say what would be written.")
@click.option("--yes", is_flag=True, help="Do not ask at a terminal before writing to a real controller.")
def download(project: Path, target: str, sheet: Path | None, dry_run: bool, yes: bool) -> None:
    """Send a project to a simulator; or its cams and initial values to a real controller."""
    from builder.project.reader import ProjectFile

    file = ProjectFile.at(project)
    reading = file.read()
    checked = reading.require(str(project))
    for problem in reading.problems:
        click.echo(problem.describe(str(project)), err=True)
    with connect(target) as link:
        link.require_controller()
        if not link.is_simulator:
            _deliver(link, checked, sheet or project.with_suffix(".transfer.html"), dry_run, yes)
        elif dry_run:
            click.echo(f"{link.target} would restart with the whole project.")
        else:
            link.download(file.raw)
            click.echo(f"Downloaded {project} to {link.target}")


def _deliver(link: "Connection", project: "Project", path: Path, dry_run: bool, yes: bool) -> None:
    from builder.link import delivery
    from builder.project import sheet

    if path.suffix.lower() not in (".html", ".htm"):
        raise click.UsageError("--sheet takes a name that ends in .html. The window also saves it as PDF.")
    plan = delivery.plan(link, project)
    click.echo(f"{link.target} is a real controller, which takes only a part of a project.")
    asking = plan.writes and not yes and sys.stdin.isatty()
    click.echo(delivery.as_text(plan.intent() | (plan.remainder() if dry_run or asking else {})))
    if dry_run:
        return
    if asking and not click.confirm("Write this?"):
        raise UserError("Nothing was written.")
    report = delivery.carry_out(link, plan)
    click.echo(delivery.as_text(report.sections))
    write_atomically(path, sheet.render(project, report.sections).encode())
    click.echo(f"The transfer sheet is {path}")
    if report.failed:
        raise UserError("\n".join(report.sections["Failed"]))


@click.command()
@click.argument("target")
@click.argument("file", type=PATH)
@click.option("--axes", is_flag=True, help="Start a new project from a real controller's axis registers.")
def upload(target: str, file: Path, axes: bool) -> None:
    """Save a simulator's project as FILE."""
    from builder.link import hardware
    from builder.project import writer

    if axes and file.exists():
        raise UserError(f"{file} exists, and a project of axes alone must not replace it.")
    with connect(target) as link:
        link.require_controller()
        if axes:
            project = hardware.project_from(link)
            write_atomically(file, writer.render(project).encode())
            click.echo(f"Wrote {file}. {project.description}")
        elif link.is_simulator:
            write_atomically(file, link.upload())
            click.echo(f"Uploaded {file} from {link.target}")
        else:
            raise UserError(
                f"A project can be uploaded only with MC Builder's simulator, and {link.target} is another "
                "device. --axes starts a new one from its axis registers."
            )


@click.command()
@click.argument("project", type=PATH)
@click.argument("target")
def compare(project: Path, target: str) -> None:
    """List where a controller differs from a project. The exit status is 1 if it does."""
    from builder.link import comparing, delivery

    checked = runnable_project(project)
    with connect(target) as link:
        link.require_controller()
        comparison = comparing.compare(link, checked)
    click.echo(delivery.as_text(comparison.sections()))
    if comparison.differences:
        raise UserError(f"{link.target} differs from {project}.")
