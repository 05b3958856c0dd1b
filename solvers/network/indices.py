"""The measures of each load and of the system, as sums over failure modes.

Rates are per hour, times in hours and powers in kW. The last axis holds the low, nominal and high value.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Indices
from .analysis import Analysis
from .categories import CATEGORIES
from .chances import LEAST, MOST
from .durations import load_extremes, system_extreme
from .grid import HIGH, LOW, NOMINAL


class Reliability:
    """Arrays over loads are in the grid's order. Each is worked out when it is first asked for.

    Only `momentary_frequency` and `maifi` count interruptions that last no longer than the grid's `momentary`.
    A load with no supply in the grid's normal state has the probability 1.
    """

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.grid, self._modes = analysis, analysis.layout.grid, analysis.modes
        self.sustained: Flags = self._modes.duration > self.grid.momentary

    @cached_property
    def probability(self) -> Floats:
        """The share of the time without supply. A sum that passes 1 is cut off there."""
        layout = self.analysis.layout
        unsupplied = layout.zone[self.grid.load_node, None] >= layout.tree.live
        return np.minimum(_ordered(self.by_load(self._modes.probability * self.sustained)) + unsupplied, 1)

    @cached_property
    def frequency(self) -> Floats:
        return _ordered(self.by_load(self._modes.frequency * self.sustained))

    @cached_property
    def momentary_frequency(self) -> Floats:
        modes = self._modes
        least, most = (modes.rate * modes.chance[:, [LEAST, MOST]]).T
        ends = np.column_stack([least, modes.frequency[:, NOMINAL], most])
        return _ordered(self.by_load(ends * ~self.sustained[:, ::-1]))

    @cached_property
    def down_time(self) -> Floats:
        """The mean duration of an interruption; NaN for a load that has none."""
        return _mean(
            self.probability, self.frequency, lambda end: load_extremes(self._modes, self.sustained, self._by_run, end)
        )

    @cached_property
    def up_time(self) -> Floats:
        """Infinite for a load that is never interrupted."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return ((1 - self.probability) / self.frequency)[:, ::-1]

    @cached_property
    def ens(self) -> Floats:
        """The energy not supplied in an hour, on average."""
        return self.probability * self.grid.power[:, None]

    @cached_property
    def damage(self) -> Floats:
        """The damage in an hour, on average; NaN for a load with no damage rate."""
        grid, modes = self.grid, self._modes
        priced, damaging = ~np.isnan(grid.damage_rate[:, NOMINAL]), np.zeros((len(grid.power), 3))
        # Allowed outages between the same two durations spare the same modes.
        durations = np.unique(modes.duration) if priced.any() else np.zeros(0)
        classes = np.searchsorted(durations, grid.allowed_outage)
        for each in np.unique(classes[priced & (classes < len(durations))]):
            counted = self.sustained & (modes.duration >= durations[each])
            damaging[classes == each] = self.by_load(modes.probability * counted)[classes == each]
        return np.minimum(_ordered(damaging), 1) * grid.power[:, None] * grid.damage_rate

    @cached_property
    def misses(self) -> Flags:
        """Whether each load misses the requirement of its category. One without a category misses none."""
        limits = np.full((len(self.grid.power), 2), np.inf)
        for number, category in CATEGORIES.items():
            limits[self.grid.category == number] = category.most_frequency, category.most_probability
        limits *= 1 + 1e-9
        return (self.frequency > limits[:, :1]) | (self.probability > limits[:, 1:])

    @cached_property
    def customer_shares(self) -> Floats:
        """Where there are no customers at all, loads count alike."""
        customers = self.grid.customers if self.grid.customers.any() else np.ones(len(self.grid.customers))
        return customers / customers.sum()

    @cached_property
    def system(self) -> dict[str, Floats]:
        """SAIFI, MAIFI, SAIDI (as a share of the time), ASAI, ENS and the damage of the loads that have a rate."""
        saidi = np.minimum(self.customer_shares @ self.probability, 1)
        return {
            "saifi": self.customer_shares @ self.frequency,
            "maifi": self.customer_shares @ self.momentary_frequency,
            "saidi": saidi,
            "asai": 1 - saidi[::-1],
            "ens": self.ens.sum(axis=0),
            "damage": np.nansum(self.damage, axis=0),
        }

    @cached_property
    def caidi(self) -> Floats:
        saidi, saifi, shares = self.system["saidi"], self.system["saifi"], self.by_mode(self.customer_shares)

        def extreme(end: int) -> float:
            return system_extreme(self._modes, self.sustained, shares, end, saidi[NOMINAL] / saifi[NOMINAL])

        return _mean(saidi[None], saifi[None], extreme)[0]

    def by_load(self, values: Floats) -> Floats:
        """(loads, columns): the sums of values (modes, columns) over the modes of each load."""
        return self._by_run(self._modes.first, self._modes.last, values)

    def by_mode(self, values: Floats) -> Floats:
        """The sum of a value for each load over the loads of each mode."""
        before = np.concatenate([[0], np.cumsum(values[self.analysis.layout.loads])])
        return before[self._modes.last] - before[self._modes.first]

    def _by_run(self, first: Indices, last: Indices, values: Floats) -> Floats:
        loads = self.analysis.layout.loads
        sums = np.empty((values.shape[1], len(loads)))
        for column, found in zip(values.T, sums, strict=True):
            found[loads] = _spread(first, last, column, len(loads))
        return sums.T


def _mean(probability: Floats, frequency: Floats, extreme: Callable[[int], Floats | float]) -> Floats:
    """Mean durations, with ranges no wider than the `extreme` at each end."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(frequency[:, NOMINAL, None] > 0, probability / frequency[:, ::-1], np.nan)
        if (mean[:, LOW] < mean[:, HIGH]).any():
            mean[:, LOW] = np.fmax(mean[:, LOW], extreme(LOW))
            mean[:, HIGH] = np.fmin(mean[:, HIGH], extreme(HIGH))
    return _ordered(mean)


def _spread(first: Indices, last: Indices, values: Floats, count: int) -> Floats:
    """The sum of the values whose runs hold each place.

    A running sum would drown a safe load's tiny sum in the rounding of its neighbours'. So each value is split into a
    coarse part, which adds exactly, and a remainder that is too small for its rounding to matter.
    """
    scale = 4 * np.abs(values).sum()
    if not scale:
        return np.zeros(count)
    coarse = (values + scale) - scale
    sums = sum(
        np.cumsum(np.bincount(first, part, count + 1) - np.bincount(last, part, count + 1))[:-1]
        for part in (coarse, values - coarse)
    )
    return np.where(np.abs(sums) > 1e-26 * scale, sums, 0.0)


def _ordered(ends: Floats) -> Floats:
    """A sum that is not monotone, such as where ratings make loads compete, can put its ends the wrong way round."""
    low, nominal, high = ends.T
    return np.column_stack(
        [np.minimum(np.minimum(low, high), nominal), nominal, np.maximum(np.maximum(low, high), nominal)]
    )
