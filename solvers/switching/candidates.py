"""The faults that would trip some devices, for one way in which the network may have stood when they tripped.

A fault's weight is its failure rate times the chance that every other device on the way sticks.
"""

import math
from collections.abc import Iterator, Set
from typing import TYPE_CHECKING, NamedTuple

from ..network.grid import BRANCH, BUS
from .covers import Candidate, devices_of, groups_of
from .indicators import Paths
from .supply import trace
from .trip_zones import trip_zones

if TYPE_CHECKING:
    from .outage import Outage


class _Site(NamedTuple):
    """Elements whose faults trip the same devices, if those on the way stick, as they do with this chance."""

    elements: list[int]
    trips: frozenset[int]
    chance: float = 1.0
    stuck: frozenset[int] = frozenset()


class Candidates:
    """`reclosed` are the open edges that were closed when the fault came, and `out` the nodes that carried nothing.

    `possible` are all the faults, and `narrowed` those that the indicators leave. `fed` says whether each device had
    a source on some side, without which it cannot have tripped.
    """

    def __init__(self, outage: "Outage", devices: frozenset[int], reclosed: Set[int], out: Set[int]) -> None:
        self._outage, self._layout, self._reclosed, self._out = outage, outage.layout, reclosed, out
        area = outage.area
        self._zones = zones = trip_zones(area, area.opened - reclosed, out)
        self.fed = all(any(side in zones.zone_of for side in self._layout.ends[device]) for device in devices)
        self.half_cleared: set[int] = set()
        self.without_rates = False
        self.possible = self._possible(devices)
        self.paths = Paths(self._layout, trace(area.root, area.links, area.opened - reclosed, out))
        self.narrowed = self._narrowed() if outage.crisis.indicators else self.possible
        self.fits_indicators = devices_of(self.narrowed) == devices_of(self.possible)

    def _possible(self, devices: frozenset[int]) -> list[Candidate]:
        layout, crisis = self._layout, self._outage.crisis
        excluded = crisis.working.union(crisis.failed)
        found = (self._site(elements, starts) for starts, elements in self._dark_sites(excluded).items())
        sites = [site._replace(trips=site.trips & devices) for site in found if site.trips & devices]
        # No fault would trip these alone. What lies next to them must be taken as faulty all the same.
        for device in sorted(devices.difference(*(site.trips for site in sites))):
            sites += self._sites_beside(device)

        candidates = [
            Candidate(element, trips, chance * rate, stuck)
            for elements, trips, chance, stuck in sites
            for element in elements
            if (rate := layout.failure_rate[element])
        ]
        for kind in BRANCH, BUS:
            bare = devices - devices_of(candidates)
            candidates += [
                Candidate(element, trips, chance, stuck)
                for elements, trips, chance, stuck in sites
                if trips & bare
                for element in elements
                if element < layout.nodes and layout.grid.node_kind[element] == kind
            ]
            self.without_rates |= bool(bare & devices_of(candidates))
        return [candidate for candidate in candidates if candidate.element not in excluded]

    def _dark_sites(self, excluded: Set[int]) -> dict[frozenset[int], list[int]]:
        """The elements with no supply, by the trip zones in which their faults start: a switch's on both its sides."""
        layout, links, zones = self._layout, self._outage.area.links, self._zones
        dark = {zone: nodes for zone, nodes in zones.nodes.items() if zone not in self._outage.supply}
        sites = {frozenset([zone]): list(nodes) for zone, nodes in dark.items()}
        edges = {edge for nodes in dark.values() for node in nodes for edge, _ in links[node]}
        for switch in sorted(filter(layout.is_switch, edges - excluded)):
            starts = frozenset(zones.zone_of[side] for side in layout.ends[switch] if side in zones.zone_of)
            if layout.failure_rate[switch] and starts <= dark.keys():
                sites.setdefault(starts, []).append(switch)
        return sites

    def _sites_beside(self, device: int) -> Iterator[_Site]:
        """The trip zone on each side of a device that a source could feed through it."""
        outage, layout, zones = self._outage, self._layout, self._zones
        area = outage.area
        passed = {edge for edge in outage.seen_passed & layout.protective if layout.ends[edge][0] not in outage.supply}
        # Work that had not begun cannot have carried the fault to what still has supply.
        parted = {edge for node in outage.released for edge, other in area.links[node] if other in outage.supply}

        def stops(edge: int) -> bool:
            return edge in area.opened or edge in parted or (edge in layout.protective and edge not in passed)

        for near, far in layout.ends[device], layout.ends[device][::-1]:
            own = {zones.zone_of[near]} if near in zones.zone_of else set()
            fed = far in zones.zone_of and zones.fed_around(zones.zone_of[far], own)
            if near in outage.supply and self._out != outage.released:
                continue  # A loop through the work would have tripped more.
            if fed or not (near in outage.supply or far in zones.zone_of):
                nodes = area.flood([near], stops, self._out)
                inside = set(nodes)
                edges = {edge for node in nodes for edge, other in area.links[node] if other in inside}
                yield _Site([*nodes, *sorted(filter(layout.is_switch, edges))], frozenset([device]))
                if near in outage.supply:
                    self.half_cleared.add(device)

    def _site(self, elements: list[int], starts: Set[int]) -> _Site:
        """What a fault in these zones has tripped. That is nothing, if it would have left the network otherwise."""
        outage, zones, tripped = self._outage, self._zones, self._reclosed
        reached, newest, trips, passed, chance = set(starts), set(starts), set(), set(), 1.0
        while newest:
            around = (link for zone in sorted(newest) for link in zones.links[zone])
            called = [(device, other) for device, other in around if zones.fed_around(other, reached)]
            trips.update(device for device, _ in called if device in tripped)
            stuck = {device: other for device, other in called if device not in tripped}
            chance *= math.prod(outage.demand_failure(each) or each in outage.seen_passed for each in stuck)
            newest = set(stuck.values())
            if not chance or any(zone in outage.supply for zone in newest):
                return _Site(elements, frozenset())
            reached |= newest
            passed.update(stuck)
        return _Site(elements, frozenset(trips), chance, frozenset(passed))

    def _narrowed(self) -> list[Candidate]:
        """An indicator that was passed tells against a suspect only if no other fault can account for it."""
        candidates, paths, crisis = self.possible, self.paths, self._outage.crisis
        for indicator, passed in crisis.indicators.items():
            if not passed:
                behind = paths.behind(indicator, surely=True)
                candidates = [each for each in candidates if not behind(each.element)]
        groups = groups_of(candidates)
        for indicator, passed in crisis.indicators.items():
            behind = paths.behind(indicator, surely=False)
            able = [group for group in groups if any(map(behind, group.suspects))]
            if passed and not any(map(behind, crisis.failed)):
                if not able:
                    return []
                if len(able) == 1 and able[0].faults == 1:
                    candidates = [c for c in candidates if not c.trips & able[0].devices or behind(c.element)]
        return candidates
