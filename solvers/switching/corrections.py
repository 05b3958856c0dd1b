"""How much load to shed, and where, to end an overload or to make room for a load that the plan leaves dark."""

from collections.abc import Container, Iterator, Mapping, Set
from typing import NamedTuple

from .outage import Outage
from .supply import Overload, Supply, trace

MOST_OBSTACLES = 3
_MOST_WAYS_IN = 4


class Obstacle(NamedTuple):
    """To feed a dark load `through` an edge brings back the `loads`, and overloads something.

    To `shed` less vital loads makes room.
    """

    through: int
    loads: list[int]
    overload: Overload
    shed: dict[int, int]


def shedding(outage: Outage, supply: Supply, overload: Overload, spared: int = 0) -> dict[int, int]:
    """What to take off which loads behind an overload: the least vital first, and among those the largest.

    It adds up to the excess, unless that would take loads of the category `spared` or a more vital one.
    """
    area = outage.area
    loads = [load for load in area.loads_on(supply.below(overload.nodes)) if _category(outage, load) > spared]
    loads.sort(key=lambda load: (-_category(outage, load), -area.power(load)))
    left, found = overload.excess, {}
    for load in loads:
        if left > 0:
            found[load] = min(left, area.power(load))
            left -= found[load]
    return found


def sheddings(outage: Outage, supply: Supply, limit: Mapping[int, int]) -> Iterator[tuple[Overload, dict[int, int]]]:
    """What ends all the overloads. Load that is shed for one relieves those nearer the source too."""
    area, layout = outage.area, outage.layout
    load, gone = dict(area.load), dict[int, int]()
    rank = {node: at for at, node in enumerate(supply.order)}
    while overloads := supply.overloads(supply.flows(load), limit):
        deepest = max(overloads, key=lambda each: (rank[each.nodes[0]], each.excess))
        # Of the elements that carry the same load, the weakest decides.
        path = set(supply.path(deepest.nodes[0]))
        alike = [each for each in overloads if each.flow == deepest.flow and each.nodes[0] in path]
        overload = max(alike, key=lambda each: each.excess)
        already = sum(gone.get(each, 0) for each in area.loads_on(supply.below(overload.nodes)))
        total = shedding(outage, supply, overload._replace(flow=overload.flow + already))
        more = {each: amount - gone.get(each, 0) for each, amount in total.items() if amount > gone.get(each, 0)}
        left, found = overload.excess, {}
        for each, amount in more.items():
            if left > 0:
                found[each] = amount = min(amount, left)
                node = layout.load_node[each]
                while node not in load:
                    node = layout.top[node]
                load[node] -= amount
                gone[each] = gone.get(each, 0) + amount
                left -= amount
        yield overload, found


def reachable(outage: Outage, final: Supply, avoided: Container[int] = ()) -> dict[int, tuple[int, int]]:
    """The dark nodes to which some path leads, each with the edge and the node before it on a shortest one.

    No path leaves the supply by one of the `avoided` edges.
    """
    links, barred, found = outage.area.links, outage.barred, dict[int, tuple[int, int]]()
    dark = [node for node in links if node not in final.parent and node not in barred]
    for node in dark:
        for edge, other in links[node]:
            if other in final.parent and edge not in outage.locked and edge not in avoided:
                found.setdefault(node, (edge, other))
    pending = list(found)
    for node in pending:
        for edge, other in links[node]:
            if other not in found and other not in final.parent and other not in barred and edge not in outage.locked:
                found[other] = edge, node
                pending.append(other)
    return found


def obstacles(
    outage: Outage, final: Supply, opened: Set[int], limit: Mapping[int, int], ways: Mapping[int, tuple[int, int]]
) -> Iterator[Obstacle]:
    """What stands in the way of the dark loads that matter most. `ways` are those of `reachable`."""
    layout = outage.layout
    waiting = [load for load in outage.lost if layout.load_node[load] in ways]
    waiting.sort(key=lambda load: (_category(outage, load), _distance(ways, layout.load_node[load])))
    told: set[int] = set()
    for load in waiting[:MOST_OBSTACLES]:
        if load not in told and (options := list(_ways_in(outage, final, opened, limit, load))):
            found = min(options, key=lambda each: each.overload.excess)
            told.update(found.loads)
            yield found


def _ways_in(
    outage: Outage, final: Supply, opened: Set[int], limit: Mapping[int, int], load: int
) -> Iterator[Obstacle]:
    """What each of the nearest ways to a dark load would overload, up to the first that overloads nothing."""
    area, layout, tried = outage.area, outage.layout, list[int]()
    while len(tried) < _MOST_WAYS_IN and (node := layout.load_node[load]) in (ways := reachable(outage, final, tried)):
        path = []
        while node in ways:
            edge, node = ways[node]
            path.append(edge)
        tried.append(path[-1])
        others = {edge for node in ways for edge, _ in area.links[node] if layout.is_switch(edge)}
        supply = trace(area.root, area.links, (opened | others) - set(path), outage.barred)
        if not (overloads := supply.overloads(supply.flows(area.load), limit)):
            return
        loads = area.loads_on(supply.parent.keys() - final.parent.keys())
        worst = max(reversed(overloads), key=lambda each: each.excess)
        yield Obstacle(path[-1], loads, worst, shedding(outage, supply, worst, _category(outage, load)))


def _category(outage: Outage, load: int) -> int:
    """A load without one counts as of category 2."""
    return int(outage.layout.grid.category[load]) or 2


def _distance(ways: Mapping[int, tuple[int, int]], node: int) -> int:
    steps = 0
    while node in ways:
        node, steps = ways[node][1], steps + 1
    return steps
