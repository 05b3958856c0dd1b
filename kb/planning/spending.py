"""Spending on components: the continuous allocation of a budget over a fault chain."""

import numpy as np

from ...rules.chains import Chains
from ...schemes.model import Scheme
from ...schemes.planning import model
from ...solvers.bdd.compiler import compile_circuit
from ...solvers.errors import BudgetError
from ...solvers.planning.spending import MOST_HALVINGS, TOLERANCE, Allocation, Curves, Spending, is_convex
from ..results import Results
from .views import SpendingPoint, SpendingResult, SpendingShare

# The curve is solved at these multiples of the budget.
_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0)


def study_spending(scheme: Scheme, posed: model.Spending, results: Results) -> None:
    chains = Chains.of(scheme)
    try:
        spending = _spending_of(scheme, chains, posed, results.node_budget)
    except BudgetError as error:
        results.note(f"The spending is not allocated: {error}.", posed.event)
        return
    convex = is_convex(chains.circuit, chains.nodes[posed.event])
    before = spending.probability(np.zeros(len(posed.curves)))
    results.add(SpendingPoint(0.0, 1 - before, before, False, True))
    for share in _SHARES:
        found = spending.allocate(share * posed.budget)
        spent, after = float(found.spent.sum()), found.probability
        proved = after <= found.floor * (1 + 1e-9) or (convex and after < 1 and found.residual <= TOLERANCE)
        # Past what can be spent, every budget gives the same point.
        if share == 1 or spent > share * posed.budget * (1 - 1e-6):
            results.add(SpendingPoint(spent, 1 - after, after, share == 1, proved))
        if share == 1:
            floor, method = after if proved else found.floor, _method(found, proved)
            results.add(
                SpendingResult(posed.event, posed.budget, spent, before, after, floor, found.multiplier, proved, method)
            )
            _shares(list(posed.curves), spending, found, results)


def _spending_of(scheme: Scheme, chains: Chains, posed: model.Spending, node_budget: int) -> Spending:
    diagram, [edges] = compile_circuit(chains.circuit, [2 * chains.nodes[posed.event]], node_budget)
    outages = (scheme.components[name].outage(scheme.mission_time) for name in chains.components)
    down = np.array([outage.probability.value for outage in outages])
    components = np.array([chains.nodes[name] - 1 for name in posed.curves])
    cost, growth, best = np.array(list(posed.curves.values())).T
    most = np.log2(np.maximum(down[components], 1e-300) / np.maximum(best, 1e-300)).clip(0, MOST_HALVINGS)
    return Spending(diagram, edges.lower, down, Curves(components, cost, growth, most))


def _method(found: Allocation, proved: bool) -> str:
    if proved:
        return "Lagrange allocation, proved to be the global optimum"
    gap = 100 * (1 - found.floor / found.probability)
    lower = f"no allocation lowers the probability by more than a further {gap:.3g}%"
    if found.residual <= TOLERANCE:
        return f"meets the Lagrange conditions, but is not proved global; {lower}"
    return f"an approximation, whose ratios still differ by {100 * found.residual:.2g}%; {lower}"


def _shares(names: list[str], spending: Spending, found: Allocation, results: Results) -> None:
    curves = spending.curves
    with np.errstate(divide="ignore"):
        marginal_cost = curves.slope(found.halvings) / (found.down * np.log(2))
    ends = zip(found.halvings.tolist(), curves.most.tolist(), strict=True)
    bounds = [_bound(halvings, most) for halvings, most in ends]
    columns = (found.spent, spending.down[curves.components], found.down, found.birnbaum, marginal_cost, found.ratios)
    for row in zip(names, *(column.tolist() for column in columns), bounds, strict=True):
        results.add(SpendingShare(*row))


def _bound(halvings: float, most: float) -> str | None:
    if halvings <= 1e-9:
        return "nothing spent"
    return "best probability" if halvings >= most - 1e-9 else None
