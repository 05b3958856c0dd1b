"""The single failures that would hurt most in the normal state."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..network.grid import FAILURE_RATE, SWITCHING_TIME
from ..network.zones import isolation_zone, supplied, trip
from .layout import NONE
from .sections import Sections


class WeakPoint(NamedTuple):
    """The loads that an element's fault cuts off, and the chance of that: until its repair, or else until switching."""

    element: int
    probability: float
    loads: list[int]
    until_repair: bool


def weak_points(sections: Sections, most: int, left_dark: Mapping[int, Collection[int]]) -> list[WeakPoint]:
    """Those that cut load off until their repair come first, by power times probability.

    Ratings count only through `left_dark`: the loads that are known to stay dark after a fault in a section.
    """
    layout, grid = sections.layout, sections.layout.grid
    normal = supplied(grid, grid.closed)[grid.load_node]
    unisolated = layout.figures[:, FAILURE_RATE] * layout.figures[:, SWITCHING_TIME]
    down, stake = layout.awaiting_repair + unisolated, _stakes(sections, grid.power * normal, left_dark)
    ranked = [each for each in np.lexsort((-down, -stake, -stake * down)).tolist() if sections.can_fail(each)]
    found = []
    # Those further down the list may cut nothing off at all, so a few more are tried.
    for element in ranked[: 4 * most]:
        out = np.zeros(grid.nodes, bool)
        out[list(isolation_zone(grid, [element]).nodes)] = True
        dark = ~supplied(grid, np.ones_like(grid.closed), out)[grid.load_node]
        dark[[load for node in layout.nodes_of(element) for load in left_dark.get(sections.of_node[node], ())]] = True
        if (dark := normal & dark).any():
            found.append(WeakPoint(element, float(down[element]), np.flatnonzero(dark).tolist(), True))
        elif (dark := normal & np.isin(grid.load_node, list(trip(grid, grid.closed, [element]).dark))).any():
            found.append(WeakPoint(element, float(unisolated[element]), np.flatnonzero(dark).tolist(), False))
        if sum(each.until_repair for each in found) == most:
            break
    found.sort(key=lambda each: (not each.until_repair, -each.probability * grid.power[each.loads].sum()))
    return found[:most]


def _stakes(sections: Sections, power: np.ndarray, left_dark: Mapping[int, Collection[int]]) -> np.ndarray:
    """The power that hangs on each element's section. A switch has that of the side with more."""
    grid, section, top = sections.layout.grid, sections.normal.section, sections.top
    hanging = np.bincount(section[grid.load_node], power, sections.root).tolist()
    below = np.bincount([each for each in top if each != NONE], minlength=sections.root + 1).tolist()
    ready = [each for each in range(sections.root) if not below[each]]
    for each in ready:
        if (above := top[each]) not in (NONE, sections.root):
            hanging[above] += hanging[each]
            below[above] -= 1
            if not below[above]:
                ready.append(above)
    for each, loads in left_dark.items():
        hanging[each] = power[list(loads)].sum()
    of_node = np.array(hanging)[section]
    return np.concatenate([of_node, of_node[grid.sides].max(axis=1, initial=0.0)])
