"""Minimal cut sets, held in a zero-suppressed diagram.

A minimal cut set makes the event occur when its components are down and all others work, and no part of it does.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from ..arrays import Floats
from ..kernels import Kernel
from . import operations, passes
from .diagram import Diagram, Ints
from .table import Table

# Stands for −log(0): larger than any sum of real costs, but finite, so that impossible sets still come last.
_IMPOSSIBLE_COST = 1e7


class CutSets:
    """The minimal cut sets of some edges of a diagram. Raises BudgetError if they need over `budget` nodes.

    `rising` promises that every root is exact and has no negation under it, which allows a faster method.
    """

    def __init__(self, diagram: Diagram, roots: Sequence[int], down: Floats, budget: int, *, rising: bool) -> None:
        first = diagram.components + 1
        self._family = np.full(2 * len(diagram), -1, np.int32)
        self._family[: 2 * first] = np.arange(2 * first)
        table = Table(Diagram(diagram.components, diagram.tests, diagram.nodes[: 3 * first]), first + budget)
        edges = passes.edges_under(diagram, roots)

        def minimise(*arrays: Ints) -> int:
            known = (edges, diagram.nodes, self._family, rising, table.stack)
            return operations.minimal_sets(*known, *arrays, steps=8 * len(edges))

        table.run(minimise)
        self._first = first
        self._nodes = table.diagram().nodes
        self._tests = self._family[diagram.tests]
        self._counts = np.ones(2 * len(table))
        self._costs = np.zeros(2 * len(table))
        self._counts[0], self._costs[0] = 0.0, math.inf
        self._costs[2 : 2 * first : 2] = [-math.log(q) if q > 0 else _IMPOSSIBLE_COST for q in down]
        _sweep_families(first, self._nodes, self._tests, self._counts, self._costs, steps=len(table))

    def count(self, root: int) -> float:
        """How many there are; exact up to 2⁵³."""
        return float(self._counts[self._family[root]])

    def likeliest(self, root: int) -> Iterator[list[int]]:
        """All of them, as lists of component indices, by falling probability.

        Each is found by following the cheapest choices to the end, and queueing the choices not taken.
        The families still to choose from, and the components chosen, are linked lists that the queue shares.
        """
        costs, ties = self._costs, count()
        family = int(self._family[root])
        queue: list[tuple[float, int, Any, Any]] = [(costs[family], 0, (family, None), None)] if family else []
        while queue:
            cost, _, pending, chosen = heapq.heappop(queue)
            while pending:
                family, pending = pending
                if family >= 2 * self._first:
                    level, high, low = self._nodes[3 * (family >> 1) : 3 * (family >> 1) + 3].tolist()
                    test = int(self._tests[level])
                    taken, left = (test, (high, pending)), (low, pending)
                    extra = costs[low] - (costs[test] + costs[high])
                    pending, other = (taken, left) if extra >= 0 else (left, taken)
                    if low:
                        heapq.heappush(queue, (cost + abs(extra), next(ties), other, chosen))
                elif family > 1:
                    chosen = ((family >> 1) - 1, chosen)
            components = []
            while chosen:
                component, chosen = chosen
                components.append(component)
            yield sorted(components)


@Kernel
def _sweep_families(first: int, nodes: Ints, tests: Ints, counts: Floats, costs: Floats) -> None:
    """Each family's size, and the least −log(probability) of a set in it."""
    for node in range(first, len(nodes) // 3):
        test, high, low = tests[nodes[3 * node]], nodes[3 * node + 1], nodes[3 * node + 2]
        counts[2 * node] = counts[test] * counts[high] + counts[low]
        costs[2 * node] = min(costs[test] + costs[high], costs[low])
