"""The best way to spend a budget on making components more reliable.

A component's probability of being down falls from q₀ to q₀ / 2ʰ. The first halving costs `cost`, and each further one
`growth` times the one before, so K(h) = cost · (gʰ − 1) / (g − 1), or cost · h if g is 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..bdd import passes
from ..bdd.diagram import Diagram, Ints
from ..circuit import Circuit
from ..kernels import Kernel

# The ratios of the components between their bounds agree within this, where the conditions count as met.
TOLERANCE = 1e-6
MOST_HALVINGS = 60.0

_LN2 = np.log(2)
_MOST_STEPS = 300
# Sequential quadratic programming works on dense matrices.
_MOST_DENSE = 300


class Curves(NamedTuple):
    """For each component that money can improve: its index, and its cost curve, which ends at `most` halvings."""

    components: np.ndarray
    cost: Floats
    growth: Floats
    most: Floats

    def spent(self, halvings: Floats) -> Floats:
        """K(h), in a form that holds for a growth of 1 too."""
        return self.slope(0.0) * halvings * _ratio(np.expm1, halvings * np.log(self.growth))

    def halvings(self, spent: Floats) -> Floats:
        """What that money buys."""
        linear = spent / self.slope(0.0)
        return np.clip(linear * _ratio(np.log1p, linear * np.log(self.growth)), 0, self.most)

    def slope(self, halvings: Floats | float) -> Floats:
        """dK/dh."""
        return self.cost * _ratio(np.log1p, self.growth - 1) * self.growth**halvings


class Allocation(NamedTuple):
    """`ratios` are ∂R/∂r over dK/dr. They pass the multiplier, or fall short of it, by at most `residual` of it,
    except where a component is at a bound. No allocation brings the probability below `floor`.
    """

    halvings: Floats
    spent: Floats
    down: Floats
    birnbaum: Floats
    ratios: Floats
    multiplier: float
    residual: float
    probability: float
    floor: float


@dataclass(frozen=True, eq=False)
class Spending:
    """The event at the edge `root` of a diagram, whose components are down with the probabilities `down`."""

    diagram: Diagram
    root: int
    down: Floats
    curves: Curves

    def improved(self, halvings: Floats) -> Floats:
        down = self.down.copy()
        down[self.curves.components] *= 2.0**-halvings
        return down

    def probability(self, halvings: Floats) -> float:
        return float(passes.probabilities(self.diagram, self.improved(halvings))[self.root])

    def allocate(self, budget: float) -> Allocation:
        count = len(self.curves.cost)
        found = self._allocate_from(np.zeros(count), budget)
        # Where no component gains anything by itself, as when two in series are down for certain, several may together.
        if not found.spent.any() and found.floor < found.probability:
            again = self._allocate_from(self.curves.halvings(np.full(count, budget / count)), budget)
            return again if again.probability < found.probability * (1 - 1e-12) else found
        return found

    def _allocate_from(self, start: Floats, budget: float) -> Allocation:
        halvings = self._descend(start, budget)
        found = self._allocation(halvings, budget)
        if found.residual > TOLERANCE and len(halvings) <= _MOST_DENSE:
            again = self._allocation(self._descend(self._by_slsqp(halvings, budget), budget), budget)
            return again if again.probability <= found.probability * (1 + 1e-12) else found
        return found

    def _gains(self, halvings: Floats) -> tuple[float, Floats]:
        """The event's probability, and how fast it falls with each component's halvings."""
        down = self.improved(halvings)
        value = passes.probabilities(self.diagram, down)
        gains = passes.birnbaum(self.diagram, value, self.root) * down * _LN2
        return float(value[self.root]), gains[self.curves.components]

    def _descend(self, halvings: Floats, budget: float) -> Floats:
        """Equalise the ratios for the present Birnbaum importances, go as far that way as pays, and repeat."""
        from scipy.optimize import root_scalar

        curves, top = self.curves, self.curves.spent(self.curves.most)
        for _ in range(_MOST_STEPS):
            gains = self._gains(halvings)[1]
            multiplier, residual = self._conditions(halvings, gains, budget)
            if residual <= 1e-3 * TOLERANCE:
                break
            spent = curves.spent(halvings)
            target = _filled(curves, gains * 2.0**halvings, _LN2, budget)
            change = curves.spent(target) - spent
            # While the whole budget is being spent, its rounding errors must not pass for a gain.
            price = multiplier if abs(change.sum()) <= 1e-9 * budget else 0.0

            def slope(step: float, spent: Floats = spent, change: Floats = change, price: float = price) -> float:
                moved = curves.halvings(np.clip(spent + step * change, 0, top))
                return float((self._gains(moved)[1] / curves.slope(moved) - price) @ change)

            if slope(1.0) >= 0:
                halvings = target
            elif slope(0.0) > 0:
                step = root_scalar(slope, bracket=(0, 1), xtol=1e-12, rtol=1e-3).root
                halvings = curves.halvings(spent + step * change)
            else:
                break
        return halvings

    def _by_slsqp(self, halvings: Floats, budget: float) -> Floats:
        """For the long, flat valleys that components in parallel make."""
        from scipy.optimize import minimize

        curves = self.curves

        def logarithm(halvings: Floats) -> tuple[float, Floats]:
            probability, gains = self._gains(halvings)
            return np.log(max(probability, 1e-300)), -gains / max(probability, 1e-300)

        left = {
            "type": "ineq",
            "fun": lambda halvings: 1 - curves.spent(halvings).sum() / budget,
            "jac": lambda halvings: -curves.slope(halvings) / budget,
        }
        most = curves.halvings(np.full(len(halvings), budget))
        options = {"ftol": 1e-15, "maxiter": 500}
        bounds = np.column_stack([0 * most, most])
        found = minimize(
            logarithm, halvings, jac=True, method="SLSQP", bounds=bounds, constraints=left, options=options
        )
        spent = curves.spent(np.clip(found.x, 0, most))
        return curves.halvings(spent * min(1.0, budget / max(spent.sum(), 1e-300)))

    def _conditions(self, halvings: Floats, gains: Floats, budget: float) -> tuple[float, float]:
        """The multiplier, and how far the Karush-Kuhn-Tucker conditions are from being met."""
        ratios = gains / self.curves.slope(halvings)
        best_to_add = ratios[halvings < self.curves.most - 1e-9].max(initial=0.0)
        least_to_take = ratios[halvings > 1e-9].min(initial=np.inf)
        if self.curves.spent(halvings).sum() < budget * (1 - 1e-9):
            return 0.0, float(best_to_add > 0 or least_to_take < 0)
        return float(best_to_add), float(max(0.0, best_to_add - least_to_take) / max(best_to_add, 1e-300))

    def _allocation(self, halvings: Floats, budget: float) -> Allocation:
        curves, down = self.curves, self.improved(halvings)
        probability, gains = self._gains(halvings)
        birnbaum = passes.birnbaum(self.diagram, passes.probabilities(self.diagram, down), self.root)
        return Allocation(
            halvings,
            curves.spent(halvings),
            down[curves.components],
            birnbaum[curves.components],
            gains / curves.slope(halvings),
            *self._conditions(halvings, gains, budget),
            probability,
            min(self._floor(halvings, budget), probability),
        )

    def _floor(self, halvings: Floats, budget: float) -> float:
        """A lower bound on the probability under any allocation.

        The probability is a sum of products of factors q and 1 − q. With 1 − q₀ for each 1 − q it is no greater, and
        its logarithm is convex in the halvings. So it lies above its tangent, whose least value is easy to find.
        """
        diagram, first = self.diagram, self.diagram.components + 1
        value, slope = np.zeros((2, 2 * len(diagram)))
        value[1], value[2 : 2 * first : 2], value[3 : 2 * first : 2] = 1.0, self.improved(halvings), 1 - self.down
        passes.fill_probabilities(diagram, first, value)
        if value[self.root] <= 0:
            return 0.0
        slope[self.root] = 1.0
        _sweep_down(first, diagram.nodes, diagram.tests, value, slope, steps=2 * len(diagram))
        gains = (slope * value)[2 * self.curves.components + 2] * _LN2 / value[self.root]
        return float(value[self.root] * np.exp(gains @ (halvings - _filled(self.curves, gains, 0.0, budget))))


def is_convex(circuit: Circuit, node: int) -> bool:
    """Whether an event is an `or` of `and`s that share no component. Then −ln R is convex in the halvings, as the costs
    are, and an allocation that meets the conditions is the best of all.
    """
    seen: set[int] = set()
    pending = [(2 * node, False)]
    while pending:
        literal, in_product = pending.pop()
        if literal & 1 or literal in seen:
            return False
        seen.add(literal)
        if circuit.is_gate(literal >> 1):
            needed, inputs = circuit.gate(literal >> 1)
            if needed < len(inputs) and (in_product or needed > 1):
                return False
            pending += [(each, in_product or needed > 1) for each in inputs]
    return True


def _filled(curves: Curves, gains: Floats, decay: float, budget: float) -> Floats:
    """The halvings within the budget that gain the most, where each one gains at the rate `gains` · exp(−decay · h)."""
    with np.errstate(divide="ignore"):
        first_ratios = np.log(np.maximum(gains, 0)) - np.log(curves.slope(0.0))
    steepness = np.maximum(decay + np.log(curves.growth), 1e-100)

    def at(log_multiplier: float) -> Floats:
        return np.clip((first_ratios - log_multiplier) / steepness, 0, curves.most)

    low, high = -1000.0, 1000.0
    if curves.spent(at(low)).sum() <= budget:
        return at(low)
    while low < (middle := (low + high) / 2) < high and high - low > 1e-15:
        low, high = (low, middle) if curves.spent(at(middle)).sum() <= budget else (middle, high)
    # A linear gain against a linear cost jumps from nothing to everything, so the rest is spent between the two.
    under, over = curves.spent(at(high)), curves.spent(at(low))
    return curves.halvings(under + (over - under) * (budget - under.sum()) / (over.sum() - under.sum()))


def _ratio(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """f(x) / x, for a function with f(0) = 0 and f′(0) = 1."""
    return np.divide(function(x), x, out=np.ones_like(x), where=x != 0)


@Kernel
def _sweep_down(first: int, nodes: Ints, tests: Ints, value: Floats, slope: Floats) -> None:
    """The derivative of the root by every edge, where an edge and its complement need not sum to 1."""
    for edge in range(len(slope) - 1, 2 * first - 1, -1):
        weight = slope[edge]
        if weight != 0.0:
            at, flip = 3 * (edge >> 1), edge & 1
            test, high, low = tests[nodes[at]], nodes[at + 1] ^ flip, nodes[at + 2] ^ flip
            slope[high] += weight * value[test]
            slope[low] += weight * value[test + 1]
            slope[test] += weight * value[high]
            slope[test + 1] += weight * value[low]
