"""The steady state of a large chain, by Gauss-Seidel sweeps and multilevel aggregation.

An iterate that hardly changes may still be far from the answer: rare moves between clusters shift it too slowly to
see. So two iterations run from different starts, and they have converged only once they agree in every state.
"""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats
from ..kernels import Kernel
from .elimination import Rates, chain_of, eliminate, rows_of

TOLERANCE = 1e-11
_SWEEPS = 10
_COARSEST = 150
# Sweeps that are not damped can cycle for ever. Over-relaxed ones may too, but they can be twice as fast.
_DAMPED, _OVER_RELAXED = 0.97, (1.1, 1.2)
# Shares stay above the floor, clear of underflow; those near it are not compared.
_FLOOR, _NEGLIGIBLE = 1e-180, 1e-150


class Iteration:
    """The two iterates of an irreducible chain. Each call of `run` goes on from where the last one stopped."""

    def __init__(self, rates: Rates) -> None:
        self._rates, self._inflow = rates, _inflow(rates)
        size = rates.shape[0]
        self._shares = np.stack([np.ones(size), np.random.default_rng(0).lognormal(0, 2, size)], axis=1)
        self.gap = math.inf

    def run(self, rounds: int, *, aggregate: bool, patience: int = 10) -> Floats | None:
        """The steady state; or None, once the last `patience` rounds show that the given number will not reach it."""
        gaps: deque[float] = deque(maxlen=patience + 1)
        for left in reversed(range(rounds)):
            if aggregate:
                self._shares = np.stack([_corrected(self._rates, shares) for shares in self._shares.T], axis=1)
            if self._round(_DAMPED) <= TOLERANCE:
                return self._trusted(self._shares[:, 0])
            gaps.append(self.gap)
            if len(gaps) > patience and left * math.log(gaps[0] / self.gap) < patience * math.log(self.gap / TOLERANCE):
                break
        return None

    def hasten(self) -> None:
        """Over-relax more and more, for as long as each round gains well. Only `run` can declare convergence."""
        for relaxation, rounds in zip((_DAMPED, *_OVER_RELAXED), (2, 2, 100), strict=True):
            for _ in range(rounds):
                shares, gap = self._shares.copy(), self.gap
                with np.errstate(all="ignore"):  # Along a long row of states, over-relaxation overflows.
                    if not self._round(relaxation) < gap / 1.5:
                        self._shares, self.gap = shares, gap
                        return
                if self.gap <= TOLERANCE:
                    return

    def _round(self, relaxation: float) -> float:
        """Sweep, and return the gap: how far the iterates are from each other, or the first from where it was."""
        before = self._shares[:, 0].copy()
        _smooth(self._inflow, self._shares, relaxation)
        first, second = self._shares.T
        self.gap = max(_gap(first, second), _gap(first, before))
        return self.gap

    def _trusted(self, shares: Floats) -> Floats | None:
        """If only states near the floor link two parts of the chain, the floor has set their proportion."""
        clear = shares > _NEGLIGIBLE
        if not clear.all() and connected_components(self._rates[clear][:, clear], connection="strong")[0] > 1:
            return None
        return np.where(clear, shares, 0)


def _gap(first: Floats, second: Floats) -> float:
    ratios = (first + _NEGLIGIBLE) / (second + _NEGLIGIBLE)
    return float(abs(np.log([ratios.min(), ratios.max()])).max())


def _inflow(rates: Rates) -> tuple[NDArray[Any], ...]:
    """For each state, the states that lead into it, and their rates as multiples of its own rate of leaving."""
    columns = rates.tocsc()
    weights = columns.data * np.repeat(1 / rates.sum(axis=1), np.diff(columns.indptr))
    # Unsigned indices spare the compiled loop its test for negative ones.
    return columns.indptr.astype(np.uint32), columns.indices.astype(np.uint32), weights


def _smooth(inflow: tuple[NDArray[Any], ...], pairs: Floats, relaxation: float = _DAMPED) -> None:
    _sweep(*inflow, pairs.reshape(-1), relaxation, steps=_SWEEPS * len(inflow[1]))
    for shares in pairs.T:
        shares /= shares.sum()


@Kernel
def _sweep(starts: Any, sources: Any, weights: Any, pairs: Any, relaxation: float) -> None:
    """Sweep two interleaved iterates at once, which costs little more than one, as memory sets the pace."""
    for _ in range(_SWEEPS):
        for state in range(len(starts) - 1):
            first = second = 0.0
            for move in range(starts[state], starts[state + 1]):
                first += weights[move] * pairs[2 * sources[move]]
                second += weights[move] * pairs[2 * sources[move] + 1]
            for at, balanced in ((2 * state, first), (2 * state + 1, second)):
                pairs[at] = max(relaxation * balanced + (1 - relaxation) * pairs[at], balanced / 2, _FLOOR)


def _corrected(rates: Rates, shares: Floats) -> Floats:
    """Rescale each cluster of states to its share in the chain of clusters, which is itself improved in this way."""
    count, clusters = _clusters(rates)
    if count == 1:
        return shares
    rows, totals = rows_of(rates), np.bincount(clusters, shares).astype(float)
    within = shares / totals[clusters]
    coarse = chain_of(clusters[rows], clusters[rates.indices], np.maximum(within[rows] * rates.data, 1e-190), count)
    if count <= _COARSEST:
        totals = eliminate(coarse)
    else:
        inflow, pairs = _inflow(coarse), np.stack([totals, totals], axis=1)
        _smooth(inflow, pairs)
        pairs[:] = _corrected(coarse, pairs[:, 0])[:, None]
        _smooth(inflow, pairs)
        totals = pairs[:, 0]
    return np.maximum(within * totals[clusters], _FLOOR)


def _clusters(rates: Rates) -> tuple[int, NDArray[np.int32]]:
    """Join each state to its likeliest successor. A rare move thus joins nothing until all faster ones have."""
    rows = rows_of(rates)
    # Ties that all fell the same way would string the states into a few long clusters.
    speeds = rates.data * np.random.default_rng(0).uniform(1, 2, rates.nnz)
    fastest = np.flatnonzero(speeds == np.maximum.reduceat(speeds, rates.indptr[:-1])[rows])
    links = sparse.csr_array((np.ones(len(fastest)), (rows[fastest], rates.indices[fastest])), shape=rates.shape)
    return connected_components(links, directed=False)
