"""The range of a stored Markov study, found again in each published way."""

import math
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

from ..schemes.measures import UNITS
from ..schemes.problems import suggestion
from ..schemes.units import unit_of
from ..schemes.wording import joined
from ..solvers.errors import BudgetError, GridsageError
from .arguments import as_count, as_name, as_names
from .lookup import loading
from .reading import KnowledgeBase, Record, takes_kb

if TYPE_CHECKING:
    from ..solvers.markov.study import Range

_COLUMNS = ("solves", "value", "low", "high", "unit", "low_corner", "high_corner", "low_inside", "high_inside")
_REMARKS = {"gradient": "the default", "monte-carlo": "an inner estimate"}
# Optimisers stop a little short of an extreme; a greater shortfall is a miss.
_CLOSE = 1e-7


@takes_kb
def find_ranges(
    kb: KnowledgeBase,
    scheme: str | None = None,
    study: str | None = None,
    *,
    measures: str | Sequence[str] = (),
    ways: str | Sequence[str] = (),
    samples: int = 10_000,
    seed: int = 0,
) -> list[Record]:
    """A row for each way to find the range of each of the `measures` of a study, or of every study.

    Without `measures` it is the probability. The `ways` are gradient, monte-carlo, corners, centre, opposite and worst;
    all, if none is given. A row has the study as its `subject`, the range, the `solves` that it took, and for each end
    its corner or the figures that lie inside the box. Its `remark` says if the way missed an extreme that another
    found, or was too costly to run.
    """
    import numpy as np

    from ..solvers.markov.study import WAYS, find_range

    study = None if study is None else as_name(study, "the study")
    measures, ways = as_names(measures, "measures") or ["probability"], as_names(ways, "ways")
    samples, seed = as_count(samples, "samples"), as_count(seed, "the seed")
    with loading(kb, scheme) as (scheme, artefacts):
        stored = artefacts.get("markov", {})
        groups = {name: (g["elements"], np.array(g["figures"], float), list(g["down"])) for name, g in stored.items()}
    if not groups:
        raise GridsageError(f"the scheme {scheme!r} has no Markov studies")
    if study is not None and study not in groups:
        raise GridsageError(f"the scheme {scheme!r} has no Markov study {study!r}{suggestion(study, groups)}")
    rows: list[Record] = []
    for name, measure in product([study] if study else groups, measures):
        (elements, figures, down), own = groups[name], []
        for way in ways or WAYS:
            row = {"subject": name, "measure": measure, "way": way} | dict.fromkeys(_COLUMNS)
            try:
                row |= _cells(
                    find_range(figures, down, measure, way, samples=samples, seed=seed), measure, way, elements
                )
            except BudgetError as error:
                if ways:
                    raise
                row["remark"] = f"not run: {error}"
            own.append(row)
        _mark_misses([row for row in own if row["value"] is not None])
        rows += own
    return rows


def _cells(found: "Range", measure: str, way: str, elements: Sequence[str]) -> Record:
    from .studies.markov import UNDEFINED, figures_inside

    low, value, high = (end / unit_of(UNITS[measure]).value for end in found.interval)
    if math.isnan(value):
        return {"solves": found.solves, "remark": UNDEFINED}
    cells = {"solves": found.solves, "value": value, "low": low, "high": high, "unit": UNITS[measure]}
    for end, extreme in ("low", found.lowest), ("high", found.highest):
        # Every point that is drawn at random lies inside.
        inside = None if way == "monte-carlo" else figures_inside(extreme, elements)
        cells |= {f"{end}_corner": extreme.corner, f"{end}_inside": inside}
    return cells | {"remark": _REMARKS.get(way, "")}


def _mark_misses(rows: list[Record]) -> None:
    for row in rows:
        short = {
            "lowest": any(row["low"] > other["low"] * (1 + _CLOSE) for other in rows),
            "highest": any(row["high"] < other["high"] * (1 - _CLOSE) for other in rows),
        }
        if missed := [end for end, is_short in short.items() if is_short]:
            row["remark"] = joined(row["remark"], f"misses the {' and the '.join(missed)}")
