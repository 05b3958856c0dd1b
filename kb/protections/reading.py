"""A stored protection, read back for people and programs."""

import json
from collections.abc import Sequence

import numpy as np

from ...rules.fuzzy import FuzzyRules
from ...rules.fuzzy_trees import FuzzyTree
from ...schemes.measures import MEASURES_OF
from ...schemes.problems import suggestion
from ...schemes.wording import some
from ...solvers.errors import GridsageError
from ..arguments import as_hours, as_name
from ..lookup import loading
from ..reading import KnowledgeBase, Record, takes_kb

_JSON_COLUMNS = ("failed", "not_called", "occurrence", "severity", "rules", "safety")


@takes_kb
def describe_protection(
    kb: KnowledgeBase, scheme: str | None = None, protection: str | None = None, *, hours: float | Sequence[float] = ()
) -> Record:
    """All that is stored about a protection, as plain data. A scheme or protection that is the only one needs no name.

    The keys are `scheme`, `protection`, `estimates`, `notes`, `general_safety` (the degree of each term), `blocks`,
    `branches`, and `reliability`: R(t) after each of these `hours`, from the failure rates alone and with no repair.
    """
    protection, times = None if protection is None else as_name(protection, "the protection"), as_hours(hours)
    with loading(kb, scheme) as (scheme, artefacts):
        if "protections" not in artefacts:
            raise GridsageError(f"the scheme {scheme!r} has no protections")
        kept = artefacts["protections"]
        name = _chosen(protection, list(kept["systems"]), scheme)

        def rows(view: str) -> list[Record]:
            return [_decoded(row) for row in kb.rows(view, scheme, name)]

        estimates, curve = [row for row in rows("estimates") if row["measure"] in MEASURES_OF["protection"]], []
        if times:
            if not any(row["measure"] == "mttf" for row in estimates):
                raise GridsageError(f"{name!r} has no R(t): that takes blocks with failure rates that can fail it")
            tree = FuzzyTree.from_data(kept["systems"][name]["tree"], FuzzyRules.from_data(kept["rules"]))
            curve = reliability_curve(tree, times)
        return {
            "scheme": scheme,
            "protection": name,
            "estimates": estimates,
            "notes": [row["text"] for row in rows("notes")],
            "general_safety": {row["term"]: row["degree"] for row in rows("protection_safety")},
            "blocks": rows("protection_blocks"),
            "branches": rows("protection_branches"),
            "reliability": curve,
        }


def reliability_curve(tree: FuzzyTree, times: Sequence[float]) -> list[Record]:
    """R(t) at each time. Nothing bounds it from below if a block has no failure rate."""
    bound = not all(block.failure_rate for block in tree.blocks)
    method = "upper bound, " * bound + "from the failure rates alone, with no repair"
    return [
        {"time": time, "reliability": value, "low": 0.0 if bound else low, "high": high, "method": method}
        for time, (low, value, high) in zip(times, tree.reliability(np.array(times, float)), strict=True)
    ]


def _chosen(name: str | None, known: list[str], scheme: str) -> str:
    if name is None and len(known) == 1:
        return known[0]
    if name is not None and name in known:
        return name
    choices = f"; choose from {some(known, 12)}"
    if name is None:
        raise GridsageError(f"name the protection{choices}")
    raise GridsageError(f"the scheme {scheme!r} has no protection {name!r}{suggestion(name, known) or choices}")


def _decoded(row: Record) -> Record:
    return {
        key: json.loads(value) if key in _JSON_COLUMNS and value else value
        for key, value in row.items()
        if key not in ("scheme", "subject")
    }
