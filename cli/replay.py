"""gridsage replay"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .. import service
from ..advisor.json_text import to_json
from ..service.advising.short_form import step_lines, summary_of
from .options import json_option, kb_option
from .output import say
from .serve import settle_option


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--scheme", help="Which scheme, if there are several.")
@click.option("--zone", default="UTC", show_default=True, help="The time zone of a table's times.")
@settle_option
@json_option
@kb_option
def replay(file: Path, scheme: str | None, zone: str, settle: float, form: str | None, kb: Path | None) -> None:
    """Run a journal, or a table of events, through the advisor.

    \b
        gridsage replay gridsage.journal.db
        gridsage replay storm.csv --scheme rbts2-live --zone Europe/Kyiv

    A table has the columns time and value, with point, or element and kind; quality is optional. What is new at
    each moment is printed. With --json, each whole state is, one a line.
    """
    before: list[str] = []
    for state in service.replay(file, kb, scheme=scheme, zone=zone, settle=settle):
        if form:
            click.echo(to_json(state))
            continue
        lines = list(_lines(state))
        if news := [line for line in lines if line not in before]:
            say(f"{state['time'][:23].replace('T', ' ')} UTC", bold=True)
            for line in news:
                say(f"  {line}")
        before = lines


def _lines(state: dict[str, Any]) -> Iterator[str]:
    answer, doubts = state["answer"], [doubt["text"] for doubt in state["doubtful"]]
    yield from (f"Incident: {each['text']}" for each in state["incidents"])
    if state["error"]:
        yield f"Error: {state['error']}"
    yield f"Doubtful: {summary_of(doubts) or 'nothing'}"
    if answer:
        yield f"Lost: {', '.join(answer['lost']) or 'nothing'}"
        if release := answer.get("network", {}).get("release"):
            yield f"While it is in service: {release['text']} {_steps(release['steps'])}"
        yield f"Plan{', once it is out' * bool(release)}: {_steps(answer['plan']) or 'nothing to switch'}"
        yield from (f"Advice: {each['text']}" for each in answer["advice"])


def _steps(steps: list[dict[str, Any]]) -> str:
    return ", ".join(line for step in steps for line in step_lines(step))
