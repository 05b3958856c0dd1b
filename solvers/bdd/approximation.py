"""Guaranteed bounds on a region whose exact diagram does not fit the budget."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..circuit import Circuit
from ..errors import BudgetError
from . import operations, passes
from .diagram import Diagram, Enclosure
from .regions import Attempt, Layout
from .table import Table

# An approximation drops the nodes that it no longer needs, so it may make more of them than the budget holds.
_WORK_PER_NODE = 1.5
# Nearly all of the gap comes from the upper bounds of rare events, so every other bound gets a fraction of the width.
# These two were chosen on the one tree at hand that needs bounds. They affect only how tight those are.
_RARE, _EASY_SIDE = 0.05, 16


class Approximation(Attempt):
    """Functions below and above each gate, from operations that keep the `width` weightiest pairs on each level."""

    def __init__(
        self, circuit: Circuit, layout: Layout, roots: Sequence[int], budget: int, down: Floats, width: int
    ) -> None:
        super().__init__(circuit, layout, budget)
        self._width, self._down, self._dropped = width, down, 0
        self._most_work = _WORK_PER_NODE * self.table.budget
        self._needed_until = {
            literal >> 1: at for at, node in enumerate(layout.gates) for literal in circuit.gate(node).inputs
        }
        self._needed_until |= {root >> 1: len(layout.gates) for root in roots}
        self._value = np.empty(2 * self.table.budget)
        self._revalue()

    @property
    def work(self) -> float:
        """The share of its allowance of nodes that it has made."""
        return (self._dropped + len(self.table)) / self._most_work

    def _crowded(self) -> bool:
        """Whether half of the room that the last tidying left is used up."""
        return 2 * len(self.table) >= self.table.budget + self._kept

    def _tidy(self) -> None:
        if self.work > 1:
            raise BudgetError("the approximation has made all the nodes that it may")
        if self.finished_gates == len(self.layout.gates) or not self._crowded():
            return
        needed = {
            node: edges
            for node, edges in self._edges.items()
            if self._needed_until.get(node, -1) >= self.finished_gates
        }
        diagram, budget = self.table.diagram(), self.table.budget
        live, image = np.zeros(len(diagram), bool), np.zeros(len(diagram), np.int32)
        live[: diagram.components + 1] = True
        live[passes.edges_under(diagram, [edge for edges in needed.values() for edge in edges]) >> 1] = True
        image[live] = 2 * np.arange(live.sum())
        nodes = diagram.nodes.reshape(-1, 3)[live]
        inner = nodes[diagram.components + 1 :, 1:]
        inner[:] = image[inner >> 1] | (inner & 1)
        self._edges = {
            node: Enclosure(*(int(image[e >> 1]) | (e & 1) for e in edges)) for node, edges in needed.items()
        }
        self._dropped += len(diagram) - len(nodes)
        self.table = Table(Diagram(diagram.components, diagram.tests, nodes.ravel()), budget)
        self._revalue()

    def _revalue(self) -> None:
        start = passes.probabilities(self.table.diagram(), self._down)
        self._value[: len(start)] = start
        self._valued = self._kept = len(self.table)

    def _conjoin(self, f: Enclosure, g: Enclosure) -> Enclosure:
        passes.fill_probabilities(self.table.diagram(), self._valued, self._value)
        self._valued = len(self.table)
        kernel, easy = (
            operations.conjoin_within.compiled(),
            max(self._width // _EASY_SIDE, min(self._width, _EASY_SIDE)),
        )
        likelihood = self._value[f.lower] * self._value[g.lower]
        below, above = self._width if likelihood > 1 - _RARE else easy, self._width if likelihood < _RARE else easy
        lower, cut = divmod(self.table.run(kernel, f.lower, g.lower, False, below, self._value), 2)
        if f.exact and g.exact and not cut:
            return Enclosure(lower, lower)
        return Enclosure(lower, self.table.run(kernel, f.upper, g.upper, True, above, self._value) // 2)


def approximate(circuit: Circuit, layout: Layout, roots: Sequence[int], budget: int, down: Floats) -> Attempt:
    """The widest approximation that fits the budget. If none does, the gates that it did not reach stay unknown."""
    width = 1
    best = Approximation(circuit, layout, roots, budget, down, width)
    fits = best.advance(budget)
    while fits and width < budget and best.work < 0.45:
        # The work grows a little slower than the width. Short steps foretell the last and longest one.
        width = int(width * (0.9 / best.work if best.work > 0.1 else 4))
        wider = Approximation(circuit, layout, roots, budget, down, width)
        if fits := wider.advance(budget):
            best = wider
    return best
