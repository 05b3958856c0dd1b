"""The state of a network before any action: what has tripped, what is dark, and what must stay out."""

from collections.abc import Collection, Set
from itertools import takewhile

from ..network.zones import isolation_zone
from .area import Area
from .crisis import Crisis
from .indicators import Paths
from .supply import Supply, trace
from .suspects import Diagnosis, diagnose


class Outage:
    """What follows from a crisis. It takes over an area in the normal state.

    tripped   the breakers and fuses that are open through protection, each with the known faults that account for it
    stuck     those that must have let a known fault through
    earlier   those that a known fault accounts for only if a switch that now stands open was opened after the trip
    inferred  those that were not given, and that a trip nearer the source may have forestalled
    released  the nodes that are out for maintenance; they carry nothing, whatever the switches around them show
    barred    the nodes that must not get supply: those, and the isolation zones of faults and suspects
    locked    the open switches that must stay so, although both their sides may have supply

    Fault current may have passed an indicator behind which no fault is known. Then the tripped device above it has
    `seen_more` than the known faults, and the current was `seen_passed` the closed ones in between.
    """

    def __init__(self, area: Area, crisis: Crisis) -> None:
        self.area, self.layout, self.crisis = area, area.layout, crisis
        if crisis.power:
            area.measure(crisis.power)
        for element in crisis.elements():
            area.include(element)
        area.opened -= crisis.closed | crisis.tripped
        area.opened |= crisis.open - crisis.tripped
        self.released = self.zone(crisis.maintenance)
        self.stuck: set[int] = set()
        self.earlier: set[int] = set()
        self.inferred: set[int] = set()
        self.trip_zone: dict[int, list[int]] = {}
        self.tripped: dict[int, list[int]] = {}
        self.supply = self._trip()
        self.dark = [node for node in area.links if node not in self.supply.parent]
        self.lost = area.loads_on(self.dark)

        self.seen_more, self.seen_passed = self._follow_indicators()
        unexplained = frozenset(each for each, faults in self.tripped.items() if not faults or each in self.seen_more)
        self.diagnosis = diagnose(self, unexplained) if unexplained else Diagnosis()
        self.stuck |= self.diagnosis.stuck
        doubtful = self.zone([*self.diagnosis.suspects, *self.diagnosis.doubtful])
        if self.diagnosis.half_cleared:
            self.supply = self._supply(self.released)
        live = {node for node in doubtful if node in self.supply}
        self.barred = self.released | self.zone(crisis.failed) | (doubtful - live)
        self.locked = {edge for node in live for edge, _ in area.links[node] if edge in area.opened}
        self.locked |= self.diagnosis.half_cleared

    def zone(self, elements: Collection[int]) -> set[int]:
        """The isolation zones of these elements, which become part of the area."""
        nodes = isolation_zone(self.layout.grid, elements).nodes if elements else set()
        for node in sorted(nodes):
            self.area.include(node)
        self.area.unfold(sorted(nodes))
        return nodes

    def demand_failure(self, switch: int) -> float:
        return self.crisis.demand_failure.get(switch, self.layout.demand_failure.get(switch, 0.0))

    def feeds_of_work(self) -> set[int]:
        return {self.layout.feed[node] for node in self.released if node in self.layout.feed}

    def _follow_indicators(self) -> tuple[set[int], set[int]]:
        area, layout, crisis = self.area, self.layout, self.crisis
        more, through = set[int](), set[int]()
        if not (self.tripped and any(crisis.indicators.values())):
            return more, through
        at_trip = area.opened - self.tripped.keys() - set(layout.feed.values())
        given, normal = (Paths(layout, trace(area.root, area.links, opened)) for opened in (at_trip, area.ties))
        for indicator, passed in crisis.indicators.items():
            if not passed or any(given.accounts_for(indicator, fault) for fault in crisis.failed):
                continue
            through.add(indicator)
            paths = given if given.route(indicator) or crisis.switched_since is False else normal
            below = list(takewhile(lambda edge: edge not in self.tripped, route := paths.route(indicator)))
            if len(below) < len(route):
                # It may still be on from a fault that has been isolated since.
                if not any(normal.accounts_for(indicator, fault) for fault in crisis.failed):
                    more.add(route[len(below)])
                through.update(edge for edge in below if not paths.in_mesh(edge))
        return more, through - crisis.working

    def _trip(self) -> Supply:
        area, crisis = self.area, self.crisis
        self._spread(area.opened)
        if (unexplained := crisis.tripped - self.tripped.keys()) and crisis.failed:
            self._explain(unexplained)
        zone = {node for nodes in self.trip_zone.values() for node in nodes}
        around = self._supply(zone | self.released)
        for switch in list(self.tripped):
            if switch not in crisis.tripped and not any(side in around for side in self.layout.ends[switch]):
                del self.tripped[switch]
        if crisis.tripped:
            self._doubt_inferred_trips(zone)
        self.tripped = {switch: self.tripped.get(switch, []) for switch in sorted({*self.tripped, *crisis.tripped})}
        area.opened.update(self.tripped)
        # A source with no breaker between it and a fault is cleared by the protection behind it.
        area.opened.update(self.layout.feed[node] for node in zone | self.released if node in self.layout.feed)
        return self._supply(self.released) if crisis.tripped else around

    def _doubt_inferred_trips(self, zone: Set[int]) -> None:
        """A device that the given trips leave without a source need not have opened. One given as closed has not."""
        area, crisis = self.area, self.crisis
        if inferred := self.tripped.keys() - crisis.tripped:
            fed = trace(area.root, area.links, area.opened | crisis.tripped, zone | self.released)
            doubtful = {each for each in inferred if not any(side in fed for side in self.layout.ends[each])}
            self.inferred = doubtful - crisis.closed
            for switch in doubtful & crisis.closed:
                del self.tripped[switch]

    def _spread(self, opened: Set[int]) -> None:
        """Find each fault's trip zone, and enter the closed devices around it as tripped."""
        protective, given, links = self.layout.protective, self.crisis.tripped, self.area.links
        certain = {switch for switch, chance in self.crisis.demand_failure.items() if chance >= 1}
        certain |= self.layout.never_acting - self.crisis.demand_failure.keys()
        passed = (self.stuck | certain) - given

        def stops(edge: int) -> bool:
            return edge in opened or (edge in protective and edge not in passed)

        self.tripped = {}
        for fault in self.crisis.failed:
            self.trip_zone[fault] = zone = self.area.flood(self.layout.nodes_of(fault), stops, self.released)
            for edge in {edge for node in zone for edge, _ in links[node] if edge in protective}:
                if edge not in opened and self.layout.is_switch(edge):
                    if edge in passed:
                        self.stuck.add(edge)
                    elif edge not in given or self._feeds(edge, zone, opened):
                        self.tripped.setdefault(edge, []).append(fault)

    def _feeds(self, device: int, zone: Collection[int], opened: Set[int]) -> bool:
        """Whether a fault in the zone accounts for a device's trip. With no source behind it, it saw another fault."""
        seen = set(zone)
        outer = [side for side in self.layout.ends[device] if side not in seen]
        if not outer:
            return True
        for node in outer:
            if node == self.area.root:
                return True
            if node not in seen and node not in self.released:
                seen.add(node)
                outer += (other for edge, other in self.area.links[node] if edge not in opened)
        return False

    def _explain(self, unexplained: Set[int]) -> None:
        """Put trips down to known faults where a device may have stuck, or where isolation has begun since."""
        area, crisis, protective = self.area, self.crisis, self.layout.protective
        found: dict[int, list[int]] = {}
        since = crisis.open - crisis.tripped - self.layout.ties if crisis.switched_since is not False else set[int]()
        for opened in [area.opened] if crisis.switched_since is False else [area.opened, area.ties]:
            supply = trace(area.root, area.links, opened, self.released)
            for fault in crisis.failed:
                for start in filter(supply.__contains__, self.layout.nodes_of(fault)):
                    devices = [edge for edge in map(supply.via.get, supply.path(start)) if edge in protective]
                    for at, device in enumerate(devices):
                        if device in unexplained and device not in found:
                            found[device] = [fault]
                            self.stuck.update(each for each in devices[:at] if each not in since)
                        seen_stuck = device in crisis.closed and crisis.indicators.get(device)
                        if device in crisis.tripped or not (
                            device in since or seen_stuck or self.demand_failure(device)
                        ):
                            break
        # A tie that is closed beside an isolated fault was most likely closed for it, and so the trip came later.
        before = (area.opened - since) | (set() if crisis.switched_since else area.ties - crisis.tripped)
        for fault in crisis.failed if since else ():
            starts = self.layout.nodes_of(fault)
            zone = area.flood(starts, lambda edge: edge in protective or edge in before, self.released)
            around = {edge for node in zone for edge, _ in area.links[node] if edge in unexplained}
            found |= {edge: [fault] for edge in sorted(around) if self._feeds(edge, zone, before)}
        self._spread(area.opened)
        self.earlier = found.keys() - self.tripped.keys()
        self.tripped = found | self.tripped

    def _supply(self, barred: Set[int]) -> Supply:
        """Trace the supply, with all that is dark unfolded, since any of it may have to be switched."""
        area = self.area
        while True:
            supply, size = trace(area.root, area.links, area.opened, barred), len(area.links)
            if folded := sorted(area.links.keys() - supply.parent.keys() - area.unfolded):
                area.flood(folded, area.opened.__contains__, supply.parent)
            if len(area.links) == size:
                return supply
