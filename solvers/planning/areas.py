"""The parts of a network that can be analysed apart.

A network falls into *areas* at its *firm* buses, which no fault or upgrade can disturb: such a bus and its sources
never fail and have no rating, and all else hangs on it by perfect breakers.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags
from ..network.grid import HIGH, JOINT, Grid, connected_parts

_OF_SWITCHES = ("switch_kind", "closed", "remote", "demand_failure", "transfer_time", "false_trip_rate")
_OF_LOADS = ("power", "customers", "category", "damage_rate", "allowed_outage")


class Part(NamedTuple):
    """A grid, and which of the whole network's loads and switches it has."""

    grid: Grid
    loads: Flags
    switches: Flags


class Areas:
    """The elements that are `touched` by upgrades do not count as perfect."""

    def __init__(self, grid: Grid, touched: Sequence[int] = ()) -> None:
        self._grid, self._shared = grid, np.zeros(grid.nodes, bool)
        self._shared[_firm_buses(grid, touched)] = True
        links = np.concatenate([grid.joints, grid.sides])
        self.of_node = connected_parts(grid.nodes, links[~self._shared[links].any(axis=1)])
        # What is joined to a firm bus is its source.
        self._shared[grid.joints[self._shared[grid.joints].any(axis=1)]] = True

    def around(self, loads: Flags) -> Part:
        """The network with only the areas of these loads."""
        grid = self._grid
        nodes = np.isin(self.of_node, self.of_node[grid.load_node[loads]]) | self._shared
        if nodes.all():
            return Part(grid, nodes[grid.load_node], np.ones(len(grid.sides), bool))
        switches, loads = nodes[grid.sides[:, 0]] & nodes[grid.sides[:, 1]], nodes[grid.load_node]
        elements = np.concatenate([nodes, switches])
        number, failing = elements.cumsum() - 1, elements[grid.failing]
        part = replace(
            grid,
            node_kind=grid.node_kind[nodes],
            joints=number[grid.joints[nodes[grid.joints].all(axis=1)]],
            rating=grid.rating[elements],
            sides=number[grid.sides[switches]],
            load_node=number[grid.load_node[loads]],
            failing=number[grid.failing[failing]],
            figures=grid.figures[failing],
            changeovers=(switches.cumsum() - 1)[grid.changeovers[switches[grid.changeovers].all(axis=1)]],
            **{name: getattr(grid, name)[switches] for name in _OF_SWITCHES},
            **{name: getattr(grid, name)[loads] for name in _OF_LOADS},
        )
        return Part(part, loads, switches)


def _firm_buses(grid: Grid, touched: Sequence[int]) -> list[int]:
    perfect = np.ones(len(grid.rating), bool)
    perfect[grid.failing] = perfect[list(touched)] = False
    perfect[: grid.nodes] &= np.isinf(grid.rating[: grid.nodes])
    perfect[grid.nodes :] &= grid.protective & (grid.demand_failure[:, HIGH] + grid.false_trip_rate[:, HIGH] == 0)
    sources = set(grid.sources.tolist())

    def is_firm(bus: int) -> bool:
        return perfect[bus] and all(
            node in sources and perfect[node] if switch == JOINT else perfect[grid.nodes + switch]
            for node, switch in grid.links(bus)
        )

    return [bus for source in sources for bus, _ in grid.links(source) if is_firm(bus)]
