"""gridsage compare"""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from ..kb import KnowledgeBase, comparison
from .options import form_options, kb_option, split_names
from .output import number, say, write_rows

Rows = list[dict[str, Any]]


@click.command()
@click.argument("schemes", nargs=-1, required=True)
@click.option("--subject", multiple=True, metavar="A,B", help="Loads, events or studies [default: system, or all].")
@click.option("--measure", multiple=True, metavar="A,B", help="Only these measures, such as saifi,ens.")
@form_options
@kb_option
def compare(
    schemes: tuple[str, ...], subject: tuple[str, ...], measure: tuple[str, ...], form: str | None, kb: Path | None
) -> None:
    """Put schemes side by side, and say where their ranges overlap.

    \b
        gridsage compare substation-single-bus substation-ring
        gridsage compare substation-ring substation-breaker-and-a-half --subject hospital --measure frequency
    """
    with KnowledgeBase(kb) as stored:
        rows = comparison.compare(stored, schemes, subjects=split_names(subject), measures=split_names(measure))
    if form:
        write_rows(rows if form == "json" else [row | {"overlaps": ", ".join(row["overlaps"])} for row in rows], form)
        return
    groups = [list(group) for _, group in groupby(rows, lambda row: (row["subject"], row["measure"]))]
    names = list(dict.fromkeys(row["scheme"] for row in rows))
    write_rows([line for group in groups for line in _lines(group, names)], None)
    say()
    for group in groups:
        if verdict := _verdict(group):
            say(f"{group[0]['subject']} {group[0]['measure']}: {verdict}.")
    say()
    for method in dict.fromkeys(row["method"] for row in rows):
        say(f"Method{_scope(rows, method, 'measure', 'of')}{_scope(rows, method, 'scheme', 'in')}: {method}", dim=True)


def _scope(rows: Rows, method: str, key: str, preposition: str) -> str:
    """The measures or schemes that a method serves, unless it serves all."""
    served = dict.fromkeys(row[key] for row in rows if row["method"] == method)
    return "" if len(served) == len({row[key] for row in rows}) else f" {preposition} {', '.join(served)}"


def _lines(group: Rows, names: list[str]) -> Rows:
    """A line of values, and below it one of ranges. The space keeps a scheme's name apart from the other headings."""
    blank = dict.fromkeys(["subject", "measure", "unit", *(f" {name}" for name in names)], "")
    shown = _telling_apart([row["value"] for row in group])
    values = {f" {row['scheme']}": f" {shown(row['value'])}" for row in group}
    spans = {f" {r['scheme']}": f" [{shown(r['low'])}, {shown(r['high'])}]" for r in group if r["low"] != r["high"]}
    first = blank | {key: group[0][key] for key in ("subject", "measure", "unit")} | values
    return [first, blank | spans] if spans else [first]


def _telling_apart(values: list[Any]) -> Callable[[Any], str]:
    """A way to write numbers with as many digits as it takes to tell these apart, up to twelve."""
    ways = [number, *(f"{{:.{digits}g}}".format for digits in range(5, 13))]
    if None in values:
        return number
    return next(way for way in ways if len(set(map(way, values))) >= len(set(map(ways[-1], values))))


def _verdict(group: Rows) -> str:
    if doubt := group[0]["remark"]:
        return f"which is best is not known, as {doubt}"
    ranged = any(row["low"] != row["high"] for row in group)
    best = [row for row in group if row["best"]]
    if not (ranged or best):
        return ""
    if not ranged and all(len(row["overlaps"]) == len(group) - 1 for row in group):
        return "the same in all"
    if not best:
        pairs = [f"{r['scheme']} and {other}" for r in group for other in r["overlaps"] if r["scheme"] < other]
        return f"the ranges overlap for {'; '.join(pairs)}" if pairs else "they differ, with no overlap"
    names = [row["scheme"] for row in best]
    verdict = " and ".join(names) + (" is best" if len(best) == 1 else " are equally good")
    rivals = dict.fromkeys(other for row in best for other in row["overlaps"] if other not in names)
    if rivals:
        return f"{verdict} at the nominal data, but the range overlaps with {', '.join(rivals)}"
    return verdict + (", with no overlap" if ranged and len(best) < len(group) else "")
