"""The stored answers to a scheme's planning problems."""

import json
from typing import Any

from ...solvers.errors import GridsageError
from ..lookup import scheme_name
from ..reading import KnowledgeBase, Record, takes_kb

_TABLES = {
    "redundancy": {name: f"redundancy_{name}" for name in ("methods", "designs", "resources", "steps", "curve")},
    "spending": {name: f"spending_{name}" for name in ("results", "shares", "curve")},
    "upgrades": {name: f"upgrade_{name}" for name in ("plans", "choices", "years", "curve")},
}
PROBLEMS = tuple(_TABLES)
_FLAGS = ("chosen", "proved", "holds", "bounded")


@takes_kb
def describe_optima(kb: KnowledgeBase, scheme: str | None = None, problem: str | None = None) -> Record:
    """The scheme's name and `notes`, and the tables of each of its problems: redundancy, spending or upgrades.

    Each problem has its `curve` of cost against reliability. Raises GridsageError if the scheme poses no such problem.
    """
    if problem not in (None, *PROBLEMS):
        raise GridsageError(f"unknown problem {problem!r}; there are {', '.join(PROBLEMS)}")
    with kb.snapshot():
        name = scheme_name(kb, scheme)
        found = {
            posed: {table: _rows(kb, view, name) for table, view in tables.items()}
            for posed, tables in _TABLES.items()
            if problem in (None, posed)
        }
        notes = [": ".join(filter(None, (note["subject"], note["text"]))) for note in kb.rows("notes", name)]
    found = {posed: tables for posed, tables in found.items() if any(tables.values())}
    if not found:
        wanted = problem or "redundancy, spending or upgrades"
        raise GridsageError(f"the scheme {name!r} has no results for {wanted}; add such a section to it, and build it")
    return {"scheme": name, **found, "notes": notes}


def _rows(kb: KnowledgeBase, view: str, scheme: str) -> list[Record]:
    return [{key: _cell(key, cell) for key, cell in row.items() if key != "scheme"} for row in kb.rows(view, scheme)]


def _cell(key: str, cell: Any) -> Any:
    return bool(cell) if key in _FLAGS else json.loads(cell) if key == "upgrades" else cell
