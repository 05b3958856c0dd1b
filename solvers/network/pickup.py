"""Which loads the ties pick up when their ratings do not allow all: category 1 first, and then the most power.

Ties are closed one after the other, and each takes the best connected part of what is still dark. With one tie that
is the best plan. With several, every way of sharing a few loads is tried; more loads get the best of a few orders.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .grid import JOINT
from .headroom import SLACK, Headroom
from .layout import Layout

# A part of the network keeps at most so many choices of what to feed, spread evenly over their powers.
MOST_CHOICES = 64
MOST_SHARED_LOADS, MOST_SHARINGS = 8, 200
_FIRST_TIES_TRIED = 3

# What can be fed through a node: the power of category 1, all the power, and the places in the reach, as bits.
_Choice = tuple[float, float, int]


class Dark(NamedTuple):
    """An outage as the ties see it. An `automatic` transfer opens only its own switches, and takes all or nothing."""

    places: list[int]
    is_live: Callable[[int], bool]
    can_enter: Callable[[int, int], bool]
    automatic: bool


class Plan(NamedTuple):
    """`overloading` are the automatic ties that cannot carry what they would feed."""

    vital: float = 0.0
    power: float = 0.0
    loads: int = 0
    ties: tuple[int, ...] = ()
    overloading: tuple[int, ...] = ()

    def worth(self) -> tuple[float, float, int]:
        return round(self.vital, 6), round(self.power, 6), self.loads.bit_count()


class _Progress(NamedTuple):
    """A plan so far, with the zones that it feeds and the change that it makes to the flows."""

    plan: Plan
    taken: frozenset[int]
    change: dict[int, float]


class _Reach(NamedTuple):
    """The dark nodes that one tie can reach, as a tree: each node, its parent's place and the switch between them."""

    feeding: int
    spare: float
    nodes: list[int]
    parents: list[int]
    switches: list[int]


