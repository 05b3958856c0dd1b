"""The search for a plan of upgrades, on the network study's own analysis as far as that is affordable.

A first search uses the quick analysis, and tells how many sets there are to evaluate. Where that differs from the
full one, the search is made again in full; or, if that would take too many steps, its plan is revised in full.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...schemes.model import Scheme
from ...schemes.planning.model import Economics, Upgrade
from ...solvers.planning.timing import Programme
from ...solvers.planning.upgrades import Outcome, Planner
from .variants import Variants

# So many candidates are always tried in every combination, unless `evaluation_limit` says otherwise.
ALWAYS_EXACT = 10
# What a search may be expected to spend on full analyses. At twice as much, the study goes on with quick ones.
FULL_STEPS = 20e6
# By default the search may evaluate this many branches in all, so a small network gets more evaluations.
_BRANCHES_EVALUATED = 100_000
_FEWEST_BRANCHES, _EVALUATIONS_A_CANDIDATE = 100, 2.6


class Choice(NamedTuple):
    """The `best` plan for the nominal data, from so many `searched` sets.

    A plan that is `revised` was sought on upper bounds, and only then improved with the full analysis.
    """

    variants: Variants
    planner: Planner
    best: Outcome
    searched: int
    revised: bool = False

    @property
    def rests_on_bound(self) -> bool:
        return self.revised or self.variants.bounded

    def proves(self, outcome: Outcome) -> bool:
        """The best plan by upper bounds need not be the best."""
        return outcome.proved and not self.variants.bounded


def choose(scheme: Scheme, upgrades: Mapping[str, Upgrade], economics: Economics) -> Choice:
    assert scheme.network
    programme = _programme_of(upgrades, economics)
    allowed = economics.evaluation_limit or _default_evaluations(len(upgrades), len(scheme.network.branches))
    quick = _searched(Variants(scheme, upgrades, economics, steps=0), programme, allowed)
    if not (quick.variants.bounded or quick.variants.from_corners):
        return quick
    full = Variants(scheme, upgrades, economics, steps=2 * FULL_STEPS)
    # Where the network study itself gives a bound, an upgrade must not gain merely by being analysed more closely.
    if full.figures(0).bounded:
        return quick
    full.figures(max(quick.planner.evaluations.known, key=int.bit_count))
    affordable = int(FULL_STEPS / (full.spent / 2))
    if affordable >= quick.searched:
        return _searched(full, programme, allowed)
    return _revised(quick, full, min(affordable, allowed)) if quick.variants.bounded else quick


def _searched(variants: Variants, programme: Programme, evaluations: int) -> Choice:
    planner = Planner(programme, variants.evaluate, *variants.reach, evaluations)
    best = planner.best()
    return Choice(variants, planner, best, len(planner.evaluations.known))


def _revised(quick: Choice, full: Variants, evaluations: int) -> Choice:
    programme = quick.planner.programme
    planner = Planner(programme, full.evaluate, *full.reach, evaluations)
    best, nothing = planner.best(start=quick.best.plan), planner.outcome(planner.nothing)
    best = (nothing if nothing.beats(best) else best)._replace(cut_short=quick.best.cut_short)
    searched = len(planner.evaluations.known.keys() | quick.planner.evaluations.known.keys())
    # The curve is drawn from the sets that were evaluated.
    for point in quick.planner.curve(quick.best):
        planner.evaluations.of(programme.built(point.plan)[-1])
    return Choice(full, planner, best, searched, revised=not best.proved)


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
