"""How a system's failure depends on its stages, as a decision diagram with every level spelt out."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..bdd.regions import Layout, layouts, race
from ..circuit import Circuit
from ..errors import BudgetError

MOST_NODES = 20_000


class Level(NamedTuple):
    """For each case that earlier stages can leave, the next level's case if this stage is down, and if it is up."""

    stage: int
    if_down: Indices
    if_up: Indices


class Structure(NamedTuple):
    """`failed` is 1 for the case after the last level in which the system is down, and 0 for the other."""

    levels: list[Level]
    failed: Floats

    @classmethod
    def of(cls, circuit: Circuit, root: int) -> "Structure":
        """Stage k is component node k + 1 of the circuit."""
        variables = {node: 2 * node for node in range(1, circuit.components + 1)}
        solved = race(circuit, layouts(circuit, [root], variables), MOST_NODES)
        if isinstance(solved, Layout):
            raise BudgetError(f"fails_when needs more than the limit of {MOST_NODES:,} diagram nodes")
        nodes = solved.table.diagram().nodes.reshape(-1, 3)
        edges, levels = np.array([solved.edges(root).lower]), []
        for level, node in enumerate(solved.layout.variables):
            asked, high, low = nodes[edges >> 1].T
            following = np.where(asked == level, np.array([high, low]) ^ (edges & 1), edges)
            edges, cases = np.unique(following.ravel(), return_inverse=True)
            levels.append(Level(node - 1, *cases.reshape(2, -1)))
        return cls(levels, edges.astype(float))

    def failure(self, down: Floats) -> Floats:
        """The probability that the system is down, from those of the stages along the first axis."""
        value = self.failed.reshape(-1, *[1] * (down.ndim - 1))
        for stage, if_down, if_up in reversed(self.levels):
            value = down[stage] * value[if_down] + (1 - down[stage]) * value[if_up]
        return value[0]

    def birnbaum(self, down: Floats) -> Floats:
        """How much likelier the system's failure is with each stage down than with it up."""
        own = np.eye(len(down), dtype=bool)
        return self.failure(np.where(own, 1.0, down[:, None])) - self.failure(np.where(own, 0.0, down[:, None]))
