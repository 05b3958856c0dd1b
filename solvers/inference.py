"""Probabilities given evidence: some components fixed down or up, and some gates observed true or false."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import chain
from operator import or_

import numpy as np

from .arrays import Floats
from .bdd import passes
from .bdd.compiler import compile_circuit, conjunctions
from .bdd.diagram import CERTAIN, IMPOSSIBLE, Diagram, Enclosure
from .bdd.importance import Sensitivity
from .certainty import Prover
from .circuit import TRUE, Circuit, Simplifier
from .errors import BudgetError
from .interval import ZERO, Interval

_REMEMBERED_OBSERVATIONS = 8
_REMEMBERED_WHAT_IFS = 256
# Where the build itself could only give bounds, a query does not spend the whole budget on finding that out again.
_BUDGET_FOR_BOUNDS = 2**20
_WHAT_IF_BUDGET = 2**16
# Shares of a probability below this would underflow.
_LEAST_EVIDENCE = 1e-250


@dataclass(frozen=True, eq=False)
class Split:
    """A diagram in which each solved gate is split by the observed literals.

    `sides[node]` are "the gate and the evidence" and "not the gate, and the evidence". A gate that shares no
    component with the evidence is not in `entangled`, and its sides leave the evidence out.
    """

    observed: tuple[int, ...]
    support: int
    diagram: Diagram
    evidence: Enclosure
    sides: Mapping[int, tuple[Enclosure, Enclosure]]
    entangled: frozenset[int]


class FaultTree:
    """A circuit with the compiled diagram of the gates in `edges`. `down` has the rows low, nominal and high.

    Raises ValueError if these do not fit together, since compiled kernels do not check their indices.
    """

    def __init__(
        self, circuit: Circuit, down: Floats, diagram: Diagram, edges: Mapping[int, Enclosure], budget: int
    ) -> None:
        if diagram.components != circuit.components or not all(map(diagram.holds, chain(*edges.values()))):
            raise ValueError("the diagram does not belong to the circuit")
        self.circuit, self.down, self.diagram, self.edges, self.budget = circuit, down, diagram, edges, budget
        self.supports = circuit.supports()
        self.negated = circuit.negated()
        self.split = lru_cache(_REMEMBERED_OBSERVATIONS)(self._split)
        self.extended = lru_cache(_REMEMBERED_WHAT_IFS)(self._extended)
        self.what_if = lru_cache(_REMEMBERED_WHAT_IFS)(self._what_if)

    @classmethod
    def solve(cls, circuit: Circuit, down: Floats, nodes: Sequence[int], budget: int) -> "FaultTree":
        diagram, edges = compile_circuit(circuit, [2 * node for node in nodes], budget, down[1])
        return cls(circuit, down, diagram, dict(zip(nodes, edges, strict=True)), budget)

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.circuit)

    def support(self, literals: Iterable[int]) -> int:
        return reduce(or_, (self.supports[literal >> 1] for literal in literals), 0)

    def _extended(self, node: int) -> "FaultTree":
        """The same logic, solved for a gate or a component that has no diagram here."""
        return FaultTree.solve(self.circuit, self.down, [node], self._query_budget)

    def _split(self, observed: tuple[int, ...]) -> Split:
        support = self.support(observed)
        entangled = frozenset(node for node in self.edges if self.supports[node] & support)
        # An observed gate needs no splitting, and is settled even if its diagram only bounds it.
        seen = {literal >> 1: literal & 1 for literal in observed if literal >> 1 in self.edges}
        others = {node: node in entangled for node in self.edges if node not in seen}
        try:
            diagram, evidence, edges = self._conjoined(observed, others)
        except BudgetError:
            diagram, evidence, edges = self._recompiled(observed, others)
        sides = dict(zip(others, zip(edges[::2], edges[1::2], strict=True), strict=True))
        sides |= {node: (IMPOSSIBLE, evidence) if false else (evidence, IMPOSSIBLE) for node, false in seen.items()}
        return Split(observed, support, diagram, evidence, sides, entangled)

    def _conjoined(
        self, observed: Sequence[int], entangled: Mapping[int, bool]
    ) -> tuple[Diagram, Enclosure, list[Enclosure]]:
        """The evidence, and both sides of each gate in `entangled`, from the stored diagram."""
        diagram, evidence = self.diagram, CERTAIN
        for literal in observed:
            if literal >> 1 not in self.edges:
                raise BudgetError("no diagram is stored for an observed gate")
            pairs = list(zip(evidence, self.edges[literal >> 1].negated(literal & 1), strict=True))
            diagram, both = conjunctions(diagram, pairs, self._query_budget)
            evidence = Enclosure(*both)
        pairs = [
            pair
            for node, shares in entangled.items()
            for side in (0, 1)
            for pair in zip(self.edges[node].negated(side), evidence if shares else CERTAIN, strict=True)
        ]
        diagram, both = conjunctions(diagram, pairs, self._query_budget)
        return diagram, evidence, list(map(Enclosure, both[::2], both[1::2]))

    def _recompiled(
        self, observed: Sequence[int], entangled: Mapping[int, bool]
    ) -> tuple[Diagram, Enclosure, list[Enclosure]]:
        circuit = Circuit(self.circuit.components, list(self.circuit.gates))
        evidence = circuit.add(len(observed), observed)
        roots = [
            circuit.add(2, (2 * node + side, evidence if shares else TRUE))
            for node, shares in entangled.items()
            for side in (0, 1)
        ]
        diagram, edges = compile_circuit(circuit, [evidence, *roots], self._query_budget, self.down[1])
        return diagram, edges[0], edges[1:]

    def _what_if(
        self, observed: tuple[int, ...], changed: int, state: bool, nodes: tuple[int, ...]
    ) -> tuple[Diagram, list[Enclosure]] | None:
        """For each gate, "it holds after the change, and the evidence held before", or None past the budget."""
        twin = Simplifier(self.circuit.components)
        before = twin.copy(self.circuit, observed)
        after = twin.copy(self.circuit, [2 * node for node in nodes], {changed: state})
        roots = [twin.at_least(len(before) + 1, [literal, *before]) for literal in after]
        try:
            return compile_circuit(twin.circuit, roots, _WHAT_IF_BUDGET)
        except BudgetError:
            return None

    @cached_property
    def _query_budget(self) -> int:
        exact = all(edges.exact for edges in self.edges.values())
        return self.budget if exact else min(self.budget, _BUDGET_FOR_BOUNDS)


class Belief:
    """What follows from the evidence. Where a diagram only bounds a probability, the value is the upper bound.

    `fixed` maps component nodes to down (True) or up; `observed` are literals of gates. Ask whether the evidence
    is `possible` first: if it is not, or is less likely than 1e-250, the figures that rest on it raise BudgetError.
    """

    def __init__(self, tree: FaultTree, fixed: Mapping[int, bool], observed: Iterable[int]) -> None:
        self.tree, self.fixed = tree, fixed
        self.split = tree.split(tuple(sorted(set(observed))))
        self._ranges = tree.down.copy()
        self._ranges[:, [node - 1 for node in fixed]] = list(fixed.values())
        self.down = self._ranges[1]
        self._value = passes.probabilities(self.split.diagram, self.down)
        self._sensitivities: dict[int, Sensitivity] = {}

    def possible(self) -> bool:
        """Whether the evidence has any probability."""
        evidence = self.split.evidence
        if self._value[evidence.lower] > 0:
            return True
        # That zero may be an underflow or a loose bound, so logic decides.
        known = {index + 1: q == 1 for index, q in enumerate(self.down.tolist()) if q in (0, 1)}
        if not self._satisfiable_with(known)[evidence.upper]:
            return False
        return evidence.exact or self.tree.prover.possible(self._facts(known))

    def exact(self, node: int) -> bool:
        return all(side.exact for side in self.split.sides[node])

    def risk(self, node: int) -> Interval:
        """The probability of a solved gate, with an enclosure over the components' ranges."""
        self._require_evidence()
        true, false = self.split.sides[node]
        least, most = self._enclosures
        value = _share(self._value[true.upper], self._value[false.lower], 1.0)
        low, high = _share(least[true.lower], most[false.upper], 0.0), _share(most[true.upper], least[false.lower], 1.0)
        # Where the ranges let the evidence vanish, the shares say nothing, but logic may still settle the gate.
        if low < high and most[false.upper] == 0 and not self._satisfiable[false.upper]:
            return Interval.exactly(1.0)
        if low < high and most[true.upper] == 0 and not self._satisfiable[true.upper]:
            return ZERO
        return Interval(min(low, value), value, max(high, value))

    def posteriors(self, components: Sequence[int]) -> Floats:
        """The probability that each of these components (by index) is down."""
        self._require_evidence()
        lower, upper = self.split.evidence
        components = list(components)
        joint = (self.down * self._sensitivity(upper).given(True, components))[components]
        total = self._value[lower]
        found = np.minimum(joint / total, 1.0) if total else (joint > 0).astype(float)
        return np.where(self.down[components] == 1, 1.0, found)

    def certain(self, nodes: Iterable[int]) -> list[int]:
        """Those of the gates that are true in every state that agrees with the evidence, however unlikely.

        It may leave out gates without negation that the failed components alone make true: firing finds those.
        """
        found, unsettled = [], []
        for node in nodes:
            if not (self.tree.negated[node] or self.tree.supports[node] & self.split.support):
                continue  # With all unknown components working it is false, or firing would have found it.
            false = self.split.sides[node][1] if node in self.split.sides else None
            if false is None or not false.exact:
                unsettled.append(node)
            elif self._value[false.upper] == 0 and not self._satisfiable[false.upper]:
                found.append(node)
        return sorted(found + (self.tree.prover.certain(self._facts(self.fixed), unsettled) if unsettled else []))

    def risks_given(self, node: int, state: bool, precise: Sequence[int]) -> Floats:
        """The gate's risk on learning that each component in turn is down (True) or up; NaN if it cannot be.

        For a component outside the support of the evidence, that is also the risk after it fails or is repaired.
        Only for the components in `precise` are the NaN and the digits of a much reduced risk to be relied on.
        """
        self._require_evidence()
        true, false = self.split.sides[node]
        joint = self._sensitivity(true.upper).given(state, precise)
        if node in self.split.entangled:
            total = joint + self._sensitivity(false.lower).given(state, precise)
            joint = np.divide(joint, total, out=np.zeros(len(joint)), where=total > 0)
            if self.exact(node):
                return np.where(total > 0, joint, np.nan)
        elif not self.split.observed:
            return joint
        return np.where(self._sensitivity(self.split.evidence.upper).given(state, precise) > 0, joint, np.nan)

    def risks_after(self, changed: int, state: bool, nodes: Sequence[int]) -> list[float]:
        """The gates' risks after a node that the evidence tells about goes down (True) or is repaired.

        The evidence speaks of the time before the change, so the logic is copied, once for each time.
        Raises BudgetError where that is too large for a live answer.
        """
        self._require_evidence()
        evidence = self.split.evidence
        if not evidence.exact:
            raise BudgetError("the evidence has no exact diagram")
        risks = {node: self._plain_risk_after(changed, state, node) for node in nodes}
        if others := tuple(node for node, risk in risks.items() if risk is None):
            found = self.tree.what_if(self.split.observed, changed, state, others)
            if found is None:
                raise BudgetError("the effect of the change is too costly to compute")
            value = passes.probabilities(found[0], self.down)
            shares = value[[edges.upper for edges in found[1]]] / self._value[evidence.upper]
            risks.update(zip(others, shares.tolist(), strict=True))
        return [min(risks[node] or 0.0, 1.0) for node in nodes]

    def _plain_risk_after(self, changed: int, state: bool, node: int) -> float | None:
        """The risk after a change, where the diagram at hand already tells it."""
        tree, split = self.tree, self.split
        if node not in split.sides or not self.exact(node):
            return None
        if tree.supports[changed] and not tree.supports[changed] & tree.supports[node]:
            return self.risk(node).value
        if tree.negated[node] or 2 * node not in split.observed:
            return None
        if state:  # No further failure ends an event that has no negation under it.
            return 1.0
        if len(split.observed) > 1 or tree.circuit.is_gate(changed):
            return None
        # If the observed event outlasts the repair, it held before it too.
        sensitivity = self._sensitivity(split.evidence.upper)
        return float(sensitivity.given(False, [changed - 1])[changed - 1]) / sensitivity.probability

    def _require_evidence(self) -> None:
        if self._value[self.split.evidence.upper] < _LEAST_EVIDENCE:
            raise BudgetError(f"what was observed is too unlikely to reason from: below {_LEAST_EVIDENCE:g}")

    def _facts(self, known: Mapping[int, bool]) -> list[int]:
        return [*(2 * node + (not down) for node, down in known.items()), *self.split.observed]

    def _sensitivity(self, edge: int) -> Sensitivity:
        if edge not in self._sensitivities:
            self._sensitivities[edge] = Sensitivity(self.split.diagram, self.down, self._value, edge)
        return self._sensitivities[edge]

    @cached_property
    def _enclosures(self) -> tuple[Floats, Floats]:
        least, _, most = self._ranges
        if np.array_equal(least, most):
            return self._value, self._value
        return passes.enclosures(self.split.diagram, least, most)

    @cached_property
    def _satisfiable(self) -> Floats:
        return self._satisfiable_with(self.fixed)

    def _satisfiable_with(self, known: Mapping[int, bool]) -> Floats:
        """One for each edge that some state of the other components makes true, else zero."""
        ends = np.array([[0.0], [1.0]]).repeat(len(self.down), axis=1)
        ends[:, [node - 1 for node in known]] = list(known.values())
        return passes.enclosures(self.split.diagram, ends[0], ends[1])[1]


def _share(part: float, rest: float, otherwise: float) -> float:
    return float(part / (part + rest)) if part + rest else otherwise
