"""A situation in the numbers of a grid's elements and loads."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Crisis:
    """`power` holds measured loads in milliwatts, and `indicators` whether the fault current passed an element.

    `demand_failure` holds the switches whose chance of failing to act is not the normal one. `switched_since` says
    whether switches were operated after the trips, and is None if that is not known.
    """

    failed: tuple[int, ...] = ()
    working: frozenset[int] = frozenset()
    maintenance: tuple[int, ...] = ()
    tripped: frozenset[int] = frozenset()
    open: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()
    unknown: frozenset[int] = frozenset()
    power: Mapping[int, int] = field(default_factory=dict)
    indicators: Mapping[int, bool] = field(default_factory=dict)
    demand_failure: Mapping[int, float] = field(default_factory=dict)
    switched_since: bool | None = None

    def elements(self) -> list[int]:
        """All the elements that bear on the state of the network."""
        switches = self.tripped | self.open | self.closed | self.unknown
        return sorted({*self.failed, *self.maintenance, *switches, *self.demand_failure})
