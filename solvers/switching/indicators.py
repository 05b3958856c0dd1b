"""Where a fault's current flows: what an indicator shows, and which one is worth reading.

An indicator on a branch is taken to sit at the end from which the branch is fed.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from typing import NamedTuple

from .layout import Layout
from .supply import Supply


class Check(NamedTuple):
    """Read the indicator at a switch, or else inspect a component. `probability` is that of finding the fault."""

    element: int
    indicator: bool
    probability: float
    suspects: list[int]


class Paths:
    """The paths from the sources, as they were when the fault came."""

    def __init__(self, layout: Layout, supply: Supply) -> None:
        self._layout, self._supply = layout, supply
        self._mesh = {
            element: mesh
            for mesh in supply.meshes()
            for element in (*mesh.members, *(edge for edge, *_ in mesh.edges if layout.is_switch(edge)))
        }
        self._fed_by = {edge: node for node, edge in supply.via.items() if layout.is_switch(edge)}

    def behind(self, indicator: int, *, surely: bool) -> Callable[[int], bool]:
        """A test of whether the current to an element's fault surely passes the indicator, or may pass it."""
        if indicator not in self._mesh:
            heads = {self._fed_by.get(indicator, indicator)}
        elif not surely:
            heads = set(self._mesh[indicator].members)
        else:
            heads = set()
        nodes = set(self._supply.below(heads)) if any(head in self._supply for head in heads) else set()
        ends = self._layout.nodes_of
        if surely:
            return lambda element: all(node in nodes for node in ends(element))
        return lambda element: any(node in nodes or node not in self._supply for node in ends(element))

    def accounts_for(self, indicator: int, fault: int) -> bool:
        fed = any(node in self._supply for node in self._layout.nodes_of(fault))
        return fed and self.behind(indicator, surely=False)(fault)

    def route(self, indicator: int) -> list[int]:
        """The edges from an indicator, which may be one itself, up to a source; none if it had no supply."""
        head = self._layout.nodes_of(indicator)[0] if indicator in self._mesh else indicator
        head = self._fed_by.get(indicator, head)
        return [self._supply.via[node] for node in self._supply.path(head)] if head in self._supply else []

    def in_mesh(self, element: int) -> bool:
        return element in self._mesh

    def best_check(self, suspects: Mapping[int, float], faults: int, known: Container[int]) -> Check:
        """The check whose outcome is most in doubt, and so tells most."""
        supply, layout = self._supply, self._layout
        share: dict[int, float] = defaultdict(float)
        for element, probability in suspects.items():
            share[layout.nodes_of(element)[-1]] += probability / faults
        for node in supply.order[:0:-1]:
            if node in share:
                share[supply.parent[node]] += share[node]
        doubt = {
            switch: (round(abs(share[node] - 0.5), 12), switch not in layout.remote, switch)
            for switch, node in self._fed_by.items()
            if 0 < share.get(node, 0) < 1 - 1e-12 and switch not in self._mesh and switch not in known
        }
        likeliest = max(suspects, key=suspects.__getitem__)
        if doubt and faults == 1 and min(doubt.values())[0] <= abs(suspects[likeliest] - 0.5) + 1e-9:
            switch = min(doubt, key=doubt.__getitem__)
            beyond = list(filter(self.behind(switch, surely=True), suspects))
            if beyond:
                return Check(switch, True, sum(suspects[element] for element in beyond), beyond)
        return Check(likeliest, False, suspects[likeliest], [likeliest])
