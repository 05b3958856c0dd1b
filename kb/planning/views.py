"""The rows that the planning studies store. A `reliability` is rounded near 1, so `unreliability` stands beside it."""

from typing import NamedTuple


class RedundancyMethod(NamedTuple):
    """`shortfall` is the exact design's reliability less this one's, and `extra_cost` this one's cost less its."""

    method: str
    reliability: float | None
    unreliability: float | None
    cost: float | None
    shortfall: float | None
    extra_cost: float | None
    multiplier: float | None
    remark: str


class RedundancyPart(NamedTuple):
    """The subject is a stage. `continuous_parts` is the Lagrange method's count before rounding."""

    subject: str
    method: str
    option: str
    parts: int
    continuous_parts: float | None


class RedundancyResource(NamedTuple):
    resource: str
    used: float
    upper_limit: float | None


class RedundancyStep(NamedTuple):
    """A part that the marginal method adds to a stage for its `gain` γ, and the system's figures with it."""

    subject: str
    step: int
    option: str
    gain: float
    cost: float
    reliability: float
    unreliability: float


class RedundancyPoint(NamedTuple):
    """The most reliable design that was found for its cost."""

    cost: float
    reliability: float
    unreliability: float
    chosen: bool
    proved: bool


class SpendingPoint(RedundancyPoint):
    """The same for an allocation. `unreliability` is the probability of the event."""


class SpendingResult(NamedTuple):
    """The subject is the event, whose probability no allocation of the budget brings below `lower_bound`."""

    subject: str
    budget: float
    spent: float
    probability_before: float
    probability: float
    lower_bound: float
    multiplier: float
    proved: bool
    method: str


class SpendingShare(NamedTuple):
    """The subject is a component. `ratio` is `birnbaum` over `marginal_cost`, which is dK/dr.

    `at_bound` is "nothing spent", "best probability" or None.
    """

    subject: str
    spent: float
    probability_before: float
    probability: float
    birnbaum: float
    marginal_cost: float
    ratio: float
    at_bound: str | None


class UpgradePlan(NamedTuple):
    """The best plan for the `data`: nominal, or the low or high end of the ranges.

    `investment` is as paid, and the outlay is investment and upkeep. All totals are discounted. `missed_requirements`
    counts each load in each year. `holds` says whether the nominal plan is still the best with these data.
    `bounded` says that some of the damage and the misses are upper bounds, or at the low end lower ones.
    """

    data: str
    investment: float
    discounted_outlay: float
    discounted_damage: float
    discounted_total: float
    missed_requirements: int
    total_of_nominal_plan: float
    total_without_upgrades: float
    holds: bool
    proved: bool
    bounded: bool
    method: str


class UpgradeChoice(NamedTuple):
    """The year in which the plan builds a candidate, and its year in the best plans for the ends of the ranges.

    None means never. `upkeep` is for a year.
    """

    subject: str
    label: str
    cost: float
    upkeep: float
    year: int | None
    year_with_low_data: int | None
    year_with_high_data: int | None


class UpgradeYear(NamedTuple):
    """A year of the plan, undiscounted. `ens` is in MWh/yr and `saidi` in h/yr; `missed_requirements` counts loads.

    `bounded` says that some of these figures are upper bounds.
    """

    year: int
    investment: float
    upkeep: float
    damage: float
    damage_without_upgrades: float
    ens: float
    saidi: float
    missed_requirements: int
    bounded: bool


class UpgradePoint(NamedTuple):
    """The sums are those of `UpgradePlan`; the units and `bounded` those of `UpgradeYear`. `upgrades` is JSON."""

    investment: float
    discounted_outlay: float
    discounted_damage: float
    discounted_total: float
    missed_requirements: int
    last_year_ens: float
    last_year_saidi: float
    chosen: bool
    proved: bool
    bounded: bool
    upgrades: str


VIEWS: dict[str, type] = {
    "redundancy_methods": RedundancyMethod,
    "redundancy_designs": RedundancyPart,
    "redundancy_resources": RedundancyResource,
    "redundancy_steps": RedundancyStep,
    "redundancy_curve": RedundancyPoint,
    "spending_results": SpendingResult,
    "spending_shares": SpendingShare,
    "spending_curve": SpendingPoint,
    "upgrade_plans": UpgradePlan,
    "upgrade_choices": UpgradeChoice,
    "upgrade_years": UpgradeYear,
    "upgrade_curve": UpgradePoint,
}
