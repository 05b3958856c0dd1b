"""The range of a mean duration P/f, optimised as a ratio.

The mean is at most t where the most that P − t·f can be is 0, and that is a plain sum over the components.
It falls with t and is convex. The least mean is found likewise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices
from .chances import LEAST, MOST
from .effects import REPAIR, SWITCHING
from .grid import HIGH, LOW
from .modes import Modes

# A load's range is tightest when every bend of P − t·f is tried as a threshold; these limit the effort.
_FEWEST_THRESHOLDS, _THRESHOLDS_TIMES_MODES = 5, 300_000
_MOST_NEWTON_STEPS = 50


class _Bundles(NamedTuple):
    """Modes that share one rate. Each event interrupts for the `shortest` time, and adds `extension` on average.

    `rate` and `chance` are (2, bundles): the least and the most. `rest` is time down that is no event's duration.
    """

    example: Indices
    rate: Floats
    chance: Floats
    shortest: Floats
    extension: Floats
    rest: Floats

    def excess(self, thresholds: Floats | float, end: int) -> tuple[Floats, Floats]:
        """Each bundle's extreme of P − t·f, and the f that goes with it."""
        sense, gap = 1 if end == HIGH else -1, self.shortest - thresholds
        chance = np.where(sense * gap > 0, self.chance[1], self.chance[0])
        of_one_event = chance * gap + self.extension
        rate = np.where(sense * of_one_event > 0, self.rate[1], self.rate[0])
        return rate * of_one_event + self.rest, rate * chance


def system_extreme(modes: Modes, sustained: Flags, shares: Floats, end: int, nominal: float) -> float:
    """The least or greatest CAIDI, by Newton's steps from the nominal one. `shares` weigh the modes."""
    bundles, mean = _bundles(modes, sustained, modes.members[:, 0], shares, end), nominal
    for _ in range(_MOST_NEWTON_STEPS):
        excess, frequency = (each.sum() for each in bundles.excess(mean, end))
        mean += (step := excess / frequency)
        if not abs(step) > 1e-12 * mean:
            return mean
    return np.nan


def load_extremes(
    modes: Modes, sustained: Flags, over_runs: Callable[[Indices, Indices, Floats], Floats], end: int
) -> Floats:
    """The least or greatest mean of each load. The chord between two thresholds errs on the safe side."""
    places = modes.last.max(initial=0) + 1
    runs = np.unique(modes.first * places + modes.last, return_inverse=True)[1]
    bundles = _bundles(modes, sustained, modes.members[:, 0] * len(runs) + runs, np.ones(len(runs)), end)
    first, last, thresholds = modes.first[bundles.example], modes.last[bundles.example], _thresholds(bundles, end)
    excess = over_runs(first, last, bundles.excess(thresholds[:, None], end)[0].T)
    slope = over_runs(first, last, bundles.excess(2 * thresholds[-1] + 1, end)[1][:, None])[:, 0]
    passed = (excess > 0 if end == HIGH else excess >= 0).sum(axis=1)
    rows, before = np.arange(len(excess)), np.maximum(passed - 1, 0)
    after = np.minimum(passed, len(thresholds) - 1)
    chord = (excess[rows, before] - excess[rows, after]) / (thresholds[after] - thresholds[before])
    return thresholds[before] + excess[rows, before] / np.where(before < after, chord, slope)


def _bundles(modes: Modes, sustained: Flags, keys: Indices, weights: Floats, end: int) -> _Bundles:
    """A fault that ends by switching or by repair is one event with one rate, so those modes are joined by their keys.

    The chance of either end alone can fall as ties fail more, but the chance of the two together rises.
    """
    component, faults = modes.members[:, 0], (modes.kind == SWITCHING) | (modes.kind == REPAIR)
    unsure = np.zeros(component.max(initial=0) + 1, bool)
    unsure[component[faults & ~sustained[:, LOW]]] = True
    keys = np.where(faults & ~unsure[component], keys, -1 - np.arange(len(keys)))
    _, example, bundle, count = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)

    def total(values: Floats) -> Floats:
        return np.bincount(bundle, weights * values, len(example)).astype(float)

    def extreme(choice: np.ufunc, values: Floats) -> Floats:
        found = values[example]
        choice.at(found, bundle, values)
        return found

    own = modes.chance[:, LEAST] * sustained[:, LOW], modes.chance[:, MOST] * sustained[:, HIGH]
    joint = np.array([total(column) for column in modes.chance.T[:3]])
    chance = np.where(count > 1, [joint.min(axis=0), joint.max(axis=0)], [total(each) for each in own])
    duration = np.where(modes.whole, modes.duration[:, end], 0)
    shortest = extreme(np.minimum, duration)
    rest = ~modes.whole * sustained[:, end] * (np.max if end == HIGH else np.min)(modes.probability, axis=1)
    rate = np.array([extreme(np.minimum, modes.rate[:, 0]), extreme(np.maximum, modes.rate[:, 1])])
    extension = total(own[end == HIGH] * (duration - shortest[bundle]))
    return _Bundles(example, rate, chance, shortest, extension, total(rest))


def _thresholds(bundles: _Bundles, end: int) -> Floats:
    """0 and the bends, or as many of them as the effort allows: the last, and the others by their weight."""
    chance, weights = bundles.chance[int(end == LOW)], bundles.rate[1] * bundles.chance[1]
    longer = (bundles.extension > 0) & (chance > 0)
    bends = np.append(bundles.shortest, bundles.shortest[longer] + bundles.extension[longer] / chance[longer])
    distinct, kinds = np.unique(bends, return_inverse=True)
    most = max(_FEWEST_THRESHOLDS, _THRESHOLDS_TIMES_MODES // max(len(weights), 1))
    if len(distinct) > most:
        shares = np.cumsum(np.sqrt(np.bincount(kinds, np.append(weights, weights[longer]))))
        chosen = np.searchsorted(shares, shares[-1] * (np.arange(most) + 0.5) / most)
        distinct = np.append(distinct[chosen], distinct[-1])
    return np.unique(np.append(distinct, 0.0))
