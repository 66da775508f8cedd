"""The commands that need no controller."""

import csv
import sys
from pathlib import Path

import click

from builder.cli.arguments import PATH, parse_seconds, split_assignment


@click.command()
@click.argument("project", type=PATH)
def check(project: Path) -> None:
    """List every problem of a project. Fails if one is an error."""
    from builder.project.reader import ProjectFile

    problems = ProjectFile.at(project).read().problems
    for problem in problems:
        click.echo(problem.describe(str(project)), err=True)
    errors = sum(problem.is_error for problem in problems)
    counts = [
        f"{n} {word}{'s' * (n > 1)}"
        for word, n in {"error": errors, "warning": len(problems) - errors}.items()
        if n
    ]
    click.echo(f"{project}: {', '.join(counts) or 'no problems'}")
    if errors:
        sys.exit(1)


@click.command()
@click.argument("project", type=PATH)
@click.option("--for", "duration", required=True, metavar="SECONDS", help="Simulated time, from power-on.")
@click.option(
    "--set", "settings", multiple=True, metavar="SIGNAL=VALUE@SECONDS", help="Set a signal at a time."
)
@click.option("--trace", "traces", multiple=True, required=True, metavar="SIGNAL,...", help="The columns.")
def run(project: Path, duration: str, settings: tuple[str, ...], traces: tuple[str, ...]) -> None:
    """Simulate as fast as possible and print CSV, a row for each cycle."""
    from builder.controller.datatypes import format_number
    from builder.project.reader import ProjectFile
    from builder.project.signals import checked_write, format_value
    from builder.sim.simulator import Simulator
    from builder.sim.trace import Setting, trace

    seconds = parse_seconds(duration, "--for")
    reading = ProjectFile.at(project).read()
    simulator = Simulator(reading.require(str(project), runnable_suffices=True))
    timed = []
    for text in settings:
        assignment, at, time = text.partition("@")
        name, value = split_assignment(assignment)
        signal = simulator.signal(name)
        timed.append(Setting(parse_seconds(time, "--set") if at else 0, signal, checked_write(signal, value)))
    names = [name.strip() for text in traces for name in text.split(",")]
    signals = [simulator.signal(name) for name in names]
    for problem in reading.problems:
        click.echo(problem.describe(str(project)), err=True)

    simulator.tell = lambda event: click.echo(event, err=True)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["time", *names])
    for now, values in trace(simulator, seconds, timed, signals):
        writer.writerow([format_number(now), *map(format_value, signals, values)])
    sys.stdout.flush()
