"""When to build each of a few upgrades, with all the others as planned: a dynamic programme over sets and years."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..circuit import members
from .fronts import SLACK
from .ledger import Ledger


@dataclass(frozen=True, eq=False)
class Programme:
    """The candidates and the economics. A *plan* gives each candidate's year, from 0; `never` is the number of years.

    `needs` and `excludes` hold a mask for each candidate. What falls due in a year is multiplied by its `discount`.
    """

    cost: Floats
    upkeep: Floats
    earliest: Indices
    needs: list[int]
    excludes: list[int]
    discount: Floats
    budget: float = np.inf
    yearly_budget: float = np.inf

    @property
    def never(self) -> int:
        return len(self.discount)

    @cached_property
    def linked(self) -> int:
        """The candidates that need or exclude others."""
        return sum(1 << at for at, masks in enumerate(zip(self.needs, self.excludes, strict=True)) if any(masks))

    @cached_property
    def charges(self) -> Floats:
        """The discounted investment and upkeep of each candidate by its year, with nothing for `never`."""
        from_then_on = self.discount[::-1].cumsum()[::-1]
        return np.pad(np.outer(self.cost, self.discount) + np.outer(self.upkeep, from_then_on), ((0, 0), (0, 1)))

    def allows(self, built: int) -> bool:
        return not self.linked or not any(
            self.needs[at] & ~built or self.excludes[at] & built for at in members(built & self.linked)
        )

    def built(self, plan: Indices) -> list[int]:
        """The set that stands in each year."""
        sets = [0] * (self.never + 1)
        for candidate, year in enumerate(plan.tolist()):
            sets[year] |= 1 << candidate
        for year in range(1, self.never):
            sets[year] |= sets[year - 1]
        return sets[:-1]

    def spent(self, plan: Indices) -> Floats:
        """The investment of each year."""
        return np.bincount(plan, self.cost, self.never + 1)[:-1].astype(float)

    def feasible(self, plan: Indices) -> bool:
        spent = self.spent(plan)
        within = spent.sum() <= self.budget * SLACK and spent.max() <= self.yearly_budget * SLACK
        return bool(within) and all(map(self.allows, set(self.built(plan))))


@dataclass(frozen=True, eq=False)
class Aim:
    """A plan's score is its `charges`, plus the discounted damage at one `end` of the ranges, plus a `penalty` for
    each year in which a load misses its requirement.
    """

    programme: Programme
    charges: Floats
    end: int
    penalty: float

    def losses(self, entries: Floats) -> Floats:
        return entries[..., 0, self.end, :] * self.programme.discount + self.penalty * entries[..., 1, self.end, :]


class Block:
    """A few candidates. Subset i of them has the candidates of the bits of i."""

    def __init__(self, candidates: list[int], ledger: Ledger) -> None:
        self.candidates, self._ledger = candidates, ledger
        self.subsets = [0]
        for candidate in candidates:
            self.subsets += [subset | 1 << candidate for subset in self.subsets]
        self.mask = self.subsets[-1]
        self.zones = [zone for zone, mask in enumerate(ledger.masks) if mask & self.mask]

    def wanted(self, programme: Programme, built: list[int]) -> list[tuple[int, int]]:
        """The entries that timing it needs, while the other candidates stand as in `built`."""
        sets = (other | subset for other in {each & ~self.mask for each in built} for subset in self.subsets)
        return [(zone, each) for each in sets if programme.allows(each) for zone in self.zones]

    def losses(self, aim: Aim, built: list[int]) -> Floats:
        """What its zones lose, by year and subset."""
        others = [each & ~self.mask for each in built]
        losses = np.full((len(built), len(self.subsets)), np.inf)
        tables = [(self._ledger.entries[zone], self._ledger.masks[zone]) for zone in self.zones]
        for other in set(others):
            allowed = [at for at, subset in enumerate(self.subsets) if aim.programme.allows(other | subset)]
            entries = np.zeros((len(allowed), 2, 3, len(built)))
            for table, mask in tables:
                entries += [table[(other | self.subsets[at]) & mask] for at in allowed]
            first, years = others.index(other), others.count(other)
            losses[first : first + years, allowed] = aim.losses(entries).T[first : first + years]
        return losses


class Timing:
    """The best way to arrive at each subset of a block: its part of the score, and what it costs."""

    def __init__(self, block: Block, aim: Aim, plan: Indices, built: list[int]) -> None:
        programme, self._candidates = aim.programme, block.candidates
        self._bits, self._before, self._added, self._starts = _transitions(len(block.candidates))
        self.costs = self._bits @ programme.cost[block.candidates]
        others = plan.copy()
        others[block.candidates] = programme.never
        over = self.costs + programme.spent(others)[:, None] > programme.yearly_budget * SLACK
        early = np.arange(programme.never)[:, None] < (self._bits * programme.earliest[block.candidates]).max(axis=1)
        self._prices = np.where(over | early, np.inf, aim.charges[block.candidates, :-1].T @ self._bits.T)
        self._scores = [np.where(self._bits.any(axis=1), np.inf, 0.0)]
        for prices, losses in zip(self._prices, block.losses(aim, built), strict=True):
            ways = self._scores[-1][self._before] + prices[self._added]
            self._scores.append(np.minimum.reduceat(ways, self._starts[:-1]) + losses)
        self.scores = self._scores[-1]

    def enter(self, subset: int, plan: Indices) -> None:
        """Write into the plan the years that lead to this subset."""
        plan[self._candidates] = year = len(self._prices)
        while subset:
            year -= 1
            ways = slice(self._starts[subset], self._starts[subset + 1])
            before, added = self._before[ways], self._added[ways]
            best = (self._scores[year][before] + self._prices[year, added]).argmin()
            if added[best]:
                plan[[self._candidates[at] for at in members(int(added[best]))]] = year
                subset = int(before[best])


@cache
def _transitions(size: int) -> tuple[Floats, Indices, Indices, Indices]:
    """The bits of each subset; and each way to reach one from a part of it, as that part and the rest, by subset."""
    before = added = np.zeros(1, np.intp)
    for bit in 1 << np.arange(size):
        before, added = np.concatenate([before, before, before | bit]), np.concatenate([added, added | bit, added])
    order = np.lexsort((added, before | added))
    bits = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(float)
    return bits, before[order], added[order], np.searchsorted((before | added)[order], np.arange(2**size + 1))
