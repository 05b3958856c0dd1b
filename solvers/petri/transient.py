"""The state probabilities P(t) of a Markov chain, and the times L(t) that it has spent in each state."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..errors import BudgetError
from .elimination import Rates
from .implicit import TOLERANCE, advance

SQUARED = "uniformisation and squaring"
UNIFORMISED = "uniformisation"
IMPLICIT = f"approximation by implicit steps, to about {TOLERANCE:g} absolute"

_ALWAYS_SQUARED, _QUICKLY_SQUARED, _MOST_SQUARED = 400, 1100, 3000
_TERMS = 24
_JUMPS_AT_ONCE = 2000
# The work of uniformisation is counted in moves. A jump has a fixed cost too.
_MOST_WORK, _QUICK_WORK, _JUMP_COST = 30_000_000_000, 500_000_000, 10_000


class Course(NamedTuple):
    """A row for each time, and a column for each state."""

    probabilities: Floats
    spent: Floats
    method: str


def course(rates: Rates, initial: Floats, times: Sequence[float], limit: Floats, *, quick: bool = False) -> Course:
    """P(t) and L(t) at rising times, given the `limit` of P. Raises BudgetError past a few seconds' work if `quick`.

    >>> found = course(sparse.csr_array([[0, 1.0], [0, 0]]), np.array([1.0, 0]), [2.0], np.array([0, 1.0]))
    >>> round(float(found.probabilities[0, 0]) / math.exp(-2), 12)
    1.0
    """
    size = len(initial)
    if size <= _ALWAYS_SQUARED:
        return squared(rates, initial, times)
    work = _QUICK_WORK if quick else min(_MOST_WORK, 2 * size**3, 40_000 * (rates.nnz + _JUMP_COST))
    try:
        return uniformised(rates, initial, times, limit, work)
    except BudgetError:
        if quick and size > _QUICKLY_SQUARED:
            raise
    return squared(rates, initial, times) if size <= _MOST_SQUARED else implicit(rates, initial, times)


def squared(rates: Rates, initial: Floats, times: Sequence[float]) -> Course:
    """Double a short step again and again, so that the cost grows only with the logarithm of time and stiffness."""
    jump, pace = _jumps(rates)
    shortest = min((time for time in times if time), default=1.0)
    step = 2.0 ** math.floor(math.log2(min(1 / pace, shortest / 32)))
    counts, rests = zip(*(divmod(time, step) for time in times), strict=True)
    starts = [_series(jump, pace, initial, rest) for rest in rests]
    probabilities, spent = (np.array(part) for part in zip(*starts, strict=True))
    matrix, spent_in_step = (part.T for part in _series(jump, pace, np.eye(len(initial)), step))
    spent_in_step = initial @ spent_in_step
    for bit in range(int(max(counts)).bit_length()):
        # Row sums would drift from 1 twice as far with each squaring, and numbers near underflow are slow.
        matrix[matrix < 1e-150] = 0
        matrix /= matrix.sum(axis=1, keepdims=True)
        due = np.array([int(count) >> bit & 1 for count in counts], bool)
        probabilities[due], spent[due] = probabilities[due] @ matrix, spent_in_step + spent[due] @ matrix
        spent_in_step, matrix = spent_in_step + spent_in_step @ matrix, matrix @ matrix
    return Course(probabilities, spent, SQUARED)


def uniformised(rates: Rates, initial: Floats, times: Sequence[float], limit: Floats, work: int) -> Course:
    """Follow the chain jump by jump, until it is at its limit, from which it can never depart again."""
    jump, pace = _jumps(rates)
    now, current, total, rows = 0.0, initial, np.zeros(len(initial)), []
    for time in times:
        while now < time:
            if (abs(current - limit) <= 1e-9 * limit + 1e-30).all():
                now, current, total = time, limit, total + (time - now) * limit
                break
            until = min(time, now + _JUMPS_AT_ONCE / pace)
            work -= _terms(pace * (until - now)) * (jump.nnz + 2 * len(initial) + _JUMP_COST)
            if work < 0:
                raise BudgetError("the curves take more work than the limit")
            current, spent = _series(jump, pace, current, until - now)
            now, total = until, total + spent
        rows.append((current, total))
    return Course(np.array([row[0] for row in rows]), np.array([row[1] for row in rows]), UNIFORMISED)


def implicit(rates: Rates, initial: Floats, times: Sequence[float]) -> Course:
    probabilities, spent = np.empty((2, len(times), len(initial)))
    current, total = initial, np.zeros(len(initial))
    for row, span in enumerate(np.diff(times, prepend=0)):
        if span:
            current, more = advance(rates, current, span)
            total = total + more
        probabilities[row], spent[row] = current, total
    return Course(probabilities, spent, IMPLICIT)


def _jumps(rates: Rates) -> tuple[Rates, float]:
    """The chain as one that jumps at one pace from every state, perhaps on the spot. The matrix acts on columns."""
    leaving = rates.sum(axis=1)
    pace = 1.02 * float(leaving.max()) or 1.0
    return (rates.T / pace + sparse.diags_array(1 - leaving / pace)).tocsr(), pace


def _terms(mean: float) -> int:
    """More jumps than this have a chance below 1e-24."""
    return int(mean + 11 * math.sqrt(mean)) + _TERMS


def _series(jump: Rates, pace: float, start: Floats, span: float) -> tuple[Floats, Floats]:
    """P and L after the span, as sums over the number of jumps in it."""
    mean = pace * span
    mode, counts = int(mean), np.arange(1, _terms(mean))
    # Poisson's chances, outward from the likeliest count, since exp(-mean) underflows.
    chances = np.concatenate([np.cumprod(counts[:mode][::-1] / mean)[::-1], [1], np.cumprod(mean / counts[mode:])])
    chances /= chances.sum()
    stays = np.append(np.cumsum(chances[:0:-1])[::-1], 0) / pace
    probabilities, spent = np.zeros_like(start), np.zeros_like(start)
    for chance, stay in zip(chances, stays, strict=True):
        if chance > 1e-200:
            probabilities += chance * start
        spent += stay * start
        start = jump @ start
    return probabilities, spent
