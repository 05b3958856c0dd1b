"""The kernels that make nodes. Each returns FULL when its table must grow, and can then simply be run again.

A table is four arrays: `nodes` as in a Diagram, `unique` (open addressing, node numbers), `cache` (two operands and
their result) and `tally` (the nodes in use and the steps left).
"""

import numpy as np

from ..arrays import Floats
from ..kernels import Kernel, helper
from .diagram import Cells

FULL = -1
USED, STEPS_LEFT = 0, 1
FRAME = 6


@helper
def _hash(first: int, second: int, third: int) -> int:
    # The products stay within 63 bits, so Python and numba agree.
    mixed = first * 741457003 + second * 1500450271 + third * 2654435761
    return mixed ^ (mixed >> 29)


@helper
def _node(level: int, high: int, low: int, nodes: Cells, unique: Cells, tally: Cells) -> int:
    """The edge of the one node with these parts."""
    mask = len(unique) - 1
    slot = _hash(level, high, low) & mask
    while unique[slot]:
        at = 3 * unique[slot]
        if nodes[at + 1] == high and nodes[at + 2] == low and nodes[at] == level:
            return 2 * unique[slot]
        slot = (slot + 1) & mask
    node = tally[USED]
    if 3 * node == len(nodes):
        return FULL
    tally[USED] = node + 1
    unique[slot] = node
    nodes[3 * node], nodes[3 * node + 1], nodes[3 * node + 2] = level, high, low
    return 2 * node


@helper
def _decision(level: int, high: int, low: int, nodes: Cells, unique: Cells, tally: Cells) -> int:
    if high == low:
        return high
    flip = low & 1
    edge = _node(level, high ^ flip, low ^ flip, nodes, unique, tally)
    return FULL if edge == FULL else edge ^ flip


@helper
def _cofactors(edge: int, level: int, nodes: Cells) -> tuple[int, int]:
    at = 3 * (edge >> 1)
    if nodes[at] != level:
        return edge, edge
    return nodes[at + 1] ^ (edge & 1), nodes[at + 2] ^ (edge & 1)


@helper
def plain_conjunction(f: int, g: int) -> int:
    """`f and g` where no node has to be looked at, else −1."""
    if f == 0 or g == 0 or f == g ^ 1:
        return 0
    if f == 1 or f == g:
        return g
    return f if g == 1 else -1


@Kernel
def decision(level: int, high: int, low: int, nodes: Cells, unique: Cells, cache: Cells, tally: Cells) -> int:
    return _decision(level, high, low, nodes, unique, tally)


@Kernel
def rehash(first: int, count: int, nodes: Cells, unique: Cells) -> None:
    mask = len(unique) - 1
    for node in range(first, count):
        slot = _hash(nodes[3 * node], nodes[3 * node + 1], nodes[3 * node + 2]) & mask
        while unique[slot]:
            slot = (slot + 1) & mask
        unique[slot] = node


@helper
def _conjoin(f: int, g: int, stack: Cells, nodes: Cells, unique: Cells, cache: Cells, tally: Cells) -> int:
    """`f and g`. A frame holds both operands, their level, their low cofactors and the high result."""
    mask = len(cache) // 3 - 1
    top = -FRAME
    while True:
        if f > g:
            f, g = g, f
        result = plain_conjunction(f, g)
        if result < 0:
            slot = 3 * (_hash(0, f, g) & mask)
            if cache[slot] == f and cache[slot + 1] == g:
                result = cache[slot + 2]
            else:
                if tally[STEPS_LEFT] == 0:
                    return FULL
                tally[STEPS_LEFT] -= 1
                level = min(nodes[3 * (f >> 1)], nodes[3 * (g >> 1)])
                top += FRAME
                stack[top], stack[top + 1], stack[top + 2], stack[top + 5] = f, g, level, -1
                f, stack[top + 3] = _cofactors(f, level, nodes)
                g, stack[top + 4] = _cofactors(g, level, nodes)
                continue
        while top >= 0 and stack[top + 5] >= 0:
            result = _decision(stack[top + 2], stack[top + 5], result, nodes, unique, tally)
            if result == FULL:
                return FULL
            slot = 3 * (_hash(0, stack[top], stack[top + 1]) & mask)
            cache[slot], cache[slot + 1], cache[slot + 2] = stack[top], stack[top + 1], result
            top -= FRAME
        if top < 0:
            return result
        stack[top + 5] = result
        f, g = stack[top + 3], stack[top + 4]


@Kernel
def conjoin(f: int, g: int, stack: Cells, nodes: Cells, unique: Cells, cache: Cells, tally: Cells) -> int:
    return _conjoin(f, g, stack, nodes, unique, cache, tally)


@Kernel
def conjoin_all(
    pairs: Cells, results: Cells, stack: Cells, nodes: Cells, unique: Cells, cache: Cells, tally: Cells
) -> int:
    """Fill each negative place of `results` with the conjunction of its two edges in `pairs`."""
    for index in range(len(results)):
        if results[index] < 0:
            results[index] = _conjoin(
                int(pairs[2 * index]), int(pairs[2 * index + 1]), stack, nodes, unique, cache, tally
            )
            if results[index] == FULL:
                return FULL
    return 0


