"""The search for a plan of upgrades: blocks of candidates are timed exactly, and a knapsack shares out the budget.

Where every group of interacting candidates fits in one block, one such step gives the optimum. Otherwise the step is
repeated with ever larger blocks, drawn afresh each time, until the evaluations are used up or nothing improves.
A yearly budget makes rivals of candidates that share nothing else, so blocks are then also drawn from all of them.
"""

import random
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..arrays import Floats, Indices
from ..circuit import members
from .fronts import SLACK, fitting_pairs, traced, undominated
from .ledger import Ledger
from .timing import Aim, Block, Timing

# Timing a block takes 3ⁿ steps a year.
LARGEST_BLOCK = 12
SIZES = (1, 2, 3, 4, 5, 6, 7, 8)
# So many rivals for a yearly budget are timed together, until so many such blocks in a row have not helped.
_RIVALS, _PATIENCE = 8, 40


def merged(masks: Iterable[int]) -> list[int]:
    """The unions of the masks that overlap."""
    unions: list[int] = []
    for mask in filter(None, masks):
        unions = [mask | sum(each for each in unions if each & mask), *(each for each in unions if not each & mask)]
    return unions


class Search:
    """Looks for the plan with the least score, as far as a ledger tells it."""

    def __init__(self, ledger: Ledger, aim: Aim) -> None:
        self._ledger, self._aim, self._programme = ledger, aim, aim.programme
        count = len(self._programme.cost)
        self._zones = [sum((mask >> at & 1) << zone for zone, mask in enumerate(ledger.masks)) for at in range(count)]
        # Seeded, so that the same scheme always gets the same plan.
        self._random = random.Random(0)

    def exact(self) -> Indices | None:
        """The best plan by the ledger's masks, or None if that would take too many evaluations or too large a block."""
        nothing = np.full(len(self._zones), self._programme.never)
        groups = self.groups()
        if max(map(len, groups)) > LARGEST_BLOCK or (plan := self._step(groups, nothing)) is None:
            return None
        if self._programme.feasible(plan):
            return plan
        # The yearly budget binds the groups together.
        return self._step([list(range(len(plan)))], nothing) if len(plan) <= LARGEST_BLOCK else None

    def improved(self, plan: Indices, sizes: Sequence[int] = SIZES) -> Indices:
        """A plan that is no worse, by blocks of these sizes. Each size is tried again for as long as it helps."""
        score = self._score(plan, at_any_cost=True)
        for size in sizes:
            before = np.inf
            while score < before * (1 - 1e-14):
                before, blocks = score, self.blocks(size)
                # Timing all blocks at once ignores how they interact, but lets money move between any two.
                bold = self._step(blocks, plan) if np.isfinite(self._programme.budget) else None
                starts = [plan]
                if bold is not None and (bold != plan).any() and self._programme.feasible(bold):
                    starts.insert(0, bold)
                for start in starts:
                    swept = self._sweep(blocks, start)
                    if (found := self._score(swept)) < score * (1 - 1e-14):
                        plan, score = swept, found
                        break
        return self._exchanged(plan, score) if np.isfinite(self._programme.yearly_budget) else plan

    def groups(self) -> list[list[int]]:
        """The candidates that are joined by the zones which they share."""
        return sorted(map(members, merged([*(1 << at for at in range(len(self._zones))), *self._ledger.masks])))

    def blocks(self, size: int) -> list[list[int]]:
        """All candidates in blocks, each around one of them, with others that affect much the same zones."""
        left, blocks = list(range(len(self._zones))), []
        self._random.shuffle(left)
        while left:
            own = self._zones[left[-1]]
            near = [at for at in left[:-1] if self._zones[at] & own] if size > 1 else []
            likeness = {at: (own & self._zones[at]).bit_count() / (own | self._zones[at]).bit_count() for at in near}
            near.sort(key=lambda at: -likeness[at] * self._random.random())
            blocks.append([left[-1], *near[: size - 1]])
            left = [at for at in left if at not in blocks[-1]]
        return blocks

    def front(self, blocks: list[list[int]], plan: Indices) -> tuple[Floats, Callable[[int], Indices]] | None:
        """The plans for these blocks that no cheaper one beats, the best first: their costs, and a way to get each.

        None if too few evaluations are left.
        """
        programme, built = self._programme, self._programme.built(plan)
        parts = [Block(candidates, self._ledger) for candidates in blocks]
        wanted = (entry for part in parts for entry in part.wanted(programme, built))
        if not self._ledger.fill(wanted):
            return None
        others = plan < programme.never
        others[[candidate for block in blocks for candidate in block]] = False
        timings = [Timing(part, self._aim, plan, built) for part in parts]
        scores, costs, steps = np.zeros(1), np.array([[programme.cost[others].sum()]]), []
        for timing in timings:
            rows = undominated(timing.scores, timing.costs[:, None])
            rows = rows[np.isfinite(timing.scores[rows])]
            parents, chosen = fitting_pairs(costs, timing.costs[rows, None], np.array([programme.budget * SLACK]))
            chosen = rows[chosen]
            scores, costs = scores[parents] + timing.scores[chosen], costs[parents] + timing.costs[chosen, None]
            kept = undominated(scores, costs)
            scores, costs = scores[kept], costs[kept]
            steps.append((parents[kept], chosen[kept]))

        def plan_of(row: int) -> Indices:
            found = plan.copy()
            for timing, subset in zip(timings, traced(steps, row), strict=True):
                timing.enter(subset, found)
            return found

        return costs[:, 0], plan_of

    def _exchanged(self, plan: Indices, score: float) -> Indices:
        """A plan that is no worse, by letting candidates take each other's money and years."""
        failures = 0
        while failures < _PATIENCE:
            failures += 1
            found = self._step([self._rivals(plan)], plan)
            if found is not None and (found != plan).any() and (better := self._score(found)) < score * (1 - 1e-14):
                plan, score, failures = found, better, 0
        return plan

    def _rivals(self, plan: Indices) -> list[int]:
        """Some candidates that are built in about the same year, and some others, each with those that it needs."""
        never, draw = self._programme.never, self._random
        built, others = (np.flatnonzero(which).tolist() for which in (plan < never, plan == never))
        year = plan[draw.choice(built)] if built else 0
        built.sort(key=lambda at: (1 + abs(plan[at] - year)) * draw.random())
        draw.shuffle(others)
        size = min(_RIVALS, LARGEST_BLOCK)
        first, block = draw.randint(size // 2, size - 1), 0
        for at in (*built[:first], *others, *built[first:]):
            if (larger := block | 1 << at | self._programme.needs[at]).bit_count() <= size:
                block = larger
        return members(block)

    def _step(self, blocks: list[list[int]], plan: Indices) -> Indices | None:
        front = self.front(blocks, plan)
        return front[1](0) if front and len(front[0]) else None

    def _sweep(self, blocks: list[list[int]], plan: Indices) -> Indices:
        """Time each block once. Those that share no zone go together, so that they share their evaluations."""
        batches: list[list[list[int]]] = []
        taken: list[int] = []
        for block in blocks:
            zones = 0
            for candidate in block:
                zones |= self._zones[candidate]
            at = next((at for at, used in enumerate(taken) if not used & zones), len(taken))
            if at == len(taken):
                batches.append([])
                taken.append(0)
            batches[at].append(block)
            taken[at] |= zones
        while batches:
            batch = batches.pop(0)
            if (found := self._step(batch, plan)) is None:
                continue
            if self._programme.feasible(found):
                plan = found
            elif len(batch) > 1:
                batches += [[block] for block in batch]
        return plan

    def _score(self, plan: Indices, *, at_any_cost: bool = False) -> float:
        built = self._programme.built(plan)
        if not self._ledger.fill(self._ledger.everywhere(built), at_any_cost=at_any_cost):
            return np.inf
        losses = {each: self._aim.losses(self._ledger.total(each)) for each in set(built)}
        charges = self._aim.charges[np.arange(len(plan)), plan].sum()
        return float(charges + sum(losses[each][year] for year, each in enumerate(built)))
