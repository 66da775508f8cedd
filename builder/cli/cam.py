"""`mcbuilder cam`."""

import typing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from builder.cli.arguments import PATH, SHARE
from builder.errors import UserError

if TYPE_CHECKING:
    from builder.spreadsheet import Decimal


@click.group()
def cam() -> None:
    """Turn tables into cam key points, and cams into tables."""


@cam.command("import")
@click.argument("file", type=PATH)
@click.option("--fit", is_flag=True, help="Fit a dense table to few points.")
@click.option("--tolerance", type=SHARE, default=1e-4, show_default=True, help="A share of the stroke.")
@click.option("--law", metavar="LAW", help="Join the rows by this law, not by a smooth curve through them.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="For numbers such as 1,234.")
def import_table(file: Path, fit: bool, tolerance: float, law: str | None, decimal: "Decimal | None") -> None:
    """Print the key points for a CSV or TSV table: master, slave, and maybe velocity and acceleration."""
    from builder.controller.cam_registers import MAX_KEY_POINTS
    from builder.project.cams import table
    from builder.project.cams.compiling import compile_cam
    from builder.project.model import Cam, Law
    from builder.spreadsheet import AmbiguousNumberError

    if law is not None:
        law = click.Choice(typing.get_args(Law), case_sensitive=False).convert(law, None, None)
    text = table.read_text_of(file)
    try:
        rows = table.read_table(text, decimal)
        imported = table.to_points(rows, law, tolerance if fit else None)
    except UserError as error:
        advice = " Give --decimal point or --decimal comma." * isinstance(error, AmbiguousNumberError)
        advice += " The option is --fit." * str(error).endswith("Fit it to fewer.")
        raise UserError(f"{file}: {error}{advice}") from None
    points = compile_cam(Cam(id=1, points=imported.points, tolerance=tolerance))
    if len(points) > MAX_KEY_POINTS:
        reached = sum(point.master <= points[-1].master for point in rows.points)
        raise UserError(
            f"{file}: row {rows.rows[max(reached, 1) - 1]}: up to here the curve already needs more than the "
            f"controller's {MAX_KEY_POINTS} key points. Try --fit, another --law or a larger --tolerance."
        )
    for note in imported.notes:
        click.echo(f"{file}: {note}", err=True)
    click.echo(table.key_point_csv(points), nl=False)


@cam.command()
@click.argument("project", type=PATH)
@click.argument("number", metavar="ID", type=int)
@click.option(
    "--samples",
    type=click.IntRange(2, 100_000),
    metavar="ROWS",
    help="The drawn curve at equal steps instead.",
)
def export(project: Path, number: int, samples: int | None) -> None:
    """Print a cam's key points as CSV."""
    from builder.project.cams import table
    from builder.project.cams.compiling import compile_cam
    from builder.project.problems import ProjectError
    from builder.project.reader import ProjectFile

    reading = ProjectFile.at(project).read()
    cams = (reading.project or reading.require(str(project))).cam
    index = next((index for index, each in enumerate(cams) if each.id == number), None)
    if index is None:
        known = ", ".join(str(each.id) for each in cams) or "none"
        raise UserError(f"{project}: there is no cam {number}. Its cams are: {known}.")
    if errors := [p for p in reading.problems if p.is_error and p.path[:2] == ("cam", index)]:
        raise ProjectError(str(project), errors)
    chosen = cams[index]
    text = table.sampled_csv(chosen.points, samples) if samples else table.key_point_csv(compile_cam(chosen))
    click.echo(text, nl=False)
