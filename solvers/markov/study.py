"""One group of elements with a set of down states: the range of a measure, by each published way."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import GridsageError
from ..interval import Interval
from . import published
from .chain import FIGURES, IS_TIME, chain_of, checked_figures
from .objective import Objective
from .search import search

_COMPARED = {
    "corners": published.all_corners,
    "centre": published.from_centre,
    "opposite": published.from_opposite_corner,
    "worst": published.from_worst_corner,
}
WAYS = ("gradient", "monte-carlo", *_COMPARED)


class Extreme(NamedTuple):
    """A measure's lowest or highest value, and the figures (elements, 5) that give it.

    `corner` has five bits an element, where 1 means the high rate (so the short time) and a figure without a range
    has 0. It is None for a point inside the box; `inside` then lists each (element, figure) that is at neither end.
    """

    value: float
    point: Floats
    corner: str | None
    inside: tuple[tuple[int, str], ...]


class Range(NamedTuple):
    """What one way found. A steady state counts as one of its `solves`, and an exact gradient as one more."""

    lowest: Extreme
    nominal: float
    highest: Extreme
    solves: int

    @property
    def interval(self) -> Interval:
        return Interval(self.lowest.value, self.nominal, self.highest.value)


def find_range(
    figures: ArrayLike,
    down: Iterable[str],
    measure: str = "probability",
    way: str = "gradient",
    *,
    samples: int = 10_000,
    seed: int = 0,
) -> Range:
    """The range of a measure over the box of figures (elements, 5, 3), leaving out points where it is undefined.

    `samples` and `seed` serve Monte Carlo. The ways other than the default solve the nominal point only to report it,
    and that solve is not counted. A group that is never down has an infinite `up_time`, and its `down_time` is NaN;
    and the other way round.
    """
    if way not in WAYS:
        raise GridsageError(f"{way!r} is not a way to find a range; use one of {', '.join(WAYS)}")
    figures = checked_figures(figures)
    objective = Objective(figures[None], chain_of(len(figures)).weights(down)[None], measure)
    if way == "gradient":
        found = search(objective)
        low, nominal, high = objective.values(found.scores[0]).tolist()
        points, solves = objective.points(np.zeros(2, np.intp), found.positions[0]), objective.solves
    else:
        scores, points = _COMPARED[way](objective) if way in _COMPARED else published.sampled(objective, samples, seed)
        low, high = objective.values(scores).tolist()
        solves = objective.solves
        nominal = objective.values(objective.scores(np.zeros(1, np.intp), objective.nominal)).item()
    return Range(_extreme(objective, low, points[0]), nominal, _extreme(objective, high, points[1]), solves)


def _extreme(objective: Objective, value: float, point: Floats) -> Extreme:
    point, low, high = (each.reshape(-1, len(FIGURES)) for each in (point, objective.low, objective.high))
    inside = tuple(
        (element, FIGURES[figure]) for element, figure in np.argwhere((low < point) & (point < high)).tolist()
    )
    fast = np.where(IS_TIME, point < high, point > low)
    return Extreme(value, point, None if inside else "".join("01"[bit] for bit in fast.ravel().tolist()), inside)
