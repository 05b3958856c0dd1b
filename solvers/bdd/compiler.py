"""From a circuit to one flat diagram."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..circuit import Circuit
from ..errors import BudgetError
from . import passes
from .approximation import approximate
from .diagram import Diagram, Enclosure
from .modules import modularise
from .operations import plain_conjunction
from .regions import FIRST_BUDGET, Attempt, Layout, layouts, race
from .table import Table

NODE_BUDGET = 2**24


def compile_circuit(
    circuit: Circuit, roots: Sequence[int], budget: int = NODE_BUDGET, down: Floats | None = None
) -> tuple[Diagram, list[Enclosure]]:
    """A diagram for the root literals, and their edges, any two of which can be conjoined.

    `budget` limits the nodes made for a module in any one order, less those kept for the modules before it. Past it,
    roots get a lower and an upper edge, tightest at the probabilities `down`; without those, BudgetError is raised.
    """
    circuit, roots, modules = modularise(circuit, roots)
    assembly = _Assembly(circuit.components)
    failures = 0

    def attempt(region: Sequence[int]) -> Attempt | Layout:
        # A failure spends all that it is allowed, and many of them must not multiply that time.
        allowed = max((budget - assembly.size) >> (4 * failures), min(budget, FIRST_BUDGET))
        return race(circuit, layouts(circuit, region, assembly.edges), allowed)

    for module in sorted(modules):
        result = attempt([2 * module])
        if isinstance(result, Layout):
            failures += 1
        else:
            assembly.edges[module] = assembly.adopt(result, [2 * module])[0].lower
    result = attempt(roots)
    if isinstance(result, Layout):
        if down is None:
            raise BudgetError(f"the decision diagram needs more than {budget:,} nodes")
        value = passes.probabilities(assembly.diagram(), down)
        result = approximate(circuit, result, roots, budget, value[result.tests()])
    edges = assembly.adopt(result, roots)
    return assembly.diagram(), edges


def conjunctions(diagram: Diagram, pairs: Sequence[tuple[int, int]], budget: int) -> tuple[Diagram, list[int]]:
    """The diagram with up to `budget` more nodes, and the edge of `f and g` for each pair."""
    if all(plain_conjunction(f, g) >= 0 for f, g in pairs):
        return diagram, [plain_conjunction(f, g) for f, g in pairs]
    table = Table(diagram, len(diagram) + budget)
    edges = table.conjoin_all(np.array(pairs, np.int32))
    return table.diagram(), edges.tolist()


class _Assembly:
    """The diagram so far, and the edge in it of each component and solved module."""

    def __init__(self, components: int) -> None:
        self.edges = {node: 2 * node for node in range(1, components + 1)}
        self.size = 0
        self._components = components
        self._tests: list[int] = []
        self._chunks = [Diagram.empty(components).nodes]

    def diagram(self) -> Diagram:
        return Diagram(self._components, np.array(self._tests, np.int32), np.concatenate(self._chunks))

    def adopt(self, attempt: Attempt, roots: Sequence[int]) -> list[Enclosure]:
        """Append the nodes that the root literals of a region need, and give their edges."""
        local, found = attempt.table.diagram(), [attempt.edges(root) for root in roots]
        live = np.unique(passes.edges_under(local, [edge for edges in found for edge in edges]) >> 1)
        image = np.zeros(len(local), np.int32)
        image[live] = 2 * (np.arange(len(live)) + self._components + 1 + self.size)
        nodes = local.nodes.reshape(-1, 3)[live]
        nodes[:, 0] += len(self._tests)
        nodes[:, 1:] = image[nodes[:, 1:] >> 1] | (nodes[:, 1:] & 1)
        self._chunks.append(nodes.ravel())
        self._tests.extend(attempt.layout.tests())
        self.size += len(live)
        return [Enclosure(*(int(image[edge >> 1]) | (edge & 1) for edge in edges)) for edges in found]
