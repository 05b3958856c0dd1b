"""Upgrades of a network: the plan with the least discounted investment, upkeep and damage."""

import json
from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from ...schemes.model import Scheme
from ...schemes.planning.model import Economics, Upgrade
from ...schemes.wording import some
from ...solvers.errors import BudgetError
from ...solvers.network.grid import HIGH, LOW, NOMINAL
from ...solvers.planning.timing import Programme
from ...solvers.planning.upgrades import Outcome, Planner
from ..results import Results
from .variants import Variants
from .views import UpgradeChoice, UpgradePlan, UpgradePoint, UpgradeYear

# So many candidates are always tried in every combination, unless `evaluation_limit` says otherwise.
ALWAYS_EXACT = 10
# By default the search may evaluate this many branches in all, so a small network gets more evaluations.
_BRANCHES_EVALUATED = 100_000
_FEWEST_BRANCHES, _EVALUATIONS_A_CANDIDATE = 100, 2.6


def study_upgrades(scheme: Scheme, upgrades: Mapping[str, Upgrade], economics: Economics, results: Results) -> None:
    # The network's own results, and the advice in a crisis, must not be lost to a candidate that cannot be analysed.
    try:
        study = _Study(scheme, upgrades, economics)
        rows, notes = study.rows(), study.notes()
    except BudgetError as error:
        results.note(f"The upgrades are not planned, since with some of them {error}.")
        return
    for row in rows:
        results.add(row)
    for note in notes:
        results.note(note)


def _programme_of(upgrades: Mapping[str, Upgrade], economics: Economics) -> Programme:
    bits, each = {name: 1 << at for at, name in enumerate(upgrades)}, upgrades.values()
    return Programme(
        np.array([upgrade.cost for upgrade in each]),
        np.array([upgrade.upkeep for upgrade in each]),
        np.array([upgrade.earliest for upgrade in each]),
        [sum(bits[name] for name in upgrade.needs) for upgrade in each],
        [sum(bits[name] for name in upgrade.excludes) for upgrade in each],
        (1 + economics.discount_rate) ** -np.arange(economics.years, dtype=float),
        *(np.inf if budget is None else budget for budget in (economics.budget, economics.yearly_budget)),
    )


def _default_evaluations(candidates: int, branches: int) -> int:
    every_set = 2**candidates if candidates <= ALWAYS_EXACT else 0
    by_size = _BRANCHES_EVALUATED // max(branches, _FEWEST_BRANCHES)
    return max(every_set, by_size, round(_EVALUATIONS_A_CANDIDATE * candidates))


