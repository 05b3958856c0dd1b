"""What the planner may switch, what each operation costs, and what each load is worth."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from .layout import Lazy
from .outage import Outage

# Costs and worths are whole numbers in which each term outweighs any sum of the lesser ones.
OUT_OF_SERVICE, OPERATION, _UNKNOWN, BY_HAND = 1 << 60, 1 << 40, 1 << 20, 1
_VITAL, _LIVE, _LIVE_VITAL = 1 << 64, 1 << 128, 1 << 192


class Solution(NamedTuple):
    """A final state: the edges to close and to open, and the nodes whose loads then have no supply.

    `moves_load` says that it opens a switch that has supply now, and `reinforced` that it closes a normal loop again.
    """

    worth: int
    cost: int
    closes: frozenset[int]
    opens: frozenset[int]
    dark: frozenset[int]
    moves_load: bool
    reinforced: bool

    @property
    def rank(self) -> tuple[int, int]:
        return -self.worth, self.cost


class Problem:
    """One search for a final state, on the area as far as it has grown.

    With `transfers`, switches that have supply may be opened if they can break load. Loads that have supply keep it,
    unless they are at `sheddable` nodes and not of category 1. No solution is worth less than `floor`.
    """

    def __init__(
        self,
        outage: Outage,
        live: Container[int],
        limit: Mapping[int, int],
        *,
        transfers: bool = False,
        sheddable: Container[int] = (),
        forbidden: Container[int] = (),
    ) -> None:
        self.area, self.layout = area, layout = outage.area, outage.layout
        self.live, self.limit, self.transfers = live, limit, transfers
        self.opened = frozenset(area.opened)
        barred, unknown = outage.barred, outage.crisis.unknown
        self.cost: dict[int, int] = Lazy(
            lambda edge: (
                layout.is_switch(edge)
                and OUT_OF_SERVICE * (edge in self.opened and layout.ends[edge][0] in layout.out_of_service)
                + OPERATION
                + _UNKNOWN * (edge in unknown)
                + BY_HAND * (edge not in layout.remote)
            )
        )
        # The closed switches that must be opened before each node may have supply.
        self.isolating: dict[int, list[int]] = {}
        self.links = dict(area.links)
        for node in sorted(barred):
            for edge, other in self.links.pop(node):
                if other not in barred:
                    self.links[other] = [link for link in self.links[other] if link[1] != node]
                    if edge not in self.opened:
                        self.isolating.setdefault(other, []).append(edge)
        self.isolating_edges = frozenset(edge for edges in self.isolating.values() for edge in edges)
        self.usable = frozenset(
            edge
            for edge in self.opened
            if edge not in outage.locked and edge not in forbidden and barred.isdisjoint(layout.ends[edge])
        )
        self.worth: dict[int, int] = {}
        self.floor = 0
        for node in outage.dark:
            if area.load[node] and node not in barred:
                self.worth[node] = self._worth(node, 1, _VITAL)
        for node in area.links if transfers else ():
            if area.load[node] and node in live:
                if node in sheddable and not area.folded(node):
                    self.worth[node] = self._worth(node, _LIVE, _LIVE_VITAL)
                else:
                    self.worth[node] = _LIVE_VITAL
                self.floor += self.worth[node] // _LIVE_VITAL * _LIVE_VITAL

    def revalued(self, solution: Solution) -> Solution:
        """A solution of an earlier problem, with its worth in this one."""
        return solution._replace(worth=sum(worth for node, worth in self.worth.items() if node not in solution.dark))

    def may_open(self, edge: int, node: int) -> bool:
        """Whether the edge that feeds a node can be open in the final state."""
        if node not in self.live or edge in self.opened:
            return self.layout.is_switch(edge)
        return self.transfers and edge in self.layout.load_break

    def _worth(self, node: int, each: int, vital: int) -> int:
        loads = self.layout.loads_at.get(node, ())
        return sum(self.area.power(load) * (each + vital * (load in self.layout.vital)) for load in loads)
