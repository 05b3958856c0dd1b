"""gridsage show"""

import json
from pathlib import Path
from typing import Any

import click

from ..kb import KnowledgeBase
from .options import form_options, kb_option
from .output import say, write_rows

_MOST_DETAILS = 10
_DETAILS = {"cut_sets": "Likeliest cut sets", "importances": "Most critical components"}


@click.command()
@click.argument("scheme", required=False)
@click.argument("subject", required=False)
@click.option("--view", metavar="NAME", help="List a whole view, such as cut_sets, importances or rules.")
@form_options
@kb_option
def show(scheme: str | None, subject: str | None, view: str | None, form: str | None, kb: Path | None) -> None:
    """List the schemes, a scheme's estimates, or all about one subject.

    \b
        gridsage show
        gridsage show aux-bus O5
        gridsage show aux-bus --view importances --csv
    """
    with KnowledgeBase(kb) as stored, stored.snapshot():
        rows = stored.rows(view or "estimates", scheme, subject) if scheme or view else stored.schemes()
        if form or not scheme:
            write_rows(rows, form)
        elif view:
            write_rows(_for_people(rows, subject), form)
        else:
            _describe(stored, scheme, subject, rows)
        if not (rows or form or subject):
            say("There is nothing to list.", err=True)


def _describe(stored: KnowledgeBase, scheme: str, subject: str | None, estimates: list[dict[str, Any]]) -> None:
    if not any(row["low"] != row["high"] for row in estimates):
        estimates = [row | {"low": None, "high": None} for row in estimates]
    tables = {"Estimates": estimates}
    if subject:
        tables |= {"Probability of being down": stored.rows("components", scheme, subject)}
        tables |= {title: stored.rows(view, scheme, subject)[:_MOST_DETAILS] for view, title in _DETAILS.items()}
    for title, rows in tables.items():
        if rows:
            write_rows(_for_people(rows, subject), None, title)
            say()
    for note in stored.rows("notes", scheme):
        if subject is None or note["subject"] in ("", subject):
            say("Note" + f" on {note['subject']}" * bool(note["subject"]) + f": {note['text']}")
    if subject and not any(tables.values()):
        say(f"{subject} has no results of its own.")


def _for_people(rows: list[dict[str, Any]], subject: str | None) -> list[dict[str, Any]]:
    """Without the columns that were asked for, and with lists of names as such."""
    asked = ("scheme", "subject") if subject else ("scheme",)
    return [{key: _names(key, value) for key, value in row.items() if key not in asked} for row in rows]


def _names(key: str, value: Any) -> Any:
    return (
        ", ".join(json.loads(value))
        if key in ("components", "failed_on_demand") and str(value).startswith("[")
        else value
    )
