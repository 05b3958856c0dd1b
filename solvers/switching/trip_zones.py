"""The trip zones of an area, as a graph whose edges are the breakers and fuses between them."""

from collections.abc import Container, Set
from typing import NamedTuple

from .area import Area
from .dominators import Dominators, dominators
from .supply import trace


class TripZones(NamedTuple):
    """Only what has supply is here. A zone is named by one of its nodes, and the root is a zone of its own."""

    zone_of: dict[int, int]
    nodes: dict[int, list[int]]
    links: dict[int, list[tuple[int, int]]]
    tree: Dominators

    def fed_around(self, zone: int, others: Set[int]) -> bool:
        """Whether some path to the zone avoids all the `others`."""
        above, meshed = zone, False
        while above in self.tree.top and above not in others:
            above, meshed = self.tree.top[above], meshed or above in self.tree.mesh
        if above in others:
            return False
        # In a mesh, several zones can cut off together what none of them does alone.
        return not meshed or len(others) < 2 or zone in trace(above, self.links, (), others)


def trip_zones(area: Area, opened: Container[int], barred: Container[int] = (), tie: int | None = None) -> TripZones:
    """The `tie` is taken as a closed breaker."""
    protective, links = area.layout.protective, area.links
    zone_of: dict[int, int] = {}
    nodes: dict[int, list[int]] = {}
    devices: list[tuple[int, int, int]] = []
    heads = [area.root]
    for head in heads:
        if head in zone_of:
            continue
        zone_of[head] = head
        nodes[head] = members = [head]
        for node in members:
            for edge, other in links[node]:
                if other in zone_of or (edge in opened and edge != tie) or other in barred:
                    continue
                if edge in protective or edge == tie:
                    devices.append((edge, head, other))
                    heads.append(other)
                else:
                    zone_of[other] = head
                    members.append(other)
    between: dict[int, list[tuple[int, int]]] = {zone: [] for zone in nodes}
    for edge, zone, other in devices:
        if zone_of[other] != zone:
            between[zone].append((edge, zone_of[other]))
            between[zone_of[other]].append((edge, zone))
    return TripZones(zone_of, nodes, between, dominators(area.root, between))
