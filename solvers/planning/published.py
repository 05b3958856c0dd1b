"""The Lagrange method and the marginal method of redundancy allocation. Neither is always optimal.

Both were published for one kind of part a stage and one limit. What goes beyond that is ours: a stage starts from
the option that removes the most unreliability for its price, and with several limits a method is run with each
resource as the price, and with their mean, and its best design counts.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .fronts import SLACK
from .stages import Problem


class Rounded(NamedTuple):
    """The continuous optimum and its multiplier, and the design that it was rounded to."""

    design: Indices
    continuous: Floats
    multiplier: float


class Step(NamedTuple):
    """A part that the marginal method added, its γ, and the system's cost and probability of failure with it."""

    option: int
    gain: float
    cost: float
    failure: float


def lagrange(problem: Problem) -> Rounded | None:
    """Solve qˣ = mc / (mc − ln q) for stages in series. None for another structure, or if it finds no design."""
    found = filter(None, (_lagrange(problem, price) for price in ([] if problem.structure else _prices(problem))))
    return min(found, key=lambda each: problem.failure(each.design), default=None)


def marginal(problem: Problem) -> tuple[Indices, list[Step]] | None:
    """Add the part that fits and has the greatest γ = Δ ln R / c, until none fits or the requirement is met."""
    found = filter(None, (_marginal(problem, price) for price in _prices(problem)))
    return min(found, key=lambda each: problem.failure(each[0]), default=None)


def _lagrange(problem: Problem, price: Floats) -> Rounded | None:
    if (start := _first_parts(problem, price)) is None:
        return None
    log_down = np.log(np.maximum(problem.down, 1e-300))

    def counts(exponent: float) -> Floats:
        free = np.logaddexp(0, np.log(-log_down) - np.log(price) - exponent) / -log_down
        return start * np.clip(free, 1, np.where(problem.down > 0, problem.most, 1))

    enough = problem.fits if problem.allowed is None else lambda design: not problem.meets(design)
    low, high = -700.0, 700.0
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(counts(middle)) else (middle, high)
    exponent = high if problem.allowed is None else low
    design = _rounded(problem, counts(exponent))
    sound = problem.fits(design) and (problem.allowed is None or problem.meets(design))
    return Rounded(design, counts(exponent), float(np.exp(exponent)) if low > -700 else 0.0) if sound else None


def _marginal(problem: Problem, price: Floats) -> tuple[Indices, list[Step]] | None:
    if (design := _first_parts(problem, price)) is None:
        return None
    steps = []
    while not problem.meets(design):
        gains = np.where(addable(problem, design) & ~exceeded(problem, design).any(axis=1), _gains(problem, design), 0)
        option = int((gains / price).argmax())
        if gains[option] <= 0:
            return (design, steps) if problem.allowed is None else None
        design[option] += 1
        cost = float(design @ problem.uses[:, 0])
        steps.append(Step(option, float(gains[option] / price[option]), cost, problem.failure(design)))
    return design, steps


def addable(problem: Problem, design: Indices) -> np.ndarray:
    """For each option, whether `most` and `mixing` allow one more part of it."""
    return (np.bincount(problem.stage, design) < problem.most)[problem.stage] & (problem.mixing | (design > 0))


def exceeded(problem: Problem, design: Indices) -> np.ndarray:
    """For each option and resource, whether one more part would pass the limit."""
    return design @ problem.uses + problem.uses > problem.limits * SLACK


def _prices(problem: Problem) -> list[Floats]:
    """The ways to price a part. The mean of its shares of the limits is in the units of the first limit."""
    limited = np.isfinite(problem.limits)
    if problem.allowed is not None or not limited.any():
        return [np.maximum(problem.uses[:, 0], 1e-100)]
    uses, limits = np.maximum(problem.uses[:, limited], 1e-100), np.maximum(problem.limits[limited], 1e-100)
    return [*uses.T, (uses / limits).mean(axis=1) * limits[0]] if len(limits) > 1 else [*uses.T]


def _first_parts(problem: Problem, price: Floats) -> Indices | None:
    """One part a stage: the most efficient options or, if they do not fit, the leanest."""
    for rank in (np.log(np.maximum(problem.down, 1e-300)) / price, price, *problem.uses.T):
        design = np.zeros(len(price), np.intp)
        design[[options[rank[options].argmin()] for options in problem.options]] = 1
        if problem.fits(design):
            return design
    return None


def _gains(problem: Problem, design: Indices) -> Floats:
    """What one more part of each option adds to ln R."""
    down = problem.stages_down(design)
    if problem.structure:
        slopes = problem.structure.birnbaum(down) / max(1 - problem.failure(design), 1e-300)
    else:
        slopes = 1 / (1 - down)
    return np.log1p((slopes * down)[problem.stage] * (1 - problem.down))


def _rounded(problem: Problem, counts: Floats) -> Indices:
    """Round every count to the safe side, then the other way where that is sound, the nearest first."""
    below, above = np.floor(counts + 1e-9).astype(np.intp), np.ceil(counts - 1e-9).astype(np.intp)
    design, other, sound = (below, above, problem.fits) if problem.allowed is None else (above, below, problem.meets)
    for option in np.argsort(np.abs(other - counts), kind="stable"):
        trial = design.copy()
        trial[option] = other[option]
        if trial[option] != design[option] and sound(trial):
            design = trial
    return design
