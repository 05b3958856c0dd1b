"""Long steps in time for a chain that is too stiff to follow jump by jump, and too large to square.

With the resolvent R = (I - hQ)⁻¹ of the generator Q, exp(hQ) = R Σ Lₖ(1) (I - R)ᵏ, where Lₖ are Laguerre's
polynomials. The sum is cut short, and has terms of both signs, so the error is absolute and not relative.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import eval_laguerre

from ..arrays import Floats
from ..errors import BudgetError
from .elimination import Rates, chain_of, factorised, rows_of

TOLERANCE = 1e-9


def advance(rates: Rates, start: Floats, span: float) -> tuple[Floats, Floats]:
    """P and L after the span. Steps are shortened until sums of two lengths agree, or else BudgetError is raised."""
    for steps in (24, 96, 384):
        resolve = _resolvent(rates, span / steps)
        (rough, rough_mean), (fine, mean) = (_stepped(resolve, start, steps, terms) for terms in (12, 15))
        if max(abs(fine - rough).sum(), abs(mean - rough_mean).sum()) <= TOLERANCE:
            return fine.clip(0, 1), span * mean.clip(0, 1)
    raise BudgetError(f"the curves did not converge over a span of {span:g} h; give 'times' that lie closer together")


def _stepped(resolve: Callable[[Floats], Floats], current: Floats, steps: int, terms: int) -> tuple[Floats, Floats]:
    """P after the steps, and its mean over them."""
    weights = np.append(eval_laguerre(np.arange(terms), 1.0), 0)
    mean = np.zeros(len(current))
    for _ in range(steps):
        rest, current = current, np.zeros(len(current))
        for weight, following in pairwise(weights):
            term = resolve(rest)
            current += weight * term
            mean += (weight - following) / steps * term
            rest = rest - term
    return current, mean


def _resolvent(rates: Rates, step: float) -> Callable[[Floats], Floats]:
    """R, by eliminating a chain in which every state also leads to a new state 0, at the rate 1/step."""
    size = rates.shape[0]
    sources = np.append(rows_of(rates), np.arange(size)) + 1
    targets = np.append(rates.indices + 1, np.zeros(size, int))
    leaking = chain_of(sources, targets, np.append(rates.data, np.full(size, 1 / step)), size + 1)
    steps, (_, matrix, leaving) = factorised(leaking, keep_first=True)
    triangles = -matrix[1:, 1:]
    np.fill_diagonal(triangles, leaving[1:])
    transposed = [(step.kept, step.gone, step.into.T, step.leaving, step.onward.T) for step in steps]

    def resolve(start: Floats) -> Floats:
        entering, set_aside = np.append(0, start / step), []
        for kept, gone, _, _, onward in transposed:
            set_aside.append(entering[gone])
            entering = entering[kept] + onward @ set_aside[-1]
        entering = solve_triangular(triangles.T, entering[1:], unit_diagonal=True, check_finite=False)
        shares = np.append(0, solve_triangular(triangles.T, entering, lower=True, check_finite=False))
        for kept, gone, into, rate_out, _ in reversed(transposed):
            known, shares = shares, np.empty(len(kept) + len(gone))
            shares[kept], shares[gone] = known, (into @ known + set_aside.pop()) / rate_out
        return shares[1:]

    return resolve
