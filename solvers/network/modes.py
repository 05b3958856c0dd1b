"""Failure modes: how often, how long and for which loads each component or cut interrupts the supply."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .effects import MAINTENANCE, REPAIR, SWITCHING, TRANSFER, Effects
from .grid import FAILURE_RATE, HIGH, LOW, MAINTENANCE_RATE, MAINTENANCE_TIME, NOMINAL, REPAIR_TIME, SWITCHING_TIME
from .layout import NONE, Layout
from .tables import matches, picked, stacked

MOST_MEMBERS = 3


class Modes(NamedTuple):
    """One mode for the loads at the places `first:last` of the layout's order.

    `probability` and `frequency` are its shares where a load's sum is least, nominal and greatest. `rate` is the least
    and the most that its event can occur, and `chance` that the event has this effect, as in `Effects`. An overlap that
    only prolongs an outage has no frequency.
    `needs` is as in `Effects`; for an overlap it maps each state of the members that is down to what that state needs.
    """

    members: Indices  # (modes, 3) components, and then NONE
    first: Indices
    last: Indices
    kind: Indices
    probability: Floats
    frequency: Floats
    duration: Floats
    rate: Floats
    chance: Floats
    whole: np.ndarray  # Whether its probability is its frequency times its duration.
    stuck: Indices
    needs: np.ndarray


def single_modes(layout: Layout, effects: Effects) -> Modes:
    """At order 1 rates add, and an outage lasts one of the times. Above it each component is a Markov chain."""
    figures = layout.figures
    component, row = matches(layout.site, effects.site)
    fails = figures[component, FAILURE_RATE, HIGH] > 0
    planned = (effects.kind[row] == REPAIR) & (figures[component, MAINTENANCE_RATE, HIGH] > 0)
    planned &= figures[component, MAINTENANCE_TIME, HIGH] > 0
    works = picked(effects, row[planned])
    effects = stacked([picked(effects, row[fails]), works._replace(kind=np.full(len(works.kind), MAINTENANCE))])
    component = np.concatenate([component[fails], component[planned]])

    switching, repair = figures[:, SWITCHING_TIME], figures[:, REPAIR_TIME]
    markov = layout.grid.order > 1
    times = np.stack([switching, switching, repair + markov * switching, figures[:, MAINTENANCE_TIME]])
    duration = times[effects.kind, component]
    automatic = effects.kind == TRANSFER
    # Switching by hand can beat a slow transfer, but not where no time is given for it.
    by_hand = np.where(duration[automatic, HIGH, None] > 0, duration[automatic], np.inf)
    duration[automatic] = np.minimum(by_hand, effects.transfer_time[automatic])
    rates = (
        _markov_rates(figures) if markov else (figures[:, [FAILURE_RATE] * 3 + [MAINTENANCE_RATE]].swapaxes(0, 1),) * 2
    )
    for_probability, for_frequency = (each[effects.kind, component] for each in rates)
    members = np.full((len(component), MOST_MEMBERS), NONE)
    members[:, 0] = component
    chance = effects.chance
    return Modes(
        members,
        effects.first,
        effects.last,
        effects.kind,
        for_probability * duration * chance[:, :3],
        for_frequency * chance[:, :3],
        duration,
        for_frequency[:, [LOW, HIGH]],
        chance,
        np.ones(len(component), bool),
        effects.stuck,
        effects.needs,
    )


def _markov_rates(figures: Floats) -> tuple[Floats, Floats]:
    """(kinds, components, 3): how often each kind occurs where its probability is extreme, and where its frequency is.

    A component is normal for the share 1 / (1 + λ(s + r) + λm·tm) of the time, and only then can it fail.
    """
    rate, planned, switching, repair, works = figures.swapaxes(0, 1)
    back = np.s_[:, ::-1]
    seldom = 1 + rate * (switching + repair)[back] + (planned * works)[back]
    while_switching = 1 + rate * (switching + repair[back]) + (planned * works)[back]
    throughout = 1 + rate * (switching + repair) + planned * works
    for_probability, for_frequency = np.empty((2, 4, len(figures), 3))
    for_probability[TRANSFER] = for_frequency[TRANSFER] = for_frequency[SWITCHING] = rate / seldom
    for_probability[SWITCHING] = rate / while_switching
    for_probability[REPAIR], for_probability[MAINTENANCE] = rate / throughout, planned / throughout
    # Faults and maintenance compete for the normal time, so their joint frequency can peak at any corner of the rates.
    ends = [(rate[:, [a, NOMINAL, 2 - a]], planned[:, [b, NOMINAL, 2 - b]]) for a, b in product((LOW, HIGH), repeat=2)]
    corners = np.array([np.array([a, b]) / (1 + a * (switching + repair)[back] + b * works[back]) for a, b in ends])
    best = (corners.sum(axis=1, keepdims=True) * [-1, 1, 1]).argmax(axis=0, keepdims=True)
    for_frequency[[REPAIR, MAINTENANCE]] = np.take_along_axis(corners, best, axis=0)[0]
    return for_probability, for_frequency
