"""Where the fault is, when devices have tripped for a cause that is not known.

A component is a suspect if its fault would trip just those devices, in proportion to its failure rate times the chance
that every other device on the way sticks. Trips are put down to as few faults as can explain them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..network.grid import BRANCH, BUS
from .indicators import Check, Paths
from .supply import trace
from .trip_zones import TripZones, trip_zones

if TYPE_CHECKING:
    from .outage import Outage

_MOST_COVERS = 5000


class _Site(NamedTuple):
    """Elements whose faults trip the same devices, if those on the way stick, as they do with this chance."""

    elements: list[int]
    trips: frozenset[int]
    chance: float


class Candidate(NamedTuple):
    element: int
    trips: frozenset[int]
    weight: float


class Group(NamedTuple):
    """Devices whose trips bear on each other, the number of faults that they need, and each suspect's probability.

    `maybe_more` says that a greater number of other faults would trip them too.
    """

    devices: frozenset[int]
    faults: int
    suspects: dict[int, float]
    maybe_more: bool


@dataclass
class Diagnosis:
    """What is made of the trips that no known fault explains.

    doubtful      components that are suspects if the switches that stand open were opened after the trip
    half_cleared  devices beyond which there is still supply, although a fault there would have cut it off
    cleared       devices all of whose suspects are known to work
    """

    groups: list[Group] = field(default_factory=list)
    suspects: dict[int, float] = field(default_factory=dict)
    doubtful: list[int] = field(default_factory=list)
    half_cleared: set[int] = field(default_factory=set)
    cleared: list[int] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    without_rates: bool = False
    indicators_ignored: bool = False


def diagnose(outage: "Outage", unexplained: frozenset[int]) -> Diagnosis:
    layout, crisis = outage.layout, outage.crisis
    reclosed = {*outage.tripped, *layout.feed.values()} if crisis.failed else set(outage.tripped)
    found = _diagnose(outage, unexplained, reclosed)
    since = {s for s in crisis.open - layout.ties if not any(side in outage.supply for side in layout.ends[s])}
    if since - reclosed and crisis.switched_since is not False:
        wider = _diagnose(outage, unexplained, reclosed | since)
        if len(wider.cleared) < len(found.cleared) or found.indicators_ignored > wider.indicators_ignored:
            return wider
        found.doubtful = [element for element in wider.suspects if element not in found.suspects]
    return found


def _diagnose(outage: "Outage", unexplained: frozenset[int], reclosed: Set[int]) -> Diagnosis:
    """`reclosed` are the open edges that are taken to have been closed when the fault came."""
    area, found = outage.area, Diagnosis()
    zones = trip_zones(area, area.opened - reclosed, outage.released)
    candidates = _candidates(outage, zones, unexplained, reclosed, found)
    paths = Paths(outage.layout, trace(area.root, area.links, area.opened - reclosed, outage.released))
    found.groups = _groups(candidates)
    if outage.crisis.indicators:
        narrowed = _narrowed(candidates, paths, outage.crisis.indicators, outage.crisis.failed)
        found.indicators_ignored = _devices(narrowed) != _devices(candidates)
        found.groups = found.groups if found.indicators_ignored else _groups(narrowed)
    for group in found.groups:
        for element, probability in group.suspects.items():
            found.suspects[element] = max(probability, found.suspects.get(element, 0.0))
        if len(group.suspects) > group.faults:
            found.checks.append(paths.best_check(group.suspects, group.faults, outage.crisis.indicators))
    found.cleared = sorted(unexplained - _devices(candidates))
    return found


def _candidates(
    outage: "Outage", zones: TripZones, unexplained: frozenset[int], reclosed: Set[int], found: Diagnosis
) -> list[Candidate]:
    layout, excluded = outage.layout, outage.crisis.working.union(outage.crisis.failed)
    sites = []
    for starts, elements in _dark_sites(outage, zones, excluded).items():
        trips, chance = _consequence(outage, zones, starts, reclosed)
        if chance and trips & unexplained:
            sites.append(_Site(elements, trips & unexplained, chance))
    # No fault would trip these alone. What lies next to them must be taken as faulty all the same.
    for device in sorted(unexplained.difference(*(site.trips for site in sites))):
        sites += _sites_beside(outage, zones, device, found)

    candidates = [
        Candidate(element, trips, chance * rate)
        for elements, trips, chance in sites
        for element in elements
        if (rate := layout.failure_rate[element])
    ]
    for kind in BRANCH, BUS:
        bare = unexplained - _devices(candidates)
        candidates += [
            Candidate(element, trips, chance)
            for elements, trips, chance in sites
            if trips & bare
            for element in elements
            if element < layout.nodes and layout.grid.node_kind[element] == kind
        ]
        found.without_rates |= bool(bare & _devices(candidates))
    return [candidate for candidate in candidates if candidate.element not in excluded]


def _dark_sites(outage: "Outage", zones: TripZones, excluded: Set[int]) -> dict[frozenset[int], list[int]]:
    """The elements with no supply, by the trip zones in which their faults start: a switch's on both its sides."""
    layout, links = outage.layout, outage.area.links
    dark = {zone: nodes for zone, nodes in zones.nodes.items() if zone not in outage.supply}
    sites = {frozenset([zone]): list(nodes) for zone, nodes in dark.items()}
    switches = {edge for nodes in dark.values() for node in nodes for edge, _ in links[node] if layout.is_switch(edge)}
    for switch in sorted(switches - excluded):
        starts = frozenset(zones.zone_of[side] for side in layout.ends[switch] if side in zones.zone_of)
        if layout.failure_rate[switch] and starts <= dark.keys():
            sites.setdefault(starts, []).append(switch)
    return sites


