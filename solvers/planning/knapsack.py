"""The multiple-choice knapsack: one row from each group, with the least total value, within several limits.

Prices on the resources give a lower bound L, and each row a regret, such that any selection is worth at least L plus
its regrets. So only selections of small regret need be listed. Any prices give a true bound: the tolerances of the
linear programme that suggests them can cost time, but never the optimum, however small the values are.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..errors import BudgetError
from .fronts import SLACK, fitting_pairs, traced, undominated

MOST_STATES = 60_000
MOST_PAIRS = 20_000_000
MILP_NODES = 20_000

_PRICED_ROWS = 200
# HiGHS has absolute tolerances of about 1e-6, so the objective that it gets is of this size.
_MILP_SCALE = 1e6
# It can lose the optimum when a selection lies just past a limit. So the limits move away from any round figure,
# and what it finds beyond the true ones is cut off afterwards.
_MILP_LIMIT = 1 + 3.14159e-6


class Proof(IntEnum):
    """How far a result is known to be the best: not at all, within the MILP solver's tolerances, or exactly."""

    NONE = 0
    MILP = 1
    EXACT = 2


class Selection(NamedTuple):
    """A row of each group, or None if none fits."""

    rows: list[int] | None
    proved: Proof = Proof.EXACT


class _Groups(NamedTuple):
    """Values and uses by group and row. Each limit is 1; a row that is absent or too large has an infinite value."""

    values: Floats
    uses: Floats

    def regrets(self, prices: Floats) -> tuple[Floats, float]:
        """The regret of each row, and the bound."""
        priced = self.values + self.uses @ prices
        least = priced.min(axis=1)
        return priced - least[:, None], float(least.sum() - prices.sum() * SLACK)

    def total(self, rows: Sequence[int] | Indices) -> tuple[float, Floats]:
        groups = np.arange(len(self.values))
        return float(self.values[groups, rows].sum()), self.uses[groups, rows].sum(axis=0)


def least_total(values: Sequence[Floats], uses: Sequence[Floats], limits: Floats, nodes: int = MILP_NODES) -> Selection:
    """Values and uses are not negative. A problem with too many states goes to the MILP solver, for so many nodes."""
    groups = _padded(values, uses, limits)
    if np.isinf(groups.values.min(axis=1)).any():
        return Selection(None)
    prices, scale = _prices(groups)
    regrets, bound = groups.regrets(prices)
    widest = np.where(np.isfinite(groups.values), groups.values, 0).max(axis=1).sum() - bound
    rounding = 1e-11 * (abs(bound) + prices.sum())
    gap, best = max(min(1e-3 * scale, widest), 0.0), None
    try:
        while True:
            best = _best_within(groups, regrets, gap + rounding) or best
            needed = groups.total(best)[0] - bound if best else widest
            if needed <= gap:
                return Selection(best)
            gap = min(needed, 3 * gap or needed)
    except BudgetError:
        if best:
            scale = groups.total(best)[0]
            regrets[regrets > scale - bound + rounding] = np.inf
        return _by_milp(groups, np.isfinite(regrets), scale or 1.0, nodes, best)


def resource_prices(values: Sequence[Floats], uses: Sequence[Floats], limits: Floats) -> Floats:
    """What a unit of each resource is worth in value, near the optimum. Some row of each group must fit the limits."""
    limited, prices = np.isfinite(limits), np.zeros(len(limits))
    shares = _prices(_padded(values, uses, limits))[0]
    prices[limited] = shares[: limited.sum()] / np.maximum(limits[limited], 1e-100)
    return prices


def _padded(values: Sequence[Floats], uses: Sequence[Floats], limits: Floats) -> _Groups:
    limited = np.isfinite(limits)
    shape = (len(values), max(1, *map(len, values)))
    groups = _Groups(np.full(shape, np.inf), np.zeros((*shape, max(1, limited.sum()))))
    for group, (value, use) in enumerate(zip(values, uses, strict=True)):
        fits = np.flatnonzero((use <= limits * SLACK).all(axis=1))
        groups.values[group, fits] = value[fits]
        groups.uses[group, fits, : limited.sum()] = use[fits][:, limited] / np.maximum(limits[limited], 1e-300)
    return groups


def _prices(groups: _Groups) -> tuple[Floats, float]:
    """Prices that make the bound tight, and the size of the optimum, roughly."""
    rough, scale = _one_price(groups, np.mean)
    if len(rough) == 1 or scale <= 1e-280:
        return rough, scale
    if (prices := _linear_prices(groups, rough, scale)) is not rough:
        return prices, scale
    # Where one limit is far tighter than the others, no rows near that price fit it.
    higher, size = _one_price(groups, np.max)
    prices = _linear_prices(groups, higher, size) if size > 1e-280 else higher
    return (prices, size) if groups.regrets(prices)[1] > groups.regrets(rough)[1] else (rough, scale)


