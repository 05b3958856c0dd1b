"""A network's failure modes in words: the rows from which rankings and fault chains are made."""

import json
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...solvers.network.categories import YEAR
from ...solvers.network.chances import Needs
from ...solvers.network.effects import BACKUP, KINDS, MAINTENANCE, OVERLAP, REPAIR, stuck_above
from ...solvers.network.grid import NOMINAL
from ...solvers.network.indices import Reliability
from ...solvers.network.layout import NONE
from .stored import NamedGrid
from .views import FALSE_TRIP, OVERLAP_BOUND, LoadPlace, ModeRun, WeakComponent


def load_places(named: NamedGrid, reliability: Reliability) -> list[LoadPlace]:
    return list(map(LoadPlace, named.loads, np.argsort(reliability.analysis.layout.loads).tolist()))


def mode_runs(named: NamedGrid, reliability: Reliability) -> Iterator[ModeRun]:
    layout, modes = reliability.analysis.layout, reliability.analysis.modes
    names = [named.elements[element] for element in layout.element.tolist()]
    sites, first_false_trip = layout.site.tolist(), len(named.grid.failing)

    def letter(member: int, faulted: bool) -> str:
        return "f" if member >= first_false_trip else "s" if faulted else "r"

    @cache
    def components(*members: int) -> str:
        return _json([names[member] for member in members if member != NONE])

    @cache
    def conditions(states: tuple[tuple[str, Needs], ...], stuck: frozenset[int]) -> tuple[str, str]:
        """The ways, and all the devices in them."""
        ways = sorted(
            (state, sorted(named.switches[d] for d in devices | stuck)) for state, needs in states for devices in needs
        )
        return _json(ways), _json(sorted({device for _, devices in ways for device in devices}))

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
        ways, devices = conditions(states, stuck_above(layout, sites[members[0]], stuck) if stuck else frozenset())
        word = FALSE_TRIP if members[1] == NONE and members[0] >= first_false_trip else KINDS[kind]
        if kind == BACKUP:
            word, duration = OVERLAP_BOUND, None
        yield ModeRun(first, last - 1, ways, components(*members), word, devices, frequency, time, duration, sustained)


def weak_components(named: NamedGrid, reliability: Reliability) -> list[WeakComponent]:
    """By the energy not supplied, greatest first."""
    layout, modes = reliability.analysis.layout, reliability.analysis.modes
    row, column = np.nonzero(modes.members != NONE)
    share = reliability.sustained[:, NOMINAL] / (modes.members != NONE).sum(axis=1) * YEAR
    frequency, time = share * modes.frequency[:, NOMINAL], share * modes.probability[:, NOMINAL]
    customers = reliability.by_mode(reliability.customer_shares)
    megawatts = reliability.by_mode(named.grid.power) / 1000
    saifi, saidi, ens = (
        np.bincount(layout.element[modes.members[row, column]], part[row], len(named.elements)).astype(float)
        for part in (frequency * customers, time * customers, time * megawatts)
    )
    order = np.lexsort((-saifi, -saidi, -ens))
    order = order[(saifi + saidi + ens)[order] > 0]
    parts = zip(order.tolist(), saifi[order].tolist(), saidi[order].tolist(), ens[order].tolist(), strict=True)
    return [WeakComponent(named.elements[element], rank, *part) for rank, (element, *part) in enumerate(parts, 1)]


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
