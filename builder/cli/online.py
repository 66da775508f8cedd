"""The commands that read, write and watch signals."""

import math
import sys
import time
from pathlib import Path
from time import perf_counter  # on Windows, time.monotonic ticks only every 15.6 ms
from typing import TYPE_CHECKING

import click

from builder.cli.arguments import NOT_NEGATIVE, PATH, POSITIVE, connect, runnable_project, split_assignment
from builder.errors import UserError

if TYPE_CHECKING:
    from builder.link.connection import Connection
    from builder.link.naming import Item
    from builder.project.model import Project

_PROJECT_OPTION = click.option(
    "--project", type=PATH, help="Where to look up symbols and axis units. A simulator knows its own."
)
_RETRY_SECONDS = 1.0


def _resolve(
    texts: tuple[str, ...], link: "Connection", path: Path | None
) -> tuple[list["Item"], "Project | None"]:
    from builder.link.naming import Names
    from builder.project.binding import Binding
    from builder.project.signals import NeedsProjectError

    def items(project: "Project | None") -> list["Item"]:
        names = Names(Binding(project) if project else None, link.profile)
        return [item for text in texts for item in names.items(text)]

    if path:
        project = runnable_project(path)
    else:
        try:
            return items(None), None
        except NeedsProjectError as error:
            if not link.is_simulator:
                raise UserError(f"{error} Give one with --project.") from None
            try:
                project = link.running_project()
            except UserError as cause:
                raise UserError(f"{error} {cause}") from None
    return items(project), project


@click.command()
@click.argument("target")
@click.argument("names", metavar="SIGNAL...", nargs=-1, required=True)
@_PROJECT_OPTION
@click.option("--explain", is_flag=True, help="Add what states, alarms and status bits mean.")
def read(target: str, names: tuple[str, ...], project: Path | None, explain: bool) -> None:
    """Print each signal and its value."""
    from builder.link.naming import in_words

    with connect(target) as link:
        items, found = _resolve(names, link, project)
        values = link.read([item.signal for item in items], found)
    failures = []
    for item in items:
        if isinstance(value := values[item.signal], UserError):
            failures.append(str(value))
        else:
            click.echo(f"{item.name} {item.format(value)} {in_words(item.signal, value) * explain}".strip())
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
        signals = [item.signal for item in _resolve(names, link, project)[0]]
        if len(signals) != len(names):
            raise UserError("A range cannot be written; name each signal.")
        for signal, value in zip(signals, values, strict=True):
            link.check_write(signal, value)
        for done, (signal, value) in enumerate(zip(signals, values, strict=True)):
            try:
                link.write(signal, value)
            except UserError as error:
                written = f" Already written: {', '.join(names[:done])}." if done else ""
                raise UserError(f"writing {names[done]}: {error}{written}") from None


class _Watcher:
    """An empty cell is a value that could not be read. Each cause is told once."""

    def __init__(self, target: str, names: tuple[str, ...], project: Path | None) -> None:
        self._target, self._retry = target, 0.0
        self.link: Connection | None = connect(target)
        try:
            self.items, self._project = _resolve(names, self.link, project)
        except UserError:
            self.link.close()
            raise
        self.told: set[str] = set()

    def row(self) -> list[str]:
        from builder.link.failures import LinkLostError

        try:
            if self.link is None and time.monotonic() >= self._retry:
                self._retry = time.monotonic() + _RETRY_SECONDS
                self.link = connect(self._target)
                click.echo("The link is back.", err=True)
            values = self.link.read([item.signal for item in self.items], self._project) if self.link else {}
        except LinkLostError as error:
            self.link, values = None, {}
            self._tell(f"{error} Trying again.")
        cells = []
        for item in self.items:
            if isinstance(value := values.get(item.signal), UserError):
                self._tell(str(value))
            cells.append("" if value is None or isinstance(value, UserError) else item.format(value))
        return cells

    def _tell(self, text: str) -> None:
        if text not in self.told:
            self.told.add(text)
            click.echo(text, err=True)


@click.command()
@click.argument("target")
@click.argument("names", metavar="SIGNAL...", nargs=-1, required=True)
@_PROJECT_OPTION
@click.option("--interval", type=NOT_NEGATIVE, default=0.1, show_default=True, help="Seconds between rows.")
@click.option("--for", "duration", type=POSITIVE, metavar="SECONDS", help="End after this time.")
@click.option("--count", type=click.IntRange(1), help="End after so many rows.")
def watch(
    target: str,
    names: tuple[str, ...],
    project: Path | None,
    interval: float,
    duration: float | None,
    count: int | None,
) -> None:
    """Poll signals and print CSV, until Ctrl+C."""
    from builder import spreadsheet

    def print_row(*cells: str) -> None:
        sys.stdout.write(spreadsheet.write([cells]))
        sys.stdout.flush()

    watcher = _Watcher(target, names, project)
    start = due = perf_counter()
    rows, cells = 0, [""]
    try:
        print_row("time", *(spreadsheet.as_text(item.name) for item in watcher.items))
        while rows != count and due - start < (duration or math.inf):
            time.sleep(max(due - perf_counter(), 0))
            now, cells, rows = perf_counter(), watcher.row(), rows + 1
            print_row(f"{now - start:.4f}", *cells)
            due = max(due + (interval if watcher.link else max(interval, 0.1)), perf_counter())
    except KeyboardInterrupt:
        pass
    finally:
        if watcher.link:
            watcher.link.close()
    if rows and not all(cells):
        raise UserError("Not every signal could be read at the end.")