def _one_price(groups: _Groups, overall: Callable[[Floats], Any]) -> tuple[Floats, float]:
    """One price for all the resources at which their `overall` use fits, by bisection on its exponent."""
    shares, low, high = groups.uses.sum(axis=2), -300.0, 100.0
    for _ in range(24):
        middle = (low + high) / 2
        spent = overall(groups.total((groups.values + 10**middle * shares).argmin(axis=1))[1])
        low, high = (low, middle) if spent <= SLACK else (middle, high)
    scale = groups.total((groups.values + 10**high * shares).argmin(axis=1))[0]
    return np.full(groups.uses.shape[2], 10**high if high < 100 else 0.0), scale


def _linear_prices(groups: _Groups, rough: Floats, scale: float) -> Floats:
    """The duals of the linear relaxation, over the rows that the rough prices favour."""
    from scipy.optimize import linprog

    regrets, bound = groups.regrets(rough)
    last = min(_PRICED_ROWS, regrets.shape[1]) - 1
    favoured = regrets <= np.partition(regrets, last, axis=1)[:, last, None]
    values, uses, one_each = _programme(groups, favoured & np.isfinite(regrets), scale)
    found = linprog(values, uses, np.ones(len(uses)), one_each, np.ones(len(regrets)), options={"presolve": False})
    prices = np.maximum(-found.ineqlin.marginals, 0) * scale if found.success else rough
    return prices if groups.regrets(prices)[1] > bound else rough


def _programme(groups: _Groups, allowed: np.ndarray, scale: float) -> tuple[Floats, Floats, Any]:
    from scipy.sparse import csr_array

    owners = np.nonzero(allowed)[0]
    one_each = csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))), (len(allowed), len(owners)))
    return np.minimum(groups.values[allowed], 1e6 * scale) / scale, groups.uses[allowed].T, one_each


def _best_within(groups: _Groups, regrets: Floats, gap: float) -> list[int] | None:
    """A selection that is at least as good as each one whose regrets sum to at most the gap."""
    allowed = regrets <= gap
    leanest = np.where(allowed[..., None], groups.uses, np.inf).min(axis=1)
    rooms = SLACK - (leanest.sum(axis=0) - leanest.cumsum(axis=0))
    value, regret, use = np.zeros(1), np.zeros(1), np.zeros((1, groups.uses.shape[2]))
    steps = []
    for group, room in enumerate(rooms):
        rows = np.flatnonzero(allowed[group])
        if len(value) > MOST_STATES or len(value) * len(rows) > MOST_PAIRS:
            raise BudgetError("too many states")
        spent, offered = np.column_stack([use, regret]), np.column_stack([groups.uses[group], regrets[group]])[rows]
        parents, chosen = fitting_pairs(spent, offered, np.append(room, gap))
        if not len(parents):
            return None
        if len(parents) > 10 * MOST_STATES:
            raise BudgetError("too many states")
        chosen = rows[chosen]
        value, use = value[parents] + groups.values[group, chosen], use[parents] + groups.uses[group, chosen]
        kept = undominated(value, use) if group + 1 < len(rooms) else np.lexsort((use[:, 0], value))[:1]
        value, use, regret = value[kept], use[kept], (regret[parents] + regrets[group, chosen])[kept]
        steps.append((parents[kept], chosen[kept]))
    return traced(steps, 0)


def _by_milp(groups: _Groups, allowed: np.ndarray, scale: float, nodes: int, best: list[int] | None) -> Selection:
    from scipy.optimize import Bounds, LinearConstraint, milp

    values, uses, one_each = _programme(groups, allowed, scale)
    constraints = [LinearConstraint(uses * 1e3, ub=1e3 * _MILP_LIMIT), LinearConstraint(one_each, 1, 1)]
    options = {"mip_rel_gap": 0, "node_limit": nodes}
    while True:
        found = milp(values * _MILP_SCALE, integrality=1, bounds=Bounds(0, 1), constraints=constraints, options=options)
        if found.x is None:
            return Selection(best, Proof(found.status == 2 and not best))
        taken = found.x > 0.5
        rows = np.nonzero(allowed)[1][taken].tolist()
        value, use = groups.total(rows)
        if (use > SLACK).any():
            constraints.append(LinearConstraint(taken[None].astype(float), ub=len(rows) - 1))
        elif value and not 0.01 * scale <= value <= 100 * scale:  # The objective was badly scaled.
            return _by_milp(groups, allowed & (groups.values <= value), value, nodes, rows)
        else:
            return Selection(best if best and groups.total(best)[0] < value else rows, Proof(found.status == 0))
