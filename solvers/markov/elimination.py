"""The steady state of a group and its gradient, by the elimination of Grassmann, Taksar and Heyman.

It subtracts nothing, so the least probability is as accurate, relatively, as the greatest. It touches only those
entries of the generator that can be other than 0.

The gradient comes from running the elimination backwards (reverse-mode differentiation), so it is exact, and its cost
does not depend on the number of figures.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..kernels import Kernel, helper
from .chain import FIGURE_OF_MOVE, FIGURES, IS_TIME, MOVES, chain_of, move_rates

# The sums over a steady state of which every measure is a ratio. They share an arbitrary scale.
DOWN, UP, FLOW, TOTAL = range(4)

# The derivative of the logarithm of each move's rate by that of each figure.
_POWERS = np.eye(len(FIGURES))[FIGURE_OF_MOVE] * np.where(IS_TIME, -1, 1)


class _Plan(NamedTuple):
    """The order of elimination, with the generator's entries numbered as slots. Slot 0 takes the unused diagonal.

    Step k eliminates `state[k]`. The slots from `first[2k]` lead into it, each from its `origin`, and those from
    `first[2k + 1]` to `first[2k + 2]` lead out. `joined` lists, step by step, the slot that each in-and-out pair adds
    to. The last four fields describe the transitions.
    """

    state: Indices
    first: Indices
    origin: Indices
    joined: Indices
    source: Indices
    target: Indices
    move: Indices
    slot: Indices


class Solution(NamedTuple):
    """For each point: the four sums, and the derivatives of ln(ratio) by the logarithm of each figure."""

    sums: Floats
    elasticities: Floats


def solve(points: Floats, weights: Floats, rows: Indices, ratio: tuple[int, int] | None = None) -> Solution:
    """Solve the points (B, elements, 5), each with its row of `weights`, and differentiate a `ratio` of two sums."""
    rates = move_rates(points)
    sums, by_move = np.zeros((len(points), 4)), np.zeros(rates.shape)
    if len(points):
        plan = _plan(points.shape[1], rates.any(axis=0).tobytes())
        scratch = [np.zeros(size) for size in [len(plan.origin)] * 2 + [weights.shape[1]] * 3]
        steps = len(points) * (len(plan.joined) + len(plan.origin)) // (2 if ratio else 5)
        _solve_all(*plan, rates, weights, rows, *(ratio or (0, 0)), sums, by_move, *scratch, steps=steps)
    return Solution(sums, by_move.reshape(*points.shape[:2], len(MOVES)) @ _POWERS)


@lru_cache(64)
def _plan(elements: int, possible_moves: bytes) -> _Plan:
    chain = chain_of(elements)
    size = len(chain.states)
    used = np.frombuffer(possible_moves, bool)[chain.move]
    reached = np.arange(size) == 0
    for _ in range(2 * elements):
        reached[chain.target[used & reached[chain.source]]] = True
    used &= reached[chain.source]
    source, target = chain.source[used], chain.target[used]
    linked = np.zeros((size, size), bool)
    linked[source, target] = True

    steps = _cheapest_order(linked, np.flatnonzero(reached)[1:].tolist())
    slots, first, origin = np.zeros((size, size), np.intp), [1], [0]
    for state, before, after in steps:
        slots[before, state] = first[-1] + np.arange(len(before))
        first.append(first[-1] + len(before))
        slots[state, after] = first[-1] + np.arange(len(after))
        first.append(first[-1] + len(after))
        origin += [*before, *[state] * len(after)]
    joined = [slots[np.ix_(before, after)].ravel() for _, before, after in steps]
    return _Plan(
        np.array([state for state, _, _ in steps], np.intp),
        np.array(first, np.intp),
        np.array(origin, np.intp),
        np.concatenate([np.zeros(0, np.intp), *joined]),
        source,
        target,
        chain.move[used],
        slots[source, target],
    )


def _cheapest_order(linked: Flags, pending: list[int]) -> list[tuple[int, Indices, Indices]]:
    """Each state with those before and after it when its turn comes, the one with the fewest such pairs first."""
    steps = []
    while pending:
        state = pending.pop(int(np.argmin((linked.sum(axis=0) * linked.sum(axis=1))[pending])))
        before, after = np.flatnonzero(linked[:, state]), np.flatnonzero(linked[state])
        linked[np.ix_(before, after)] = True
        linked[state] = linked[:, state] = linked[before, before] = False
        steps.append((state, before, after))
    return steps


@helper
def _eliminate(state: Any, first: Any, joined: Any, entry: Any, leaving: Any) -> None:
    pair = 0
    for step in range(len(state)):
        outs, end = first[2 * step + 1], first[2 * step + 2]
        total = 0.0
        for out in range(outs, end):
            total += entry[out]
        leaving[step] = total
        for into in range(first[2 * step], outs):
            factor = entry[into] = entry[into] / total
            for out in range(outs, end):
                entry[joined[pair]] += factor * entry[out]
                pair += 1


@helper
def _substitute(state: Any, first: Any, origin: Any, entry: Any, shares: Any) -> None:
    shares[0] = 1.0
    for step in range(len(state) - 1, -1, -1):
        share = 0.0
        for into in range(first[2 * step], first[2 * step + 1]):
            share += shares[origin[into]] * entry[into]
        shares[state[step]] = share


@helper
def _substitute_backwards(
    state: Any, first: Any, origin: Any, entry: Any, shares: Any, by_share: Any, by_entry: Any
) -> None:
    for step in range(len(state)):
        for into in range(first[2 * step], first[2 * step + 1]):
            by_share[origin[into]] += by_share[state[step]] * entry[into]
            by_entry[into] = by_share[state[step]] * shares[origin[into]]


@helper
def _eliminate_backwards(state: Any, first: Any, joined: Any, entry: Any, leaving: Any, by_entry: Any) -> None:
    pair = len(joined)
    for step in range(len(state) - 1, -1, -1):
        outs, end = first[2 * step + 1], first[2 * step + 2]
        by_total = 0.0
        for into in range(outs - 1, first[2 * step] - 1, -1):
            factor, by_factor = entry[into], by_entry[into]
            for out in range(end - 1, outs - 1, -1):
                pair -= 1
                by_joined = by_entry[joined[pair]]
                by_factor += by_joined * entry[out]
                by_entry[out] += by_joined * factor
            by_entry[into] = by_factor / leaving[step]
            by_total -= by_entry[into] * factor
        for out in range(outs, end):
            by_entry[out] += by_total


@Kernel
def _solve_all(
    state: Any, first: Any, origin: Any, joined: Any, source: Any, target: Any, move: Any, slot: Any,
    rates: Any, weights: Any, rows: Any, above: int, below: int,
    sums: Any, by_move: Any,
    entry: Any, by_entry: Any, leaving: Any, shares: Any, by_share: Any,
) -> None:  # fmt: skip
    """Fill `sums` and `by_move`. Each `by_x` is the derivative of ln(sums[above] / sums[below]) by x."""
    for point in range(len(rows)):
        group = rows[point]
        for index in range(len(entry)):
            entry[index] = by_entry[index] = 0.0
        for link in range(len(slot)):
            entry[slot[link]] = rates[point, move[link]]
        _eliminate(state, first, joined, entry, leaving)
        _substitute(state, first, origin, entry, shares)

        down = up = flow = 0.0
        for index in range(len(by_share)):
            down += shares[index] * weights[group, index]
            up += shares[index] * (1 - weights[group, index])
        for link in range(len(slot)):
            relief = max(weights[group, source[link]] - weights[group, target[link]], 0.0)
            flow += shares[source[link]] * rates[point, move[link]] * relief
        sums[point, DOWN], sums[point, UP], sums[point, FLOW], sums[point, TOTAL] = down, up, flow, down + up
        if above == below or sums[point, above] == 0 or sums[point, below] == 0:
            continue

        by_down, by_up, by_flow, by_total = (
            (above == DOWN) / sums[point, above] - (below == DOWN) / sums[point, below],
            (above == UP) / sums[point, above] - (below == UP) / sums[point, below],
            (above == FLOW) / sums[point, above] - (below == FLOW) / sums[point, below],
            (above == TOTAL) / sums[point, above] - (below == TOTAL) / sums[point, below],
        )
        for index in range(len(by_share)):
            by_share[index] = by_down * weights[group, index] + by_up * (1 - weights[group, index]) + by_total
        for link in range(len(slot)):
            relief = max(weights[group, source[link]] - weights[group, target[link]], 0.0)
            direct = by_flow * rates[point, move[link]] * relief
            by_share[source[link]] += direct
            by_move[point, move[link]] += direct * shares[source[link]]
        _substitute_backwards(state, first, origin, entry, shares, by_share, by_entry)
        _eliminate_backwards(state, first, joined, entry, leaving, by_entry)
        for link in range(len(slot)):
            by_move[point, move[link]] += by_entry[slot[link]] * rates[point, move[link]]
