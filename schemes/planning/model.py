"""Checked planning problems. Money has no unit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...solvers.interval import Interval
from ..expressions import Expression
from ..model import Component
from ..network.model import Network
from ..problems import Place


class Option(NamedTuple):
    """A kind of part for a stage. `down` is one less its reliability, and `uses` follows `Redundancy.resources`."""

    stage: str
    name: str
    down: Interval
    uses: tuple[float, ...]


@dataclass(frozen=True)
class Redundancy:
    """The first resource is the cost. `allowed` is one less the required reliability."""

    place: Place
    options: tuple[Option, ...]
    resources: tuple[str, ...]
    limits: Mapping[str, float]
    most: int
    mixing: bool = False
    allowed: float | None = None
    fails_when: Expression | None = None


class CostCurve(NamedTuple):
    """Halving a component's probability of being down costs `halving_cost`, then `growth` times more each time."""

    halving_cost: float
    growth: float
    best_probability: float


@dataclass(frozen=True)
class Spending:
    event: str
    budget: float
    curves: Mapping[str, CostCurve]


@dataclass(frozen=True)
class Upgrade:
    """`upkeep` is for a year, and `earliest` counts years from 0.

    `added` holds new elements by table, and `components` their data. `figures` holds new values for fields of
    components, and `fittings` for those of switches, branches and sources; both are by name.
    """

    place: Place
    label: str
    cost: float
    upkeep: float = 0.0
    earliest: int = 0
    needs: frozenset[str] = frozenset()
    excludes: frozenset[str] = frozenset()
    added: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    components: Mapping[str, Component] = field(default_factory=dict)
    figures: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    fittings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Economics:
    """Rates are for a year. `first_year` is only what the first year is called."""

    years: int
    discount_rate: float
    load_growth: float = 0.0
    first_year: int = 1
    budget: float | None = None
    yearly_budget: float | None = None
    evaluation_limit: int | None = None


@dataclass(frozen=True)
class Planning:
    """Each upgrade comes after those that it needs, and there are `economics` whenever there are upgrades."""

    redundancy: Redundancy | None = None
    spending: Spending | None = None
    upgrades: Mapping[str, Upgrade] = field(default_factory=dict)
    economics: Economics | None = None


def upgraded(
    network: Network, components: Mapping[str, Component], upgrades: Iterable[Upgrade]
) -> tuple[Network, dict[str, Component]]:
    """A network and its components after these upgrades, in their order."""
    tables = {table: dict(getattr(network, table)) for table in ("buses", "sources", "branches", "switches")}
    components = dict(components)
    for upgrade in upgrades:
        for table, elements in upgrade.added.items():
            tables[table] |= elements
        components |= upgrade.components
        for name, figures in upgrade.figures.items():
            components[name] = replace(components.get(name) or Component(upgrade.place), **figures)
        for name, fittings in upgrade.fittings.items():
            table = next(table for table in tables.values() if name in table)
            table[name] = replace(table[name], **fittings)
    return replace(network, **tables), components
