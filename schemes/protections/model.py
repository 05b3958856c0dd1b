"""Checked protections, and the scales and rules that rate them. Rates are per hour and times in hours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ...solvers.interval import ZERO, Interval
from ...solvers.protection import Logic
from ..problems import Place

Possibilities: TypeAlias = Mapping[str, float]
"""A degree from 0 to 1 for some terms of a scale."""

Corners: TypeAlias = tuple[float, float, float, float]
"""Where a term starts to rise, reaches 1, starts to fall and is back at 0."""


@dataclass(frozen=True)
class Standby:
    """What a component has beyond its outage data: its marks as a block, and what its tests must meet and cost."""

    severity: Interval | Possibilities | None = None
    occurrence: Possibilities | None = None
    false_trip_rate: Interval = ZERO
    required_probability: float | None = None
    test_cost: float | None = None
    failure_cost: float | None = None
    demand_rate: float | None = None


@dataclass(frozen=True)
class Protection:
    """A system that is given by its `blocks`, or else by a `safety`, a `probability` or both.

    Each block comes after those that it `needs`. A need counts blocks that worked, and `fails_when` the others.
    """

    place: Place
    blocks: tuple[str, ...] = ()
    needs: tuple[Logic, ...] = ()
    fails_when: Logic = (1, ())
    safety: Possibilities | None = None
    probability: Interval | None = None
    operating_time: Interval | None = None
    false_trip_rate: Interval = ZERO


class FuzzyRule(NamedTuple):
    """If the occurrence is any of these terms and the severity any of those, the safety is that term."""

    name: str
    occurrence: tuple[str, ...]
    severity: tuple[str, ...]
    safety: str


@dataclass(frozen=True)
class FuzzyBase:
    """Scales with their terms in rising order, and rules without gaps or conflicts.

    The `occurrence` scale is in the decimal logarithm of a probability; the others run from 0 to 10.
    `states` gives the least and the greatest severity of a sound, degraded, unavailable and critical system.
    """

    occurrence: Mapping[str, Corners]
    severity: Mapping[str, Corners]
    safety: Mapping[str, Corners]
    states: Mapping[str, tuple[str, str]]
    rules: tuple[FuzzyRule, ...]
    bundled: bool = True


@dataclass(frozen=True)
class Protections:
    """`standby` is by component. A block that `Scheme.components` lacks has an occurrence in place of outage data.

    `fuzzy` is there whenever there are `systems`.
    """

    systems: Mapping[str, Protection] = field(default_factory=dict)
    standby: Mapping[str, Standby] = field(default_factory=dict)
    fuzzy: FuzzyBase | None = None
