"""Where a Markov chain spends its time in the long run, and how long it takes to get there."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from ..arrays import Flags, Floats, Indices
from ..errors import BudgetError
from .elimination import Rates, chain_of, eliminate, rows_of
from .iteration import TOLERANCE, Iteration

_ALWAYS_ELIMINATED = 2000
# The work of the last attempt, in moves times rounds.
_MOST_WORK = 1_000_000_000


class LongRun(NamedTuple):
    """`closed` marks the states of closed classes, and `settling_time` is the mean time until one is reached."""

    probabilities: Floats
    closed: Flags
    classes: int
    settling_time: float
    iterated: bool


def long_run(rates: Rates, initial: Floats) -> LongRun:
    """The limit of P(t) of a chain that can reach all its states. Closed classes are weighted by their chances."""
    labels, closed = closed_classes(rates)
    if closed.all() and not labels.any():
        probabilities, iterated = balance(rates)
        return LongRun(probabilities, closed, 1, 0.0, iterated)
    members = np.flatnonzero(closed)
    classes, sizes = np.unique(labels[members], return_inverse=True, return_counts=True)[1:]
    chances, settling_time, iterated = _absorption(rates, initial, closed, classes)
    probabilities = np.zeros(len(initial))
    probabilities[members] = chances[classes]
    ordered, ends = members[np.argsort(classes, kind="stable")], np.cumsum(sizes)
    for size, end in zip(sizes[sizes > 1], ends[sizes > 1], strict=True):
        states = ordered[end - size : end]
        shares, by_iteration = balance(rates[states][:, states])
        probabilities[states] *= shares
        iterated |= by_iteration
    return LongRun(probabilities, closed, len(sizes), settling_time, iterated)


def time_to_reach(rates: Rates, initial: Floats, goal: Flags) -> float:
    """The mean time until the chain is first in one of the goal's states; infinite if it may never be."""
    rows, size = rows_of(rates), len(initial)
    moves, starts = ~goal[rows], np.flatnonzero(initial)
    # With a return from the goal to the start, the states that can be reached before the goal form one class.
    sources = np.concatenate([rows[moves], np.flatnonzero(goal), np.full(len(starts), size)])
    targets = np.concatenate([rates.indices[moves], np.full(goal.sum(), size), starts])
    cycle = chain_of(
        sources, targets, np.concatenate([rates.data[moves], np.ones(goal.sum()), initial[starts]]), size + 1
    )
    labels, closed = closed_classes(cycle)
    if not closed[size]:
        return np.inf
    states = np.flatnonzero(labels == labels[size])
    shares = balance(cycle[states][:, states])[0]
    return _per_cycle(shares[:-1][~goal[states[:-1]]].sum(), shares[-1])


def closed_classes(rates: Rates) -> tuple[NDArray[np.int32], Flags]:
    """Each state's class of states that can all reach each other, and whether nothing leads out of that class."""
    count, labels = connected_components(rates, connection="strong")
    closed = np.ones(count, bool)
    if count > 1:
        origins = labels[rows_of(rates)]
        closed[origins[origins != labels[rates.indices]]] = False
    return labels, closed[labels]


def balance(rates: Rates) -> tuple[Floats, bool]:
    """The steady state of an irreducible chain, and whether it was iterated. Raises BudgetError if no way reaches it.

    Iteration suits chains of many dimensions, which mix fast, and elimination those of few, which stay sparse.
    """
    if rates.shape[0] <= _ALWAYS_ELIMINATED:
        return eliminate(rates), False
    iteration = Iteration(rates)
    iteration.hasten()
    for aggregate in (False, True):
        if (shares := iteration.run(300, aggregate=aggregate)) is not None:
            return shares, True
    try:
        return eliminate(rates), False
    except BudgetError:
        rounds = max(300, _MOST_WORK // rates.nnz)
    for aggregate in (True, False):
        if (shares := iteration.run(rounds, aggregate=aggregate, patience=rounds // 10)) is not None:
            return shares, True
    raise BudgetError(
        f"the steady state of {rates.shape[0]:,} states did not converge: iterations from two starts still differ by "
        f"{iteration.gap:.1g} where {TOLERANCE:g} is needed, and the chain is too large to eliminate; "
        "make the net smaller, or its fastest transitions immediate"
    )


def _absorption(rates: Rates, initial: Floats, closed: Flags, classes: Indices) -> tuple[Floats, float, bool]:
    """The chance of each closed class and the mean time to one, from a chain that starts anew on getting there."""
    passing, count = int((~closed).sum()), int(classes.max()) + 1
    restart = passing + count
    merged = np.empty(len(initial), np.int32)
    merged[~closed], merged[closed] = np.arange(passing), passing + classes
    starts = np.flatnonzero(initial)
    sources = np.concatenate([merged[rows_of(rates)], np.arange(passing, restart), np.full(len(starts), restart)])
    targets = np.concatenate([merged[rates.indices], np.full(count, restart), merged[starts]])
    cycle = chain_of(sources, targets, np.concatenate([rates.data, np.ones(count), initial[starts]]), restart + 1)
    shares, iterated = balance(cycle)
    time = _per_cycle(shares[:passing].sum(), shares[restart])
    return shares[passing:restart] / shares[passing:restart].sum(), time, iterated


def _per_cycle(share: float, restart: float) -> float:
    """A share of time as hours a cycle, given the share of the restart, which lasts one hour."""
    if restart < 1e-140:
        raise BudgetError("the mean time until the net fails or settles is past the limit of 1e140 h")
    return float(share / restart)
