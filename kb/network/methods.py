"""How each of a network's figures was obtained, and whether it is a bound or an approximation."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...schemes.wording import joined
from ...solvers.network.effects import BACKUP, OVERLAP
from ...solvers.network.grid import HIGH, LOW
from ...solvers.network.indices import Reliability
from .stored import NamedGrid

if TYPE_CHECKING:
    from ...schemes.network.model import Network
    from .shortfalls import Shortfall

_RATIOS = ("down_time", "up_time", "caidi")
_BOUNDS = {"up_time": "lower bound", "asai": "lower bound", "down_time": "approximation", "caidi": "approximation"}


class _Traits(NamedTuple):
    """What goes into the figures of a load, or of any load in the system."""

    several_modes: bool
    bound: bool
    overlaps: bool
    ranges: bool
    category_default: bool


class Methods:
    """The `method` of each estimate."""

    def __init__(
        self, network: "Network", named: NamedGrid, reliability: Reliability, shortfalls: Sequence["Shortfall"]
    ) -> None:
        self._shortfalls = shortfalls
        self._analysis, self._order, self._typical = reliability.analysis, named.grid.order, bool(named.typical)
        self._rated = bool(np.isfinite(named.grid.rating).any())
        modes, loads = self._analysis.modes, network.loads.values()
        marks = [np.ones(len(modes.kind)), modes.kind == BACKUP, (modes.kind >= OVERLAP) & (modes.kind < BACKUP)]
        count, bounded, overlapping = (reliability.by_load(np.column_stack(marks)) + 0.5).astype(int).T
        ranged = (reliability.probability[:, LOW] < reliability.probability[:, HIGH]) & _has_ranges(reliability)
        defaulted = [bool(load.category) and None in (load.damage_rate, load.allowed_outage) for load in loads]
        traits = np.column_stack([count > 1, bounded > 0, overlapping > 0, ranged, defaulted])
        self._loads = [_Traits(*row) for row in traits.tolist()]
        self._system = _Traits(True, *(bool(trait.any()) for trait in traits.T[1:]))
        self._unpriced = int(np.isnan(reliability.damage[:, LOW]).sum())
        self._known: dict[tuple[str, _Traits], str] = {}

    def of_load(self, load: int, measure: str) -> str:
        key = measure, self._loads[load]
        if key not in self._known:
            self._known[key] = joined(*self._remarks(*key))
        reasons = [reason for loads, reason in self._shortfalls if loads[load]]
        return joined(self._known[key], _too_good(measure, reasons))

    def of_system(self, measure: str) -> str:
        partial = f"without {self._unpriced:,} of the loads, which have no damage rate"
        partial *= bool(measure == "damage" and self._unpriced)
        reasons = [reason for _, reason in self._shortfalls]
        return joined(*self._remarks(measure, self._system), partial, _too_good(measure, reasons))

    def _remarks(self, measure: str, traits: _Traits) -> Iterator[str]:
        several, bounded, overlapping, ranged, defaulted = traits
        if self._order == 1:
            yield "single outages, whose rates add"
        else:
            yield f"{'rare-event sum of Markov cuts' if several else 'Markov chain'}, up to order {self._order}"
        bound = _BOUNDS.get(measure, "upper bound")
        if bounded and measure != "maifi":
            yield f"{bound} for overlaps on paths through ties" + ", ratings aside" * self._rated
        if self._analysis.pickup_unproved:
            yield "approximate where rated ties pick up only part of the load"
        if self._analysis.pickup_bounded:
            yield f"{bound}, as not every pick-up by rated ties was planned"
        if overlapping and ranged and not self._analysis.ranges_searched:
            yield "the range is approximate, from two corners"
        elif ranged and self._analysis.pickup_limited and self._competes():
            yield "the range is approximate, as loads compete for ties that may fail"
        elif ranged and (measure in (*_RATIOS, "maifi") or (self._order > 1 and several)):
            yield "the range is an enclosure"
        if defaulted and measure == "damage":
            yield "with the category's default"
        if self._typical:
            yield "from typical values"

    def _competes(self) -> bool:
        layout = self._analysis.layout
        return bool(np.ptp(layout.grid.demand_failure[layout.ties], axis=1).any())


def _too_good(measure: str, reasons: Sequence[str]) -> str:
    side = {"lower bound": "too high", "approximation": "too low or too high"}.get(_BOUNDS.get(measure, ""), "too low")
    return f"approximate, and can be {side}, as {' and as '.join(reasons)}" if reasons else ""


def _has_ranges(reliability: Reliability) -> bool:
    grid = reliability.grid
    return bool(np.ptp(reliability.analysis.layout.figures, axis=2).any() or np.ptp(grid.demand_failure, axis=1).any())
