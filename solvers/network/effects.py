"""What the outage of each site does by itself, as runs of loads.

Sites on plain feeders are settled all at once from the tree. The others are looked at one by one.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices
from .chances import ALWAYS, CERTAIN, MOST, RISING, Needs, Term, excess, spans
from .layout import NONE, Layout
from .pieces import Out
from .states import LEAST_STUCK, State, States
from .tables import matches, picked, stacked

# How a load gets its supply back. The last four are for the modes that are made from effects.
KINDS = ("transfer", "switching", "repair", "maintenance", "overlap", "overlap and transfer", "backup")
TRANSFER, SWITCHING, REPAIR, MAINTENANCE, OVERLAP, OVERLAP_TRANSFER, BACKUP = range(7)


class Effects(NamedTuple):
    """With this `chance`, a fault at the site puts the loads `first:last` down until the event that `kind` names.

    That takes the first `stuck` devices above the site to stick, and those in `needs` to fail.
    """

    site: Indices
    first: Indices
    last: Indices
    kind: Indices
    chance: Floats
    transfer_time: Floats
    stuck: Indices
    needs: np.ndarray


class Backups(NamedTuple):
    """While the site is isolated, the loads `first:last` hang on the link with this chance."""

    site: Indices
    first: Indices
    last: Indices
    chance: Floats
    link: Indices


def single_effects(states: States) -> tuple[Effects, Backups]:
    layout = states.layout
    live = layout.top < layout.tree.live
    adjacent = (layout.second == layout.top) | (layout.tree.parent[layout.second] == layout.top)
    plain = layout.plain & ~_entangled(states)
    plain = np.flatnonzero(live & adjacent & plain[layout.top] & (layout.opened == NONE))
    easy, inside, backups = _inside(states, plain)
    live[easy] = False
    hard = _one_by_one(states, np.flatnonzero(live).tolist())
    return stacked([*inside, *_outside(states, easy), hard[0]]), stacked([backups, hard[1]])


def _entangled(states: States) -> Flags:
    """The zones whose faults can call on two devices that share a part: both above them, or one and a way around."""
    layout = states.layout
    if not states.joint:
        return np.zeros(len(layout.plain), bool)
    above = layout.tree.sum_above(np.isin(layout.link, list(states.joint.group)).astype(float))
    return above > 0.5 + layout.plain[0]


def _runs(
    sites: Indices, first: Indices, last: Indices, kind: int, chance: Floats = CERTAIN, stuck: int = 0
) -> Effects:
    rows = np.flatnonzero(first < last)
    chances = np.broadcast_to(chance, (len(sites), 5))[rows]
    same = (np.full(len(rows), kind), chances, np.zeros((len(rows), 3)), np.full(len(rows), stuck))
    return Effects(sites[rows], first[rows], last[rows], *same, np.full(len(rows), ALWAYS))


def _inside(states: States, sites: Indices) -> tuple[Indices, list[Effects], Backups]:
    """The sites at which each piece below has either no tie or a sure one, and what becomes of the loads below them."""
    layout, tree, at = states.layout, states.layout.tree, states.layout.first_load
    near, far = layout.ends[layout.ties].ravel(), layout.ends[layout.ties, ::-1].ravel()
    zones = np.arange(len(tree.end))
    has_exit = (tree.least_below(near, far, len(zones)) < zones) | (-tree.least_below(near, -far, 1) >= tree.end)
    closed_in, sites = sites[~has_exit[layout.top[sites]]], sites[has_exit[layout.top[sites]]]

    two = sites[layout.second[sites] != layout.top[sites]]
    owner, removed = np.concatenate([sites, two]), np.concatenate([layout.top[sites], layout.second[two]])
    row, piece = matches(removed, tree.parent)
    real = (piece != layout.second[owner[row]]) & (at[piece] < at[tree.end[piece]])
    site, piece = owner[row][real], piece[real]
    highest, tie = _sure_ties(states, near, far)
    served = highest[piece] <= layout.top[site]

    easy = np.ones(len(layout.top), bool)
    easy[site[has_exit[piece] & ~served]] = False
    own, fed, unfed = easy[owner], easy[site] & served, easy[site] & ~served
    effects = [
        _runs(closed_in, at[layout.top[closed_in]], at[tree.end[layout.top[closed_in]]], REPAIR),
        _runs(owner[own], at[removed[own]], at[removed[own] + 1], REPAIR),
        _runs(site[unfed], at[piece[unfed]], at[tree.end[piece[unfed]]], REPAIR),
        _runs(site[fed], at[piece[fed]], at[tree.end[piece[fed]]], SWITCHING),
    ]
    return (
        np.concatenate([closed_in, sites[easy[sites]]]),
        effects,
        Backups(*effects[-1][:3], effects[-1].chance, tie[piece[fed]]),
    )


def _sure_ties(states: States, near: Indices, far: Indices) -> tuple[Indices, Indices]:
    """For each subtree: the highest zone whose outage a tie in it surely makes good for all below, and that tie."""
    layout, tree = states.layout, states.layout.tree
    ties = np.repeat(layout.ties, 2)
    sure = (far < tree.live) & ~layout.doubtful[ties]
    highest, far, carried = near[sure], far[sure], states.assured[layout.ties].ravel()[sure]
    for above in reversed(tree.ancestors):
        higher = above[highest]
        highest = np.where(~tree.holds(higher, far) & (layout.power_below[higher] <= carried), higher, highest)
    count = len(layout.ends) + 1
    return np.divmod(tree.least_below(near[sure], highest * count + ties[sure], len(tree.end) * count), count)


def _outside(states: States, sites: Indices) -> list[Effects]:
    """The loads that trip with each site but lie outside its subtree, as one device after another sticks."""
    layout, tree, at = states.layout, states.layout.tree, states.layout.first_load
    inner, trip, chance = layout.top[sites], layout.trip[layout.top[sites]], np.ones((len(sites), 5))
    effects, stuck = [], 0
    while len(sites):
        states.work.spend(len(sites))
        plain = layout.plain[trip]
        if not plain.all():
            effects += _beyond_plain(states, sites[~plain], inner[~plain], trip[~plain], chance[~plain], stuck)
        sites, inner, trip, chance = sites[plain], inner[plain], trip[plain], chance[plain]
        effects.append(_runs(sites, at[trip], at[inner], SWITCHING, chance, stuck))
        effects.append(_runs(sites, at[tree.end[inner]], at[tree.end[trip]], SWITCHING, chance, stuck))
        chance = chance * layout.sticking_above(trip)[:, RISING]
        goes_on = chance[:, MOST] >= LEAST_STUCK if stuck else chance[:, MOST] > 0
        sites, inner, chance, stuck = sites[goes_on], trip[goes_on], chance[goes_on], stuck + 1
        trip = layout.trip[tree.parent[inner]]
    return effects


def _beyond_plain(
    states: States, sites: Indices, inner: Indices, trip: Indices, chance: Floats, stuck: int
) -> list[Effects]:
    """The effects of trip zones that are not plain, without the subtrees through which the faults reach them."""
    rows = []
    for zone in np.unique(trip).tolist():
        rows += _rows(states, zone, states.state((frozenset([zone]),), frozenset()), State([], [], []))
    of_trips = _effects(rows)
    states.work.spend(int(np.bincount(of_trips.site, minlength=trip.max() + 1)[trip].sum()))
    row, found = matches(trip, of_trips.site)
    whole = picked(of_trips, found)
    whole = whole._replace(site=sites[row], chance=whole.chance * chance[row], stuck=whole.stuck + stuck)
    at, end = states.layout.first_load, states.layout.tree.end
    before = whole._replace(last=np.minimum(whole.last, at[inner[row]]))
    after = whole._replace(first=np.maximum(whole.first, at[end[inner[row]]]))
    return [picked(part, part.first < part.last) for part in (before, after)]


_Row = tuple[int, int, int, int, Floats, Floats, Needs]


def _one_by_one(states: States, sites: list[int]) -> tuple[Effects, Backups]:
    rows, backups = [], []
    faults: dict[Out, State] = {}
    for site in sites:
        faulted = states.faulted_by(site)
        if faulted not in faults:
            fault = states.state((faulted,), frozenset())
            faults[faulted] = fault._replace(down=excess(fault.down, []))
        isolated = states.state((), states.isolated_by(site))
        rows += _rows(states, site, faults[faulted], isolated)
        backups += [
            (site, *run, term.chance, link)
            for term, route in isolated.switched
            for run in spans(term)
            for link in route
        ]
    site, first, last, chance, link = zip(*backups, strict=True) if backups else [()] * 5
    site, first, last, link = (np.array(column, np.intp) for column in (site, first, last, link))
    return _effects(rows), Backups(site, first, last, np.reshape(chance, (-1, 5)), link)


def _rows(states: States, site: int, faulted: State, isolated: State) -> list[_Row]:
    never = np.zeros(3)
    repaired = excess(isolated.down, [])
    terms: list[tuple[int, Term, Floats]] = [(REPAIR, term, never) for term in repaired]
    terms += [(SWITCHING, term, never) for term in excess(faulted.down, repaired)]
    terms += [(TRANSFER, term, states.transfer_time(route)) for term, route in faulted.transferred]
    rows = [(site, *run, kind, term.chance, time, term.needs) for kind, term, time in terms for run in spans(term)]
    states.work.spend(20 + 5 * len(rows))
    return rows


def _effects(rows: list[_Row]) -> Effects:
    *whole, chance, time, needs = zip(*rows, strict=True) if rows else [()] * 7
    site, first, last, kind = (np.array(column, np.intp) for column in whole)
    shaped = np.reshape(chance, (-1, 5)), np.reshape(time, (-1, 3))
    return Effects(
        site, first, last, kind, *shaped, np.zeros(len(rows), np.intp), np.fromiter(needs, object, len(rows))
    )


def stuck_above(layout: Layout, site: int, count: int) -> frozenset[int]:
    """The first so many breakers and fuses on the way up from a site."""
    devices, zone = [], layout.top[site]
    for _ in range(count):
        devices.append(int(layout.link[layout.trip[zone]]))
        zone = layout.tree.parent[layout.trip[zone]]
    return frozenset(devices)
