"""Redundancy allocation: the exact optimum, with the two published methods beside it."""

import math
from dataclasses import replace

import numpy as np

from ...rules.chains import Chains
from ...schemes.model import Component, Event, Scheme
from ...schemes.planning.entries import MOST_PARTS
from ...schemes.planning.model import Redundancy
from ...schemes.problems import SchemeError
from ...solvers.circuit import Circuit
from ...solvers.errors import BudgetError
from ...solvers.interval import Interval
from ...solvers.planning.knapsack import Proof
from ...solvers.planning.published import Rounded, lagrange, marginal
from ...solvers.planning.redundancy import InfeasibleError, curve, optimum
from ...solvers.planning.stages import Problem
from ..results import Results
from .views import RedundancyMethod, RedundancyPart, RedundancyPoint, RedundancyResource, RedundancyStep

_PROOFS = {
    Proof.EXACT: "exact optimum",
    Proof.MILP: "optimum by mixed-integer programming, within the solver's tolerances",
    Proof.NONE: "the best design found, not proved best: the search reached its limit",
}


def study_redundancy(redundancy: Redundancy, results: Results) -> None:
    problem = problem_of(redundancy)
    try:
        best = optimum(problem)
        points = curve(problem, best)
    except InfeasibleError as error:
        raise SchemeError.at(redundancy.place, f"redundancy: {_why_not(redundancy, problem, error)}") from None
    except BudgetError as error:
        raise SchemeError.at(redundancy.place, f"redundancy: {error}") from None
    method, used = _PROOFS[best.proved], (best.design @ problem.uses).tolist()
    ends = np.array([option.down for option in redundancy.options]).T[::-1]
    reliability = Interval(*(1 - replace(problem, down=down).failure(best.design) for down in ends))
    ranged = "; the range is that of this design" * (reliability.low < reliability.high)
    results.estimate("system", "reliability", reliability, method + ranged)
    results.estimate("system", "cost", used[0], method)
    if not best.proved:
        results.note(f"The redundancy is {method}.")
    if np.bincount(problem.stage, best.design).max() == MOST_PARTS:
        results.note(f"A stage has {MOST_PARTS:,} parts, which is the most that is considered.")
    for name, amount in zip(redundancy.resources, used, strict=True):
        results.add(RedundancyResource(name, amount, redundancy.limits.get(name)))
    for point in points:
        cost, failure = float(point.design @ problem.uses[:, 0]), problem.failure(point.design)
        results.add(RedundancyPoint(cost, 1 - failure, failure, point is best, bool(point.proved)))
    _methods(redundancy, problem, best.design, method, results)


def problem_of(redundancy: Redundancy) -> Problem:
    stages = {stage: at for at, stage in enumerate(dict.fromkeys(option.stage for option in redundancy.options))}
    return Problem(
        np.array([stages[option.stage] for option in redundancy.options]),
        np.array([option.down.value for option in redundancy.options]),
        np.array([option.uses for option in redundancy.options]),
        np.array([redundancy.limits.get(name, np.inf) for name in redundancy.resources]),
        redundancy.most,
        redundancy.mixing,
        redundancy.allowed,
        _logic(redundancy, list(stages)),
    )


def _logic(redundancy: Redundancy, stages: list[str]) -> Circuit | None:
    """`fails_when` is a fault chain whose components are the stages."""
    if redundancy.fails_when is None:
        return None
    components = dict.fromkeys(stages, Component(redundancy.place))
    return Chains.of(
        Scheme("", "", 0, {}, components, {"": Event(redundancy.place, redundancy.fails_when, "top")})
    ).circuit


def _methods(redundancy: Redundancy, problem: Problem, best: np.ndarray, proof: str, results: Results) -> None:
    least_failure, best_cost = problem.failure(best), float(best @ problem.uses[:, 0])

    def add(method: str, design: np.ndarray, remark: str, rounded: Rounded | None = None) -> None:
        cost, failure = float(design @ problem.uses[:, 0]), problem.failure(design)
        losses = _excess(failure, least_failure), _excess(cost, best_cost)
        multiplier = rounded.multiplier if rounded else None
        results.add(RedundancyMethod(method, 1 - failure, failure, cost, *losses, multiplier, remark))
        for at in np.flatnonzero(design):
            option, continuous = redundancy.options[at], float(rounded.continuous[at]) if rounded else None
            results.add(RedundancyPart(option.stage, method, option.name, int(design[at]), continuous))

    def add_none(method: str, remark: str) -> None:
        results.add(RedundancyMethod(method, None, None, None, None, None, None, remark))

    add("exact", best, proof)
    if rounded := lagrange(problem):
        add("lagrange", rounded.design, "continuous optimum, rounded", rounded)
    else:
        remark = "its formula holds only for stages in series" if problem.structure else "it finds no design"
        add_none("lagrange", remark)
    if not (found := marginal(problem)):
        add_none("marginal", "it finds no design")
        return
    add("marginal", found[0], "the part with the greatest gain, again and again")
    for number, (at, gain, cost, failure) in enumerate(found[1], 1):
        option = redundancy.options[at]
        results.add(RedundancyStep(option.stage, number, option.name, gain, cost, 1 - failure, failure))


def _excess(figure: float, reference: float) -> float:
    """Two designs that are equally good can differ by rounding."""
    return 0.0 if math.isclose(figure, reference, rel_tol=1e-12) else figure - reference


def _why_not(redundancy: Redundancy, problem: Problem, error: InfeasibleError) -> str:
    names = [redundancy.resources[at] for at in error.limits]
    limits = " and ".join(f"{redundancy.limits[name]:.12g} on {name}" for name in names)
    limits = f"the limit{'s' * (len(names) > 1)} of {limits}" if names else f"'most: {redundancy.most}'"
    if error.best is None or problem.allowed is None:
        return f"{limits} cannot be met together, even with one part a stage"
    reached = f"the best design reaches {1 - problem.failure(error.best):.15g}"
    return f"the required reliability of {1 - problem.allowed:.15g} cannot be met within {limits}; {reached}"
