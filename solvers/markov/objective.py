"""A measure of several groups, as a function to maximise or minimise on the unit box.

A *position* has a coordinate for each figure, from 0 at its low end to 1 at its high end on a logarithmic scale. A
*score* is the logarithm of the measure (of the odds, for the probability). Both make the function nearly linear.
"""

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..errors import GridsageError
from .chain import FIGURES
from .elimination import DOWN, FLOW, TOTAL, UP, solve

_RATIOS = {"probability": (DOWN, UP), "frequency": (FLOW, TOTAL), "down_time": (DOWN, FLOW), "up_time": (UP, FLOW)}
MEASURES = tuple(_RATIOS)

# The scale of a range that starts at 0 turns from logarithmic to linear below this share of its high end.
_KNEE = 1e-4
# A measure can jump where a figure reaches 0, so the position just beside 0 is a candidate of its own.
_BESIDE_ZERO = 1e-10


class Objective:
    """The `measure` of groups with figures (B, elements, 5, 3) and weights (B, states), which counts its solves.

    A weight is the chance of being down in that state. That chance is drawn once and holds from state to state, as a
    stuck breaker stays stuck: a transition ends an outage with the chance by which it lowers the weight.

    A steady state counts as one solve, and its gradient as one more.
    """

    def __init__(self, figures: Floats, weights: Floats, measure: str) -> None:
        if measure not in _RATIOS:
            raise GridsageError(f"{measure!r} is not a measure of a Markov study; use one of {', '.join(MEASURES)}")
        self.measure, self.weights, self.solves = measure, weights, 0
        self.low, self.nominal, self.high = np.moveaxis(figures.reshape(len(figures), -1, 3), 2, 0).copy()
        self.varies: Flags = self.high > self.low
        from_zero = self.varies & (self.low == 0)
        self.floor: Floats = from_zero * _BESIDE_ZERO
        self._scale = np.where(from_zero, _KNEE * self.high, np.where(self.varies, self.low, 1))
        self._span = np.log1p((self.high - self.low) / self._scale)

    def centre(self) -> Floats:
        """The position of each group's nominal figures."""
        return np.log1p((self.nominal - self.low) / self._scale) / np.where(self.varies, self._span, 1)

    def points(self, groups: Indices, positions: Floats) -> Floats:
        """The figures at a position in the box of each of the groups. Those at an end of their range are exact."""
        inside = self.low[groups] + self._scale[groups] * np.expm1(positions * self._span[groups])
        return np.where(positions >= 1, self.high[groups], inside)

    def scores(self, groups: Indices, points: Floats) -> Floats:
        """NaN where the measure is 0/0."""
        return self._solve(groups, points, None)[0]

    def slopes(self, groups: Indices, points: Floats) -> tuple[Floats, Floats]:
        """The scores, and their gradients by the position. The slope of a figure that is exactly 0 is given as 0."""
        scores, elasticities = self._solve(groups, points, _RATIOS[self.measure])
        stretch = (points - self.low[groups] + self._scale[groups]) * self._span[groups]
        return scores, elasticities * stretch / np.where(points > 0, points, np.inf)

    def values(self, scores: Floats) -> Floats:
        """The measure itself."""
        return np.exp(-np.logaddexp(0, -scores) if self.measure == "probability" else scores)

    def _solve(self, groups: Indices, points: Floats, ratio: tuple[int, int] | None) -> tuple[Floats, Floats]:
        self.solves += len(groups) * (2 if ratio else 1)
        shaped = points.reshape(len(points), points.shape[1] // len(FIGURES), len(FIGURES))
        sums, elasticities = solve(shaped, self.weights, groups, ratio)
        above, below = _RATIOS[self.measure]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(sums[:, above] / sums[:, below]), elasticities.reshape(points.shape)


def merits(senses: Floats | float, scores: Floats) -> Floats:
    """Scores turned so that more is better, for the sense +1 (highest) or −1 (lowest). An undefined one is worst."""
    return np.fmax(senses * scores, -np.inf)
