"""The default search for the lowest and the highest value of a measure, for many groups at once.

It goes to the corners that the nominal gradient points to, and climbs on if the gradient there disagrees. A corner that
the gradient accepts may still be only a local peak, so each figure's other end is tried too. In a wide box, or where
outages are not rare, a few gradients say little: there each figure is tried at several levels, and more climbers start
from scattered positions.

Every result is a value that the measure takes. That none lies beyond it is tested, but not proved.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices
from .chain import FIGURES
from .climbing import NEGLIGIBLE, Climbers, climb
from .objective import Objective, merits

# A box is wide if some figure's high end is more than this many times its low end.
WIDE = 2.0
# Outages are rare if a group's faults during its longest outage, plus its time share in maintenance, stay below this.
RARE = 0.1

_STARTS_PER_FIGURE = 6
_LEVELS = np.linspace(0, 1, 9)
_MOST_ROUNDS = 20
_CLIMBERS_AT_ONCE = 8192


class Found(NamedTuple):
    """For each group, the lowest, nominal and highest score (B, 3), and the extremes' positions (B, 2, figures)."""

    scores: Floats
    positions: Floats


def search(objective: Objective) -> Found:
    """Find the extremes of each group."""
    groups = np.arange(len(objective.low))
    nominal, slopes = objective.slopes(groups, objective.nominal)
    group, sense = np.repeat(groups, 2), np.tile([-1.0, 1.0], len(groups))
    centre = Climbers(group, sense, objective.centre()[group], merits(sense, nominal[group]), slopes[group])
    centre.slope *= sense[:, None]
    best = Climbers.at(objective, group, sense, np.where(centre.slope > 0, 1.0, objective.floor[group]))

    seen = np.stack([slopes, -best.slope[0::2], best.slope[1::2]])
    unsteady = np.ptp(seen, axis=0) > np.abs(seen).max(axis=0) / 2 + NEGLIGIBLE
    climb(objective, best)
    behind = np.flatnonzero(best.merit < centre.merit)
    _challenge(objective, best, behind, centre.position[behind])

    wide: Flags = ~_rare(objective) | np.any(objective.high > WIDE * objective.low, axis=1)
    _scatter(objective, best, np.flatnonzero((wide & objective.varies.any(axis=1))[group]))
    # Figures whose slopes depend much on the others may gain together where each alone would lose.
    coupled = np.flatnonzero((unsteady.sum(axis=1) > 1)[group])
    _challenge(objective, best, coupled, np.where(unsteady[group], 1 - best.position, best.position)[coupled])
    _scan(objective, best, objective.varies[group], wide[group])
    _prefer_ends(objective, best)

    lowest, highest = -best.merit[0::2], best.merit[1::2]
    scores = np.stack([np.fmin(lowest, nominal), nominal, np.fmax(highest, nominal)], axis=1)
    scores[(lowest == np.inf) & (highest == -np.inf)] = np.nan
    return Found(scores, best.position.reshape(len(groups), 2, -1))


def _rare(objective: Objective) -> Flags:
    high = objective.high.reshape(len(objective.high), -1, len(FIGURES))
    failure_rate, maintenance_rate, switching, repair, maintenance = np.moveaxis(high, 2, 0)
    longest = np.maximum(switching + repair, maintenance).max(axis=1)
    return failure_rate.sum(axis=1) * longest + (maintenance_rate * maintenance).sum(axis=1) < RARE


def _challenge(objective: Objective, best: Climbers, rivals: Indices, starts: Floats) -> None:
    """Climb from each start, and move its rival among the `best` there if it gets higher."""
    if len(rivals):
        climbers = Climbers.at(objective, best.group[rivals], best.sense[rivals], starts)
        climb(objective, climbers)
        winners = _winners(best, rivals, climbers.merit)
        best.move(rivals[winners], climbers[winners])


def _winners(best: Climbers, rivals: Indices, merit: Floats) -> Indices:
    """Of the candidates that beat their rival, the best one for each rival."""
    better = np.flatnonzero(merit > best.merit[rivals] + NEGLIGIBLE)
    ranked = better[np.argsort(-merit[better], kind="stable")]
    return ranked[np.unique(rivals[ranked], return_index=True)[1]]


def _scatter(objective: Objective, best: Climbers, which: Indices) -> None:
    """Challenge from corners and inner positions that are drawn at random, but are the same in every run."""
    if not len(which):
        return
    size = best.position.shape[1]
    starts = np.random.default_rng(0).random((_STARTS_PER_FIGURE * size, size))
    starts[::2] = starts[::2].round()
    for part in np.array_split(which, 1 + len(which) * len(starts) // _CLIMBERS_AT_ONCE):
        varies = objective.varies[best.group[part]]
        rival, start = np.nonzero(np.arange(len(starts)) < _STARTS_PER_FIGURE * varies.sum(axis=1)[:, None])
        _challenge(objective, best, part[rival], starts[start] * varies[rival])


def _scan(objective: Objective, best: Climbers, axes: Flags, wide: Flags) -> None:
    """Change one figure at a time, to its other end or in a wide box to several levels, while that finds a gain."""
    for _ in range(_MOST_ROUNDS):
        if not axes.any():
            return
        climber, axis = np.nonzero(axes)
        levels = np.column_stack([np.tile(_LEVELS, (len(axis), 1)), objective.floor[best.group[climber], axis]])
        tried = (wide[climber, None] | (levels % 1 == 0)) & (levels != best.position[climber, axis, None])
        tried[:, -1] &= levels[:, -1] > 0
        line = np.nonzero(tried)[0]
        rivals, starts = climber[line], best.position[climber[line]]
        starts[np.arange(len(line)), axis[line]] = levels[tried]
        winners = _winners(best, rivals, _merits_at(objective, best, rivals, starts))
        if not len(winners):
            return
        _challenge(objective, best, rivals[winners], starts[winners])
        axes = axes & np.isin(np.arange(len(axes)), rivals[winners])[:, None]


def _prefer_ends(objective: Objective, best: Climbers) -> None:
    """Move each figure to an end of its range where that loses nothing, so that `inside` means something."""
    for farther in False, True:
        inside = (best.position % 1 != 0) & objective.varies[best.group]
        for axis in np.flatnonzero(inside.any(axis=0)):
            which = np.flatnonzero(inside[:, axis])
            position = best.position[which]
            position[:, axis] = (position[:, axis] > 0.5) != farther
            merit = _merits_at(objective, best, which, position)
            kept = merit >= best.merit[which] - NEGLIGIBLE
            best.position[which[kept]], best.merit[which[kept]] = position[kept], merit[kept]


def _merits_at(objective: Objective, best: Climbers, which: Indices, positions: Floats) -> Floats:
    group = best.group[which]
    return merits(best.sense[which], objective.scores(group, objective.points(group, positions)))
