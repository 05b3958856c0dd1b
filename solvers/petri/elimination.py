"""Removing states from a Markov chain exactly, in the way of Grassmann, Taksar and Heyman.

A chain is a sparse matrix of the rates from row to column, with no diagonal.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Flags, Floats, Indices
from ..errors import BudgetError, GridsageError

Rates: TypeAlias = Any  # scipy's csr_array, whose annotations do not follow its operators.

DENSE_LIMIT = 12_000
_ALWAYS_DENSE = 400
_MOST_ENTRIES = 60_000_000
_MOST_WORK = 600_000_000
_BLOCK = 96
# A state whose rate of leaving has shrunk to this is so much likelier than those that remain that it must stay.
_STUCK = 1e-200
_TOO_REMOTE = "parts of the net exchange tokens so rarely (below 1e-200/h) that their shares cannot be computed"


class Step(NamedTuple):
    """States that were removed together: the rates `into` them, their total rates out, and where they lead."""

    kept: Indices
    gone: Indices
    into: Rates
    leaving: Floats
    onward: Rates


class Factors(NamedTuple):
    """A dense chain reduced to state 0: the rates into each state above the diagonal, the chances onward below it."""

    order: Indices
    matrix: Floats
    leaving: Floats


def chain_of(sources: NDArray[Any], targets: NDArray[Any], rates: Floats, size: int) -> Rates:
    """Parallel moves add up, and those that change nothing are dropped."""
    if not (moves := sources != targets).all():
        sources, targets, rates = sources[moves], targets[moves], rates[moves]
    return sparse.csr_array((rates, (sources, targets)), shape=(size, size))


def rows_of(rates: Rates) -> NDArray[np.int32]:
    """The row of each stored entry."""
    return np.repeat(np.arange(rates.shape[0], dtype=np.int32), np.diff(rates.indptr))


def without(rates: Rates, unwanted: Flags) -> tuple[Rates, list[Step]]:
    """The chain as it is seen while it is in none of the unwanted states, all of which it must be able to leave."""
    steps: list[Step] = []
    while unwanted.any():
        rates = _remove_some(rates, unwanted, steps)
        unwanted = unwanted[steps[-1].kept]
    return rates, steps


def restored(shares: Floats, steps: list[Step], *, rescale: bool = False) -> Floats:
    """The time in every state, from that in the states that were kept. `rescale` keeps the greatest at 1."""
    for step in reversed(steps):
        kept, shares = shares, np.empty(len(step.kept) + len(step.gone))
        shares[step.kept], shares[step.gone] = kept, kept @ step.into / step.leaving
        if rescale:
            shares /= shares.max()
    return shares


def factorised(rates: Rates, keep_first: bool = False) -> tuple[list[Step], Factors]:
    """Remove all states but one: sparsely while that is the cheaper way. Raises BudgetError if the chain fills up."""
    steps: list[Step] = []
    while (size := rates.shape[0]) > _ALWAYS_DENSE:
        if steps and size <= DENSE_LIMIT and 1000 * rates.nnz > len(steps[-1].gone) * size**2:
            break
        try:
            rates = _remove_some(rates, np.arange(size) >= keep_first, steps)
        except BudgetError:
            if size > DENSE_LIMIT:
                raise
            break
    order = np.arange(size)
    for _ in range(8):
        matrix, leaving = (rates[order][:, order] if order[0] else rates).toarray(), np.ones(size)
        if not (stuck := _reduce_dense(matrix, leaving)):
            return steps, Factors(order, matrix, leaving)
        order[[0, stuck]] = order[[stuck, 0]]
    raise GridsageError(_TOO_REMOTE)


def eliminate(rates: Rates) -> Floats:
    """The steady state of an irreducible chain.

    >>> eliminate(sparse.csr_array([[0, 1.0], [3, 0]])).tolist()
    [0.75, 0.25]
    """
    steps, (order, matrix, leaving) = factorised(rates)
    shares = np.zeros(len(order))
    shares[0] = 1
    for state in range(1, len(order)):
        shares[state] = shares[:state] @ matrix[:state, state] / leaving[state]
        if shares[state] > 1:
            shares /= shares[state]
    shares = restored(shares[np.argsort(order)], steps, rescale=True)
    return shares / shares.sum()


def _remove_some(rates: Rates, allowed: Flags, steps: list[Step]) -> Rates:
    """Remove states that have few neighbours and no moves between them, and add the step to `steps`."""
    leaving = rates.sum(axis=1)
    allowed = allowed & (leaving > _STUCK)
    if not allowed.any():
        raise GridsageError(_TOO_REMOTE)
    fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=len(allowed))
    chosen = _apart(rates, allowed & (fill <= max(4, np.median(fill[allowed]))), fill)
    if rates.nnz + fill[chosen].sum() > _MOST_ENTRIES or rates.nnz * len(steps) > _MOST_WORK:
        raise BudgetError("the net's states are too many and too closely linked to be eliminated within the limit")
    kept, gone = np.flatnonzero(~chosen), np.flatnonzero(chosen)
    staying, onward = rates[kept], rates[gone][:, kept]
    onward.data /= np.repeat(leaving[gone], np.diff(onward.indptr))
    steps.append(Step(kept, gone, staying[:, gone], leaving[gone], onward))
    reduced = staying[:, kept] + steps[-1].into @ onward
    reduced.data[rows_of(reduced) == reduced.indices] = 0
    reduced.eliminate_zeros()
    return reduced


def _apart(rates: Rates, free: Flags, cost: NDArray[Any]) -> Flags:
    """Some of the free states, no two of them neighbours, with the cheaper preferred (Luby's method)."""
    cost = cost + np.random.default_rng(0).permutation(len(cost)) / len(cost)
    chosen, rows, columns = np.zeros_like(free), rows_of(rates), rates.indices
    for _ in range(4):
        between = free[rows] & free[columns]
        rows, columns = rows[between], columns[between]
        best = free.copy()
        best[np.where(cost[rows] > cost[columns], rows, columns)] = False
        chosen |= best
        free = free & ~best
        free[rows[best[columns]]] = free[columns[best[rows]]] = False
    return chosen


def _reduce_dense(matrix: Floats, leaving: Floats) -> int:
    """Remove the states from the last down, in blocks, in place. Returns 0, or a state that is stuck."""
    for end in range(len(matrix), 1, -_BLOCK):
        start = max(1, end - _BLOCK)
        for state in range(end - 1, start - 1, -1):
            gone = slice(state + 1, end)
            matrix[state, :state] += matrix[state, gone] @ matrix[gone, :state]
            matrix[:state, state] += matrix[:state, gone] @ matrix[gone, state]
            leaving[state] = matrix[state, :state].sum()
            if leaving[state] <= _STUCK:
                return state
            matrix[state, :state] /= leaving[state]
        for row in range(0, start, 1024):
            rows = slice(row, min(row + 1024, start))
            matrix[rows, :start] += matrix[rows, start:end] @ matrix[start:end, :start]
    return 0
