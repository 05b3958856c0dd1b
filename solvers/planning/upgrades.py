"""The upgrades of a network, and their years, with the least discounted investment, upkeep and damage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..circuit import members
from ..network.grid import HIGH, NOMINAL
from .fronts import SLACK, undominated
from .ledger import Evaluate, Evaluations, Ledger
from .search import SIZES, Search, merged
from .timing import Aim, Programme

CURVE_POINTS = 10

# A search that starts from the nominal plan has little left to do.
_REVISING_SIZES = (1, 3)
# Evaluations are kept back for these revisions: at each end of the ranges, and without the budget.
_REVISIONS, _REVISING_SHARE = 3, 0.1


class Outcome(NamedTuple):
    """A plan under one end of the ranges. `damage` and `missed` are by year; `outlay` and `total` are discounted.

    `cut_short` says that the search for it would have gone on with more evaluations.
    """

    plan: Indices
    proved: bool
    outlay: float
    damage: Floats
    missed: Floats
    total: float
    cut_short: bool = False

    def beats(self, other: "Outcome") -> bool:
        """Requirements come first."""
        return (self.missed.sum(), self.total * (1 + 1e-9)) < (other.missed.sum(), other.total)


class Planner:
    """`certain` holds, for each load, a mask with every candidate that can affect it; `likely` may leave some out.

    Only `certain` goes into proofs; `likely` guides the search where no proof is within reach. The search takes at most
    so many `evaluations`, and the figures of each outcome a few more.
    """

    def __init__(
        self, programme: Programme, evaluate: Evaluate, certain: Sequence[int], likely: Sequence[int], evaluations: int
    ) -> None:
        self.programme = programme
        certain, likely = _with_links(certain, programme), _with_links(likely, programme)
        self.evaluations = Evaluations(evaluate, list(zip(certain, likely, strict=True)), evaluations)
        self._certain, self._likely = Ledger(self.evaluations, certain), Ledger(self.evaluations, likely)
        self._revising = int(_REVISING_SHARE * evaluations)
        self.nothing = np.full(len(programme.cost), programme.never)
        damage = self.evaluations.of(0)[0, HIGH].sum(axis=1) @ programme.discount
        # One year of one load's requirement outweighs all the money.
        self._penalty = 10 * float(programme.charges.max(axis=1).sum() + damage) or 1.0

    def best(self, end: int = NOMINAL, start: Indices | None = None, *, budgeted: bool = True) -> Outcome:
        """The plan that misses the fewest requirements, counted by load and year, and of those the cheapest.

        Where no proof is within reach, a plan to `start` from is only revised, in few evaluations.
        """
        programme = self.programme if budgeted else replace(self.programme, budget=np.inf, yearly_budget=np.inf)
        aim = Aim(programme, programme.charges, end, self._penalty)
        certain, likely = Search(self._certain, aim), Search(self._likely, aim)
        refusals = self.evaluations.refusals
        if (plan := certain.exact()) is not None:
            found = self.outcome(plan, end)
            return found._replace(proved=self._certain.holds())
        plan = likely.exact()
        if start is None:
            sizes, start = SIZES, self.nothing
            self.evaluations.left -= _REVISIONS * self._revising
        else:
            sizes = _REVISING_SIZES
            self.evaluations.left = max(self.evaluations.left, self._revising)
        if plan is None:
            plan = likely.improved(start, sizes)
        found, before = self.outcome(plan, end), self.outcome(start, end)
        found = found if found.beats(before) else before
        if not self._likely.holds():
            if self.evaluations.left <= 0:
                return found._replace(cut_short=True)
            found = self.outcome(certain.improved(found.plan, sizes), end)
        return found._replace(cut_short=self.evaluations.refusals > refusals)

    def outcome(self, plan: Indices, end: int = NOMINAL, *, proved: bool = False) -> Outcome:
        """The plan's figures, from evaluations of the whole network and not from a ledger."""
        programme, built = self.programme, self.programme.built(plan)
        totals = {each: self.evaluations.of(each).sum(axis=-1) for each in sorted(set(built))}
        damage, missed = np.array([totals[each][:, end, year] for year, each in enumerate(built)]).T
        outlay = float(programme.charges[np.arange(len(plan)), plan].sum())
        return Outcome(plan, proved, outlay, damage, missed, outlay + float(damage @ programme.discount))

    def curve(self, chosen: Outcome) -> list[Outcome]:
        """For a rising investment, whatever the budget, the plan with the least damage."""
        programme = replace(self.programme, budget=np.inf, yearly_budget=np.inf)
        # Money only breaks ties.
        aim = Aim(programme, programme.charges * 1e-9, NOMINAL, 0.0)
        search = Search(self._certain if chosen.proved else self._likely, aim)
        left, self.evaluations.left = self.evaluations.left, 0
        tries = [search.groups()] if chosen.proved else map(search.blocks, (5, 3, 2, 1))
        front = next(filter(None, (search.front(blocks, chosen.plan) for blocks in tries)), None)
        self.evaluations.left = left
        plans = [front[1](row) for row in _spread(front[0])] if front else []
        if not chosen.proved:
            for plan in plans:
                self.evaluations.of(programme.built(plan)[-1])
            plans = self._best_evaluated(programme)
        points = [self.outcome(self.nothing, proved=chosen.proved)]
        for point in (self.outcome(plan, proved=chosen.proved) for plan in plans):
            if point.damage @ programme.discount < points[-1].damage @ programme.discount:
                points.append(point)
        return points

    def _best_evaluated(self, programme: Programme) -> list[Indices]:
        """Of the sets that were evaluated, some that no cheaper one beats, each built as early as it can be."""
        plans, damages = [], []
        for built, figures in self.evaluations.known.items():
            plan = self.nothing.copy()
            plan[members(built)] = programme.earliest[members(built)]
            if programme.feasible(plan):
                plans.append(plan)
                damages.append(figures[0, NOMINAL].sum(axis=1) @ programme.discount)
        costs = np.array([programme.spent(plan).sum() for plan in plans])
        rows = undominated(np.array(damages), costs[:, None])
        return [plans[rows[at]] for at in _spread(costs[rows])]


def _spread(costs: Floats) -> list[int]:
    """Some rows of a falling list of costs, the cheapest first. The first money gains most, so they crowd there."""
    budgets = costs[-1] + (costs[0] - costs[-1]) * np.linspace(0, 1, CURVE_POINTS + 1) ** 2
    return np.unique(np.searchsorted(-costs, -budgets * SLACK))[::-1].tolist()


def _with_links(masks: Sequence[int], programme: Programme) -> list[int]:
    """Candidates that need or exclude each other are in a mask together, so that a zone's sets are whole."""
    pairs = enumerate(zip(programme.needs, programme.excludes, strict=True))
    families = merged(1 << at | needs | excludes for at, (needs, excludes) in pairs if needs | excludes)
    whole = {mask: mask | sum(family for family in families if family & mask) for mask in set(masks)}
    return [whole[mask] for mask in masks]
