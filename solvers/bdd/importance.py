"""How an event's probability depends on each component."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import BudgetError
from . import passes
from .compiler import conjunctions
from .diagram import Diagram

# A difference this much smaller than its terms has lost four digits, and is computed afresh.
_CANCELLED = 1e-4
# The largest diagram in which that is done for each node, and the most nodes that it may add.
_REFINING_BUDGET = 2**18


class Sensitivity:
    """An edge's probability, and what it would be with any one component known to be down or up."""

    def __init__(self, diagram: Diagram, down: Floats, value: Floats, root: int) -> None:
        self._diagram, self._down, self._root = diagram, down, root
        self.probability = float(value[root])
        self.birnbaum = passes.birnbaum(diagram, value, root)

    def given(self, state: bool, precise: Iterable[int]) -> Floats:
        """The probability with each component in turn set down (True) or up.

        For the components in `precise` it keeps its relative accuracy however small it is.
        """
        result = np.clip(self.probability + (state - self._down) * self.birnbaum, 0.0, 1.0)
        for component in set(np.flatnonzero(result < _CANCELLED * self.probability).tolist()).intersection(precise):
            down = self._down.copy()
            down[component] = state
            result[component] = passes.probabilities(self._diagram, down)[self._root]
        return result


class Importances(NamedTuple):
    """For each component x with probability q, and the event E. The ratios are NaN if E cannot occur."""

    birnbaum: Floats  # P(E | x) − P(E | not x)
    criticality: Floats  # birnbaum · q / P(E)
    fussell_vesely: Floats  # P(x | E)
    achievement_worth: Floats  # P(E | x) / P(E)
    reduction_worth: Floats  # P(E) / P(E | not x)


def importances(diagram: Diagram, down: Floats, value: Floats, root: int) -> Importances:
    """The importances of all components for an edge, given the `probabilities` in `value`."""
    edge = Sensitivity(diagram, down, value, root)
    total = edge.probability or np.nan
    if_down, if_up = (edge.given(state, range(len(down))) for state in (True, False))
    birnbaum = passes.birnbaum(diagram, value, root, _rises(diagram, down, value, root))
    with np.errstate(divide="ignore", over="ignore"):
        blame = np.minimum(down * if_down / total, 1.0)
        return Importances(birnbaum, birnbaum * down / total, blame, if_down / total, total / if_up)


def _rises(diagram: Diagram, down: Floats, value: Floats, root: int) -> Floats | None:
    """P(high edge) − P(low edge) for each node, or None if it is too costly to do better than subtract them.

    Where the two nearly cancel, it is P(high and not low) − P(low and not high). Without negation the second is zero.
    """
    if len(diagram) > _REFINING_BUDGET:
        return None
    _, high, low = diagram.nodes.reshape(-1, 3).T
    rare = value[high] + value[low] < 1.0
    more, less = value[np.where(rare, high, low ^ 1)], value[np.where(rare, low, high ^ 1)]
    rises = more - less
    nodes = passes.edges_under(diagram, [root]) >> 1
    faint = nodes[np.abs(rises[nodes]) < _CANCELLED * more[nodes]]
    if len(faint):
        pairs = [
            (f ^ flip, g ^ flip)
            for flip in (0, 1)
            for f, g in zip(high[faint].tolist(), (low[faint] ^ 1).tolist(), strict=True)
        ]
        try:
            extended, edges = conjunctions(diagram, pairs, _REFINING_BUDGET)
        except BudgetError:
            return None
        gain, loss = passes.probabilities(extended, down)[edges].reshape(2, -1)
        rises[faint] = gain - loss
    return rises
