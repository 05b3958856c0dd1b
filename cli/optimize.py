"""gridsage optimize"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ..advisor.json_text import to_json
from ..kb import KnowledgeBase
from ..kb.planning.drawing import draw_cost_curve
from ..kb.planning.reading import PROBLEMS, describe_optima
from .options import form_options, kb_option, output_option
from .output import number, say, write_rows, write_text

_MOST_STEPS = 40
# Shorter than the columns' names, so that a table fits a terminal.
_HEADINGS = {
    "discounted_outlay": "outlay",
    "discounted_damage": "damage",
    "discounted_total": "total",
    "missed_requirements": "missed",
    "total_of_nominal_plan": "nominal plan",
    "total_without_upgrades": "no upgrade",
    "damage_without_upgrades": "with no upgrade",
    "year_with_low_data": "with low data",
    "year_with_high_data": "with high data",
    "bounded": "upper bound",
    "ens": "ENS (MWh/yr)",
    "saidi": "SAIDI (h/yr)",
    "last_year_ens": "last ENS (MWh/yr)",
    "last_year_saidi": "last SAIDI (h/yr)",
}

Rows = list[dict[str, Any]]


@click.command()
@click.argument("scheme", required=False)
@click.option("--problem", type=click.Choice(PROBLEMS), help="Only this one, where a scheme poses several.")
@click.option("--table", metavar="NAME", help="Only this table, such as curve, designs, steps, shares or choices.")
@click.option("--draw", is_flag=True, help="Write the curve as SVG instead.")
@output_option
@kb_option
@form_options
def optimize(
    scheme: str | None,
    problem: str | None,
    table: str | None,
    draw: bool,
    output: Path | None,
    kb: Path | None,
    form: str | None,
) -> None:
    """Show the best reliability for the money, and the curve of cost against reliability.

    It shows what 'gridsage build' found for the sections redundancy, spending and upgrades. --json gives all of it,
    and --csv one table, by default the curve.

    \b
        gridsage optimize rbts2-upgrades
        gridsage optimize rbts2-upgrades --table choices --csv
        gridsage optimize rbts2-upgrades --draw -o curve.svg
    """
    if draw and (table or form):
        raise click.UsageError("--draw goes with neither --table, --json nor --csv")
    if output and not draw:
        raise click.UsageError("--output is for the picture; add --draw")
    with KnowledgeBase(kb) as stored:
        found = describe_optima(stored, scheme, problem)
        posed = [each for each in PROBLEMS if each in found]
        if len(posed) > 1 and (draw or table or form == "csv"):
            raise click.UsageError(f"the scheme poses several problems; add --problem {' or '.join(posed)}")
        if draw:
            write_text(draw_cost_curve(stored, scheme, problem), output)
            return
    if table or form == "csv":
        tables = found[posed[0]]
        if (table := table or "curve") not in tables:
            raise click.BadParameter(f"{posed[0]} has the tables {', '.join(tables)}", param_hint="--table")
        write_rows(tables[table] if form == "json" else _flat(tables[table]), form)
    elif form:
        click.echo(to_json(found, indent=2))
    else:
        for each in posed:
            {"redundancy": _redundancy, "spending": _spending, "upgrades": _upgrades}[each](**found[each])
        for note in found["notes"]:
            say(f"Note: {note}")


def _redundancy(methods: Rows, designs: Rows, resources: Rows, steps: Rows, curve: Rows) -> None:
    exact = methods[0]
    say(f"Redundancy: reliability {number(exact['reliability'])} for a cost of {number(exact['cost'])}", bold=True)
    say(f"This is {'' if exact['remark'].startswith('the') else 'the '}{exact['remark']}.\n")
    stages: dict[str, dict[str, str]] = {}
    for part in designs:
        row = stages.setdefault(part["subject"], {"stage": part["subject"]} | {each["method"]: "" for each in methods})
        row[part["method"]] += " + " * bool(row[part["method"]]) + _parts(part)
    _table("Parts × option", list(stages.values()))
    _table("Resources", resources)
    _table("Methods", methods)
    more = f" (the first {_MOST_STEPS} of {len(steps)}; --table steps lists all)" * (len(steps) > _MOST_STEPS)
    first = [{"step": step["step"]} | step for step in steps[:_MOST_STEPS]]
    _table(f"Steps of the marginal method{more}", first, subject="stage")
    _curve(curve)


def _parts(part: dict[str, Any]) -> str:
    option = f"#{part['option']}" if part["option"].isdigit() else part["option"]
    continuous = f" (from {part['continuous_parts']:.2f})" if part["continuous_parts"] else ""
    return f"{part['parts']} × {option}{continuous}"


def _spending(results: Rows, shares: Rows, curve: Rows) -> None:
    [result] = results
    before, after, spent, budget = (number(result[k]) for k in ("probability_before", "probability", "spent", "budget"))
    say(f"Spending: {result['subject']} falls from {before} to {after}, for {spent} of {budget}", bold=True)
    say(f"Method: {result['method']}.")
    say(f"The multiplier is {number(result['multiplier'])}: the reliability that one more unit of money would buy.\n")
    _table("Components", shares, subject="component")
    _curve(curve)


def _upgrades(plans: Rows, choices: Rows, years: Rows, curve: Rows) -> None:
    plan, *ends = plans
    built = sorted((choice for choice in choices if choice["year"] is not None), key=lambda choice: choice["year"])
    say(f"Upgrades: build {len(built)} of {len(choices)}, for an investment of {number(plan['investment'])}", bold=True)
    totals = f"{number(plan['discounted_total'])}, against {number(plan['total_without_upgrades'])} with no upgrade"
    say(f"Discounted investment, upkeep and damage{', with upper bounds' * plan['bounded']}: {totals}.")
    say(f"Method: {plan['method']}.")
    if plan["missed_requirements"]:
        say(
            f"The plan {'may' if plan['bounded'] else 'does'} not meet every load's requirement; see the notes.",
            bold=True,
        )
    for end in ends:
        say(f"At the {end['data']} end of the ranges, {_verdict(end)}.")
    say()
    rest = [choice for choice in choices if choice not in built]
    same = [] if ends else ["year_with_low_data", "year_with_high_data"]
    _table("Candidates", [{"year": each["year"]} | _without(each, same) for each in built + rest], subject="upgrade")
    _table("Best plans, discounted", [_without(each, ["method"]) for each in plans] if ends else [], bounded="bound")
    _table("Years", years)
    _curve([point | {"upgrades": len(point["upgrades"])} for point in curve], ", discounted, whatever the budgets")


def _verdict(end: dict[str, Any]) -> str:
    if end["holds"]:
        return "the choice holds" if end["proved"] else "no better plan was found"
    saving = end["total_of_nominal_plan"] - end["discounted_total"]
    return f"another plan is better by {number(saving)}" if saving > 0 else "another plan misses fewer requirements"


def _curve(points: Rows, remark: str = "") -> None:
    unsure = not all(point["proved"] for point in points)
    rows = [
        _without(point, ["chosen"] + ["proved"] * (not unsure)) | {"": "← chosen" * point["chosen"]} for point in points
    ]
    _table(f"Cost against reliability{remark}", rows)


def _table(title: str, rows: Rows, **headings: str) -> None:
    if rows:
        headings = _HEADINGS | headings
        rows = rows if any(row.get("bounded") for row in rows) else [_without(row, ["bounded"]) for row in rows]
        write_rows([{headings.get(key, key): cell for key, cell in row.items()} for row in _flat(rows)], None, title)
        say()


def _without(row: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: cell for key, cell in row.items() if key not in keys}


def _flat(rows: Rows) -> Rows:
    def flat(cell: Any) -> Any:
        return ", ".join(cell) if isinstance(cell, list) else ("no", "yes")[cell] if isinstance(cell, bool) else cell

    return [{key: flat(cell) for key, cell in row.items()} for row in rows]
