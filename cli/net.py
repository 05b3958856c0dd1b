"""gridsage net"""

from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from ..advisor.json_text import to_json
from ..kb import KnowledgeBase
from ..rules import ProductionNet
from .options import form_options, json_option, kb_option, output_option, split_names, split_pairs
from .output import say, write_rows, write_text

_MOST_DENSE_PLACES = 30

Marking = dict[str, int]


@click.group()
def net() -> None:
    """Explore the Petri net of a scheme's fault chains.

    \b
        gridsage net steps aux-bus --failed O1,O2
    """


def _with_net(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the scheme's net, and the marking that the options describe."""

    @click.argument("scheme", required=False)
    @click.option("--failed", multiple=True, metavar="A,B", help="Components that are down, or events that occurred.")
    @click.option("--working", multiple=True, metavar="A,B", help="Components that are known to work.")
    @kb_option
    @wraps(command)
    def loaded(
        scheme: str | None, failed: tuple[str, ...], working: tuple[str, ...], kb: Path | None, **rest: Any
    ) -> None:
        with KnowledgeBase(kb) as stored:
            productions = stored.net(scheme)
        command(productions, productions.marking(split_names(failed), split_names(working)), **rest)

    return loaded


@net.command()
@_with_net
@form_options
def matrices(productions: ProductionNet, _: Marking, form: str | None) -> None:
    """Show D⁻ and D⁺: in full for a small net, and else one arc a row."""
    taken, given = productions.d_minus, productions.d_plus
    if form or len(productions.places) > _MOST_DENSE_PLACES:
        rows = [
            {
                "matrix": name,
                "transition": productions.transitions[row],
                "place": productions.places[column],
                "tokens": int(tokens),
            }
            for name, arcs in [("D-", taken.tocoo()), ("D+", given.tocoo())]
            for row, column, tokens in zip(arcs.row, arcs.col, arcs.data, strict=True)
        ]
        write_rows(rows, form)
        return
    for title, matrix in ("D⁻: tokens taken", taken), ("D⁺: tokens given", given):
        lines = zip(productions.transitions, matrix.toarray().tolist(), strict=True)
        write_rows(
            [{" ": name} | dict(zip(productions.places, line, strict=True)) for name, line in lines], None, title
        )
        say()


@net.command()
@_with_net
@json_option
def steps(productions: ProductionNet, marking: Marking, form: str | None) -> None:
    """Fire until nothing is enabled, and show each change of the marking."""
    run = [(None, marking), *productions.steps(marking)]
    if form:
        write_rows([{"fired": fired, "marking": after} for fired, after in run], form)
        return
    say(f"start  {_tokens(marking)}")
    for (_, before), (fired, after) in pairwise(run):
        changes = ((place, after.get(place, 0) - before.get(place, 0)) for place in before | after)
        say(f"{fired:6} " + ", ".join(f"{change:+} {place}" for place, change in changes if change))
    say(f"end    {_tokens(run[-1][1])}")


@net.command()
@_with_net
@click.option(
    "--target", multiple=True, required=True, metavar="PLACE[=N],…", help="The tokens wanted; N is 1 if left out."
)
@json_option
def reach(productions: ProductionNet, marking: Marking, target: tuple[str, ...], form: str | None) -> None:
    """Say whether firing can lead to a marking. Places that the target leaves out may hold anything."""
    wanted = split_pairs(tuple(name if "=" in name else f"{name}=1" for name in split_names(target)), "--target")
    found = productions.reach(marking, {place: click.IntRange(0)(tokens) for place, tokens in wanted.items()})
    if form:
        click.echo(to_json(asdict(found), indent=2))
    elif found.reachable:
        say(f"Yes: fire {', '.join(found.sequence)}." if found.sequence else "Yes: the marking is already so.")
    else:
        say(f"No: {found.reason}.")


@net.command()
@_with_net
@output_option
def pnml(productions: ProductionNet, marking: Marking, output: Path | None) -> None:
    """Write the net as PNML."""
    write_text(productions.to_pnml(marking), output)


@net.command()
@_with_net
@output_option
def draw(productions: ProductionNet, marking: Marking, output: Path | None) -> None:
    """Draw the net as SVG."""
    write_text(productions.to_svg(marking), output)


def _tokens(marking: Marking) -> str:
    return ", ".join(place + f"={count}" * (count > 1) for place, count in marking.items())
