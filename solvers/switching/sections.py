"""The graph of a network's *sections*, or isolation zones, with every switch as an edge, open or not.

Only its *core* can offer a second path; the rest hangs on the core in trees. Most of the core is *chains*: runs of
sections with two edges each, between *forks*.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..network.grid import BRANCH, SOURCE
from ..network.zones import isolation_zones
from .dominators import dominators
from .layout import NONE, Layout, Lazy, grouped


class Chain(NamedTuple):
    """The `sections` from one fork to another, both included, and the `edges` between them."""

    sections: list[int]
    edges: list[int]


class NormalReserve(NamedTuple):
    """Each node's `section`; and for each section, with nothing out, its top and the core section that it hangs on.

    `chance` and `number` are sums over the components on which a section hangs, its own among them.
    """

    section: Indices
    section_top: Indices
    anchor: Indices
    chance: Floats
    number: Indices


class Sections:
    """Give `normal` if it was stored."""

    def __init__(self, layout: Layout, normal: Mapping[str, np.ndarray] | None = None) -> None:
        self.layout, grid = layout, layout.grid
        section = isolation_zones(grid) if normal is None else normal["section"]
        self.root = int(section.max(initial=-1)) + 1
        self.of_node: list[int] = section.tolist()
        self.fed = frozenset(section[grid.sources].tolist())
        self.nodes: dict[int, list[int]] = Lazy(grouped(section))
        # What can fail is what has a failure rate; in a scheme without data, any branch or source.
        counted = np.array(layout.failure_rate) > 0
        if not counted.any():
            counted[: grid.nodes] = np.isin(grid.node_kind, (BRANCH, SOURCE))
        self._counted: list[bool] = counted.tolist()
        self._awaiting: list[float] = layout.awaiting_repair.tolist()
        self.components: dict[int, list[int]] = Lazy(self._components)
        self.own: dict[int, tuple[float, int]] = Lazy(lambda each: self.weight(self.components[each]))
        self.normal = (
            self._normal(section) if normal is None else NormalReserve(*map(normal.__getitem__, NormalReserve._fields))
        )
        if len(section) != grid.nodes or any(len(column) != self.root for column in self.normal[1:]):
            raise ValueError("the sections do not fit the network")
        _, self.top, self.anchor, self.chance, self.count = (column.tolist() for column in self.normal)
        self.links: dict[int, list[tuple[int, int]]] = Lazy(self._core_links)
        self.chain: dict[int, Chain] = Lazy(self._chain)
        self.loads: dict[int, list[int]] = Lazy(grouped(self.normal.anchor[section[grid.load_node]]))

    def weight(self, elements: Iterable[int]) -> tuple[float, int]:
        """The chance that one of the elements awaits repair, and how many of them can fail."""
        counted = [element for element in elements if self._counted[element]]
        return sum(map(self._awaiting.__getitem__, counted)), len(counted)

    def sums(
        self,
        order: Iterable[int],
        top: Mapping[int, int],
        bridge: Mapping[int, int],
        found: dict[int, tuple[float, int]],
    ) -> dict[int, tuple[float, int]]:
        """Add to `found` the weight of all that each section hangs on. A switch between two of those counts once."""
        own, counted, root = self.own, self._counted, self.root
        for section in order:
            (chance, count), (more, number) = found[top[section]], own[section]
            if top[section] != root and section in bridge and counted[bridge[section]]:
                more, number = more - self._awaiting[bridge[section]], number - 1
            found[section] = chance + more, count + number
        return found

    def can_fail(self, element: int) -> bool:
        return self._counted[element]

    def hangs_on(self, section: int) -> set[int]:
        """The components without which a section has no path to a source, with nothing else out."""
        found: set[int] = set()
        while section not in (self.root, NONE):
            found.update(self.components[section])
            section = self.top[section]
        return found

    def in_core(self, switch: int) -> bool:
        one, other = (self.of_node[end] for end in self.layout.ends[switch])
        return one != other and self.anchor[one] == one and self.anchor[other] == other

    def is_fork(self, section: int) -> bool:
        return section in self.fed or len(self.links[section]) != 2

    def _chain(self, edge: int) -> Chain:
        """The chain that holds an edge of the core. It is the same, and runs the same way, for each of its edges."""
        halves = []
        for end in self.layout.ends[edge]:
            sections, edges = [self.of_node[end]], [edge]
            while not self.is_fork(sections[-1]):
                link, other = next(each for each in self.links[sections[-1]] if each[0] != edges[-1])
                edges.append(link)
                sections.append(other)
            halves.append(Chain(sections, edges))
        one, other = sorted(halves, key=lambda half: (half.edges[-1], half.sections[-1]))
        chain = Chain(one.sections[::-1] + other.sections, one.edges[:0:-1] + other.edges)
        self.chain.update(dict.fromkeys(chain.edges, chain))
        return chain

    def _components(self, section: int) -> list[int]:
        """The elements whose fault takes the section out."""
        nodes, layout = self.nodes[section], self.layout
        switches = {edge for node in nodes for edge, _ in layout.links[node] if layout.is_switch(edge)}
        return [element for element in (*nodes, *sorted(switches)) if self._counted[element]]

    def _core_links(self, section: int) -> list[tuple[int, int]]:
        layout = self.layout
        ends = ((edge, other) for node in self.nodes[section] for edge, other in layout.links[node])
        links = ((edge, self.of_node[other]) for edge, other in ends if layout.is_switch(edge))
        return [(edge, other) for edge, other in links if other != section and self.anchor[other] == other]

    def _normal(self, section: Indices) -> NormalReserve:
        grid, root = self.layout.grid, self.root
        links: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for edge, (one, other) in enumerate(section[grid.sides].tolist(), grid.nodes):
            if one != other:
                links[one].append((edge, other))
                links[other].append((edge, one))
        for each in sorted(self.fed):
            links[root].append((NONE, each))
            links[each].append((NONE, root))
        order, top, bridge, mesh = dominators(root, links)
        core = set(mesh)
        for each in reversed(order):
            if each in core:
                core.add(top[each])
        anchor = {root: NONE}
        for each in order:
            anchor[each] = each if each in core else anchor[top[each]]

        # The weights of all sections at once, as it would be slow to list the components of each.
        counted, awaiting, sides = np.array(self._counted), self.layout.awaiting_repair, section[grid.sides]
        apart = sides[:, 0] != sides[:, 1]
        places = np.concatenate([section, sides[:, 0], sides[apart, 1]])
        elements = np.concatenate([np.arange(self.layout.root), np.flatnonzero(apart) + grid.nodes])
        chances, counts = (np.bincount(places, each[elements], root) for each in (awaiting, counted))
        self.own.update(enumerate(zip(chances.tolist(), counts.astype(int).tolist(), strict=True)))
        sums = self.sums(order, top, bridge, {root: (0.0, 0)})
        weights = np.array([sums.get(each, (0.0, 0)) for each in range(root)]).reshape(-1, 2)
        columns = (np.array([column.get(each, NONE) for each in range(root)], np.intp) for column in (top, anchor))
        return NormalReserve._make([section, *columns, weights[:, 0], weights[:, 1].astype(np.intp)])
