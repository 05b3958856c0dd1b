"""What was assumed in a network's figures, and which loads miss their requirement."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...schemes.model import Scheme
from ...schemes.wording import some
from ...solvers.network.grid import HIGH
from ...solvers.network.indices import Reliability
from .shortfalls import Shortfall
from .stored import NamedGrid, switch_duties
from .views import Load

# Past this share of the time, outages overlap so often that their sum is plainly too high.
_NOT_RARE = 0.05
_MOST_NAMED = 8


def notes(scheme: Scheme, named: NamedGrid, reliability: Reliability, loads: Sequence[Load]) -> Iterator[str]:
    for text, names in (*_of_figures(scheme, named, reliability), *_of_protections(scheme), *_of_requirements(loads)):
        if names:
            yield text.format(some(names, _MOST_NAMED))
    analysis = reliability.analysis
    if not len(analysis.layout.element):
        yield "No part of the network has a failure_rate, so its loads are never down."
    if len(analysis.layout.chords) and (named.grid.rating < named.grid.power.sum()).any():
        yield (
            "In these figures a load keeps its supply while any closed path is left, whatever its rating. They hold "
            "no shedding for overloads in meshes or on parallel sources."
        )
    if analysis.ties_bounded:
        yield (
            "There are too many overlapping outages on paths through ties to list them. The values hold an upper "
            "bound on what they add, and the low ends hold nothing of it."
        )


def sharing_notes(named: NamedGrid, shared: Sequence[str], shortfalls: Sequence[Shortfall]) -> Iterator[str]:
    for loads, reason in shortfalls:
        names = some([named.loads[load] for load in np.flatnonzero(loads)], _MOST_NAMED)
        yield f"The outages of these loads are approximate, and can be too low, as {reason}: {names}."
    if shared:
        yield (
            f"Several switches rely on {some(shared, _MOST_NAMED)}. Each counts its own copy in the loads' risks in a "
            "crisis, so the outages there are approximate, and can be too low."
        )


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
        "If one first opens a switch in the dark part, to feed less, name that in its `opens`.",
        [named.switches[tie] for tie in reliability.analysis.overloading],
    )
    zones = layout.zone[grid.sources]
    shared = grid.sources[(np.bincount(zones)[zones] > 1) & np.isin(grid.sources, grid.failing)]
    yield (
        "A source's fault takes out the sources that no switch parts from it. Put each behind its own breaker: {}.",
        [named.elements[source] for source in shared],
    )


def _of_protections(scheme: Scheme) -> Iterator[tuple[str, list[str]]]:
    switches, known = scheme.network.switches if scheme.network else {}, switch_duties(scheme)
    guarded = {name: switch for name, switch in switches.items() if switch.protection}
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


def _of_requirements(loads: Sequence[Load]) -> Iterator[tuple[str, list[str]]]:
    for verdict, words in ("missed", "miss"), ("at risk", "can, within their ranges, miss"):
        yield (
            f"These loads {words} the default requirement of their category: {{}}.",
            [load.subject for load in loads if load.requirement == verdict],
        )
