"""Upgrades of a network: the plan with the least discounted investment, upkeep and damage."""

import json
from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from ...schemes.model import Scheme
from ...schemes.planning.model import Economics, Upgrade
from ...solvers.arrays import Indices
from ...solvers.errors import BudgetError
from ...solvers.network.grid import HIGH, LOW, NOMINAL
from ...solvers.planning.upgrades import Outcome
from ..results import Results
from .choice import choose
from .notes import notes
from .views import UpgradeChoice, UpgradePlan, UpgradePoint, UpgradeYear


def study_upgrades(scheme: Scheme, upgrades: Mapping[str, Upgrade], economics: Economics, results: Results) -> None:
    assert scheme.network
    # The network's own results, and the advice in a crisis, must not be lost to a candidate that cannot be analysed.
    try:
        study = _Study(scheme, upgrades, economics)
        texts, rows = list(notes(study.choice, scheme.network, upgrades, economics)), study.rows()
    except BudgetError as error:
        results.note(f"The upgrades are not planned, since with some of them {error}.")
        return
    for row in rows:
        results.add(row)
    for text in texts:
        results.note(text)


class _Study:
    def __init__(self, scheme: Scheme, upgrades: Mapping[str, Upgrade], economics: Economics) -> None:
        assert scheme.network
        self._loads, self._upgrades, self._economics = scheme.network.loads, upgrades, economics
        self._typical = scheme.network.typical
        self.choice = choose(scheme, upgrades, economics)
        self._variants, self._planner, self._chosen = self.choice.variants, self.choice.planner, self.choice.best
        planner, self._programme = self._planner, self._planner.programme
        known = planner.evaluations.known.values()
        ranged = any(not np.allclose(each[:, LOW], each[:, HIGH], rtol=1e-12, atol=0) for each in known)
        self._ends = {end: self._best(end) for end in (LOW, HIGH) if ranged}
        self._curve = planner.curve(self._chosen)

    def rows(self) -> list[tuple]:
        plans = [self._plan(end, best) for end, best in ({NOMINAL: self._chosen} | self._ends).items()]
        others = (point for point in self._curve if (point.plan != self._chosen.plan).any())
        points = sorted(map(self._point, [self._chosen, *others]), key=lambda point: point.investment)
        return [*plans, *self._choices(), *self._years(), *points]

    def _plan(self, end: int, best: Outcome) -> UpgradePlan:
        chosen = self._planner.outcome(self._chosen.plan, end)
        bounded = self._bounded(best.plan, chosen.plan, self._planner.nothing)
        return UpgradePlan(
            ("low", "nominal", "high")[end],
            *self._sums(best),
            chosen.total,
            self._planner.outcome(self._planner.nothing, end).total,
            not best.beats(chosen),
            self.choice.proves(best),
            bounded,
            self._method(best, end, bounded),
        )

    def _best(self, end: int) -> Outcome:
        """The best plan at one end of the ranges: the chosen one itself, where another is only as good."""
        best = self._planner.best(end, self._chosen.plan)
        chosen = self._planner.outcome(self._chosen.plan, end, proved=best.proved)._replace(cut_short=best.cut_short)
        return best if best.beats(chosen) else chosen

    def _bounded(self, *plans: Indices) -> bool:
        return any(self._variants.indices(built).bounded for plan in plans for built in self._programme.built(plan))

    def _method(self, outcome: Outcome, end: int, bounded: bool) -> str:
        choice, remarks = self.choice, ["proved best over all sets and years"]
        if not choice.proves(outcome):
            remarks = [f"the best plan found among {choice.searched:,} evaluated sets, not proved best"]
        if outcome.cut_short and not outcome.proved and (end == NOMINAL or not choice.revised):
            remarks.append("a higher evaluation_limit in economics may find a better one")
        if choice.rests_on_bound:
            remarks.append("the requirements and the choice rest on a bound for overlapping outages or limited ties")
        if bounded:
            remarks.append(f"damage and missed requirements are {'lower' if end == LOW else 'upper'} bounds")
        if end != NOMINAL and self._variants.from_corners:
            remarks.append("the range is approximate, from two corners")
        if any(load.category and not load.damage_rate for load in self._loads.values()):
            remarks.append("some damage rates are category defaults")
        if self._variants.indicative:
            remarks.append("indicative, as some protections are rated by terms, not rates")
        if self._variants.taken_apart:
            remarks.append("approximate, and damage can be too low, as some shared protections count once a switch")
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
            ens, saidi, bounded = self._variants.indices(built)
            yield UpgradeYear(
                year=self._economics.first_year + year,
                investment=float(spent[year]),
                upkeep=float(programme.upkeep @ (chosen.plan <= year)),
                damage=float(chosen.damage[year]),
                damage_without_upgrades=float(without[year]),
                ens=float(ens[year]),
                saidi=float(saidi[year]),
                missed_requirements=int(chosen.missed[year]),
                bounded=bounded or self._variants.indices(0).bounded,
            )

    def _point(self, outcome: Outcome) -> UpgradePoint:
        ens, saidi, _ = self._variants.indices(self._programme.built(outcome.plan)[-1])
        names = list(compress(self._upgrades, outcome.plan < self._programme.never))
        return UpgradePoint(
            *self._sums(outcome),
            float(ens[-1]),
            float(saidi[-1]),
            outcome is self._chosen,
            self.choice.proves(outcome),
            self._bounded(outcome.plan),
            json.dumps(names, ensure_ascii=False),
        )

    def _sums(self, outcome: Outcome) -> tuple[float, float, float, float, int]:
        """The investment; the discounted outlay, damage and total; and the missed requirements."""
        damage = float(outcome.damage @ self._programme.discount)
        investment = float(self._programme.spent(outcome.plan).sum())
        return investment, outcome.outlay, damage, outcome.total, int(outcome.missed.sum())

    def _named(self, year: int) -> int | None:
        return self._economics.first_year + int(year) if year < self._programme.never else None
