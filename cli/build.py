"""gridsage build"""

import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..kb.building import builder
from ..schemes.units import parse_in
from .options import files_argument, json_option, kb_option
from .output import say, write_rows

_MOST_NOTES = 10


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _seconds(_context: click.Context, _option: click.Parameter, text: str) -> float:
    try:
        return parse_in(text, "min") * 3600
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@files_argument
@kb_option
@click.option("--force", is_flag=True, help="Solve the schemes again although they have not changed.")
@click.option(
    "--jobs",
    "-j",
    type=click.IntRange(0, 1024),
    default=_cores,
    envvar="GRIDSAGE_JOBS",
    help="Worker processes [default: $GRIDSAGE_JOBS, or all cores]. 0 solves in this process, without limits.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option(
    "--time-limit",
    default=f"{builder.TIME_LIMIT / 60:g} min",
    show_default=True,
    callback=_seconds,
    metavar="TIME",
    help="For each scheme.",
)
@click.option("--memory-limit", default=builder.MEMORY_LIMIT, show_default=True, metavar="GB", help="For each scheme.")
@click.option(
    "--node-budget",
    default=builder.NODE_BUDGET,
    show_default=True,
    help="The most nodes in a decision diagram. Past it, guaranteed bounds are stored.",
)
@json_option
def build(files: tuple[Path, ...], kb: Path | None, form: str | None, **options: Any) -> None:
    """Solve schemes, and store the results in the knowledge base.

    It exits with 1 if a scheme fails; the others are stored. Run again, an interrupted build goes on where it stopped.

    \b
        gridsage build station.yaml feeders/*.yaml --kb grid.db
    """
    hidden = len(files) == 1 or not sys.stderr.isatty()
    with click.progressbar(length=len(files), file=sys.stderr, hidden=hidden, show_pos=True) as bar:

        def report(outcome: builder.Built) -> None:
            # Beside the bar, only what needs attention takes a line.
            if hidden or outcome.errors or outcome.notes:
                click.echo("" if hidden else "\r\x1b[K", err=True, nl=False)
                say("\n  ".join(_lines(outcome)), err=True)
            bar.update(1)

        outcomes = builder.build(files, kb, progress=report, **options)
    if form:
        write_rows([asdict(outcome) for outcome in outcomes], form)
    if any(outcome.status == "failed" for outcome in outcomes):
        raise click.exceptions.Exit(1)


def _lines(outcome: builder.Built) -> list[str]:
    more = len(outcome.notes) - _MOST_NOTES
    return [
        f"{outcome.status:9} {outcome.scheme or outcome.file}",
        *outcome.errors,
        *(f"note: {note}" for note in outcome.notes[:_MOST_NOTES]),
        *[f"and {more} more notes, which 'gridsage show --view notes' lists"] * (more > 0),
    ]
