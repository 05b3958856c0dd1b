"""How far measures move while the rates stay within their ranges.

A measure need not be monotone in a rate, so corners are not enough, and no local search can promise the extremes.
What comes out is an inner estimate: each end is a value that the measure really takes.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

_ALL_CORNERS_UP_TO = 6
_FINEST_STEP = 1 / 512
_NOISE = 1e-9

Point = tuple[float, ...]


class Envelope(NamedTuple):
    """`finished` is false if the search ran out of solves."""

    low: Floats
    high: Floats
    solves: int
    finished: bool


class _OutOfSolves(Exception):
    pass


def envelope(measure: Callable[[Floats], Floats], dimensions: int, most_solves: int) -> Envelope:
    """The least and greatest of each measure over the unit box, climbing from the corner that its slopes point to.

    >>> found = envelope(lambda x: np.array([x[0] - x[1], -((x[0] - 0.25) ** 2)]), 2, 1000)
    >>> found.low.tolist(), abs(found.high).tolist()
    ([-1.0, -0.5625], [1.0, 0.0])
    """
    known: dict[Point, Floats] = {}

    def at(point: Point) -> Floats:
        if point not in known:
            if len(known) >= most_solves:
                raise _OutOfSolves
            known[point] = measure(np.array(point))
        return known[point]

    try:
        _search(at, known, dimensions)
        finished = True
    except _OutOfSolves:
        finished = False
    values = np.array(list(known.values()))
    return Envelope(values.min(axis=0), values.max(axis=0), len(known), finished)


def _search(at: Callable[[Point], Floats], known: dict[Point, Floats], dimensions: int) -> None:
    centre = (0.5,) * dimensions
    measures = np.flatnonzero(np.isfinite(at(centre))).tolist()
    slopes = np.array(
        [_rise(at(_moved(centre, axis, 0.0)), at(_moved(centre, axis, 1.0))) for axis in range(dimensions)]
    )
    aims = list(product(measures, (1, -1)))
    for column, sign in aims:
        at(tuple((sign * slopes[:, column] > 0).astype(float).tolist()))
    if dimensions <= _ALL_CORNERS_UP_TO:
        for corner in product((0.0, 1.0), repeat=dimensions):
            at(corner)
    points, values = list(known), np.array(list(known.values()))
    for column, sign in aims:
        _climb(at, points[(sign * values[:, column]).argmax()], column, sign)


def _climb(at: Callable[[Point], Floats], point: Point, column: int, sign: int) -> None:
    """Move along one axis at a time while that helps, in steps that shrink if the best point is inside the box."""
    step = 1 / 16
    while step >= _FINEST_STEP:
        start = point
        for axis in range(len(point)):
            for change in (step, -step):
                while True:
                    near = _moved(point, axis, min(max(point[axis] + change, 0.0), 1.0))
                    if sign * _rise(at(point)[column], at(near)[column]) <= 0:
                        break
                    point = near
        if point == start:
            if all(share in (0, 1) for share in point):
                return
            step /= 2


def _rise(before: Floats, after: Floats) -> Floats:
    """The change, or 0 where it is no more than rounding."""
    with np.errstate(invalid="ignore"):
        return np.where(abs(after - before) > _NOISE * abs(before), after - before, 0)


def _moved(point: Point, axis: int, share: float) -> Point:
    return (*point[:axis], share, *point[axis + 1 :])
