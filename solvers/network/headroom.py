"""How much more the live network can carry. Power flows like goods: there are no losses and no impedances."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from .layout import Layout
from .tree import spanning_tree

# Sums of powers are compared with ratings with this much to spare, in kW.
SLACK = 1e-6
_STEPS_PER_MESH_NODE = 150


class Headroom:
    """The nodes as a tree under the sources. Its *mesh* is the part that has a loop in it or below it.

    All lists and arrays go by the tree's numbers. A node's rating includes that of the switch above it.
    """

    def __init__(self, layout: Layout) -> None:
        grid = self._grid = layout.grid
        closed = np.flatnonzero(grid.closed)
        feeds = np.stack([np.full(len(grid.sources), -1), grid.sources], axis=1)
        pairs = np.concatenate([grid.sides[closed], grid.joints, feeds]) + 1
        self._tree = tree = spanning_tree(grid.nodes + 1, pairs)
        self.number: Indices = tree.number[1:]
        self._pairs = tree.number[pairs]
        self._pair_rating = np.append(grid.rating[grid.nodes + closed], np.full(len(pairs) - len(closed) + 1, np.inf))
        self._node_rating = np.full(len(tree.end), np.inf)
        self._node_rating[self.number] = grid.rating[: grid.nodes]
        self._rating = np.minimum(self._node_rating, self._pair_rating[tree.link])
        self.flow: Floats = tree.sum_below(self.number[grid.load_node], grid.power)
        self._meshed = tree.sum_below(self._pairs[tree.chords].ravel()) > 0
        self._meshed[0], self._meshed[tree.live :] = True, False
        self._mesh_is_rated = bool(np.isfinite(self._rating[self._meshed]).any()) or bool(
            np.isfinite(self._pair_rating[tree.chords]).any()
        )
        self.steps = 0

    def assured(self, ties: Indices) -> Floats:
        """(ties, 2): what each can surely bring to its first and to its second side, while nothing else is out.

        Where the two sides' paths to the sources have met, a transfer changes no flow.
        """
        near = self.number[self._grid.sides[ties]].ravel()
        far = near.reshape(-1, 2)[:, ::-1].ravel()
        onward = self._tree.least_on_the_way(self._rating, near, far)
        # The tree sends all of a mesh's flow along one of its ways, which can only understate what is left.
        behind = self._tree.least_on_the_way(self._rating - self.flow, far, near)
        return np.minimum(np.minimum(onward, behind).reshape(-1, 2), self._grid.rating[self._grid.nodes + ties, None])

    def spare(self, node: int, change: Mapping[int, float], is_live: Callable[[int], bool]) -> float:
        """What a live node can give, once the flow through each node has changed by `change`."""
        parent, meshed, left = self._lists
        least = np.inf
        while not meshed[node]:
            self.steps += 1
            least, node = min(least, left[node] - change.get(node, 0.0)), parent[node]
        if node and least > 0 and self._mesh_is_rated:
            least = min(least, self._spare_in_mesh(node, change, is_live))
        return max(least, 0.0)

    def draw(self, node: int, power: float, change: dict[int, float]) -> None:
        """Note more power taken at a node. In the mesh, `change` is that of the power which leaves it there."""
        parent, meshed, _ = self._lists
        while True:
            self.steps += 1
            change[node] = change.get(node, 0.0) + power
            if meshed[node]:
                return
            node = parent[node]

    @cached_property
    def _lists(self) -> tuple[list[int], list[bool], list[float]]:
        # What is overloaded in the normal state may go on carrying that much.
        return self._tree.parent.tolist(), self._meshed.tolist(), np.maximum(self._rating - self.flow, 0).tolist()

    @cached_property
    def _mesh(self) -> tuple[dict[int, tuple[float, float]], list[tuple[int, int, float]]]:
        """Each node of the mesh with its rating and the power that leaves the mesh there, and the mesh's links."""
        nodes = np.flatnonzero(self._meshed)[1:]
        leaving = self.flow - np.bincount(self._tree.parent[nodes], self.flow[nodes], len(self.flow))
        inside = np.flatnonzero(self._meshed[self._pairs].all(axis=1))
        links = zip(*self._pairs[inside].T.tolist(), self._pair_rating[inside].tolist(), strict=True)
        return {node: (float(self._node_rating[node]), float(leaving[node])) for node in nodes.tolist()}, list(links)

    def _spare_in_mesh(self, goal: int, change: Mapping[int, float], is_live: Callable[[int], bool]) -> float:
        """By how much the greatest flow grows when the goal may take any amount."""
        import networkx

        nodes, links = self._mesh
        self.steps += _STEPS_PER_MESH_NODE * len(nodes)
        # Whole watts keep the flow algorithm exact. Node n is entered at n and left at -n.
        unlimited = 10**18
        capacity: dict[tuple[int, int | str], int] = {}

        def allow(tail: int, head: int | str, power: float) -> None:
            capacity[tail, head] = capacity.get((tail, head), 0) + round(min(max(power, 0) * 1000, unlimited))

        live = {0, *filter(is_live, nodes)}
        for node in live - {0}:
            rating, leaving = nodes[node]
            allow(node, -node, rating)
            allow(-node, "loads", leaving + change.get(node, 0.0))
        for one, other, rating in links:
            if one in live and other in live:
                allow(-one, other, rating)
                allow(-other, one, rating)
        graph = networkx.DiGraph((tail, head, {"capacity": most}) for (tail, head), most in capacity.items())
        graph.add_node(0)
        before = networkx.maximum_flow_value(graph, 0, "loads")
        graph.add_edge(-goal, "loads", capacity=unlimited)
        return (networkx.maximum_flow_value(graph, 0, "loads") - before) / 1000