@helper
def _without(
    p: int, q: int, rising: bool, stack: Cells, nodes: Cells, unique: Cells, cache: Cells, tally: Cells
) -> int:
    """The sets of the zero-suppressed family p that contain no set of q. Both families are minimal.

    For the cofactors of a `rising` function, a set of p can only contain one of q by being equal to it.
    A frame holds both operands, what to take from p's high part in a second round, q's low part and the high result.
    """
    mask = len(cache) // 3 - 1
    top = -FRAME
    while True:
        while q > 1 and p > 1 and nodes[3 * (q >> 1)] < nodes[3 * (p >> 1)]:
            q = nodes[3 * (q >> 1) + 2]
        if p == 0 or q == 1 or p == q:
            result = 0
        elif q == 0 or p == 1:
            result = p
        else:
            slot = 3 * (_hash(0, p, q) & mask)
            if cache[slot] == p and cache[slot + 1] == q:
                result = cache[slot + 2]
            else:
                if tally[STEPS_LEFT] == 0:
                    return FULL
                tally[STEPS_LEFT] -= 1
                shared = nodes[3 * (p >> 1)] == nodes[3 * (q >> 1)]
                rest = nodes[3 * (q >> 1) + 2] if shared else q
                top += FRAME
                stack[top], stack[top + 1], stack[top + 3], stack[top + 4] = p, q, rest, -1
                stack[top + 2] = 0 if rising else rest
                p, q = nodes[3 * (p >> 1) + 1], nodes[3 * (q >> 1) + 1] if shared else 0
                continue
        while top >= 0 and stack[top + 4] >= 0:
            if stack[top + 4]:
                result = _node(nodes[3 * (stack[top] >> 1)], stack[top + 4], result, nodes, unique, tally)
                if result == FULL:
                    return FULL
            slot = 3 * (_hash(0, stack[top], stack[top + 1]) & mask)
            cache[slot], cache[slot + 1], cache[slot + 2] = stack[top], stack[top + 1], result
            top -= FRAME
        if top < 0:
            return result
        if stack[top + 2]:
            p, q = result, stack[top + 2]
            stack[top + 2] = 0
        else:
            stack[top + 4] = result
            p, q = nodes[3 * (stack[top] >> 1) + 2], stack[top + 3]


@Kernel
def minimal_sets(
    edges: Cells,
    source: Cells,
    family: Cells,
    rising: bool,
    stack: Cells,
    nodes: Cells,
    unique: Cells,
    cache: Cells,
    tally: Cells,
) -> int:
    """Rauzy's minimal solutions: set `family[edge]` for each of the ascending `edges` of the diagram `source`."""
    for edge in edges:
        if family[edge] < 0:
            at, flip = 3 * (edge >> 1), edge & 1
            low = family[source[at + 2] ^ flip]
            high = _without(family[source[at + 1] ^ flip], low, rising, stack, nodes, unique, cache, tally)
            result = low if high == 0 else FULL if high == FULL else _node(source[at], high, low, nodes, unique, tally)
            if result == FULL:
                return FULL
            family[edge] = result
    return 0


@Kernel
def conjoin_within(
    f: int, g: int, upper: bool, width: int, value: Floats, nodes: Cells, unique: Cells, cache: Cells, tally: Cells
) -> int:
    """A function just below `f and g`, or just above it if `upper`. It allocates, so it only runs compiled.

    Pairs of cofactors are met level by level, with the probability of reaching them. On each level only the `width`
    pairs that matter most go on. The others become false, or for an upper bound the less likely of the two.
    The answer is twice the edge, plus one if anything was cut.
    """
    plain = plain_conjunction(f, g)
    if plain >= 0:
        return 2 * plain
    levels = nodes[3 * (f >> 1)], nodes[3 * (g >> 1)]
    number = {(min(f, g) << 32) | max(f, g): 0}
    firsts, seconds, reach, outcome = [f], [g], [1.0], [-1]
    waiting = {np.int64(min(levels)): 0}  # Each level's last pair; `earlier` links the others.
    earlier = [-1]
    kept = []  # Pair, level and both children: a pair's number, or the complement of an edge.
    cut = 0
    while waiting:
        nearest = min(waiting.keys())
        level, pairs = int(nearest), [waiting.pop(nearest)]
        while earlier[pairs[-1]] >= 0:
            pairs.append(earlier[pairs[-1]])
        if len(pairs) > width:
            cut = 1
            loss = np.empty(len(pairs))
            for index, pair in enumerate(pairs):
                a, b = firsts[pair], seconds[pair]
                if value[a] > value[b]:
                    a, b = b, a
                outcome[pair] = a if upper else 0
                loss[index] = reach[pair] * value[a] * value[b ^ 1 if upper else b]
            pairs = [pairs[index] for index in np.argsort(-loss, kind="mergesort")[:width]]
        for pair in pairs:
            if tally[STEPS_LEFT] == 0 or 3 * len(kept) > len(nodes):
                return FULL
            tally[STEPS_LEFT] -= 1
            of_first, of_second = _cofactors(firsts[pair], level, nodes), _cofactors(seconds[pair], level, nodes)
            high = low = 0
            for side in range(2):
                a, b = of_first[side], of_second[side]
                child = ~plain_conjunction(a, b)
                if child == 0:
                    key = (min(a, b) << 32) | max(a, b)
                    if key not in number:
                        below = np.int64(min(nodes[3 * (a >> 1)], nodes[3 * (b >> 1)]))
                        number[key] = len(firsts)
                        earlier.append(waiting[below] if below in waiting else -1)  # noqa: SIM401
                        waiting[below] = len(firsts)
                        firsts.append(a)
                        seconds.append(b)
                        reach.append(0.0)
                        outcome.append(-1)
                    child = number[key]
                    reach[child] += reach[pair] * value[2 * level + 2 + side]
                high, low = low, child
            kept.append((pair, level, high, low))
    while kept:
        pair, level, high, low = kept.pop()
        high, low = ~high if high < 0 else outcome[high], ~low if low < 0 else outcome[low]
        outcome[pair] = _decision(level, high, low, nodes, unique, tally)
        if outcome[pair] == FULL:
            return FULL
    return 2 * outcome[0] + cut
