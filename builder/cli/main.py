"""`mcbuilder`. Commands import what they need when they run, so that each starts quickly."""

import contextlib
import errno
import io
import os
import stat
import sys
from pathlib import Path

import click

import builder
from builder import collector
from builder.cli import cam, gcode, network, offline, online, serve, test, transfer, window
from builder.errors import UserError, suggestion


class _Commands(click.Group):
    """With no command, opens the window."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or self._is_project(args[0]):
            args = ["open", *args]
        return super().parse_args(ctx, args)

    def _is_project(self, word: str) -> bool:
        if word.startswith("-") or word in self.commands:
            return False
        if "." in word or "/" in word or Path(word).exists():
            return True
        raise click.UsageError(f"No such command '{word}'.{suggestion(word, self.commands)}")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(builder.__version__, prog_name="mcbuilder")
def mcbuilder() -> None:
    """MC Builder, for the DVP10MC11T motion controller.

    `mcbuilder [PROJECT]` opens the window. A TARGET is tcp://HOST[:PORT][?unit=N], or
    rtu+tcp://HOST:PORT[?unit=N], or rtu://PORT?baud=9600&format=8N2&unit=2, or ascii://PORT?...
    All but the first take echo=on|off; left out, an adapter's echo is detected. A SIGNAL is a
    device (M20, D100, D100:real), a symbol, block.Pin, or axis3.position and the like.
    """


for _command in (
    *(window.open_window, offline.check, offline.run, test.test, serve.serve),
    *(transfer.download, transfer.upload, transfer.compare, online.read, online.write, online.watch),
    *(cam.cam, gcode.gcode, network.eds, network.drives),
):
    mcbuilder.add_command(_command)


def _set_encoding(stream: io.TextIOWrapper) -> None:
    """A code page may lack a name's letters. Windows would use one even for output that goes to a file."""
    encoding = None
    if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ:
        with contextlib.suppress(OSError):
            encoding = "utf-8" if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) else None
    stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    collector.relax()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            _set_encoding(stream)
    try:
        mcbuilder.main(arguments, prog_name="mcbuilder")
    except UserError as error:
        click.echo(error, err=True)
        sys.exit(1)
    except OSError as error:
        # A pipe whose reader has had enough is not worth a message; Windows calls that an invalid argument.
        if not (sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename):
            click.echo(f"{error.filename or 'standard output'}: {error.strerror}.", err=True)
        with contextlib.suppress(OSError):  # or Python reports the same failure again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