class PickUp:
    def __init__(self, layout: Layout, headroom: Headroom) -> None:
        grid, self.headroom = layout.grid, headroom
        self.proved = True  # Whether no plan is better than the last one.
        start, neighbour, switch = (array.tolist() for array in grid.adjacency)
        links = list(zip(neighbour, switch, strict=True))
        self.links = [links[start[node] : start[node + 1]] for node in range(grid.nodes)]
        self.zone: list[int] = layout.zone.tolist()
        self.number: list[int] = headroom.number.tolist()
        self.node_at: dict[int, int] = dict(zip(self.number, range(grid.nodes), strict=True))
        self.sides: list[list[int]] = grid.sides.tolist()
        self.closed: list[bool] = grid.closed.tolist()
        # What is overloaded in the normal state may go on carrying that much.
        flow = headroom.flow[headroom.number]
        carried = np.where(grid.closed, flow[grid.sides].min(axis=1, initial=np.inf), 0)
        self.rating: list[float] = (np.maximum(grid.rating[: grid.nodes], flow) + SLACK).tolist()
        self.switch_rating: list[float] = [*(np.maximum(grid.rating[grid.nodes :], carried) + SLACK).tolist(), np.inf]
        self.power: list[float] = np.bincount(grid.load_node, grid.power, grid.nodes).tolist()
        self.vital: list[float] = np.bincount(grid.load_node, grid.power * (grid.category == 1), grid.nodes).tolist()
        self.opens: dict[int, list[int]] = {}
        for tie, switch in grid.changeovers.tolist():
            self.opens.setdefault(tie, []).append(switch)
        self.load_nodes: list[int] = grid.load_node[layout.loads].tolist()
        self.places: dict[int, list[int]] = {}
        for place, node in enumerate(self.load_nodes):
            self.places.setdefault(node, []).append(place)

    def best(self, dark: Dark, ties: list[int]) -> Plan:
        """The best plan that closes some of these ties, each of which leads from a live zone to a dark one."""
        start, best, self.proved = _Progress(Plan(), frozenset(), {}), Plan(), True
        for node in {self.load_nodes[place] for place in dark.places}:
            self.headroom.draw(self.number[node], -self.power[node], start.change)
        for first in range(min(len(ties), _FIRST_TIES_TRIED)):
            plan = self._in_turn(dark, ties[first:] + ties[:first], start)
            best = max(best, plan, key=Plan.worth) if first else plan
            if best.loads.bit_count() == len(dark.places):
                return best
        if len(ties) > 1 and not dark.automatic and len(dark.places) <= MOST_SHARED_LOADS:
            plans = list(islice(self._sharings(dark, ties, start), MOST_SHARINGS + 1))
            self.proved &= len(plans) <= MOST_SHARINGS
            return max(best, *plans, key=Plan.worth)
        self.proved &= len(ties) < 2
        return best

    def _in_turn(self, dark: Dark, ties: list[int], progress: _Progress) -> Plan:
        for tie in ties:
            if not (reach := self._reach(dark, tie, progress)):
                continue
            if whole := self._whole(reach):
                progress = self._fed(progress, reach, whole)
            elif dark.automatic:
                progress = progress._replace(plan=progress.plan._replace(overloading=(*progress.plan.overloading, tie)))
            elif parts := self._parts(reach):
                part = max(parts, key=lambda each: (round(each[0], 6), round(each[1], 6), each[2]))
                progress = self._fed(progress, reach, part)
        return progress.plan

    def _sharings(self, dark: Dark, ties: list[int], progress: _Progress) -> Iterator[Plan]:
        """Every plan in which each tie but the last takes any part that fits, or none, and the last the best."""
        tie, *others = ties
        if not others:
            yield self._in_turn(dark, ties, progress)
            return
        yield from self._sharings(dark, others, progress)
        if reach := self._reach(dark, tie, progress):
            for part in self._parts(reach):
                yield from self._sharings(dark, others, self._fed(progress, reach, part))

    def _fed(self, progress: _Progress, reach: _Reach, choice: _Choice) -> _Progress:
        (vital, power, places), plan = choice, progress.plan
        fed = [place for place in range(len(reach.nodes)) if places >> place & 1]
        loads = sum(1 << load for place in fed for load in self.places.get(reach.nodes[place], ()))
        if not loads:
            return progress
        self.headroom.draw(self.number[reach.feeding], power, change := dict(progress.change))
        used = (reach.switches[place] for place in fed)
        ties = (*plan.ties, *(switch for switch in used if switch != JOINT and not self.closed[switch]))
        plan = plan._replace(vital=plan.vital + vital, power=plan.power + power, loads=plan.loads | loads, ties=ties)
        return _Progress(plan, progress.taken.union(self.zone[reach.nodes[place]] for place in fed), change)

    def _reach(self, dark: Dark, tie: int, progress: _Progress) -> _Reach | None:
        """Each zone is entered once, and through a further tie only if no closed switch leads to it."""
        feeding, entry = self.sides[tie] if dark.is_live(self.zone[self.sides[tie][0]]) else self.sides[tie][::-1]
        if self.zone[entry] in progress.taken:
            return None
        spare = self.headroom.spare(
            self.number[feeding], progress.change, lambda number: dark.is_live(self.zone[self.node_at[number]])
        )
        reach, seen, entered = _Reach(feeding, spare + SLACK, [], [], []), set[int](), set[int]()
        queue, further = deque([(entry, -1, tie)]), deque[tuple[int, int, int]]()
        opened, usable = set[int](), {tie}
        while queue or further:
            node, parent, switch = (queue or further).popleft()
            if node in seen or (switch != JOINT and self.zone[node] in entered):
                continue
            seen.add(node)
            entered.add(zone := self.zone[node])
            if dark.automatic:
                opened.update(self.opens.get(switch, ()))
            for other, link in self.links[node]:
                if link == JOINT:
                    queue.append((other, len(reach.nodes), link))
                elif link != switch and link not in opened and self._may_enter(dark, zone, other, link, progress):
                    usable.add(link)
                    (queue if self.closed[link] else further).append((other, len(reach.nodes), link))
            reach.nodes.append(node)
            reach.parents.append(parent)
            reach.switches.append(switch)
        # Another tree through a loop might carry more.
        self.proved &= len(usable) == len(entered)
        self.headroom.steps += 5 * len(seen)
        return reach

    def _may_enter(self, dark: Dark, zone: int, node: int, switch: int, progress: _Progress) -> bool:
        beyond = self.zone[node]
        return beyond != zone and beyond not in progress.taken and dark.can_enter(beyond, switch)

    def _limit(self, reach: _Reach, place: int) -> float:
        return min(reach.spare, self.rating[reach.nodes[place]], self.switch_rating[reach.switches[place]])

    def _whole(self, reach: _Reach) -> _Choice | None:
        flows = [self.power[node] for node in reach.nodes]
        for place in range(len(flows) - 1, -1, -1):
            if flows[place] > self._limit(reach, place):
                return None
            if place:
                flows[reach.parents[place]] += flows[place]
        return sum(self.vital[node] for node in reach.nodes), flows[0], (1 << len(flows)) - 1

    def _parts(self, reach: _Reach) -> list[_Choice]:
        """A knapsack on the tree, from its leaves up. What lies behind a switch may be left out.

        It is left out if it feeds no load, since it would only stand in the way of other ties.
        """
        choices = [[(self.vital[node], self.power[node], 1 << place)] for place, node in enumerate(reach.nodes)]
        loaded = sum(1 << place for place, node in enumerate(reach.nodes) if node in self.places)
        for place in range(len(choices) - 1, 0, -1):
            parent, limit = reach.parents[place], self._limit(reach, place)
            below = [choice for choice in choices[place] if choice[1] <= limit]
            if reach.switches[place] != JOINT:
                below = [*(choice for choice in below if choice[2] & loaded), (0.0, 0.0, 0)]
            self.headroom.steps += 2 + len(below) * len(choices[parent]) // 2
            joined = [(v + vital, p + power, n | nodes) for v, p, n in choices[parent] for vital, power, nodes in below]
            choices[parent] = [choice for choice in joined if choice[1] <= reach.spare]
            if len(choices[parent]) > MOST_CHOICES:
                choices[parent], self.proved = _thinned(choices[parent]), False
        return [choice for choice in choices[0] if choice[1] <= self._limit(reach, 0) and choice[2] & loaded]


def _thinned(choices: list[_Choice]) -> list[_Choice]:
    lightest = min(choices, key=lambda choice: choice[1])
    width = max(choice[1] for choice in choices) / (MOST_CHOICES - 2) or 1.0
    return [lightest, *{choice[1] // width: choice for choice in sorted(choices)}.values()]