class _Study:
    def __init__(self, scheme: Scheme, upgrades: Mapping[str, Upgrade], economics: Economics) -> None:
        assert scheme.network
        self._loads, self._upgrades, self._economics = scheme.network.loads, upgrades, economics
        self._typical = scheme.network.typical
        self._variants, self._programme = Variants(scheme, upgrades, economics), _programme_of(upgrades, economics)
        allowed = economics.evaluation_limit or _default_evaluations(len(upgrades), len(scheme.network.branches))
        self._planner = planner = Planner(self._programme, self._variants.evaluate, *self._variants.reach, allowed)
        self._chosen = planner.best()
        self._searched = len(planner.evaluations.known)
        known = planner.evaluations.known.values()
        ranged = any(not np.allclose(each[:, LOW], each[:, HIGH], rtol=1e-12, atol=0) for each in known)
        self._ends = {end: self._best(end) for end in (LOW, HIGH) if ranged}
        self._curve = planner.curve(self._chosen)

    def rows(self) -> list[tuple]:
        plans = [self._plan(end, best) for end, best in ({NOMINAL: self._chosen} | self._ends).items()]
        others = (point for point in self._curve if (point.plan != self._chosen.plan).any())
        points = sorted(map(self._point, [self._chosen, *others]), key=lambda point: point.investment)
        return [*plans, *self._choices(), *self._years(), *points]

    def notes(self) -> list[str]:
        notes = []
        if unpriced := [name for name, load in self._loads.items() if not (load.damage_rate or load.category)]:
            notes.append(f"The plan counts no damage for loads with no damage_rate or category: {some(unpriced)}.")
        if self._chosen.missed.any():
            notes.append(self._unmet())
        return notes

    def _plan(self, end: int, best: Outcome) -> UpgradePlan:
        chosen = self._planner.outcome(self._chosen.plan, end)
        return UpgradePlan(
            ("low", "nominal", "high")[end],
            *self._sums(best),
            chosen.total,
            self._planner.outcome(self._planner.nothing, end).total,
            not best.beats(chosen),
            best.proved,
            self._method(best),
        )

    def _best(self, end: int) -> Outcome:
        """The best plan at one end of the ranges: the chosen one itself, where another is only as good."""
        best = self._planner.best(end, self._chosen.plan)
        chosen = self._planner.outcome(self._chosen.plan, end, proved=best.proved)
        return best if best.beats(chosen) else chosen

    def _method(self, outcome: Outcome) -> str:
        remarks = ["proved best over all sets and years"]
        if not outcome.proved:
            remarks = [f"the best plan found among {self._searched:,} evaluated sets, not proved best"]
            remarks.append("a higher evaluation_limit in economics may find a better one")
        if self._variants.bounded:
            remarks.append("damage from overlapping outages or limited ties is an upper bound")
        if any(load.category and not load.damage_rate for load in self._loads.values()):
            remarks.append("some damage rates are category defaults")
        if self._variants.indicative:
            remarks.append("indicative, as some protections are rated by terms, not rates")
        if self._typical:
            remarks.append("from typical values")
        return "; ".join(remarks)

    def _choices(self) -> list[UpgradeChoice]:
        plans = [self._ends.get(end, self._chosen).plan for end in (NOMINAL, LOW, HIGH)]
        years = [[self._named(year) for year in plan.tolist()] for plan in plans]
        return [
            UpgradeChoice(name, upgrade.label, upgrade.cost, upgrade.upkeep, *when)
            for (name, upgrade), *when in zip(self._upgrades.items(), *years, strict=True)
        ]

    def _years(self) -> Iterator[UpgradeYear]:
        programme, chosen = self._programme, self._chosen
        spent, without = programme.spent(chosen.plan), self._planner.outcome(self._planner.nothing).damage
        for year, built in enumerate(programme.built(chosen.plan)):
            ens, saidi = self._variants.indices[built]
            yield UpgradeYear(
                year=self._economics.first_year + year,
                investment=float(spent[year]),
                upkeep=float(programme.upkeep @ (chosen.plan <= year)),
                damage=float(chosen.damage[year]),
                damage_without_upgrades=float(without[year]),
                ens=float(ens[year]),
                saidi=float(saidi[year]),
                missed_requirements=int(chosen.missed[year]),
            )

    def _point(self, outcome: Outcome) -> UpgradePoint:
        ens, saidi = self._variants.indices[self._programme.built(outcome.plan)[-1]]
        names = list(compress(self._upgrades, outcome.plan < self._programme.never))
        return UpgradePoint(
            *self._sums(outcome),
            float(ens[-1]),
            float(saidi[-1]),
            outcome is self._chosen,
            outcome.proved,
            json.dumps(names, ensure_ascii=False),
        )

    def _sums(self, outcome: Outcome) -> tuple[float, float, float, float, int]:
        """The investment; the discounted outlay, damage and total; and the missed requirements."""
        damage = float(outcome.damage @ self._programme.discount)
        investment = float(self._programme.spent(outcome.plan).sum())
        return investment, outcome.outlay, damage, outcome.total, int(outcome.missed.sum())

    def _unmet(self) -> str:
        """Which requirements the plan misses, and what stands in the way."""
        chosen, programme = self._chosen, self._programme
        built, years = programme.built(chosen.plan), np.flatnonzero(chosen.missed)
        misses = {each: self._variants.figures(each).loads[1, NOMINAL] for each in {built[year] for year in years}}
        missing = np.any([misses[built[year]][year] for year in years], axis=0)
        loads = some([f"{name} (category {self._loads[name].category})" for name in compress(self._loads, missing)])
        first, last = self._named(years[0]), self._named(years[-1])
        when = f"in year {first}" if first == last else f"in {len(years)} of the years from {first} to {last}"
        fact = f"The plan misses the requirement of {loads} {when}"
        limits = {"budget": programme.budget, "yearly_budget": programme.yearly_budget}
        free = self._planner.best(start=chosen.plan, budgeted=False) if min(limits.values()) < np.inf else chosen
        if free.missed.sum() >= chosen.missed.sum():
            return f"{fact}; no plan of these candidates {'misses' if free.proved else 'was found that misses'} fewer."
        spent = programme.spent(free.plan)
        passed = compress(limits.items(), (spent.sum() > programme.budget, spent.max() > programme.yearly_budget))
        blame = " and ".join(f"the {name} of {limit:,.12g}" for name, limit in passed) or "the search's limit"
        outcome = "miss fewer" if free.missed.any() else "meet them all"
        return f"{fact}, because of {blame}; a plan that invests {spent.sum():,.12g} would {outcome}."

    def _named(self, year: int) -> int | None:
        return self._economics.first_year + int(year) if year < self._programme.never else None
