"""The few mixes of parts that can be in a good design of stages in series, where there are too many to list.

At any prices for the resources, a way is *worth* its loss −ln R plus the price of what it uses. The ways of a design
within the limits are worth at most its loss plus the price of the limits. So a way that is worth much more than the
least of its stage is in no good design. Poor prices keep more ways, but never lose one that is needed.
"""

import numpy as np

from ..arrays import Floats
from .fronts import SLACK
from .knapsack import resource_prices
from .stages import Problem, Ways, stage_ways

_ROUNDING = 1 + 1e-9


def promising_ways(problem: Problem, alike: list[Ways], failure: float) -> list[Ways]:
    """For each stage, enough ways for the designs that fail no more than this. `alike` are those with no mixing."""
    prices = resource_prices([ways.losses for ways in alike], [ways.uses for ways in alike], problem.limits)
    least = np.array([_worth(ways, prices).min() for ways in alike])
    for stage, worth in enumerate(least.tolist()):
        least[stage] = _worth(_within(problem, stage, prices, worth), prices).min(initial=worth)
    with np.errstate(divide="ignore"):
        whole = -np.log1p(-failure) + prices[prices > 0] @ problem.limits[prices > 0] * SLACK
    gap = whole * _ROUNDING - least.sum()
    return [_within(problem, stage, prices, worth + gap) for stage, worth in enumerate(least)]


def _worth(ways: Ways, prices: Floats) -> Floats:
    return ways.losses + ways.uses @ prices


def _within(problem: Problem, stage: int, prices: Floats, ceiling: float) -> Ways:
    """The ways of a stage that are worth at most the ceiling."""
    options, tiny = problem.options[stage], np.finfo(float).smallest_subnormal
    down = np.maximum(problem.down[options], tiny)
    # No option lowers ln q for less than this.
    rate = (problem.uses[options] @ prices / -np.log(down)).min()

    def hopeful(ways: Ways) -> np.ndarray:
        """At best, further parts come at that rate and in any fraction, for as long as they pay and `most` allows."""
        present = np.maximum(ways.down, tiny)
        lowest = np.maximum(present * down.min() ** (problem.most - ways.counts.sum(axis=1)), tiny)
        best = np.clip(rate / (1 + rate), lowest, present)
        with np.errstate(divide="ignore"):
            worth = ways.uses @ prices + rate * (np.log(present) - np.log(best)) - np.log1p(-best)
        return worth <= ceiling * _ROUNDING + tiny

    ways = stage_ways(problem, stage, hopeful=hopeful)
    return ways.taking(_worth(ways, prices) <= ceiling * _ROUNDING)
