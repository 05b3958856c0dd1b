"""The reliability of a network's loads and of the whole system, with the failure modes behind it."""

import math

import numpy as np

from ...schemes.model import Scheme
from ...solvers.interval import Interval
from ...solvers.network.analysis import analyse
from ...solvers.network.categories import CATEGORIES, YEAR
from ...solvers.network.grid import HIGH, NOMINAL
from ...solvers.network.indices import Reliability
from ..network import views
from ..network.failure_modes import load_places, mode_runs, weak_components
from ..network.methods import Methods
from ..network.notes import notes, sharing_notes
from ..network.shared_parts import shared_parts
from ..network.shortfalls import reliability_with
from ..network.stored import NamedGrid, keep_grid, scheme_grid
from ..network.views import Load
from ..results import Results

VIEWS = views.VIEWS


def study(scheme: Scheme, results: Results) -> None:
    if scheme.network is None:
        return
    named = scheme_grid(scheme)
    keep_grid(results, named)
    if not named.loads:
        return
    if shared := shared_parts(scheme, named):
        reliability, shortfalls = reliability_with(shared, named)
        results.keep("sharing", {"groups": shared.groups(), "parts": shared.names()})
        for text in sharing_notes(named, shared.names(), shortfalls):
            results.note(text)
    else:
        reliability, shortfalls = Reliability(analyse(named.grid)), []
    methods = Methods(scheme.network, named, reliability, shortfalls)
    _add_estimates(named, reliability, methods, results)
    loads = _loads(named, reliability)
    places, runs = load_places(named, reliability), mode_runs(named, reliability)
    for row in (*loads, *places, *runs, *weak_components(named, reliability)):
        results.add(row)
    for text in notes(scheme, named, reliability, loads):
        results.note(text)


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
    columns = (column.tolist() for column in (grid.power, grid.customers, grid.category, reliability.misses))
    for name, power, customers, number, misses in zip(named.loads, *columns, strict=True):
        if category := CATEGORIES.get(number):
            frequency, time = (round(most * YEAR, 9) for most in (category.most_frequency, category.most_probability))
            verdict = "missed" if misses[NOMINAL] else "at risk" if misses[HIGH] else "met"
            rows.append(Load(name, power, int(customers), number, frequency, time, verdict))
        else:
            rows.append(Load(name, power, int(customers), None, None, None, None))
    return rows
