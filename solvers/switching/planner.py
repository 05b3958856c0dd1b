"""All that is worked out once for a network, and the response to one crisis."""

from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache

import numpy as np

from ..network.grid import Grid
from .area import Area
from .crisis import Crisis
from .layout import NONE, Layout
from .meshes import shares
from .outage import Outage
from .restoration import Restoration
from .sections import Sections
from .supply import Supply, trace

MOST_STANDING = 100
"""How many of the overloads of the normal state are stated in every answer."""
_KEPT_AREAS = 32


class Planner:
    """Give the `arrays` of an earlier planner for the same grid, to spare the passes over the whole network.

    Among plans that restore as much, it takes one that closes fewest switches at the `out_of_service` branches.
    """

    def __init__(
        self, grid: Grid, arrays: Mapping[str, np.ndarray] | None = None, out_of_service: Collection[int] = ()
    ) -> None:
        self.layout = layout = Layout(grid, arrays, out_of_service)
        self.sections = Sections(layout, arrays)
        # Each row is one element of an overload: its number among the overloads, the element, and their excess.
        self._overloaded = self._normal_overloads() if arrays is None else arrays["overloaded"]
        listed: dict[tuple[int, int], list[int]] = {}
        for number, element, excess in self._overloaded.tolist():
            listed.setdefault((number, excess), []).append(element)
        self.standing = {tuple(elements): excess for (_, excess), elements in listed.items()}
        worst = sorted(self.standing, key=lambda elements: -self.standing[elements])[:MOST_STANDING]
        stranded = [node for node in layout.loads_at if layout.top[node] == NONE]
        self._zone_area = lru_cache(_KEPT_AREAS)(self._area_of_zone)
        self._watched = [*stranded, *(element for elements in worst for element in elements)]

    def outage(self, crisis: Crisis) -> Outage:
        return Outage(self._area(crisis), crisis)

    def _area(self, crisis: Crisis) -> Area:
        """An area to start from. All faults behind one breaker need much the same, so that much is kept."""
        layout = self.layout
        head = layout.nodes_of(crisis.failed[0])[0] if crisis.failed else NONE
        while head != NONE and layout.mesh[head] == NONE and layout.bridge[head] not in layout.protective:
            head = layout.top[head]
        # Where switches stand open, the fault may not reach as far.
        return self._zone_area(NONE if crisis.open or head == NONE or layout.mesh[head] != NONE else head).copy()

    def _area_of_zone(self, head: int) -> Area:
        area, layout = Area(self.layout), self.layout
        for element in self._watched:
            area.include(element)
        if head != NONE:
            area.include(head)
            area.flood([head], lambda edge: edge in layout.ties or edge == layout.bridge[head])
        return area

    def arrays(self) -> dict[str, np.ndarray]:
        return self.layout.normal._asdict() | self.sections.normal._asdict() | {"overloaded": self._overloaded}

    def _normal_overloads(self) -> np.ndarray:
        layout, area = self.layout, Area(self.layout)
        for element, most in layout.limit.items():
            if any(layout.behind[node] > most or layout.mesh[node] != NONE for node in layout.nodes_of(element)):
                area.include(element)
        supply = trace(area.root, area.links, area.opened)
        overloads = supply.overloads(supply.flows(area.load), area.limits())
        rows = [(at, element, each.excess) for at, each in enumerate(overloads) for element in each.elements]
        return np.array(rows, np.int64).reshape(-1, 3)


class Response:
    """The outage, the plan, and the state that it leads to. The `forbidden` switches stay open."""

    def __init__(self, planner: Planner, crisis: Crisis, forbidden: Collection[int] = ()) -> None:
        self.planner, self.layout = planner, planner.layout
        self.outage = planner.outage(crisis)
        self.area = self.outage.area
        self.restoration = Restoration(self.outage, planner.standing)
        self.replan(forbidden=forbidden)

    def replan(self, derated: Mapping[int, int] | None = None, forbidden: Collection[int] = ()) -> None:
        """Plan again under lower limits, or without some switches."""
        self.plan = plan = self.restoration.plan(derated, forbidden)
        dark, lost, before = plan.solution.dark, self.outage.lost, self._before
        self._final: tuple[int, Supply] | None = None
        live, node_of = self.final.parent, self.layout.load_node
        self.restored = [load for load in lost if node_of[load] in live]
        self.unrestored = [load for load in lost if node_of[load] not in live]
        self.shed = self.area.loads_on(node for node in dark if node in before)

    def opened_after(self) -> set[int]:
        return (self.area.opened | self.plan.solution.opens) - self.plan.solution.closes

    @property
    def final(self) -> Supply:
        """The supply after the plan, over the area as far as it has grown."""
        area = self.area
        if not self.plan.steps:
            return self._before
        if self._final is None or self._final[0] != len(area.links):
            self._final = len(area.links), trace(area.root, area.links, self.opened_after(), self.outage.released)
        return self._final[1]

    @property
    def _before(self) -> Supply:
        return self.restoration.supply

    def flow(self, element: int) -> tuple[float, bool]:
        """What an element carries before the plan, and whether that is only an estimate, as it lies in a mesh."""
        layout, nodes = self.layout, self.layout.nodes_of(element)
        if any(node not in self.area.links for node in nodes):
            if all(layout.mesh[node] == NONE for node in nodes):
                # Whatever is folded is as normal, provided that it has supply at all, and all dark parts are unfolded.
                fed = [node for node in nodes if node == element or layout.bridge[node] == element]
                return (layout.behind[fed[0]] if fed else 0), False
            self.area.include(element)
            self.__dict__.pop("_flows", None)
        radial, meshed = self._flows
        return (meshed[element], True) if element in meshed else (radial.get(element, 0), False)

    @cached_property
    def _flows(self) -> tuple[dict[int, int], dict[int, float]]:
        supply = self._before
        flow, limit = supply.flows(self.area.load), self.area.limits()
        meshed = {element: each for mesh in supply.meshes() for element, each in shares(mesh, flow, limit).items()}
        return flow | {edge: flow[node] for node, edge in supply.via.items() if self.layout.is_switch(edge)}, meshed
