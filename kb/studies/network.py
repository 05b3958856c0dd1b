"""The reliability of a network's loads and of the whole system, with the failure modes behind it."""

import math
from typing import NamedTuple

import numpy as np

from ...schemes.model import Scheme
from ...solvers.interval import Interval
from ...solvers.network.analysis import analyse
from ...solvers.network.categories import CATEGORIES, YEAR
from ...solvers.network.grid import HIGH, NOMINAL
from ...solvers.network.indices import Reliability
from ..network.failure_modes import FailureMode, WeakComponent, failure_modes, weak_components
from ..network.remarks import Methods, add_notes, some
from ..network.stored import NamedGrid, keep_grid, scheme_grid
from ..results import Results


class Load(NamedTuple):
    """`place` finds its failure modes. Power is in kW. The limits are its category's, in /yr and h/yr.

    `requirement` is "met", "missed", or "at risk" where only the high end of the range misses it.
    """

    subject: str
    place: int
    power: float
    customers: int
    category: int | None
    most_frequency: float | None
    most_outage_time: float | None
    requirement: str | None


VIEWS = {"loads": Load, "failure_modes": FailureMode, "weak_components": WeakComponent}


def study(scheme: Scheme, results: Results) -> None:
    if scheme.network is None:
        return
    named = scheme_grid(scheme)
    keep_grid(results, named)
    if not named.loads:
        return
    reliability = Reliability(analyse(named.grid))
    methods = Methods(scheme.network, named, reliability)
    _add_estimates(named, reliability, methods, results)
    loads = _loads(named, reliability)
    for row in (*loads, *failure_modes(named, reliability), *weak_components(named, reliability)):
        results.add(row)
    add_notes(scheme, named, reliability, results)
    for verdict, words in ("missed", "miss"), ("at risk", "can, within their ranges, miss"):
        if names := [load.subject for load in loads if load.requirement == verdict]:
            results.note(f"These loads {words} the default requirement of their category: {some(names)}.")


def _add_estimates(named: NamedGrid, reliability: Reliability, methods: Methods, results: Results) -> None:
    measures = {
        name: getattr(reliability, name).tolist() for name in ("probability", "frequency", "down_time", "up_time")
    }
    measures |= {"outage_time": measures["probability"], "ens": reliability.ens.tolist()}
    measures |= {"damage": reliability.damage.tolist()}
    for number, load in enumerate(named.loads):
        for measure, figures in measures.items():
            if math.isfinite(figures[number][NOMINAL]):
                results.estimate(load, measure, Interval(*figures[number]), methods.of_load(number, measure))
    system = reliability.system | {"caidi": reliability.caidi}
    if np.isnan(reliability.damage).all():
        del system["damage"]
    for measure in ("saifi", "maifi", "saidi", "caidi", "asai", "ens", "damage"):
        if measure in system and math.isfinite(system[measure][NOMINAL]):
            results.estimate("system", measure, Interval(*system[measure].tolist()), methods.of_system(measure))


def _loads(named: NamedGrid, reliability: Reliability) -> list[Load]:
    grid, rows = named.grid, []
    places = np.argsort(reliability.analysis.layout.loads)
    columns = (column.tolist() for column in (places, grid.power, grid.customers, grid.category, reliability.misses))
    for name, place, power, customers, number, misses in zip(named.loads, *columns, strict=True):
        judged = (None, None, None, None)
        if category := CATEGORIES.get(number):
            verdict = "missed" if misses[NOMINAL] else "at risk" if misses[HIGH] else "met"
            judged = (
                number,
                round(category.most_frequency * YEAR, 9),
                round(category.most_probability * YEAR, 9),
                verdict,
            )
        rows.append(Load(name, place, power, int(customers), *judged))
    return rows
