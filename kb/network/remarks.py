"""What a reader of a network's figures must know: how each was obtained, and what was assumed."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...schemes.model import Scheme
from ...solvers.network.effects import BACKUP, OVERLAP
from ...solvers.network.grid import HIGH, LOW
from ...solvers.network.indices import Reliability
from ..results import Results
from .stored import NamedGrid

if TYPE_CHECKING:
    from ...schemes.network.model import Network

# Past this share of the time, outages overlap so often that their sum is plainly too high.
_NOT_RARE = 0.05
_RATIOS = ("down_time", "up_time", "caidi")
_BOUNDS = {"up_time": "lower bound", "asai": "lower bound", "down_time": "approximation", "caidi": "approximation"}
_MOST_NAMED = 8


class Methods:
    """The `method` of each estimate."""

    def __init__(self, network: "Network", named: NamedGrid, reliability: Reliability) -> None:
        self._analysis, self._order, self._typical = reliability.analysis, named.grid.order, bool(named.typical)
        self._rated = bool(np.isfinite(named.grid.rating).any())
        modes, loads = self._analysis.modes, network.loads.values()
        marks = [np.ones(len(modes.kind)), modes.kind == BACKUP, (modes.kind >= OVERLAP) & (modes.kind < BACKUP)]
        count, bounded, overlapping = (reliability.by_load(np.column_stack(marks)) + 0.5).astype(int).T
        ranged = (reliability.probability[:, LOW] < reliability.probability[:, HIGH]) & _has_ranges(reliability)
        defaulted = [bool(load.category) and None in (load.damage_rate, load.allowed_outage) for load in loads]
        traits = np.column_stack([count > 1, bounded > 0, overlapping > 0, ranged, defaulted])
        self._loads = [tuple(row) for row in traits.tolist()]
        self._system = (True, *(bool(trait.any()) for trait in traits.T[1:]))
        self._unpriced = int(np.isnan(reliability.damage[:, LOW]).sum())
        self._known: dict[tuple[tuple[bool, ...], str], str] = {}

    def of_load(self, load: int, measure: str) -> str:
        key = self._loads[load], measure
        if key not in self._known:
            self._known[key] = "; ".join(self._remarks(measure, *key[0]))
        return self._known[key]

    def of_system(self, measure: str) -> str:
        partial = f"without {self._unpriced:,} of the loads, which have no damage rate"
        return "; ".join(
            [*self._remarks(measure, *self._system), *[partial] * (measure == "damage" and self._unpriced > 0)]
        )

    def _remarks(self, measure: str, *traits: bool) -> Iterator[str]:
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


def add_notes(scheme: Scheme, named: NamedGrid, reliability: Reliability, results: Results) -> None:
    for text, names in (*_of_figures(scheme, named, reliability), *_of_protections(scheme)):
        if names:
            results.note(text.format(some(names)))
    if not len(reliability.analysis.layout.element):
        results.note("No part of the network has a failure_rate, so its loads are never down.")
    if len(reliability.analysis.layout.chords) and (named.grid.rating < named.grid.power.sum()).any():
        results.note(
            "In these figures a load keeps its supply while any closed path is left, whatever its rating. They hold "
            "no shedding for overloads in meshes or on parallel sources."
        )
    if reliability.analysis.ties_bounded:
        results.note(
            "There are too many overlapping outages on paths through ties to list them. The values hold an upper "
            "bound on what they add, and the low ends hold nothing of it."
        )


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)


def _of_figures(scheme: Scheme, named: NamedGrid, reliability: Reliability) -> Iterator[tuple[str, list[str]]]:
    grid, layout = named.grid, reliability.analysis.layout
    failing = {name: scheme.components[name] for name in map(named.elements.__getitem__, grid.failing.tolist())}
    yield (
        "The network counts every failure as a fault, and does not use the probability or test_interval of these: {}.",
        [name for name, component in failing.items() if component.probability or component.test_interval],
    )
    yield (
        f"These loads can be down over {_NOT_RARE:.0%} of the time, and the sum over outages overstates that: {{}}.",
        [named.loads[load] for load in np.flatnonzero(reliability.probability[:, HIGH] > _NOT_RARE)],
    )
    yield (
        "In some outages the automatic transfers of these ties would overload something, and are not counted: {}. "
        "If one first opens a switch, to feed less, name that in its `opens`.",
        [named.switches[tie] for tie in reliability.analysis.overloading],
    )
    zones = layout.zone[grid.sources]
    shared = grid.sources[(np.bincount(zones)[zones] > 1) & np.isin(grid.sources, grid.failing)]
    yield (
        "A source's fault takes out the sources that no switch parts from it. Put each behind its own breaker: {}.",
        [named.elements[source] for source in shared],
    )


def _of_protections(scheme: Scheme) -> Iterator[tuple[str, list[str]]]:
    from ..studies.protections import duties

    guarded = {
        name: each for name, each in (scheme.network.switches if scheme.network else {}).items() if each.protection
    }
    known = duties(scheme) if guarded else {}
    ties = {name: known[switch.protection] for name, switch in guarded.items() if not switch.closed}
    yield (
        "The protections of these ties have no operating_time, so they take the usual switching time: {}.",
        [name for name, duty in ties.items() if duty.time is None],
    )
    yield (
        "False trips are not counted for switches that are normally open: {}.",
        [name for name, duty in ties.items() if duty.false_trip_rate.high],
    )
    yield (
        "The chance that these switches fail on demand is only indicative, as it comes from terms, not rates: {}.",
        [name for name, switch in guarded.items() if known[switch.protection].indicative],
    )


def _has_ranges(reliability: Reliability) -> bool:
    grid = reliability.grid
    return bool(np.ptp(reliability.analysis.layout.figures, axis=2).any() or np.ptp(grid.demand_failure, axis=1).any())
