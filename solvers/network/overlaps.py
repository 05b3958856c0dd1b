"""The overlapping outages that put loads down which no fewer of them would.

A component that is out has a *shape*: its trip zones while it is faulted, and its isolation zones after that. Supply
gets around a shape by a *detour*. Shapes can form a cut only if the detour of each meets one of the others, so only
such groups are looked at.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, product
from math import prod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .chances import Profile, excess
from .grid import HIGH
from .pieces import Out
from .states import States

# In an overlap, a second stuck breaker is followed while the chance of both is at least this.
LEAST_STUCK = 1e-4


class Shape(NamedTuple):
    faulted: bool
    out: Out


class Excess(NamedTuple):
    """What a group of shapes adds to its parts: loads that stay down, and those that are hit, transfer or not."""

    down: Profile
    hit: Profile
    transfer_time: Floats


Group = tuple[int, ...]
Cuts = dict[Group, dict[tuple[bool, ...], Excess]]


def find_cuts(states: States, through_ties: bool) -> Cuts:
    """For each group of sites that is a cut: what it adds, by which of the sites are faulted rather than isolated.

    Without `through_ties` only detours that are closed in the normal state are followed.
    """
    search = _Search(states, through_ties)
    cuts: Cuts = defaultdict(dict)
    for group in search.groups():
        added = search.added(group)
        if any(term.chance[:3].any() for term in added.down + added.hit):
            states.work.spend(200 * prod(len(search.sites[shape]) for shape in group))
            for sites in product(*(search.sites[shape] for shape in group)):
                if len(set(sites)) == len(sites):
                    placed = sorted(zip(sites, (search.shapes[shape].faulted for shape in group), strict=True))
                    cuts[tuple(site for site, _ in placed)][tuple(faulted for _, faulted in placed)] = added
    return cuts


class _Search:
    def __init__(self, states: States, through_ties: bool) -> None:
        self.states, self.through_ties = states, through_ties
        layout = states.layout
        self._any_tie_may_serve = states.rated or states.any_automatic or bool(layout.doubtful[layout.ties].any())
        sites: dict[Shape, list[int]] = defaultdict(list)
        for site in self._sites():
            for shape in Shape(True, states.faulted_by(site)), Shape(False, states.isolated_by(site)):
                sites[shape].append(site)
        detours = {shape: self._detour([shape]) for shape in sites if shape.out}
        self.shapes = [shape for shape, detour in detours.items() if detour]
        self.sites = [sites[shape] for shape in self.shapes]
        self._at: dict[int, list[int]] = defaultdict(list)
        for number, shape in enumerate(self.shapes):
            for zone in frozenset[int]().union(*self._outs([shape])):
                self._at[zone].append(number)
        self._meets = [self._on(detours[shape]) for shape in self.shapes]
        self._transferred: set[int] = set()
        if through_ties and states.any_automatic:
            self._meet_transfers(detours)
        self.added = lru_cache(None)(self._added)

    def groups(self) -> Iterator[Group]:
        pairs = {(min(one, other), max(one, other)) for one, met in enumerate(self._meets) for other in met}
        pairs = sorted(pair for pair in pairs if pair[0] != pair[1])
        yield from filter(self._is_closed, pairs)
        if self.states.layout.grid.order > 2:
            triples: set[Group] = set()
            for pair in pairs:
                thirds = self._on(self._detour([self.shapes[shape] for shape in pair])) - set(pair)
                self.states.work.spend(3 * len(thirds))
                triples.update(filter(self._is_closed, (tuple(sorted((*pair, third))) for third in thirds)))
            yield from sorted(triples)

    def _is_closed(self, group: Group) -> bool:
        met = [one for one in group if any(other in self._meets[one] for other in group if other != one)]
        return len(met) == len(group) or not self._transferred.isdisjoint(met)

    def _meet_transfers(self, detours: dict[Shape, set[int]]) -> None:
        """An automatic transfer relies on no manual tie, so even an isolation with a detour can block it."""
        automatic = {~tie for tie in np.flatnonzero(self.states.layout.automatic).tolist()}
        isolated = {number for number, shape in enumerate(self.shapes) if not shape.faulted}
        for number, shape in enumerate(self.shapes):
            if shape.faulted and not automatic.isdisjoint(detours[shape]):
                self.states.work.spend(len(isolated))
                self._transferred.add(number)
                self._meets[number] |= isolated

    def _sites(self) -> list[int]:
        """All sites; but without ties, only those whose faults can reach a mesh."""
        layout = self.states.layout
        if self.through_ties:
            return list(range(len(layout.top)))
        meshed = layout.tree.sum_below(layout.ends[layout.chords].ravel()) > 0
        trip = layout.trip[np.concatenate([layout.top, layout.second])]
        reaches, chance, least = meshed[trip], np.ones(len(trip)), 0.0
        # A breaker that shares a part may stick whenever the one below it does.
        shared = np.isin(layout.link, list(self.states.joint.group) if self.states.joint else [])
        while chance.any():
            chance = chance * np.where(shared[trip], 1, layout.sticking_above(trip)[:, HIGH])
            chance[reaches | (chance < least)], least = 0, LEAST_STUCK
            trip = layout.trip[layout.tree.parent[trip]]
            reaches |= (chance > 0) & meshed[trip]
        return np.flatnonzero(reaches.reshape(2, -1).any(axis=0)).tolist()

    def _outs(self, shapes: list[Shape]) -> list[Out]:
        faults, isolated = _merged(shapes)
        return [tripped | isolated for _, tripped in self.states.trips(faults, LEAST_STUCK)]

    def _detour(self, shapes: list[Shape]) -> set[int]:
        """The zones and switches of the loops that join up the neighbours of what is out."""
        ways, zones = self.states.ways, set[int]()
        for out in self._outs(shapes):
            outage = self.states.outage(out)
            routes = outage.pieces.routes(lambda _: True) if self.through_ties else outage.routes
            links = {route[-1] for route in routes.values() if route}
            # Supply can have come through a piece that is now dark, and an uncertain tie can give way to any other.
            settled = outage.routes if self._any_tie_may_serve else routes
            others = (link for piece, joins in outage.pieces.joins.items() if piece not in settled for link in joins)
            links.update(link for link in (*others, *ways.links_at(out)) if self.through_ties or not ways.is_tie(link))
            loops = {zone for link in links for zone in ways.loop(link)}
            self.states.work.spend(10 + 2 * len(loops))
            zones |= (loops | {~link for link in links} | {~ways.link[zone] for zone in loops if zone}) - out
        return zones

    def _on(self, detour: set[int]) -> set[int]:
        met = [shape for zone in detour for shape in self._at.get(zone, ())]
        self.states.work.spend(len(met))
        return set(met)

    def _added(self, group: Group) -> Excess:
        state = self.states.state(*_merged([self.shapes[shape] for shape in group]), LEAST_STUCK)
        self.states.work.spend(50 + 10 * len(state.down))
        parts = [self.added(part) for size in range(1, len(group)) for part in combinations(group, size)]
        down = excess(state.down, [term for part in parts for term in part.down])
        if not self.states.any_automatic:
            return Excess(down, down, np.zeros(3))
        hit = excess(
            state.down + [term for term, _ in state.transferred], [term for part in parts for term in part.hit]
        )
        times = [self.states.transfer_time(route) for _, route in state.transferred]
        return Excess(down, hit, np.max([np.zeros(3), *times], axis=0))


def _merged(shapes: list[Shape]) -> tuple[tuple[Out, ...], Out]:
    """The faults, and all that is isolated."""
    isolated = frozenset[int]().union(*(shape.out for shape in shapes if not shape.faulted))
    return tuple(shape.out for shape in shapes if shape.faulted), isolated
