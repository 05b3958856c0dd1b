"""Which protections and automations stand behind each tangible state."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Indices
from .elimination import chain_of
from .reachability import Graph


def collected(graph: Graph, carried: Sequence[str | None]) -> tuple[list[tuple[str, ...]], Indices]:
    """The sets of protections that occur, and the number of each tangible state's set.

    `carried` is the protection of each transition. A state collects those of the firings that lead into it, and all
    that the vanishing states before it have collected.
    """
    size, tangible = len(graph.markings), ~graph.vanishing
    immediate = graph.vanishing[graph.sources]
    sets: list[tuple[str, ...]] = [()]
    numbers = np.zeros(tangible.sum(), np.intp)
    for protection in dict.fromkeys(filter(None, carried)):
        edges = np.array([name == protection for name in carried])[graph.fired]
        # The search starts from one more state, in which the protection's own edges are made to start.
        sources, targets = np.where(edges, size, graph.sources)[edges | immediate], graph.targets[edges | immediate]
        reached = np.zeros(size + 1, bool)
        moves = chain_of(sources, targets, np.ones(len(sources)), size + 1)
        reached[breadth_first_order(moves, size, return_predecessors=False)] = True
        codes, numbers = np.unique(2 * numbers + reached[:size][tangible], return_inverse=True)
        sets = [sets[code // 2] + (protection,) * (code % 2) for code in codes.tolist()]
    return sets, numbers
