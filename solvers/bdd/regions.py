"""Build the diagram of one region of a circuit: some roots, down to the components and modules under them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..circuit import FALSE, TRUE, Circuit, Gate
from ..errors import BudgetError
from .diagram import CERTAIN, IMPOSSIBLE, Diagram, Enclosure
from .table import Table

FIRST_BUDGET = 2**12
# Past this many nodes only the leading layout goes on, as the others would take gigabytes each.
_LONGEST_RACE = 2**24


@dataclass(frozen=True)
class Layout:
    """A region's variables (nodes of the circuit) from the top level down, and its gates, inputs first.

    `solved` holds the edge of each variable in the finished diagram. A level tests that edge without its complement.
    """

    variables: list[int]
    gates: list[int]
    solved: Mapping[int, int]

    def tests(self) -> list[int]:
        return [self.solved[node] & ~1 for node in self.variables]


class Attempt:
    """The exact diagram of a region in one layout. It can be resumed under a larger budget."""

    def __init__(self, circuit: Circuit, layout: Layout, budget: int) -> None:
        self.layout = layout
        self.finished_gates = 0
        self._circuit = circuit
        # The variables must fit whatever the budget, or not even bounds could be given.
        self._floor = 2 * len(layout.variables) + 1
        self.table = Table(Diagram.empty(len(layout.variables)), self._floor + budget)
        self._edges = {0: IMPOSSIBLE}
        for level, node in enumerate(layout.variables):
            edge = self.table.variable(level) ^ (layout.solved[node] & 1)
            if layout.solved[node] <= TRUE:  # A module can turn out to be a constant.
                edge = layout.solved[node]
            self._edges[node] = Enclosure(edge, edge)

    def edges(self, literal: int) -> Enclosure:
        """What is known of a literal: nothing, for a gate that was not reached."""
        return self._edges.get(literal >> 1, Enclosure(FALSE, TRUE)).negated(literal & 1)

    def advance(self, budget: int) -> bool:
        """Go on until the region is finished (True) or the budget is spent."""
        self.table.budget = self._floor + budget
        try:
            for node in self.layout.gates[self.finished_gates :]:
                self._edges[node] = self._threshold(self._circuit.gate(node))
                self.finished_gates += 1
                self._tidy()
        except BudgetError:
            return False
        return True

    def _tidy(self) -> None:
        """Runs after each gate."""

    def _threshold(self, gate: Gate) -> Enclosure:
        if (gate.needed - 1) * (len(gate.inputs) - gate.needed) > self.table.budget:
            raise BudgetError("the gate takes more steps, of about a node each, than the budget holds")
        # From the deepest input up, so that each step only adds nodes on top.
        inputs = sorted(map(self.edges, gate.inputs), key=lambda edges: -self.table.level(edges.lower))
        reached = [CERTAIN] + [IMPOSSIBLE] * gate.needed
        for seen, edges in enumerate(inputs, 1):
            for count in range(min(seen, gate.needed), max(0, gate.needed - len(inputs) + seen - 1), -1):
                one_more = self._conjoin(edges, reached[count - 1])
                reached[count] = self._conjoin(reached[count].negated(), one_more.negated()).negated()
        return reached[-1]

    def _conjoin(self, f: Enclosure, g: Enclosure) -> Enclosure:
        edge = self.table.conjoin(f.lower, g.lower)
        return Enclosure(edge, edge)


def race(circuit: Circuit, candidates: Iterator[Layout], budget: int) -> Attempt | Layout:
    """Try the layouts under doubling budgets. Gives the first to finish, or else the layout that got furthest.

    No one variable order is safe: the same tree can take a thousand nodes in one and millions in the next.
    """
    allowed = min(FIRST_BUDGET, budget)
    attempts = []
    for layout in candidates:
        attempts.append(Attempt(circuit, layout, allowed))
        if attempts[-1].advance(allowed):
            return attempts[-1]
    while True:
        attempts.sort(key=lambda attempt: -attempt.finished_gates)
        if allowed == budget:
            return attempts[0].layout
        allowed = min(2 * allowed, budget)
        if allowed > _LONGEST_RACE:
            del attempts[1:]
        for attempt in attempts:
            if attempt.advance(allowed):
                return attempt


def layouts(circuit: Circuit, roots: Sequence[int], solved: Mapping[int, int]) -> Iterator[Layout]:
    """The distinct depth-first orders of a region: lightest input first, as written, and gates first."""
    as_written = _depth_first(circuit, roots, solved, lambda node: 0)
    weight: dict[int, float] = dict.fromkeys(as_written.variables, 1.0)
    for node in as_written.gates:
        weight[node] = sum(weight[literal >> 1] for literal in circuit.gate(node).inputs)
    seen = []
    for key in (weight.__getitem__, lambda node: 0, lambda node: node in solved):
        layout = _depth_first(circuit, roots, solved, key)
        if layout.variables not in seen:
            seen.append(layout.variables)
            yield layout


def _depth_first(
    circuit: Circuit, roots: Sequence[int], solved: Mapping[int, int], key: Callable[[int], float]
) -> Layout:
    variables, gates, seen = [], [], {0}
    # Later gates stand higher in the circuit, and the highest should set the order.
    pending = sorted(root >> 1 for root in roots)
    while pending:
        node = pending.pop()
        if node < 0:
            gates.append(-node)
        elif node not in seen:
            seen.add(node)
            if node not in solved:
                pending.append(-node)
                pending.extend(sorted((literal >> 1 for literal in circuit.gate(node).inputs), key=key)[::-1])
            else:
                variables.append(node)
    return Layout(variables, gates, solved)
