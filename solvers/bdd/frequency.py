"""How often an event begins: through a failure, or with negation also through a repair."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import BudgetError
from . import passes
from .compiler import conjunctions
from .diagram import Diagram

# Above this size, a node's gaps are taken from its two probabilities instead of from diagrams of their own.
_LARGEST_FOR_GAPS = 2**18


class Frequencies(NamedTuple):
    """Entries per hour, by edge. Unless `exact`, an edge with negation under it has an upper bound as its `value`."""

    low: Floats
    value: Floats
    high: Floats
    exact: bool


def frequencies(
    diagram: Diagram, down: Floats, failures: Floats, repairs: Floats, budget: int, *, rising: bool
) -> Frequencies:
    """Each array has three rows (low, nominal, high) with a column for each component. The range is an enclosure.

    `rising` promises that the edges that will be read are exact and have no negation under them.
    """
    _, high, low = diagram.nodes.reshape(-1, 3).T
    extended, gap_edges = diagram, None
    if len(diagram) <= _LARGEST_FOR_GAPS:
        pairs = [*zip(high.tolist(), (low ^ 1).tolist(), strict=True)]
        pairs += [] if rising else [(f ^ 1, g ^ 1) for f, g in pairs]
        try:
            extended, edges = conjunctions(diagram, pairs, budget)
            gap_edges = np.array(edges + [0] * (2 * len(diagram) - len(edges))).reshape(2, -1)
        except BudgetError:
            pass

    def gaps(least: Floats, most: Floats, highest: bool) -> tuple[Floats, Floats]:
        near, far = (most, least) if highest else (least, most)
        if gap_edges is not None:
            return near[gap_edges[0]], near[gap_edges[1]]

        def bound(f: np.ndarray, g: np.ndarray) -> Floats:
            """P(f and not g): the difference if g implies f, and never less than that."""
            if highest and not rising:
                return np.minimum(most[f], most[g ^ 1])
            return np.maximum(np.where(near[f] + far[g] < 1, near[f] - far[g], near[g ^ 1] - far[f ^ 1]), 0.0)

        return bound(high, low), np.zeros(len(low)) if rising else bound(low, high)

    def sweep(ranges: tuple[Floats, Floats], row: int) -> Floats:
        changes = failures[row], repairs[row]
        return passes.entry_rates(diagram, ranges, changes, gaps(*ranges, row > 0), highest=row > 0)

    nominal, ranges = passes.probabilities(extended, down[1]), passes.enclosures(extended, down[0], down[2])
    return Frequencies(
        sweep(ranges, 0), sweep((nominal, nominal), 1), sweep(ranges, 2), rising or gap_edges is not None
    )
