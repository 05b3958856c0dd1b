"""gridsage weak"""

from pathlib import Path
from typing import Any

import click

from ..advisor.json_text import to_json
from ..kb import KnowledgeBase, weak_points
from .options import form_options, kb_option
from .output import say, write_rows

_TITLES = {
    "loads": "Weakest loads",
    "components": "Components that contribute most",
    "cuts": "Cuts that contribute most",
}
_UNITS = {"frequency": "/yr", "outage_time": "h/yr", "saifi": "/yr", "saidi": "h/yr", "ens": "MWh/yr"}


@click.command()
@click.argument("scheme", required=False)
@click.argument("load", required=False)
@click.option("--top", type=click.IntRange(0), default=10, show_default=True, help="Rows in each list; 0 for all.")
@form_options
@kb_option
def weak(scheme: str | None, load: str | None, top: int, form: str | None, kb: Path | None) -> None:
    """Rank the components and cuts that make a load, or the whole network, weak.

    --csv lists the cuts.

    \b
        gridsage weak rbts2
        gridsage weak substation-ring hospital --top 5
    """
    with KnowledgeBase(kb) as stored, stored.snapshot():
        lists = {key: rows[: top or None] for key, rows in weak_points(stored, scheme, load).items()}
        estimates = stored.rows("estimates", scheme, load or "system")
    if form == "json":
        click.echo(to_json(lists, indent=2))
    elif form:
        write_rows([_flat(row) for row in lists["cuts"]], form)
    else:
        for key, rows in lists.items():
            write_rows([_for_people(row) for row in rows], None, _TITLES[key])
            say(*[""] if rows else [f"No {key} cause a sustained interruption."])
        method = next(row["method"] for row in estimates if row["measure"] == "ens")
        say(f"Nominal values. Method: {method}.")


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    return {key: ", ".join(value) if isinstance(value, list) else value for key, value in row.items()}


def _for_people(row: dict[str, Any]) -> dict[str, Any]:
    cells = _flat(row) | {"share": f"{row['share']:6.1%}"}
    return {f"{key} ({_UNITS[key]})" if key in _UNITS else key: value for key, value in cells.items()}
