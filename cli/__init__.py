"""The `gridsage` command. Each subcommand is in the module of its name, which is imported only when it runs."""

import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from ..schemes.problems import suggestion
from ..solvers.errors import GridsageError
from .output import plain

__all__ = ["main"]

COMMANDS = {
    "Start": ("demo", "init", "schema"),
    "Build": ("check", "test", "build", "remove"),
    "In a crisis": ("ask", "sheet", "serve", "simulate", "replay"),
    "Look up": ("show", "compare", "weak", "search", "report", "export"),
    "Methods": ("net", "chain", "ranges", "protection", "petri", "optimize"),
}
_NAMES = [name for names in COMMANDS.values() for name in names]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _NAMES

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _NAMES:
            raise click.UsageError(f"there is no command {cmd_name!r}{suggestion(cmd_name, _NAMES)}", ctx)
        return getattr(import_module(f".{cmd_name}", __name__), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, names in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(f"{name:10}", self.get_command(ctx, name).get_short_help_str(100)) for name in names]
                )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GridsageError as error:
            raise click.ClickException(plain(str(error))) from None
        except BrokenPipeError:
            # The reader has gone, as `head` does, and Python must not complain when it flushes on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.exceptions.Exit(1) from None
        except OSError as error:
            raise click.ClickException(
                plain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
            ) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="gridsage")
def main() -> None:
    """A reliability knowledge base and crisis advisor for electric power supply. It advises, and operates nothing."""
    for stream in sys.stdout, sys.stderr:
        # A name in a script that the terminal lacks must not cost the dispatcher the rest of the answer.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
