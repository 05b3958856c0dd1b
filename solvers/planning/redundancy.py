"""The exact optimum of a redundancy allocation, and its curve of cost against reliability."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..errors import BudgetError, GridsageError
from .branching import MOST_WORK, Branching
from .fronts import SLACK
from .knapsack import MILP_NODES, Proof, Selection, least_total
from .mixes import promising_ways
from .published import addable, exceeded, lagrange, marginal
from .stages import MOST_WAYS, Problem, Ways, blocks

# Stages in series with more mixes than this are searched among the promising ones alone.
FEW_WAYS = 5000
CURVE_POINTS = 16
_HARD_CURVE_POINTS = 5
# The curve goes on past the optimum by this share of its span, to show what more money would buy.
_BEYOND = 0.25
# A point of the curve gets this share of the effort that the optimum may take.
_CURVE_EFFORT = 0.03


class Optimum(NamedTuple):
    design: Indices
    proved: Proof


class _Found(NamedTuple):
    design: Indices | None
    proved: Proof


class InfeasibleError(GridsageError):
    """No design meets these `limits` together, or the `best` within them is not reliable enough.

    The limits are given by their resources. If there are none, it is `most` that stands in the way.
    """

    def __init__(self, limits: list[int], best: Indices | None = None) -> None:
        super().__init__(limits, best)
        self.limits, self.best = limits, best


def optimum(problem: Problem) -> Optimum:
    """The most reliable design or, for a required reliability, the most reliable of the cheapest ones."""
    found = _most_reliable(problem) if problem.allowed is None else _cheapest(problem)
    if not found.proved:
        found = _Found(_best_with_published(problem, found.design), Proof.NONE)
    if found.design is not None:
        return Optimum(found.design, found.proved)
    if not found.proved:
        raise BudgetError("the search reached its limit before it found any design; lower 'most'")
    raise _infeasible(problem)


def curve(problem: Problem, best: Optimum) -> list[Optimum]:
    """The most reliable designs for a rising limit on the cost, with `best` among them. Other limits stay."""
    least, chosen = float(problem.leanest[:, 0].sum()), float(best.design @ problem.uses[:, 0])
    dearest = chosen + max(_BEYOND * (chosen - least), problem.uses[:, 0].max())
    search = _Search(_costing(problem, dearest), _CURVE_EFFORT)
    costs = np.linspace(least, dearest, CURVE_POINTS if best.proved == Proof.EXACT else _HARD_CURVE_POINTS)
    found = [search.best(_costing(problem, cost).limits) for cost in costs]
    points = [best]
    for point in (Optimum(design, proved) for design, proved in found if design is not None):
        cost, failure = point.design @ problem.uses[:, 0], problem.failure(point.design)
        if not any(
            known.design @ problem.uses[:, 0] <= cost * SLACK and problem.failure(known.design) <= failure * SLACK
            for known in points
        ):
            points.append(point)
    return sorted(points, key=lambda point: point.design @ problem.uses[:, 0])


class _Search:
    """Solves a problem under its own limits, or tighter ones."""

    def __init__(self, problem: Problem, effort: float = 1.0) -> None:
        self.problem, self._effort, self._all_listed = problem, effort, True
        try:
            ways, structure = blocks(problem, MOST_WAYS if problem.structure else FEW_WAYS)
        except BudgetError:
            self._all_listed = False
            ways, structure = blocks(replace(problem, mixing=False), MOST_WAYS)
        self._possible = all(len(each.down) for each in ways.values())
        self._ways = [ways[level.stage] for level in structure.levels] if structure else list(ways.values())
        self._branching = Branching(ways, structure, problem.limits) if structure and self._possible else None

    def best(self, limits: Floats, allowed: float | None = None) -> _Found:
        found = self._among(self._ways, limits, allowed)
        # Mixing is no help where not even one part a stage fits.
        if self._all_listed or not self._possible or (found.design is None and allowed is None):
            return found
        if self.problem.structure is None:
            with suppress(BudgetError):
                return self._mixed(found, limits, allowed)
        return _Found(found.design, Proof.NONE)

    def _mixed(self, alike: _Found, limits: Floats, allowed: float | None) -> _Found:
        """The best design with no mixing rules out most mixes."""
        failure = allowed or 0.0
        if alike.design is not None and allowed is None:
            failure = self.problem.failure(alike.design)
        elif alike.design is not None:
            limits = np.append(alike.design @ self.problem.uses[:, 0], limits[1:])
        elif self._among(self._ways, limits, None).design is None:
            return alike
        if not failure:
            return alike
        ways = promising_ways(replace(self.problem, limits=limits), self._ways, failure)
        found = self._among(ways, limits, allowed)
        return found if found.design is not None or alike.design is None else _Found(alike.design, Proof.NONE)

    def _among(self, listed: list[Ways], limits: Floats, allowed: float | None) -> _Found:
        rows, proved = self._select(listed, limits, allowed)
        if rows is None:
            return _Found(None, proved)
        design = np.zeros(len(self.problem.down), np.intp)
        for ways, row in zip(listed, rows, strict=True):
            design[ways.options] = ways.counts[row]
        return _Found(design, proved)

    def _select(self, listed: list[Ways], limits: Floats, allowed: float | None) -> Selection:
        if not self._possible:
            return Selection(None)
        if self._branching:
            return self._branching.search(limits, allowed, int(MOST_WORK * self._effort))
        losses, uses = [ways.losses for ways in listed], [ways.uses for ways in listed]
        nodes = int(MILP_NODES * self._effort)
        if allowed is None:
            return least_total(losses, uses, limits, nodes)
        with_loss = [np.column_stack([loss, use[:, 1:]]) for loss, use in zip(losses, uses, strict=True)]
        costs = [use[:, 0] for use in uses]
        found = least_total(costs, with_loss, np.append(-math.log1p(-allowed), limits[1:]), nodes)
        dear = found.rows and sum(cost[row] for cost, row in zip(costs, found.rows, strict=True)) > limits[0] * SLACK
        return Selection(None, found.proved) if dear else found


def _most_reliable(problem: Problem) -> _Found:
    return _Search(problem).best(problem.limits)


def _best_with_published(problem: Problem, design: Indices | None) -> Indices | None:
    """A search that was cut short can be beaten by the marginal or the Lagrange method."""

    def rank(design: Indices) -> tuple[float, float]:
        return 0.0 if problem.allowed is None else float(design @ problem.uses[:, 0]), problem.failure(design)

    published = [found[0] for found in (marginal(problem), lagrange(problem)) if found]
    return min(published if design is None else [design, *published], key=rank, default=None)


def _cheapest(problem: Problem) -> _Found:
    # The marginal method's cost bounds the ways that need be listed.
    known = marginal(problem)
    search = _Search(_costing(problem, known[0] @ problem.uses[:, 0]) if known else problem)
    design, proved = search.best(search.problem.limits, problem.allowed)
    if design is None:
        return _Found(known[0], Proof.NONE) if known else _Found(None, proved)
    tied = search.best(_costing(problem, design @ problem.uses[:, 0]).limits).design
    return _Found(tied if tied is not None and problem.failure(tied) < problem.failure(design) else design, proved)


def _costing(problem: Problem, cost: float | Floats) -> Problem:
    return replace(problem, limits=np.append(cost, problem.limits[1:]))


def _infeasible(problem: Problem) -> InfeasibleError:
    """Which limits are to blame."""
    if problem.allowed is not None and (best := _most_reliable(problem).design) is not None:
        ideal = np.zeros_like(best)
        ideal[[options[problem.down[options].argmin()] for options in problem.options]] = problem.most
        if not problem.meets(ideal):
            return InfeasibleError([], best)
        blocking = exceeded(problem, best)[addable(problem, best)].any(axis=0)
        if not blocking.any():  # Every stage is full, but better options are out of reach.
            blocking = ideal @ problem.uses > problem.limits * SLACK
        return InfeasibleError(np.flatnonzero(blocking).tolist(), best)
    single = replace(problem, most=1, logic=None)
    limits = problem.limits
    for resource in reversed(range(len(limits))):
        lifted = np.where(np.arange(len(limits)) == resource, np.inf, limits)
        if _Search(replace(single, limits=lifted)).best(lifted).design is None:
            limits = lifted
    return InfeasibleError(np.flatnonzero(np.isfinite(limits)).tolist())
