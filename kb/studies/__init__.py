"""One study for each section of a scheme.

A study has `study(scheme, results)`, which does nothing where its section is absent, and `VIEWS`, which names the
view of each type of row that it adds. A row's fields are the view's columns, after `scheme`.
"""

from typing import Any

from ...schemes.model import Scheme
from ..network import views
from ..results import Estimate, Note, Results
from . import elements, faults, instructions, markov, network, operation, petri, planning, points, protections

_STUDIES = (elements, faults, markov, protections, network, operation, petri, planning, points, instructions)

VIEWS: dict[str, Any] = {"estimates": Estimate, "notes": Note} | {
    name: row for study in _STUDIES for name, row in study.VIEWS.items()
}
# A view lists the rows of its own table, unless it is joined from tables that are no part of the interface.
JOINS = views.JOINS
TABLES = {name: row for name, row in VIEWS.items() if name not in JOINS} | views.TABLES


def solve(scheme: Scheme, node_budget: int) -> Results:
    results = Results(node_budget)
    for note in scheme.notes:
        results.note(note)
    for study in _STUDIES:
        study.study(scheme, results)
    return results
