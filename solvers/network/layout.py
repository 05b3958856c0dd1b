"""The network as a tree of isolation zones, with its loads in the tree's order and its components by their sites."""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from .grid import FAILURE_RATE, HIGH, LOW, NOMINAL, SWITCHING_TIME, Grid, connected_parts
from .tree import spanning_tree
from .zones import isolation_zones

NONE = -1
# How long a breaker stays open after a false trip, where no component beside it has a switching time.
RECLOSING_TIME = 1.0


class Layout:
    """Zone 0 stands for all that lies behind the sources. A *link* is a switch, or joins zone 0 to a source's zone.

    A *component* is an element that can fail, or the false tripping of a closed switch. Its *site* is what its fault
    takes out: the zones `top` and `second` (the same but for a switch), or else just the switch that is `opened`.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        zone = isolation_zones(grid) + 1
        fed = np.unique(zone[grid.sources])
        ends = np.concatenate([zone[grid.sides], np.stack([np.zeros_like(fed), fed], axis=1)])
        closed = np.flatnonzero(np.concatenate([grid.closed, np.ones(len(fed), bool)]))
        self.tree = tree = spanning_tree(zone.max(initial=0) + 1, ends[closed])
        self.zone: Indices = tree.number[zone]
        self.ends: Indices = tree.number[ends]
        self.link: Indices = np.append(closed, NONE)[tree.link]
        self.chords: Indices = closed[tree.chords]
        sides = self.ends[: len(grid.sides)]
        self.ties = np.flatnonzero(~grid.closed & (sides[:, 0] != sides[:, 1]) & (grid.demand_failure[:, LOW] < 1))
        self.automatic = ~grid.closed & ~np.isnan(grid.transfer_time[:, NOMINAL])
        self.doubtful = grid.demand_failure[:, HIGH] > 0

        # A trip zone goes by the number of its first isolation zone.
        part = connected_parts(len(tree.end), sides[grid.closed & ~grid.protective])
        self.trip: Indices = np.unique(part, return_index=True)[1][part]
        # Below a plain zone nothing but manual switching brings supply back.
        other_ways = np.concatenate([self.chords, self.ties[self.automatic[self.ties]]])
        self.plain = tree.sum_below(self.ends[other_ways].ravel()) == 0

        load_zone = self.zone[grid.load_node]
        self.loads: Indices = np.argsort(load_zone, kind="stable")
        # The loads of zones `a:b` are at the places `first_load[a]:first_load[b]` of `loads`.
        self.first_load: Indices = np.searchsorted(load_zone[self.loads], np.arange(len(tree.end) + 1))
        self.power_below: Floats = tree.sum_below(load_zone, grid.power)
        self._place_components(sides)

    @cached_property
    def trip_zones(self) -> dict[int, list[int]]:
        """The isolation zones in each trip zone."""
        members: dict[int, list[int]] = {}
        for zone, trip in enumerate(self.trip.tolist()):
            members.setdefault(trip, []).append(zone)
        return members

    def sticking_above(self, zones: Indices) -> Floats:
        """The chance that the link at the top of each trip zone sticks. A source's link never does."""
        links = self.link[zones]
        switched = (links >= 0) & (links < len(self.grid.sides))
        chance = np.zeros((len(zones), 3))
        chance[switched] = self.grid.demand_failure[links[switched]]
        return chance

    def _place_components(self, sides: Indices) -> None:
        grid, zones = self.grid, len(self.tree.end)
        spurious = np.flatnonzero(grid.closed & (grid.false_trip_rate[:, HIGH] > 0))
        self.element: Indices = np.concatenate([grid.failing, grid.nodes + spurious])
        pairs = np.sort(np.concatenate([np.stack([self.zone] * 2, axis=1), sides])[self.element], axis=1)
        opened = np.concatenate([np.full(len(grid.failing), NONE), spurious])
        keys = np.where(opened == NONE, pairs[:, 0] * zones + pairs[:, 1], -1 - opened)
        _, example, self.site = np.unique(keys, return_index=True, return_inverse=True)
        self.top, self.second, self.opened = pairs[example, 0], pairs[example, 1], opened[example]
        self.figures: Floats = np.concatenate([grid.figures, self._false_trips(spurious, pairs)])

    def _false_trips(self, switches: Indices, pairs: Indices) -> Floats:
        """A false trip lasts the longest switching time in the zones on the switch's two sides, and needs no repair."""
        grid, real = self.grid, len(self.grid.failing)
        figures = np.zeros((len(switches), 5, 3))
        if len(switches):
            longest = np.zeros((len(self.tree.end), 3))
            for side in pairs[:real].T:
                np.maximum.at(longest, side, grid.figures[:, SWITCHING_TIME])
            time = longest[pairs[real:]].max(axis=1)
            figures[:, SWITCHING_TIME] = np.where(time[:, HIGH, None] > 0, time, RECLOSING_TIME)
            figures[:, FAILURE_RATE] = grid.false_trip_rate[switches]
        return figures
