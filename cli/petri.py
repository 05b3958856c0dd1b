"""gridsage petri"""

from pathlib import Path

import click

from ..advisor.json_text import to_json
from ..kb import KnowledgeBase
from ..kb.petri.reading import describe_petri, petri_curves
from ..kb.reading import Record
from ..schemes.wording import some
from ..solvers.errors import GridsageError
from .options import form_options, json_option, kb_option, output_option
from .output import say, write_rows, write_text

_STATES_SHOWN = 20

scheme_argument = click.argument("scheme", required=False)


@click.group()
def petri() -> None:
    """Look at a scheme's stochastic Petri net: its results, its curves and its drawing.

    \b
        gridsage petri show coupler-gcd
        gridsage petri curves coupler-gcd system --csv
        gridsage petri draw coupler-gcd -o net.svg
    """


@petri.command()
@scheme_argument
@kb_option
@json_option
def show(scheme: str | None, kb: Path | None, form: str | None) -> None:
    """Show the long-run measures, and the likeliest states with their rewards."""
    with KnowledgeBase(kb) as stored:
        net = describe_petri(stored, scheme)
    if form:
        click.echo(to_json(net, indent=2))
        return
    ranged = any(row["low"] != row["high"] for row in net["estimates"])
    keys = ["subject", "measure", "value", *["low", "high"] * ranged, "unit", "method"]
    write_rows([{key: row[key] for key in keys} for row in net["estimates"]], None, net["scheme"])
    if net["states"]:
        say()
        write_rows([_state(row) for row in net["states"][:_STATES_SHOWN]], None, "The likeliest states")
    for note in net["notes"]:
        say(f"Note: {note}")


@petri.command()
@scheme_argument
@click.argument("subject", required=False)
@kb_option
@form_options
def curves(scheme: str | None, subject: str | None, kb: Path | None, form: str | None) -> None:
    """Show P(t), L(t) and the rewards over time: all, or those of 'system', a place or a marking."""
    with KnowledgeBase(kb) as stored:
        found = petri_curves(stored, scheme, subject)
    if not found:
        raise GridsageError("the net has no curves: it needs timed transitions and, if it is large, 'times' of its own")
    if form == "json":
        click.echo(to_json(found, indent=2))
    elif form == "csv":
        write_rows([row for curve in found for row in _points(curve)], form)
    else:
        for name in dict.fromkeys(curve["subject"] for curve in found):
            own = [curve for curve in found if curve["subject"] == name]
            columns = {"time (h)": own[0]["times"]} | {curve["measure"]: curve["values"] for curve in own}
            write_rows(
                [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], None, name
            )
            say()
        methods = dict.fromkeys(curve["method"] for curve in found)
        for method in methods:
            measures = dict.fromkeys(curve["measure"] for curve in found if curve["method"] == method)
            say(f"Method{f' of {some(measures, len(measures))}' * (len(methods) > 1)}: {method}")


@petri.command()
@scheme_argument
@kb_option
@output_option
def draw(scheme: str | None, kb: Path | None, output: Path | None) -> None:
    """Draw the net as SVG."""
    from ..kb.petri.drawing import draw_petri

    with KnowledgeBase(kb) as stored:
        write_text(draw_petri(stored, scheme), output)


def _state(row: Record) -> Record:
    available = {None: None, False: "no", True: "yes"}[row["available"]]
    return row | {"available": available, "protections": ", ".join(row["protections"])}


def _points(curve: Record) -> list[Record]:
    named = {"subject": curve["subject"], "measure": curve["measure"]}
    points = zip(curve["times"], curve["values"], strict=True)
    return [named | {"time": time, "value": value, "method": curve["method"]} for time, value in points]
