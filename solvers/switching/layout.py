"""The network as the planner sees it, with what lets a query look at the surroundings of a fault alone.

Nodes and switches keep their numbers as elements of the grid. One more node, the *root*, stands for the supply behind
all sources, and an edge called a *feed* joins it to each of them. Powers are whole milliwatts, so that sums are exact.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats, Indices
from ..network.grid import FAILURE_RATE, JOINT, JUNCTION, LOAD_SWITCH, NOMINAL, REPAIR_TIME, SWITCHING_TIME, Grid
from .dominators import dominators

KILOWATT = 1_000_000
NONE = -1
# Rounding must not make loads that add up to a rating exceed it.
_SLACK = 1000

Value = TypeVar("Value")


class Lazy(dict[int, Value], Generic[Value]):
    """A table whose entries are worked out when first asked for."""

    def __init__(self, entry: Callable[[int], Value]) -> None:
        self._entry = entry

    def __missing__(self, key: int) -> Value:
        self[key] = value = self._entry(key)
        return value


class NormalSupply(NamedTuple):
    """For each node in the normal state: the fields of `Dominators`, or NONE, and two sums over all that hangs on it.

    `behind` is the load. `leak` is the chance that a fault there is not yet isolated, and reaches up to the node's top.
    `tied` says whether an open switch ends there.
    """

    top: Indices
    bridge: Indices
    mesh: Indices
    behind: Indices
    leak: Floats
    tied: Indices


def milliwatts(kilowatts: float) -> int:
    """A load counts for something even if it draws nothing, so that it is restored."""
    return max(1, round(kilowatts * KILOWATT))


def grouped(labels: Indices) -> Callable[[int], list[int]]:
    """A function from a label to the places that have it."""
    order = np.argsort(labels, kind="stable")
    start = np.searchsorted(labels[order], np.arange(labels.max(initial=0) + 2))
    return lambda label: order[start[label] : start[label + 1]].tolist() if label + 1 < len(start) else []


class Layout:
    """Give `normal` if it was stored. Queries share a layout, and change nothing in it but its caches."""

    def __init__(
        self, grid: Grid, normal: Mapping[str, np.ndarray] | None = None, out_of_service: Iterable[int] = ()
    ) -> None:
        self.grid, self.nodes = grid, grid.nodes
        self.root = root = len(grid.rating)
        self.feed = {source: root + 1 + at for at, source in enumerate(grid.sources.tolist())}
        self.ends: dict[int, list[int]] = Lazy(self._ends)
        self.links: dict[int, list[tuple[int, int]]] = Lazy(self._links)
        self.ties = self._switches(~grid.closed)
        self.protective = self._switches(grid.protective) | frozenset(self.feed.values())
        self.load_break = self._switches((grid.switch_kind == 0) | (grid.switch_kind == LOAD_SWITCH))
        self.automatic = self._switches(~grid.closed & ~np.isnan(grid.transfer_time[:, NOMINAL]))
        self.remote = self._switches(grid.remote)
        # The branch for each of its nodes: itself, and the junctions between switches in series at its ends.
        self.out_of_service = {node: branch for branch in out_of_service for node in self._with_junctions(branch)}
        rated = np.flatnonzero(np.isfinite(grid.rating))
        self.limit = {
            element: round(rating * KILOWATT) + _SLACK
            for element, rating in zip(rated.tolist(), grid.rating[rated].tolist(), strict=True)
        }
        stuck = grid.demand_failure[:, NOMINAL]
        self.demand_failure = {self.nodes + at: float(stuck[at]) for at in np.flatnonzero(stuck).tolist()}
        self.never_acting = self._switches(stuck >= 1)
        self.load_node: list[int] = grid.load_node.tolist()
        self.power = [milliwatts(power) for power in grid.power.tolist()]
        self.customers = [round(number) for number in grid.customers.tolist()]
        self.vital = frozenset(np.flatnonzero(grid.category == 1).tolist())
        self.loads_at: dict[int, list[int]] = {}
        for load, node in enumerate(self.load_node):
            self.loads_at.setdefault(node, []).append(load)

        self.normal = (
            self._normal_supply() if normal is None else NormalSupply(*map(normal.__getitem__, NormalSupply._fields))
        )
        if any(len(column) != self.nodes for column in self.normal):
            raise ValueError("the normal supply does not fit the network")
        self.top, self.bridge, self.mesh, self.behind, self.leak, self.tied = (each.tolist() for each in self.normal)
        self.children: dict[int, list[int]] = Lazy(grouped(self.normal.top))
        self.members: dict[int, list[int]] = Lazy(grouped(self.normal.mesh))
        self.mesh_edges: dict[int, list[tuple[int, int, int]]] = Lazy(self._mesh_edges)

    @cached_property
    def figures(self) -> Floats:
        """The nominal reliability figures of each element, which are zero where it has none."""
        found = np.zeros((self.root, 5))
        found[self.grid.failing] = self.grid.figures[:, :, NOMINAL]
        return found

    @cached_property
    def failure_rate(self) -> list[float]:
        return self.figures[:, FAILURE_RATE].tolist()

    @cached_property
    def unisolated(self) -> list[float]:
        """The chance that a node has a fault that is not yet isolated. That of a switch is put on its second side."""
        chances = self.figures[:, FAILURE_RATE] * self.figures[:, SWITCHING_TIME]
        return (chances[: self.nodes] + np.bincount(self.grid.sides[:, 1], chances[self.nodes :], self.nodes)).tolist()

    @cached_property
    def awaiting_repair(self) -> Floats:
        """The chance that each element is isolated and not yet mended. At order 1, repair covers both states."""
        rate, repair, switching = (self.figures[:, at] for at in (FAILURE_RATE, REPAIR_TIME, SWITCHING_TIME))
        exposed = rate * (np.maximum(repair - switching, 0) if self.grid.order == 1 else repair)
        return exposed / (1 + exposed)

    def is_switch(self, edge: int) -> bool:
        return self.nodes <= edge < self.root

    def nodes_of(self, element: int) -> list[int]:
        return [element] if element < self.nodes else self.ends[element]

    def loads_behind(self, node: int) -> Iterator[int]:
        """The loads that normally hang on a node, with its own."""
        pending = [node]
        for each in pending:
            yield from self.loads_at.get(each, ())
            pending += self.children[each]

    def passing(self, edge: int) -> float:
        """The chance that a fault normally spreads through a closed edge."""
        return self.demand_failure.get(edge, 0.0) if edge in self.protective else 1.0

    def _with_junctions(self, branch: int) -> list[int]:
        nodes, kind = [branch], self.grid.node_kind
        for node in nodes:
            nodes += [other for other, _ in self.grid.links(node) if kind[other] == JUNCTION and other not in nodes]
        return nodes

    def _switches(self, flags: np.ndarray) -> frozenset[int]:
        return frozenset((np.flatnonzero(flags) + self.nodes).tolist())

    def _ends(self, edge: int) -> list[int]:
        if edge > self.root:
            return [self.root, int(self.grid.sources[edge - self.root - 1])]
        return self.grid.sides[edge - self.nodes].tolist()

    def _links(self, node: int) -> list[tuple[int, int]]:
        if node == self.root:
            return [(feed, source) for source, feed in self.feed.items()]
        links = [(JOINT if at == JOINT else self.nodes + at, other) for other, at in self.grid.links(node)]
        return list(dict.fromkeys(links)) + ([(self.feed[node], self.root)] if node in self.feed else [])

    def _mesh_edges(self, mesh: int) -> list[tuple[int, int, int]]:
        members, top = self.members[mesh], self.top[mesh]
        return [
            (edge, node, other)
            for node in members
            for edge, other in self.links[node]
            if edge not in self.ties and (other == top or (other < node and self.mesh[other] == mesh))
        ]

    def _normal_supply(self) -> NormalSupply:
        grid, nodes = self.grid, self.nodes
        closed = np.flatnonzero(grid.closed)
        edges = [*((JOINT, pair) for pair in grid.joints.tolist())]
        edges += zip((closed + nodes).tolist(), grid.sides[closed].tolist(), strict=True)
        edges += ((feed, (self.root, source)) for source, feed in self.feed.items())
        links: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for edge, (one, other) in edges:
            links[one].append((edge, other))
            links[other].append((edge, one))
        order, top, bridge, mesh = dominators(self.root, links)

        behind, tied = [0] * nodes, [0] * nodes
        for node, power in zip(self.load_node, self.power, strict=True):
            behind[node] += power
        for node in grid.sides[~grid.closed].ravel().tolist():
            tied[node] = 1
        leak = list(self.unisolated)
        for node in reversed(order):
            if (above := top[node]) != self.root:
                behind[above] += behind[node]
                tied[above] |= tied[node]
                leak[node] *= self.passing(bridge[node]) if node in bridge else 0.0
                leak[above] += leak[node]
        columns = (np.array([each.get(node, NONE) for node in range(nodes)], np.intp) for each in (top, bridge, mesh))
        return NormalSupply._make([*columns, np.array(behind, np.int64), np.array(leak), np.array(tied, np.int8)])
