"""What a plan of upgrades leaves out, misses or rests on."""

from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from ...schemes.network.model import Network
from ...schemes.planning.model import Economics, Upgrade, upgraded
from ...schemes.wording import some
from ...solvers.arrays import Flags
from ...solvers.circuit import members
from ...solvers.network.grid import NOMINAL
from .choice import Choice


def notes(choice: Choice, network: Network, upgrades: Mapping[str, Upgrade], economics: Economics) -> Iterator[str]:
    if unpriced := [name for name, load in network.loads.items() if not (load.damage_rate or load.category)]:
        yield f"The plan counts no damage for loads with no damage_rate or category: {some(unpriced)}."
    if choice.best.missed.any():
        yield f"{_misses(choice, network, economics.first_year)}{_obstacle(choice)}."
    yield from _harmful_automation(choice, network, upgrades)
    if choice.rests_on_bound:
        figures = "The plan was then revised with the full analysis, in part. " * choice.revised
        advice = "" if choice.variants.indices(0).bounded else " Build the scheme with and without it to check."
        yield (
            "The full analysis of every set of upgrades would take too long, so the requirements and the choice rest "
            f"on an upper bound for overlapping outages or limited ties. {figures}The bound can be far too high, and "
            f"so call for an upgrade that is not needed.{advice}"
        )


def _misses(choice: Choice, network: Network, first_year: int) -> str:
    """Which requirements the plan misses, apart from those that only an upper bound fails."""
    built = choice.planner.programme.built(choice.best.plan)
    figures = {each: choice.variants.figures(each) for each in set(built)}
    missing = np.array([figures[each].loads[1, NOMINAL, year] > 0 for year, each in enumerate(built)])
    doubtful = np.array([figures[each].doubtful[year] for year, each in enumerate(built)])

    def listed(misses: Flags) -> str:
        names = compress(network.loads, misses.sum(axis=0))
        loads = some([f"{name} (category {network.loads[name].category})" for name in names])
        years = first_year + np.flatnonzero(misses.any(axis=1))
        when = f"year {years[0]}" if len(years) == 1 else f"{len(years)} of the years from {years[0]} to {years[-1]}"
        return f"the requirement of {loads} in {when}"

    facts = [f"misses {listed(sure)}"] if (sure := missing & ~doubtful).any() else []
    facts += [f"may miss {listed(doubtful)} (only an upper bound says so)"] if doubtful.any() else []
    return f"The plan {', and '.join(facts)}"


def _obstacle(choice: Choice) -> str:
    chosen, planner, programme = choice.best, choice.planner, choice.planner.programme
    limits = {"budget": programme.budget, "yearly_budget": programme.yearly_budget}
    free = planner.best(start=chosen.plan, budgeted=False) if min(limits.values()) < np.inf else chosen
    if free.missed.sum() >= chosen.missed.sum():
        return f"; no plan of these candidates {'misses' if choice.proves(free) else 'was found that misses'} fewer"
    spent = programme.spent(free.plan)
    passed = compress(limits.items(), (spent.sum() > programme.budget, spent.max() > programme.yearly_budget))
    blame = " and ".join(f"the {name} of {limit:,.12g}" for name, limit in passed) or "the search's limit"
    outcome = "miss fewer" if free.missed.any() else "meet them all"
    return f", because of {blame}; a plan that invests {spent.sum():,.12g} would {outcome}"


def _harmful_automation(choice: Choice, network: Network, upgrades: Mapping[str, Upgrade]) -> Iterator[str]:
    """Each candidate that automates a manual tie is tried beside the rest of the plan, and then by itself."""
    programme, each = choice.planner.programme, list(upgrades.values())
    planned = programme.built(choice.best.plan)[-1]
    for at, (name, upgrade) in enumerate(upgrades.items()):
        if not (guarded := [switch for switch, fittings in upgrade.fittings.items() if fittings.get("protection")]):
            continue
        needs = programme.needs[at]
        switches = upgraded(network, {}, [each[other] for other in members(needs)])[0].switches
        ties = [tie for tie in guarded if not (switches[tie].closed or switches[tie].protection)]
        for others in (planned & ~(1 << at) | needs, needs) if ties else ():
            pair = others, others | 1 << at
            if not all(map(programme.allows, pair)):
                continue
            before, after = (choice.variants.indices(built) for built in pair)
            if after.saidi[0] > before.saidi[0] * (1 + 1e-9):
                bounds = " (upper bounds)" * (before.bounded or after.bounded)
                yield (
                    f"The upgrade {name!r} automates {some(ties)}, and raises SAIDI from {before.saidi[0]:.4g} to "
                    f"{after.saidi[0]:.4g} h/yr{bounds}. A tie whose automatic transfer fails is not closed by hand "
                    "in these figures, so its loads wait for the repair. If your staff would close it, the upgrade is "
                    "worth more than the plan takes it to be."
                )
                break
