"""The state that restores most and costs least if ratings are left aside, with some switches forced open or closed."""

import heapq
from collections.abc import Set
from typing import NamedTuple

from .layout import NONE
from .problem import OUT_OF_SERVICE, Problem, Solution
from .supply import Supply


class _Block(NamedTuple):
    """Nodes that closed edges join, as a slice of the order of supply. `least` is the cost of its cheapest tie."""

    start: int
    end: int
    least: int


class Relaxation:
    """`worth` and `least_cost` bound every solution under the same constraints; the cost only those of that worth.

    `ties` are the open edges that it closes to feed something, and `exits` the nodes at which others end.
    """

    def __init__(self, problem: Problem, opened: frozenset[int], closed: frozenset[int]) -> None:
        self.problem, self._opened = problem, opened
        self.supply = supply = Supply(problem.area.root)
        self.exits: set[int] = set()
        self._blocks: list[_Block] = []
        self._grow(closed)
        self.flow = flow = supply.flows(problem.area.load)
        self.worth = sum(worth for node, worth in problem.worth.items() if node in flow)
        heads = (supply.order[block.start] for block in self._blocks[1:])
        self.ties = [supply.via[head] for head in heads if flow[head] and problem.layout.is_switch(supply.via[head])]
        self.least_cost = self._least_cost(closed)
        self._spares: list[tuple[int, int, int]] = []
        self.overloads = supply.overloads(flow, problem.limit)
        if self.overloads:
            self._reinforce()

    def solution(self) -> Solution:
        """The operations that it comes to, once all that serves no load is left alone."""
        problem, supply = self.problem, self.supply
        spares = self._needed_spares()
        meshed = [end for _, *ends in spares for end in ends]
        meshed += (end for _, *ends in supply.loops if ends[0] not in problem.live for end in ends)
        held = {node for end in meshed for node in supply.path(end)}
        reinforcing = {node for _, *ends in spares for end in ends for node in supply.path(end)}
        live: set[int] = set()
        closes = {edge for edge, *_ in spares}
        for start, end, _ in self._blocks:
            head = supply.order[start]
            if not start or self.flow[head] or head in reinforcing:
                live.update(supply.order[start:end])
                closes.add(supply.via[head])
        closes.remove(problem.area.root)
        opens = self._isolation(live, held)
        ends = problem.layout.ends
        splits = {edge for edge in self._opened - problem.opened if not live.isdisjoint(ends[edge])}
        moves_load = any(ends[edge][0] in problem.live for edge in splits)
        cost = sum(problem.cost[edge] for edge in (*closes, *opens, *splits))
        dark = frozenset(problem.worth.keys() - live)
        return Solution(self.worth, cost, frozenset(closes), frozenset(opens | splits), dark, moves_load, bool(spares))

    def _grow(self, closed: Set[int]) -> None:
        problem, supply, exits = self.problem, self.supply, self.exits
        links, cost, usable = problem.links, problem.cost, problem.usable - self._opened
        order, parent, via, stops = supply.order, supply.parent, supply.via, problem.opened | self._opened
        frontier: list[tuple[int, int, int, int]] = []
        while True:
            start, least = len(order) - 1, 2 * OUT_OF_SERVICE
            block = order[start:]
            for node in block:
                for edge, other in links[node]:
                    if edge in stops:
                        if edge in usable:
                            exits.add(node)
                            least = min(least, cost[edge])
                            if other not in parent:
                                heapq.heappush(frontier, (self._rank(edge, closed), edge, node, other))
                    elif other not in parent:
                        parent[other], via[other] = node, edge
                        block.append(other)
                    elif node < other and (other != parent[node] or edge != via[node]):
                        supply.loops.append((edge, node, other))
            order += block[1:]
            self._blocks.append(_Block(start, len(order), least))
            while frontier and frontier[0][3] in parent:
                heapq.heappop(frontier)
            if not frontier:
                return
            _, edge, node, other = heapq.heappop(frontier)
            parent[other], via[other] = node, edge
            order.append(other)

    def _rank(self, edge: int, closed: Set[int]) -> int:
        """Sources come first, as they cost nothing. At equal cost, what is normally closed goes before a tie."""
        return 1 if edge in closed else 2 * self.problem.cost[edge] + (edge in self.problem.area.ties)

    def _least_cost(self, closed: Set[int]) -> int:
        problem, order, cost = self.problem, self.supply.order, self.problem.cost
        total = sum(cost[edge] for edge in self._opened - problem.opened)
        for start, end, least in self._blocks:
            nodes, tie = order[start:end], self.supply.via[order[start]]
            if start and tie not in closed and not any(map(problem.area.load.__getitem__, nodes)):
                continue
            total += start and (cost[tie] if tie in closed else least)
            total += sum(cost[edge] for node in problem.isolating.keys() & nodes for edge in problem.isolating[node])
        return total

    def _reinforce(self) -> None:
        """Close again the loops of the normal state, as far as both their ends are fed in the normal way."""
        problem, supply = self.problem, self.supply
        layout, ties = problem.layout, problem.area.ties
        for edge in sorted(problem.usable - ties - self._opened):
            one, other = layout.ends[edge]
            if one not in supply or other not in supply or edge in (supply.via[one], supply.via[other]):
                continue
            in_mesh = all(end == supply.order[0] or layout.mesh[end] != NONE for end in (one, other))
            in_mesh |= any(layout.top[a] == b and layout.mesh[a] != NONE for a, b in ((one, other), (other, one)))
            if in_mesh and not any(supply.via[node] in ties for node in {*supply.path(one)} ^ {*supply.path(other)}):
                self._spares.append((edge, one, other))
        if self._spares:
            supply.loops += self._spares
            self.overloads = supply.overloads(self.flow, problem.limit)

    def _needed_spares(self) -> list[tuple[int, int, int]]:
        needed = []
        for spare in sorted(self._spares, key=lambda spare: -self.problem.cost[spare[0]]):
            self.supply.loops.remove(spare)
            if self.supply.overloads(self.flow, self.problem.limit):
                self.supply.loops.append(spare)
                needed.append(spare)
        return needed

    def _isolation(self, live: set[int], held: Set[int]) -> set[int]:
        """The cheapest switches to open against the faults. Idle nodes next to a fault may be taken out of `live`."""
        problem, supply = self.problem, self.supply
        cuts = {node: list(edges) for node, edges in problem.isolating.items() if node in live}

        def idle(node: int) -> bool:
            return not self.flow[node] and node not in problem.live and node not in held

        spur = {node for start in cuts if idle(start) for node in filter(idle, supply.path(start))}
        left_dark = set()
        for node in [node for node in reversed(supply.order) if node in spur] if spur else ():
            edges, edge = cuts.pop(node, []), supply.via[node]
            if problem.layout.is_switch(edge) and problem.cost[edge] < sum(map(problem.cost.__getitem__, edges)):
                edges = [edge]
                left_dark.add(node)
            cuts.setdefault(supply.parent[node], []).extend(edges)
        if left_dark:
            live.difference_update(supply.below(left_dark))
        return {edge for edges in cuts.values() for edge in edges}
