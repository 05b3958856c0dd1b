"""Pareto fronts: the choices that no other choice beats in value and in every resource at once."""

import numpy as np

from ..arrays import Flags, Floats, Indices

# Sums of decimal figures carry rounding: 0.1 + 0.2 must fit a limit of 0.3.
SLACK = 1 + 1e-12

_CHUNK = 128


def undominated(values: Floats, uses: Floats) -> Indices:
    """The rows on the front, by rising value. Lower is better in `values` and in each column of `uses`.

    >>> undominated(np.array([3.0, 1.0, 2.0]), np.array([[1.0], [5.0], [6.0]])).tolist()
    [1, 0]
    """
    order = np.lexsort((*uses.T[::-1], values))
    if not len(order):
        return order
    if uses.shape[1] == 1:
        spent = uses[order, 0]
        return order[np.append(True, spent[1:] < np.minimum.accumulate(spent)[:-1])]
    kept, leanest = [_unbeaten(order[:_CHUNK], uses)], uses[:0]
    for start in range(_CHUNK, len(order), _CHUNK):
        # The rows to come are worse in value than all before them, so only the leanest of those can matter.
        latest, rows = uses[kept[-1]], order[start : start + _CHUNK]
        leanest = np.concatenate([leanest[~_covers(latest, leanest).any(axis=0)], latest])
        kept.append(_unbeaten(rows[~_covers(leanest, uses[rows]).any(axis=0)], uses))
    return np.concatenate(kept)


def fitting_pairs(first: Floats, second: Floats, room: Floats) -> tuple[Indices, Indices]:
    """The rows of two tables of uses whose sum fits the room."""
    rows, others = np.nonzero(_covers(first, room - second))
    return rows, others


def traced(steps: list[tuple[Indices, Indices]], row: int) -> list[int]:
    """The choice made at each step on the way to a last row. A step holds each row's parent and choice."""
    choices = []
    for parents, chosen in reversed(steps):
        choices.append(int(chosen[row]))
        row = parents[row]
    return choices[::-1]


def _unbeaten(rows: Indices, uses: Floats) -> Indices:
    """The rows that no earlier one covers. Each covers itself."""
    return rows[_covers(uses[rows], uses[rows]).argmax(axis=0) == np.arange(len(rows))] if len(rows) else rows


def _covers(these: Floats, those: Floats) -> Flags:
    """Whether row i of `these` uses no more of anything than row j of `those`."""
    within = np.ones((len(these), len(those)), bool)
    for mine, theirs in zip(these.T, those.T, strict=True):
        within &= mine[:, None] <= theirs
    return within
