"""An upper bound on what overlapping outages add for loads that ties bring back, in one pass over the network.

Such a load stays fed unless a second outage touches the path through its tie. The bound counts every one that does,
though another tie might serve.
"""

import numpy as np

from ..arrays import Floats, Indices
from .chances import ALWAYS, CERTAIN
from .effects import BACKUP, TRANSFER, Backups, Effects
from .grid import HIGH, LOW, SWITCHING_TIME
from .layout import NONE, Layout
from .modes import MOST_MEMBERS, Modes
from .tables import matches, picked, stacked

_STUCK_IN_A_ROW = 4


def path_lengths(layout: Layout, backups: Backups) -> int:
    """The zones on all the backup paths, which is about twice the number of cuts that ties are part of."""
    depth = layout.tree.sum_above(np.minimum(np.arange(len(layout.tree.end)), 1.0))
    return int(_along(layout, backups, depth[:, None]).sum())


def backup_modes(layout: Layout, effects: Effects, backups: Backups) -> Modes:
    hazards = layout.tree.sum_above(_hazards(layout))
    exposure = _along(layout, backups, hazards)
    # An automatic transfer serves a whole trip zone; the longest path through any such tie stands for its own.
    automatic = picked(effects, effects.kind == TRANSFER)
    worst = hazards[layout.ends[layout.ties[layout.automatic[layout.ties]]]].sum(axis=1).max(axis=0, initial=0)
    rows = stacked([backups, Backups(*automatic[:3], automatic.chance, np.full(len(automatic.site), NONE))])
    exposure = np.concatenate([exposure, np.broadcast_to(worst, (len(automatic.site), len(worst)))])

    component, row = matches(layout.site, rows.site)
    rows, (faults, failed, maintained) = picked(rows, row), np.split(exposure[row], 3, axis=1)
    rate, planned, switching, repair, works = layout.figures[component].swapaxes(0, 1)
    faulted = (rows.link == NONE)[:, None]
    own_fault, own_works = rate * np.where(faulted, switching, repair), planned * works * ~faulted
    # An interruption that is sustained anyway has been counted.
    uncounted = faulted | (switching[:, LOW, None] <= layout.grid.momentary)
    chance = rows.chance[:, :3] * [0, 1, 1]
    probability = chance * (own_fault * (failed + maintained) + own_works * failed)
    frequency = chance * ((own_fault + own_works) * faults + uncounted * rate * (failed + maintained))
    count = len(component)
    members = np.pad(component[:, None], ((0, 0), (0, MOST_MEMBERS - 1)), constant_values=NONE)
    # Its duration is not known, so it counts as sustained and as damaging.
    modes = Modes(
        members,
        rows.first,
        rows.last,
        np.full(count, BACKUP),
        probability,
        frequency,
        duration=np.full((count, 3), np.inf),
        rate=frequency[:, [LOW, HIGH]],
        chance=np.tile(CERTAIN, (count, 1)),
        whole=np.zeros(count, bool),
        stuck=np.zeros(count, np.intp),
        needs=np.full(count, ALWAYS),
    )
    return picked(modes, probability[:, HIGH] > 0)


def _along(layout: Layout, backups: Backups, sums: Floats) -> Floats:
    """Sums from the root, over each backup path: from the site down to the link, and from there up to the sources."""
    tops, ends = layout.top[backups.site], layout.ends[backups.link]
    below = layout.tree.holds(tops[:, None], ends).sum(axis=1, keepdims=True)
    return np.maximum(sums[ends].sum(axis=1) - below * sums[tops], 0)


def _hazards(layout: Layout) -> Floats:
    """(zones, 9): how often a fault takes out a path that enters the zone, how likely one has, and maintenance has."""
    rate, planned, switching, repair, works = layout.figures.swapaxes(0, 1)
    quick = layout.figures[:, SWITCHING_TIME, LOW, None] <= layout.grid.momentary
    zones = np.arange(len(layout.tree.end))
    top, second = layout.top[layout.site], layout.second[layout.site]
    hazards = _by_zone(len(zones), top, second, np.hstack([quick * rate, rate * repair, planned * works]))
    own = _by_zone(len(zones), layout.trip[top], layout.trip[second], np.hstack([rate, rate * switching]))

    devices = np.flatnonzero(layout.doubtful & layout.grid.closed & layout.grid.protective)
    inner, outer = layout.ends[devices].ravel(), layout.ends[devices, ::-1].ravel()
    fed = ~layout.plain[outer] | (outer < inner)
    sticks = np.tile(layout.grid.demand_failure[np.repeat(devices, 2)[fed]], 2)
    inner, outer, tripping = layout.trip[inner[fed]], layout.trip[outer[fed]], own
    for _ in range(_STUCK_IN_A_ROW * bool(len(devices))):
        tripping = own + _by_zone(len(zones), outer, outer, sticks * tripping[inner])
    entered = layout.trip != layout.trip[layout.tree.parent]
    hazards[entered, :6] += tripping[layout.trip[entered]]
    return hazards


def _by_zone(zones: int, one: Indices, other: Indices, values: Floats) -> Floats:
    two = one != other
    places, values = np.concatenate([one, other[two]]), np.concatenate([values, values[two]])
    return np.stack([np.bincount(places, column, zones) for column in values.T], axis=1).astype(float)
