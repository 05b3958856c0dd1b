"""The measures of each Markov study, with their ranges and the data that give the extremes."""

import json
import math
from typing import TYPE_CHECKING, NamedTuple

from ...schemes.measures import UNITS
from ...schemes.model import Scheme
from ...schemes.units import shown, unit_of
from ..results import Results

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...solvers.markov.study import Extreme, Range


class MarkovStudy(NamedTuple):
    """`elements` and `down` are JSON lists. `states` counts all the states of the group."""

    subject: str
    elements: str
    down: str
    states: int


class MarkovExtreme(NamedTuple):
    """Where a measure is at its `low` or `high` end: at a `corner` of the data's ranges, or with figures `inside`."""

    subject: str
    measure: str
    extreme: str
    value: float
    unit: str
    corner: str | None
    inside: str | None
    solves: int


UNDEFINED = "with these data it never goes down, or never comes back"
VIEWS = {"markov_studies": MarkovStudy, "markov_extremes": MarkovExtreme}


def study(scheme: Scheme, results: Results) -> None:
    if not scheme.markov:
        return
    from ...solvers.markov.chain import chain_of
    from ...solvers.markov.objective import MEASURES
    from ...solvers.markov.study import find_range

    for name, group in scheme.markov.items():
        states = len(chain_of(len(group.elements)).states)
        results.add(MarkovStudy(name, json.dumps(group.elements, ensure_ascii=False), json.dumps(group.down), states))
        uncertain = any(figure.low < figure.high for figures in group.figures for figure in figures)
        method = f"Markov chain of {states} states, steady state"
        method += "; range by gradient search" * uncertain
        if scheme.network and scheme.network.typical.intersection(group.elements):
            method += "; typical values"
        for measure in MEASURES:
            found = find_range(group.figures, group.down, measure)
            if any(math.isnan(end) for end in found.interval):
                results.note(f"It has no {measure}: {UNDEFINED}.", name)
                continue
            results.estimate(name, measure, found.interval, method)
            if uncertain:
                _add_extremes(results, name, measure, group.elements, found)
    results.keep("markov", {name: vars(group) for name, group in scheme.markov.items()})


def figures_inside(extreme: "Extreme", elements: "Sequence[str]") -> str | None:
    """The figures that are at neither end of their range, in words. None at a corner."""
    from ...solvers.markov.chain import FIGURES

    figures = (
        f"{figure} of {elements[at]} = "
        + shown(extreme.point[at, FIGURES.index(figure)], "/yr" if figure.endswith("rate") else "h")
        for at, figure in extreme.inside
    )
    return ", ".join(figures) or None


def _add_extremes(results: Results, name: str, measure: str, elements: "Sequence[str]", found: "Range") -> None:
    unit = UNITS[measure]
    for end, extreme in ("low", found.lowest), ("high", found.highest):
        inside, value = figures_inside(extreme, elements), extreme.value / unit_of(unit).value
        results.add(MarkovExtreme(name, measure, end, value, unit, extreme.corner, inside, found.solves))
        if inside:
            results.note(f"Its {end}est {measure} lies inside the ranges of the data, at no corner: {inside}.", name)
