"""Schemes side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..schemes.problems import suggestion
from ..solvers.errors import GridsageError
from .arguments import as_names
from .lookup import loading, scheme_name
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
    kb: KnowledgeBase, schemes: Sequence[str], *, subjects: str | Sequence[str] = (), measures: str | Sequence[str] = ()
) -> list[Record]:
    """The estimates that two or more of the schemes share, as a row for each subject, measure and scheme.

    A row has the columns of `estimates`, and three more. `overlaps` lists the other schemes whose range meets this
    one's, so that the ranges do not settle which is better. `best` is true for the best value. It is None where neither
    more nor less is better, and where the values cannot tell; `remark` then says why they cannot.
    Without `subjects`, only `system` is compared if the schemes share it, and otherwise everything.
    """
    subjects, measures = as_names(subjects, "subjects"), as_names(measures, "measures")
    with kb.snapshot():
        names = list(dict.fromkeys(scheme_name(kb, scheme) for scheme in as_names(schemes, "schemes")))
        if len(names) < 2:
            raise GridsageError("name at least two different schemes to compare")
        estimates = [row for name in names for row in kb.rows("estimates", name)]
        places = {row["subject"] for name in names for row in kb.query(_PLACES, [name])}
        rated = {row["scheme"] for row in estimates if _is_fuzzy(row)}
        rules = {name: _fuzzy_rules(kb, name) for name in rated}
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
    return [
        row for key in shared for row in _judged(groups[key], 0 if key[0] in places else _sense(groups[key]), rules)
    ]


def _chosen(keys: list[tuple[str, str]], part: int, names: list[str], what: str) -> list[tuple[str, str]]:
    known = {key[part] for key in keys}
    for name in names:
        if name not in known:
            raise GridsageError(f"no two of these schemes share the {what} {name!r}{suggestion(name, known)}")
    return [key for key in keys if key[part] in names] if names else keys


def _sense(rows: list[Record]) -> int:
    """1 if more is better, -1 if less is, and 0 if that is not known, as for rewards that users define."""
    measure = rows[0]["measure"]
    if measure == "reward":
        return int(all(map(_is_fuzzy, rows)))
    return (measure in _MORE_IS_BETTER) - (measure in _LESS_IS_BETTER)


def _is_fuzzy(row: Record) -> bool:
    return row["measure"] == "safety" or (row["measure"] == "reward" and "fuzzy rewards" in row["method"])


def _fuzzy_rules(kb: KnowledgeBase, scheme: str) -> Any:
    with loading(kb, scheme) as (_, artefacts):
        return artefacts["protections"]["rules"]


def _doubt(rows: list[Record], best: list[Record], sense: int, rules: Mapping[str, Any]) -> str:
    """Why the rows with the best value need not be the best, if so."""
    if all(map(_is_fuzzy, rows)) and any(rules[row["scheme"]] != rules[rows[0]["scheme"]] for row in rows):
        return "the fuzzy scales or rules differ"
    bound, flattering = ("upper bound", "can be too high") if sense > 0 else ("lower bound", "can be too low")
    for row in best:
        if row["method"].startswith(bound):
            return f"the value of {row['scheme']} is only {'an' if sense > 0 else 'a'} {bound}"
        if flattering in row["method"] or "too low or too high" in row["method"]:
            return f"the value of {row['scheme']} {flattering}"
    return ""


def _judged(rows: list[Record], sense: int, rules: Mapping[str, Any]) -> list[Record]:
    values = [row["value"] for row in rows if row["value"] is not None]
    best = max(values, key=lambda value: sense * value) if sense and len(values) == len(rows) else None
    leading = [] if best is None else [row for row in rows if math.isclose(row["value"], best, rel_tol=_ROUNDING)]
    doubt = _doubt(rows, leading, sense, rules)
    return [
        row
        | {
            "best": row in leading if leading and not doubt else None,
            "overlaps": [other["scheme"] for other in rows if other is not row and _overlap(row, other)],
            "remark": doubt,
        }
        for row in rows
    ]


def _overlap(one: Record, other: Record) -> bool:
    if None in (one["low"], one["high"], other["low"], other["high"]):
        return True
    low, high = max(one["low"], other["low"]), min(one["high"], other["high"])
    return low <= high or math.isclose(low, high, rel_tol=_ROUNDING)
