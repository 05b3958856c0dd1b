"""A stored stochastic Petri net, read back for people and programs."""

import json
from typing import NamedTuple

from ...schemes.problems import suggestion
from ...solvers.errors import GridsageError
from ..arguments import as_name
from ..lookup import loading
from ..reading import KnowledgeBase, Record, takes_kb

_SYSTEM_MEASURES = {
    *("states", "tangible_states", "edges", "deadlocks"),
    *("reward", "availability", "time_to_absorption"),
}
# Where a net has no availability, these belong to something else that is named `system`.
_WITH_AVAILABILITY = {"probability", "mttf"}


class PetriState(NamedTuple):
    """One of the likeliest tangible states, with its long-run probability and the protections that lead into it.

    `protections` is a JSON list.
    """

    rank: int
    marking: str
    probability: float
    reward: float | None
    available: bool | None
    protections: str


class PetriCurve(NamedTuple):
    """A measure of the system, a place or a marking at a `time`, in hours."""

    subject: str
    measure: str
    time: float
    value: float
    method: str


@takes_kb
def describe_petri(kb: KnowledgeBase, scheme: str | None = None) -> Record:
    """A scheme's net and its long-run results, as plain data. A scheme that is the only one needs no name.

    The keys are `scheme`, `places`, `transitions` (rates are per hour), `estimates`, `states` and `notes`.
    """
    with loading(kb, scheme) as (scheme, artefacts):
        if "petri" not in artefacts:
            raise GridsageError(f"the scheme {scheme!r} has no stochastic Petri net")
        places, transitions = artefacts["petri"]["places"], artefacts["petri"]["transitions"]
        names = {place["place"] for place in places} | {transition["transition"] for transition in transitions}
        estimates = kb.rows("estimates", scheme)
        available = any(row["measure"] == "availability" for row in estimates)
        measures = _SYSTEM_MEASURES | _WITH_AVAILABILITY if available else _SYSTEM_MEASURES
        return {
            "scheme": scheme,
            "places": places,
            "transitions": transitions,
            "estimates": [
                row
                for row in estimates
                if row["subject"] in names or (row["subject"] == "system" and row["measure"] in measures)
            ],
            "states": list(map(_state, kb.rows("petri_states", scheme))),
            "notes": [row["text"] for row in kb.rows("notes", scheme) if not row["subject"]],
        }


@takes_kb
def petri_curves(kb: KnowledgeBase, scheme: str | None = None, subject: str | None = None) -> list[Record]:
    """The stored curves of a net: all, or those of `system`, of a place, or of a marking such as `[up: 2, crew]`.

    Each has the keys `subject`, `measure`, `method`, `times` (in hours) and `values`. A net may have none.
    """
    subject = None if subject is None else as_name(subject, "the subject")
    with kb.snapshot():
        rows = kb.rows("petri_curves", describe_petri(kb, scheme)["scheme"])
    curves: dict[tuple[str, str], Record] = {}
    for row in rows:
        blank = {key: row[key] for key in ("subject", "measure", "method")} | {"times": [], "values": []}
        curve = curves.setdefault((row["subject"], row["measure"]), blank)
        curve["times"].append(row["time"])
        curve["values"].append(row["value"])
    if subject is None:
        return list(curves.values())
    if found := [curve for curve in curves.values() if curve["subject"] == subject]:
        return found
    raise GridsageError(f"the net has no curves for {subject!r}{suggestion(subject, {name for name, _ in curves})}")


def _state(row: Record) -> Record:
    available = None if row["available"] is None else bool(row["available"])
    decoded = {"available": available, "protections": json.loads(row["protections"])}
    return {key: cell for key, cell in row.items() if key != "scheme"} | decoded
