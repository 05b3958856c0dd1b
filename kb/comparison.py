"""Schemes side by side."""

import math
from collections.abc import Iterable, Sequence

from ..schemes.files import clean_names
from ..schemes.problems import suggestion
from ..solvers.errors import GridsageError
from .lookup import scheme_name
from .reading import KnowledgeBase, Record, takes_kb

# For the other measures, such as counts of states, neither more nor less is better.
_LESS_IS_BETTER = {
    *("probability", "frequency", "down_time", "outage_time", "ens", "damage", "cost", "false_trip_rate"),
    *("saifi", "maifi", "saidi", "caidi"),
}
_MORE_IS_BETTER = {"up_time", "asai", "mttf", "safety", "availability", "reliability"}
# The probability that a place is marked may be that of something good.
_PLACES = "select subject from elements where scheme = ? and kind = 'place'"
# Figures that differ only by rounding are equal.
_ROUNDING = 1e-12


@takes_kb
def compare(
    kb: KnowledgeBase, schemes: Sequence[str], *, subjects: Sequence[str] = (), measures: Sequence[str] = ()
) -> list[Record]:
    """The estimates that two or more of the schemes share, as a row for each subject, measure and scheme.

    A row has the columns of `estimates`, and two more. `overlaps` lists the other schemes whose range meets this one's,
    so that the ranges do not settle which is better. `best` is true for the best value, and None where neither more nor
    less is better. Without `subjects`, only `system` is compared if the schemes share it, and otherwise everything.
    """
    with kb.snapshot():
        names = list(dict.fromkeys(scheme_name(kb, scheme) for scheme in clean_names(schemes)))
        if len(names) < 2:
            raise GridsageError("name at least two different schemes to compare")
        estimates = [row for name in names for row in kb.rows("estimates", name)]
        places = {row["subject"] for name in names for row in kb.query(_PLACES, [name])}
    groups: dict[tuple[str, str], list[Record]] = {}
    for row in estimates:
        groups.setdefault((row["subject"], row["measure"]), []).append(row)
    shared = [key for key, rows in groups.items() if len(rows) > 1]
    if not shared:
        raise GridsageError("these schemes share no subject with a measure; give what is to be compared the same name")
    shared = _chosen(shared, 0, subjects, "subject")
    shared = _chosen(shared, 1, measures, "measure")
    if not subjects:
        shared = [key for key in shared if key[0] == "system"] or shared
    return [row for key in shared for row in _judged(groups[key], 0 if key[0] in places else _sense(groups[key]))]


def _chosen(keys: list[tuple[str, str]], part: int, wanted: Iterable[str], what: str) -> list[tuple[str, str]]:
    known, names = {key[part] for key in keys}, clean_names(wanted)
    for name in names:
        if name not in known:
            raise GridsageError(f"no two of these schemes share the {what} {name!r}{suggestion(name, known)}")
    return [key for key in keys if key[part] in names] if names else keys


def _sense(rows: list[Record]) -> int:
    """1 if more is better, -1 if less is, and 0 if that is not known, as for rewards that users define."""
    measure = rows[0]["measure"]
    if measure == "reward":
        return int(all("fuzzy rewards" in row["method"] for row in rows))
    return (measure in _MORE_IS_BETTER) - (measure in _LESS_IS_BETTER)


def _judged(rows: list[Record], sense: int) -> list[Record]:
    values = [row["value"] for row in rows if row["value"] is not None]
    best = max(values, key=lambda value: sense * value) if sense and len(values) == len(rows) else None
    return [
        row
        | {
            "best": None if best is None else math.isclose(row["value"], best, rel_tol=_ROUNDING),
            "overlaps": [other["scheme"] for other in rows if other is not row and _overlap(row, other)],
        }
        for row in rows
    ]


def _overlap(one: Record, other: Record) -> bool:
    if None in (one["low"], one["high"], other["low"], other["high"]):
        return True
    low, high = max(one["low"], other["low"]), min(one["high"], other["high"])
    return low <= high or math.isclose(low, high, rel_tol=_ROUNDING)