def _sites_beside(outage: "Outage", zones: TripZones, device: int, found: Diagnosis) -> Iterator[_Site]:
    """The trip zone on each side of a device that a source could feed through it."""
    area, layout = outage.area, outage.layout
    for near, far in layout.ends[device], layout.ends[device][::-1]:
        own = {zones.zone_of[near]} if near in zones.zone_of else set()
        fed = far in zones.zone_of and zones.fed_around(zones.zone_of[far], own)
        if fed or not (near in outage.supply or far in zones.zone_of):
            nodes = area.flood([near], lambda edge: edge in area.opened or edge in layout.protective, outage.released)
            inside = set(nodes)
            edges = {edge for node in nodes for edge, other in area.links[node] if other in inside}
            yield _Site([*nodes, *sorted(filter(layout.is_switch, edges))], frozenset([device]), 1.0)
            if near in outage.supply:
                found.half_cleared.add(device)


def _consequence(
    outage: "Outage", zones: TripZones, starts: Set[int], tripped: Set[int]
) -> tuple[frozenset[int], float]:
    """The devices that a fault in these zones has tripped, and the chance that those in between all stuck."""
    reached, newest, trips, chance = set(starts), set(starts), set(), 1.0
    while newest:
        around = (link for zone in sorted(newest) for link in zones.links[zone])
        called = [(device, other) for device, other in around if zones.fed_around(other, reached)]
        trips.update(device for device, _ in called if device in tripped)
        stuck = {device: other for device, other in called if device not in tripped}
        chance *= math.prod(map(outage.demand_failure, stuck))
        newest = set(stuck.values())
        if not chance or any(zone in outage.supply for zone in newest):
            return frozenset(), 0.0
        reached |= newest
    return frozenset(trips), chance


def _devices(candidates: Iterable[Candidate]) -> frozenset[int]:
    return frozenset().union(*{candidate.trips for candidate in candidates})


def _narrowed(
    candidates: list[Candidate], paths: Paths, indicators: Mapping[int, bool], failed: Iterable[int]
) -> list[Candidate]:
    """An indicator that was passed tells against a suspect only if no other fault can account for it."""
    for indicator, passed in indicators.items():
        if not passed:
            behind = paths.behind(indicator, surely=True)
            candidates = [each for each in candidates if not behind(each.element)]
    groups = _groups(candidates)
    for indicator, passed in indicators.items():
        behind = paths.behind(indicator, surely=False)
        able = [group for group in groups if any(map(behind, group.suspects))]
        if passed and not any(map(behind, failed)):
            if not able:
                return []
            if len(able) == 1 and able[0].faults == 1:
                candidates = [c for c in candidates if not c.trips & able[0].devices or behind(c.element)]
    return candidates


def _groups(candidates: list[Candidate]) -> list[Group]:
    weights: dict[frozenset[int], float] = defaultdict(float)
    for candidate in candidates:
        weights[candidate.trips] += candidate.weight
    joined: list[frozenset[int]] = []
    for trips in weights:
        joined = [*(each for each in joined if not each & trips), trips.union(*(e for e in joined if e & trips))]
    groups = []
    for devices in sorted(joined, key=min):
        faults, chances = _fewest_faults(devices, {trips: each for trips, each in weights.items() if trips & devices})
        suspects: dict[int, float] = defaultdict(float)
        for element, trips, weight in candidates:
            if trips in chances:
                suspects[element] += chances[trips] * weight / weights[trips]
        others = (trips for trips in weights if trips & devices and trips not in chances)
        groups.append(Group(devices, faults, dict(suspects), devices == frozenset().union(*others)))
    return groups


def _fewest_faults(
    devices: frozenset[int], weights: Mapping[frozenset[int], float]
) -> tuple[int, dict[frozenset[int], float]]:
    """How many faults it takes to trip all the devices, and the chance that each set of trips is one of theirs."""
    covers: set[frozenset[frozenset[int]]] = {frozenset()}
    while not (whole := [cover for cover in covers if devices == frozenset().union(*cover)]):
        if len(covers) > _MOST_COVERS:
            # Too many to weigh: none is ruled out, and each is judged by the device that it best explains.
            sums = {device: sum(each for trips, each in weights.items() if device in trips) for device in devices}
            return len(devices), {trips: each / min(map(sums.__getitem__, trips)) for trips, each in weights.items()}
        covers = {cover | {trips} for cover in covers for trips in weights if min(devices.difference(*cover)) in trips}
    # In logarithms, as the product of many rates is too small for a float.
    logs = {cover: math.fsum(math.log(weights[trips]) for trips in cover) for cover in whole}
    odds = {cover: math.exp(log - max(logs.values())) for cover, log in logs.items()}
    total, used = math.fsum(odds.values()), frozenset().union(*whole)
    return len(whole[0]), {t: math.fsum(each for cover, each in odds.items() if t in cover) / total for t in used}
