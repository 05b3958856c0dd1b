"""Single sweeps over a diagram. Results are indexed by edge, so P and 1 − P are both kept and neither cancels."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..kernels import Kernel
from .diagram import Diagram, Ints


def probabilities(diagram: Diagram, down: Floats) -> Floats:
    """The probability of every edge, when each component is down with the probability in `down`."""
    value = _leaves(diagram, down, 1 - down)
    fill_probabilities(diagram, diagram.components + 1, value)
    return value


def fill_probabilities(diagram: Diagram, first: int, value: Floats) -> None:
    """Complete `value` from the node `first` on."""
    _sweep_up(first, diagram.nodes, diagram.tests, value, steps=len(diagram) - first)


def enclosures(diagram: Diagram, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Guaranteed bounds on every edge's probability over the components' ranges. Without negation they are reached."""
    low, high = _leaves(diagram, least, 1 - most), _leaves(diagram, most, 1 - least)
    _sweep_ranges(diagram.components + 1, diagram.nodes, diagram.tests, low, high, steps=3 * len(diagram))
    return low, high


def birnbaum(diagram: Diagram, value: Floats, root: int, rises: Floats | None = None) -> Floats:
    """∂P(root)/∂q for each component, from the `probabilities` in `value`.

    `rises` may give P(high edge) − P(low edge) for each node, where that is known better than by subtracting them.
    """
    first = diagram.components + 1
    slope = np.zeros(max(first, (root >> 1) + 1))
    slope[root >> 1] = -1.0 if root & 1 else 1.0
    rises = np.empty(0) if rises is None else rises
    _sweep_down(first, diagram.nodes, diagram.tests, value, rises, slope, steps=len(slope))
    return slope[1:first]


def entry_rates(
    diagram: Diagram,
    ranges: tuple[Floats, Floats],
    changes: tuple[Floats, Floats],
    gaps: tuple[Floats, Floats],
    *,
    highest: bool,
) -> Floats:
    """How often each edge becomes true, at its highest or lowest over the edges' probability `ranges`.

    `changes` are the components' failures and repairs per hour. `gaps` are, for each node, the probabilities that
    its high edge is true and its low edge false, and the reverse: that is when a change in its test changes it.
    """
    rate = _leaves(diagram, *changes)
    rate[1] = 0.0
    first = diagram.components + 1
    _sweep_rates(first, diagram.nodes, diagram.tests, *ranges, *gaps, highest, rate, steps=3 * len(diagram))
    return rate


def edges_under(diagram: Diagram, roots: Iterable[int]) -> Ints:
    """The edges of decision nodes that the roots lead to, through modules too, in ascending order."""
    first = diagram.components + 1
    reached = np.zeros(2 * len(diagram), np.int8)
    reached[list(roots)] = 1
    _sweep_marks(first, diagram.nodes, diagram.tests, reached, steps=len(diagram) // 2)
    return (np.flatnonzero(reached[2 * first :]) + 2 * first).astype(np.int32)


def _leaves(diagram: Diagram, plain: Floats, complement: Floats) -> Floats:
    value = np.empty(2 * len(diagram))
    end = 2 * diagram.components + 2
    value[0], value[1], value[2:end:2], value[3:end:2] = 0.0, 1.0, plain, complement
    return value


@Kernel
def _sweep_up(first: int, nodes: Ints, tests: Ints, value: Floats) -> None:
    for node in range(first, len(nodes) // 3):
        test, high, low = tests[nodes[3 * node]], nodes[3 * node + 1], nodes[3 * node + 2]
        yes, no = value[test], value[test + 1]
        value[2 * node] = yes * value[high] + no * value[low]
        value[2 * node + 1] = yes * value[high ^ 1] + no * value[low ^ 1]


@Kernel
def _sweep_ranges(first: int, nodes: Ints, tests: Ints, least: Floats, most: Floats) -> None:
    for node in range(first, len(nodes) // 3):
        test = tests[nodes[3 * node]]
        rarely, mostly_not, often, seldom_not = least[test], most[test + 1], most[test], least[test + 1]
        for flip in range(2):
            high, low = nodes[3 * node + 1] ^ flip, nodes[3 * node + 2] ^ flip
            least[2 * node + flip] = min(
                rarely * least[high] + mostly_not * least[low], often * least[high] + seldom_not * least[low]
            )
            most[2 * node + flip] = max(
                rarely * most[high] + mostly_not * most[low], often * most[high] + seldom_not * most[low]
            )


@Kernel
def _sweep_down(first: int, nodes: Ints, tests: Ints, value: Floats, rises: Floats, slope: Floats) -> None:
    for node in range(len(slope) - 1, first - 1, -1):
        weight = slope[node]
        if weight != 0.0:
            test, high, low = tests[nodes[3 * node]], nodes[3 * node + 1], nodes[3 * node + 2]
            slope[high >> 1] += (-weight if high & 1 else weight) * value[test]
            slope[low >> 1] += weight * value[test + 1]
            if len(rises):
                slope[test >> 1] += weight * rises[node]
            elif value[high] + value[low] < 1.0:  # Subtract whichever pair is the smaller.
                slope[test >> 1] += weight * (value[high] - value[low])
            else:
                slope[test >> 1] += weight * (value[low ^ 1] - value[high ^ 1])


@Kernel
def _sweep_rates(
    first: int,
    nodes: Ints,
    tests: Ints,
    least: Floats,
    most: Floats,
    gain: Floats,
    loss: Floats,
    highest: bool,
    rate: Floats,
) -> None:
    for node in range(first, len(nodes) // 3):
        test = tests[nodes[3 * node]]
        for flip in range(2):
            high, low = rate[nodes[3 * node + 1] ^ flip], rate[nodes[3 * node + 2] ^ flip]
            one, other = least[test] * high + most[test + 1] * low, most[test] * high + least[test + 1] * low
            below = max(one, other) if highest else min(one, other)
            rate[2 * node + flip] = below + rate[test + flip] * gain[node] + rate[test + 1 - flip] * loss[node]


@Kernel
def _sweep_marks(first: int, nodes: Ints, tests: Ints, reached: Ints) -> None:
    for edge in range(len(reached) - 1, 2 * first - 1, -1):
        if reached[edge]:
            at, flip = 3 * (edge >> 1), edge & 1
            reached[tests[nodes[at]]] = reached[nodes[at + 1] ^ flip] = reached[nodes[at + 2] ^ flip] = 1
