"""The continuous allocation against closed forms, its optimality conditions, and a search of the whole budget."""

import itertools
import math
import random

import numpy as np
import pytest
from gridsage.kb.planning.spending import study_spending
from gridsage.kb.results import Results
from gridsage.schemes.reader import read_scheme


def allocate(write, down, event, budget, curves):
    components = ", ".join(f"{name}: {{probability: {q}}}" for name, q in down.items())
    curve = "{}: {{halving_cost: {}, growth: {}, best_probability: {}}}"
    rows = ", ".join(curve.format(name, *figures) for name, figures in curves.items())
    text = (
        f"components: {{{components}}}\nfaults:\n  top: {event}\nspending: {{budget: {budget}, components: {{{rows}}}}}"
    )
    scheme, results = read_scheme(write(text)), Results(2**16)
    study_spending(scheme, scheme.planning.spending, results)
    rows = {kind.__name__: rows for kind, rows in results.rows.items()}
    return rows["SpendingResult"][0], {share.subject: share for share in rows["SpendingShare"]}, rows["SpendingPoint"]


def test_in_series_with_logarithmic_costs_the_odds_follow_the_costs(write):
    """Each ratio is R · q · ln 2 / ((1 − q) · c), so q / (1 − q) is in proportion to c."""
    down, costs = {"a": 0.3, "b": 0.2, "c": 0.1}, {"a": 10, "b": 40, "c": 5}
    best = {name: 1e-3 * cost / (1 + 1e-3 * cost) for name, cost in costs.items()}
    budget = sum(cost * math.log2(down[name] / best[name]) for name, cost in costs.items())
    result, shares, _ = allocate(write, down, "a or b or c", budget, {n: (c, 1, 0) for n, c in costs.items()})
    reliability = math.prod(1 - q for q in best.values())
    assert {name: share.probability for name, share in shares.items()} == pytest.approx(best, rel=1e-8)
    assert result.multiplier == pytest.approx(reliability * 1e-3 * math.log(2), rel=1e-8)
    assert result.proved and result.probability == pytest.approx(1 - reliability)


@pytest.mark.parametrize("size", [1, 1e-8])
def test_in_parallel_with_doubling_costs_each_gets_the_same_share(size, write):
    """K = c · (q₀/q − 1), so the product of the (K + c) is to be greatest: they are equal."""
    down, curves = (
        {"a": 0.1 * size, "b": 0.02 * size, "c": 0.3 * size},
        {"a": (10, 2, 0), "b": (30, 2, 0), "c": (80, 2, 0)},
    )
    result, shares, _ = allocate(write, down, "a and b and c", 100, curves)
    assert [share.spent for share in shares.values()] == pytest.approx([60, 40, 0], rel=1e-8)
    assert result.proved and shares["c"].at_bound == "nothing spent" and shares["c"].ratio < result.multiplier
    assert result.probability == pytest.approx(math.prod(down.values()) / 7 * 30 / 70, rel=1e-9, abs=0)


def test_money_that_can_buy_nothing_more_is_left_over(write):
    result, shares, curve = allocate(write, {"a": 0.4, "b": 0.1}, "a or b", 100, {"a": (10, 1, 0.1)})
    assert (result.spent, result.multiplier, result.probability) == pytest.approx((20, 0, 0.19))
    assert (
        result.proved
        and shares["a"].at_bound == "best probability"
        and [point.chosen for point in curve].count(True) == 1
    )


def test_components_that_help_only_together(write):
    result, shares, _ = allocate(write, {"a": 1, "b": 1}, "a or b", 6, {"a": (1, 2, 0), "b": (1, 2, 0)})
    assert [share.spent for share in shares.values()] == pytest.approx([3, 3])
    assert result.proved and result.probability == pytest.approx(1 - 0.75**2)
    result, _, _ = allocate(
        write, {"a": 0.9, "b": 0.9}, "a and not b or b and not a", 38, dict.fromkeys("ab", (1, 2, 0))
    )
    assert result.probability == pytest.approx(2 * 0.045 * 0.955)


def random_event(rng, names, negation):
    parts = [f"not {name}" if negation and rng.random() < 0.2 else name for name in [*names, *rng.sample(names, 2)]]
    while len(parts) > 1:
        rng.shuffle(parts)
        parts.append(f"({parts.pop()} {rng.choice(['and', 'or'])} {parts.pop()})")
    return parts[0]


def probability(event, down):
    total = 0.0
    for states in itertools.product([False, True], repeat=len(down)):
        if eval(event, dict(zip(down, states, strict=True))):
            total = total + math.prod(q if state else 1 - q for q, state in zip(down.values(), states, strict=True))
    return total


@pytest.mark.parametrize("seed", range(12))
def test_the_conditions_hold_and_no_other_allocation_passes_the_floor(seed, write):
    rng, budget = random.Random(seed), 100
    down = {name: round(rng.uniform(0.01, 0.5), 3) for name in "abcde"}
    event = random_event(rng, list(down), negation=seed % 3 == 0)
    curves = {n: (rng.randint(5, 60), rng.choice([1, 1.2, 2, 5]), rng.choice([0, 0, down[n] / 4])) for n in "abcd"}
    result, shares, curve = allocate(write, down, event, budget, curves)

    def bought(name, spent):
        cost, growth, best = curves[name]
        halvings = spent / cost if growth == 1 else np.log(1 + spent * (growth - 1) / cost) / np.log(growth)
        return np.maximum(down[name] / 2**halvings, best)

    def after(spending):
        return probability(event, down | {name: bought(name, spent) for name, spent in spending.items()})

    spending = {name: share.spent for name, share in shares.items()}
    assert result.probability == pytest.approx(after(spending)) and sum(spending.values()) <= budget * (1 + 1e-12)
    assert result.multiplier == 0 or result.spent == pytest.approx(budget)
    for name, share in shares.items():
        slope = (after(spending | {name: share.spent - 1e-5}) - after(spending)) / 1e-5
        assert share.ratio == pytest.approx(slope, rel=1e-4, abs=1e-10)
        assert share.ratio == pytest.approx(share.birnbaum / share.marginal_cost)
        assert share.at_bound == "best probability" or share.ratio <= result.multiplier * (1 + 1e-6)
        assert share.at_bound == "nothing spent" or share.ratio >= result.multiplier * (1 - 1e-6)
    tried = np.random.default_rng(seed).dirichlet([0.5] * 4, 4000).T * budget
    least = np.min(after(dict(zip(curves, tried, strict=True))))
    assert result.lower_bound <= least * (1 + 1e-9)
    assert seed % 3 == 0 or result.probability <= least * (1 + 1e-9)
    assert result.proved == ("not proved" not in result.method)
    assert [point.cost for point in curve] == sorted(point.cost for point in curve)
