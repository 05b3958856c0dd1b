"""The published ways to find a range, to set beside the default. Each takes the objective of one group."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import BudgetError, GridsageError
from .objective import Objective, merits

# The most points that one way may solve, times the square of the number of states.
MAX_WORK = 2**32

_POINTS_AT_ONCE = 4096
_GROUP = np.zeros(1, np.intp)
# Beyond the logarithm of any float; the optimiser cannot take an infinite score.
_UNBOUNDED = 1e3


class Ends(NamedTuple):
    """The lowest and the highest score, and the points (2, figures) that give them."""

    scores: Floats
    points: Floats


def all_corners(objective: Objective) -> Ends:
    """Solve every corner. This misses an extreme that lies inside the box."""
    varies = objective.varies[0]
    bit = varies * 2 ** (np.cumsum(varies) - varies)
    batches = _batches(objective, 2 ** int(varies.sum()), "corners")
    return _ends(objective, (np.where(codes[:, None] & bit, objective.high, objective.low) for codes in batches))


def sampled(objective: Objective, samples: int, seed: int) -> Ends:
    """Solve points drawn evenly from the box, which gives only an inner estimate."""
    if samples < 1 or seed < 0:
        raise GridsageError("Monte Carlo needs at least one sample, and a seed that is not negative")
    random, low, high = np.random.default_rng(seed), objective.low[0], objective.high[0]
    batches = _batches(objective, samples, "samples")
    return _ends(objective, (random.uniform(low, high, (len(batch), len(low))) for batch in batches))


def from_centre(objective: Objective) -> Ends:
    """Run a bounded optimiser from the nominal point, once for each extreme."""
    centre = objective.centre()[0]
    return _pair(objective, _optimise(objective, -1, centre), _optimise(objective, 1, centre))


def from_opposite_corner(objective: Objective) -> Ends:
    """Find the minimum from the nominal point, and the maximum from the corner opposite it."""
    lowest = _optimise(objective, -1, objective.centre()[0])
    return _pair(objective, lowest, _optimise(objective, 1, 1 - lowest.round()))


def from_worst_corner(objective: Objective) -> Ends:
    """Start each search at the corner that the nominal gradient points away from."""
    rising = (objective.slopes(_GROUP, objective.nominal)[1][0] > 0).astype(float)
    return _pair(objective, _optimise(objective, -1, rising), _optimise(objective, 1, 1 - rising))


def _batches(objective: Objective, count: int, what: str) -> Iterable[np.ndarray]:
    most = MAX_WORK // objective.weights.shape[1] ** 2
    if count > most:
        raise BudgetError(f"{count:,} {what} are more than the {most:,} allowed for a study of this size")
    return (np.arange(start, min(start + _POINTS_AT_ONCE, count)) for start in range(0, count, _POINTS_AT_ONCE))


def _ends(objective: Objective, batches: Iterable[Floats]) -> Ends:
    scores, points = np.zeros(0), np.zeros((0, objective.low.shape[1]))
    for batch in batches:
        scores = np.concatenate([scores, objective.scores(np.zeros(len(batch), np.intp), batch)])
        # Sorting puts undefined scores last, whichever the sign.
        kept = [np.argsort(scores, kind="stable")[0], np.argsort(-scores, kind="stable")[0]]
        scores, points = scores[kept], np.concatenate([points, batch])[kept]
    return Ends(scores, points)


def _pair(objective: Objective, lowest: Floats, highest: Floats) -> Ends:
    return _ends(objective, [objective.points(np.zeros(2, np.intp), np.stack([lowest, highest]))])


def _optimise(objective: Objective, sense: int, start: Floats) -> Floats:
    """The position at which L-BFGS-B stops. Like the published optimiser, it takes its gradients from differences."""
    from scipy.optimize import minimize

    varies, position = objective.varies[0], start.copy()

    def loss(coordinates: Floats) -> float:
        position[varies] = coordinates
        merit = merits(sense, objective.scores(_GROUP, objective.points(_GROUP, position[None])))
        return -merit.clip(-_UNBOUNDED, _UNBOUNDED).item()

    if varies.any():
        options = {"ftol": 1e-14, "gtol": 1e-9, "eps": 1e-6}
        bounds = [(0, 1)] * int(varies.sum())
        position[varies] = minimize(loss, start[varies], method="L-BFGS-B", bounds=bounds, options=options).x
    return position
