"""Steady states by dense eliminations, which share no step with the solvers, and what the Markov tests share."""

import numpy as np
from gridsage.solvers.markov.chain import chain_of, move_rates
from gridsage.solvers.markov.objective import MEASURES
from gridsage.solvers.markov.study import find_range


def steady_state(generators):
    """The state probabilities (..., n) of generators (..., n, n), by Grassmann, Taksar and Heyman's elimination.

    Entry [i, j] is the rate from i to j, and diagonals are ignored. State 0 must be reachable from every state.
    """
    rates = np.array(generators, dtype=float)
    size, leaving = rates.shape[-1], np.empty(rates.shape[:-1])
    for last in range(size - 1, 0, -1):
        leaving[..., last] = rates[..., last, :last].sum(axis=-1)
        onward = rates[..., last, :last] / leaving[..., last, None]
        rates[..., :last, :last] += rates[..., :last, last, None] * onward[..., None, :]

    shares = np.zeros(rates.shape[:-1])
    shares[..., 0] = 1
    for last in range(1, size):
        shares[..., last] = (shares[..., :last] * rates[..., :last, last]).sum(axis=-1) / leaving[..., last]
        # Scaling at each step keeps the shares from overflowing where state 0 is very unlikely.
        shares /= shares.sum(axis=-1, keepdims=True)
    return shares


def generators(points):
    """The rates (B, states, states) of a group of four-state elements at the points (B, elements, 5)."""
    chain = chain_of(points.shape[1])
    rates = np.zeros((len(points), len(chain.states), len(chain.states)))
    rates[:, chain.source, chain.target] = move_rates(points)[:, chain.move]
    return rates


def measures(point, down):
    """The solver's four measures at one point (elements, 5)."""
    figures = np.repeat(np.array(point, float)[..., None], 3, axis=2)
    return {measure: find_range(figures, down, measure, "corners").nominal for measure in MEASURES}
