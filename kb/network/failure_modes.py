"""A network's failure modes in words: the rows from which rankings and fault chains are made."""

import json
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...solvers.network.categories import YEAR
from ...solvers.network.chances import Needs
from ...solvers.network.effects import BACKUP, KINDS, MAINTENANCE, OVERLAP, REPAIR, stuck_above
from ...solvers.network.grid import NOMINAL
from ...solvers.network.indices import Reliability
from ...solvers.network.layout import NONE
from .stored import NamedGrid

FALSE_TRIP = "false trip"


class FailureMode(NamedTuple):
    """It interrupts the loads whose `place` is from `first_place` to `last_place`. Figures are nominal.

    `components` is a JSON list of names. `conditions` lists the ways in which it does so: the state of each
    component (s faulted, r isolated, f falsely tripped), and the devices that must fail on demand. Frequency is in /yr,
    outage time in h/yr and duration in hours; the duration of a bound is not known.
    """

    first_place: int
    last_place: int
    components: str
    kind: str
    conditions: str
    frequency: float
    outage_time: float
    duration: float | None
    sustained: bool


class WeakComponent(NamedTuple):
    """Its part in the system's indices, in their units. The members of a cut share its part equally."""

    subject: str
    rank: int
    saifi: float
    saidi: float
    ens: float


def failure_modes(named: NamedGrid, reliability: Reliability) -> Iterator[FailureMode]:
    layout, modes = reliability.analysis.layout, reliability.analysis.modes
    names = [named.elements[element] for element in layout.element.tolist()]
    sites = layout.site.tolist()

    def letter(member: int, faulted: bool) -> str:
        return "f" if member >= len(named.grid.failing) else "rs"[faulted]

    @cache
    def components(*members: int) -> str:
        return json.dumps([names[member] for member in members if member != NONE], ensure_ascii=False)

    @cache
    def conditions(states: tuple[tuple[str, Needs], ...], stuck: frozenset[int]) -> str:
        ways = [
            [state, sorted(named.switches[d] for d in devices | stuck)] for state, needs in states for devices in needs
        ]
        return json.dumps(sorted(ways), ensure_ascii=False)

    figures = (modes.frequency * YEAR, modes.probability * YEAR, modes.duration, reliability.sustained)
    columns = (modes.members, modes.first, modes.last, modes.kind, modes.stuck, modes.needs)
    for members, first, last, kind, stuck, needs, frequency, time, duration, sustained in zip(
        *(column.tolist() for column in (*columns, *(figure[:, NOMINAL] for figure in figures))), strict=True
    ):
        if not (frequency or time):
            continue
        if not OVERLAP <= kind < BACKUP:
            needs = {(kind not in (REPAIR, MAINTENANCE, BACKUP),): needs}
        states = tuple(("".join(map(letter, members, faulted)), need) for faulted, need in needs.items())
        when = conditions(states, stuck_above(layout, sites[members[0]], stuck) if stuck else frozenset())
        spurious = members[1] == NONE and members[0] >= len(named.grid.failing)
        word, duration = FALSE_TRIP if spurious else KINDS[kind], None if kind == BACKUP else duration
        yield FailureMode(first, last - 1, components(*members), word, when, frequency, time, duration, sustained)


def weak_components(named: NamedGrid, reliability: Reliability) -> list[WeakComponent]:
    """By the energy not supplied, greatest first."""
    layout, modes = reliability.analysis.layout, reliability.analysis.modes
    row, column = np.nonzero(modes.members != NONE)
    share = reliability.sustained[:, NOMINAL] / (modes.members != NONE).sum(axis=1) * YEAR
    frequency, time = share * modes.frequency[:, NOMINAL], share * modes.probability[:, NOMINAL]
    customers, megawatts = (
        reliability.by_mode(reliability.customer_shares),
        reliability.by_mode(named.grid.power) / 1000,
    )
    saifi, saidi, ens = (
        np.bincount(layout.element[modes.members[row, column]], part[row], len(named.elements)).astype(float)
        for part in (frequency * customers, time * customers, time * megawatts)
    )
    order = np.lexsort((-saifi, -saidi, -ens))
    order = order[(saifi + saidi + ens)[order] > 0]
    parts = zip(order.tolist(), saifi[order].tolist(), saidi[order].tolist(), ens[order].tolist(), strict=True)
    return [WeakComponent(named.elements[element], rank, *part) for rank, (element, *part) in enumerate(parts, 1)]
