"""How far a fault reaches, which devices trip, and what must be taken out to mend it.

The functions that label every node cost a pass over the network. The others look only at the fault's surroundings.
`closed` is the position of each switch, which need not be the normal one.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Indices
from .grid import JOINT, SOURCE, Grid, connected_parts


class Zone(NamedTuple):
    """Its nodes, and the switches that lead out of it."""

    nodes: set[int]
    boundary: list[int]


class Trip(NamedTuple):
    """The nodes of the trip zone, the switches that open, and all nodes that may have lost supply (the zone too)."""

    zone: set[int]
    tripped: list[int]
    dark: set[int]


def isolation_zones(grid: Grid) -> Indices:
    """Each node's isolation zone, which ends at switches of any kind and position."""
    return connected_parts(grid.nodes, grid.joints)


def supplied(grid: Grid, closed: Flags, out: Flags | None = None) -> Flags:
    """The nodes that have a path to a source, around the nodes that are `out`."""
    usable = np.ones(grid.nodes, bool) if out is None else ~out
    pairs = np.concatenate([grid.joints, grid.sides[closed]])
    part = connected_parts(grid.nodes, pairs[usable[pairs].all(axis=1)])
    return usable & np.isin(part, part[grid.sources[usable[grid.sources]]])


def isolation_zone(grid: Grid, elements: Iterable[int]) -> Zone:
    """What is out while these elements are mended. A failed switch lies inside, with the zones on both its sides."""
    return _spread(grid, elements, lambda _: False)


def trip(grid: Grid, closed: Flags, elements: Iterable[int]) -> Trip:
    """What protection does about faults of these elements, all at once.

    A source inside the trip zone is lost with it. `dark` can hold nodes that had no supply before the fault either.
    """
    zone = _spread(grid, elements, lambda switch: closed[switch] and not grid.protective[switch])
    tripped, dark, live = [], set(zone.nodes), set()
    for switch in zone.boundary:
        if closed[switch]:
            (outer,) = (side for side in grid.sides[switch].tolist() if side not in zone.nodes)
            if _is_fed(grid, closed, outer, dark, live):
                tripped.append(switch)
    return Trip(zone.nodes, tripped, dark)


def _spread(grid: Grid, elements: Iterable[int], passes: Callable[[int], object]) -> Zone:
    nodes = {node for element in elements for node in grid.nodes_of(element)}
    pending, stops = list(nodes), []
    while pending:
        for neighbour, switch in grid.links(pending.pop()):
            if switch != JOINT and not passes(switch):
                stops.append((switch, neighbour))
            elif neighbour not in nodes:
                nodes.add(neighbour)
                pending.append(neighbour)
    return Zone(nodes, sorted(switch for switch, outer in stops if outer not in nodes))


def _is_fed(grid: Grid, closed: Flags, start: int, dark: set[int], live: set[int]) -> bool:
    """Search outwards for a source, and add all that was seen to `live` or to `dark`."""
    if start in dark:
        return False
    seen, queue = {start}, [start]
    for node in queue:
        if node in live or grid.node_kind[node] == SOURCE:
            live |= seen
            return True
        for neighbour, switch in grid.links(node):
            if neighbour not in seen and neighbour not in dark and (switch == JOINT or closed[switch]):
                seen.add(neighbour)
                queue.append(neighbour)
    dark |= seen
    return False
