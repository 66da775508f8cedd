"""Argument forms that several commands share."""

from pathlib import Path

import click

from builder.controller.datatypes import parse_number, try_number
from builder.errors import UserError

PATH = click.Path(path_type=Path, readable=False)  # a bad file is the input's fault (1), not wrong usage (2)


def split_assignment(text: str) -> tuple[str, float]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise click.UsageError(f"'{text}' is not of the form SIGNAL=VALUE.")
    try:
        return name, parse_number(value)
    except UserError as error:
        raise UserError(f"{name}: {error}") from None


def parse_seconds(text: str, option: str) -> float:
    seconds = try_number(text)
    if seconds is None or not 0 <= seconds < 1e12:
        raise click.UsageError(f"{option}: '{text}' is not a time in seconds, 0 or more.")
    return seconds
