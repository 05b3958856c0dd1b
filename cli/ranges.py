"""gridsage ranges"""

from itertools import groupby, product
from pathlib import Path

import click

from ..kb import KnowledgeBase
from ..kb.ranges import find_ranges
from .options import form_options, kb_option, split_names
from .output import number, say, write_rows

_SHOWN = ("way", "solves", "low", "high", "low_corner", "high_corner", "remark")


@click.command()
@click.argument("scheme", required=False)
@click.argument("study", required=False)
@click.option(
    "--measure", multiple=True, metavar="A,B", help="probability (the default), frequency, down_time or up_time."
)
@click.option(
    "--way", multiple=True, metavar="A,B", help="Only these of gradient, monte-carlo, corners, centre, opposite, worst."
)
@click.option("--samples", default=10_000, type=click.IntRange(1), show_default=True, help="For Monte Carlo.")
@click.option("--seed", default=0, type=click.IntRange(0), show_default=True, help="For Monte Carlo.")
@form_options
@kb_option
def ranges(
    scheme: str | None,
    study: str | None,
    measure: tuple[str, ...],
    way: tuple[str, ...],
    samples: int,
    seed: int,
    form: str | None,
    kb: Path | None,
) -> None:
    """Find a Markov study's range in each published way, and count the solves.

    \b
        gridsage ranges three-elements both_out
        gridsage ranges three-elements --measure frequency --way gradient,corners --csv
    """
    with KnowledgeBase(kb) as stored:
        rows = find_ranges(
            stored, scheme, study, measures=split_names(measure), ways=split_names(way), samples=samples, seed=seed
        )
    if form:
        write_rows(rows, form)
        return
    for (name, measured), group in groupby(rows, lambda row: (row["subject"], row["measure"])):
        own = list(group)
        title = f"{name}: {measured} {number(own[0]['value'])} {own[0]['unit'] or ''}".rstrip()
        # The ways differ in late digits, if at all.
        ends = [{end: row[end] and f"{row[end]:.9g}" for end in ("low", "high")} for row in own]
        write_rows([{key: row[key] for key in _SHOWN} | end for row, end in zip(own, ends, strict=True)], None, title)
        # The other ways can stop inside the box short of an extreme that lies at a corner.
        for end, row in product(("low", "high"), (row for row in own if row["way"] == "gradient")):
            if inside := row[f"{end}_inside"]:
                say(f"The {end}est lies inside the box, at {inside}.")
        say()
    say("A corner has five bits an element: failure, maintenance, switching, repair, return. 1 is the high rate.")
