"""gridsage protection"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from ..advisor.json_text import to_json
from ..kb import KnowledgeBase
from ..kb.protections.drawing import draw_event_tree, draw_memberships, terms_in_words
from ..kb.protections.reading import describe_protection
from ..schemes.units import parse_in
from .options import form_options, kb_option, output_option
from .output import say, write_rows, write_text

_MOST_LISTED = 40
_DRAWINGS = {"tree": draw_event_tree, "memberships": draw_memberships}


@click.command()
@click.argument("scheme", required=False)
@click.argument("name", required=False, metavar="[PROTECTION]")
@click.option("--at", multiple=True, metavar="TIME", help="Also give R(t) at this time, such as 2yr.")
@click.option("--draw", type=click.Choice(list(_DRAWINGS)), help="Write this picture as SVG instead.")
@output_option
@kb_option
@form_options
def protection(
    scheme: str | None,
    name: str | None,
    at: tuple[str, ...],
    draw: str | None,
    output: Path | None,
    kb: Path | None,
    form: str | None,
) -> None:
    """Show or draw a protection's event tree and fuzzy safety.

    --json gives all that is stored, and --csv the branches, or R(t) with --at.

    \b
        gridsage protection line-protection line --at 1yr
        gridsage protection transfer-switch --draw tree -o tree.svg
    """
    if draw and (at or form):
        raise click.UsageError("--draw goes with neither --at, --json nor --csv")
    if output and not draw:
        raise click.UsageError("--output is for a picture; add --draw tree or --draw memberships")
    try:
        hours = [parse_in(time, "h") for time in at]
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--at") from None
    with KnowledgeBase(kb) as stored:
        if draw:
            write_text(_DRAWINGS[draw](stored, scheme, name), output)
            return
        found = describe_protection(stored, scheme, name, hours=hours)
    if form == "json":
        click.echo(to_json(found, indent=2))
    elif form:
        write_rows(found["reliability"] or [_flat(branch, _in_full) for branch in found["branches"]], form)
    else:
        _tell(found)


def _tell(found: dict[str, Any]) -> None:
    write_rows(found["estimates"], None, found["protection"])
    if found["general_safety"]:
        say(f"\nGeneral safety: {terms_in_words(found['general_safety'])}")
    branches, title = found["branches"], "Branches"
    if len(branches) > _MOST_LISTED:
        title = f"The {_MOST_LISTED} likeliest of {len(branches):,} branches; --csv lists them all"
        branches = sorted(branches, key=lambda branch: -branch["probability"])[:_MOST_LISTED]
    if branches and branches[0]["method"] != "exact":
        title += f" ({branches[0]['method']})"
    shown = ("branch", "state", "failed", "probability", "occurrence", "severity", "safety")
    write_rows([_flat({key: branch[key] for key in shown}, terms_in_words) for branch in branches], None, f"\n{title}")
    if curve := found["reliability"]:
        points = [{key: cell for key, cell in point.items() if key != "method"} for point in curve]
        write_rows(points, None, f"\nR(t), with t in hours: {curve[0]['method']}")
    for note in found["notes"]:
        say(f"\nNote: {note}")


def _in_full(degrees: Mapping[str, float]) -> str:
    return ", ".join(f"{term} {degree!r}" for term, degree in degrees.items())


def _flat(branch: dict[str, Any], in_words: Callable[[Mapping[str, float]], str]) -> dict[str, Any]:
    return {
        key: in_words(cell) if isinstance(cell, dict) else ", ".join(cell) if isinstance(cell, list) else cell
        for key, cell in branch.items()
    }
