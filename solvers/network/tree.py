"""A spanning tree whose vertices are numbered in preorder, so that every subtree is a run of numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Indices
from ..kernels import Kernel
from .grid import adjacency_of


@dataclass(frozen=True, eq=False)
class Tree:
    """Vertex 0 is the root, and the subtree of v is `v:end[v]`. The vertices from `live` on have no path to the root.

    They form trees of their own, whose tops have the parent 0 and no `link`.
    """

    number: Indices  # the new number of each vertex that was given
    parent: Indices
    end: Indices
    link: Indices  # the pair that joins each vertex to its parent, or -1
    chords: Indices  # the pairs that close a loop

    @property
    def live(self) -> int:
        return int(self.end[0])

    def holds(self, tops: Indices, vertices: Indices) -> Flags:
        return (tops <= vertices) & (vertices < self.end[tops])

    def sum_below(self, vertices: Indices, values: Floats | None = None) -> NDArray[Any]:
        """For each subtree, the sum of the values at those of the vertices that it holds, or their count."""
        before = np.concatenate([[0], np.cumsum(np.bincount(vertices, values, len(self.end)))])
        return before[self.end] - before[:-1]

    def least_below(self, vertices: Indices, values: Indices, none: int) -> Indices:
        least = np.full(len(self.end), none)
        np.minimum.at(least, vertices, values)
        for above in self.ancestors:
            found = np.flatnonzero(least < none)
            np.minimum.at(least, above[found], least[found])
        return least

    def sum_above(self, values: Floats) -> Floats:
        """The sum along each vertex's path to the root, whose own value must be 0."""
        for above in self.ancestors:
            values = values + values[above]
        return values

    def least_on_the_way(self, values: Floats, starts: Indices, goals: Indices) -> Floats:
        """The least value on the way up from each start, short of the first vertex that has its goal below it."""
        spans = [values]
        for above in self.ancestors[:-1]:
            spans.append(np.minimum(spans[-1], spans[-1][above]))
        least, at = np.full(len(starts), np.inf), starts
        for above, span in zip(reversed(self.ancestors), reversed(spans), strict=True):
            moves = ~self.holds(above[at], goals)
            least, at = np.where(moves, np.minimum(least, span[at]), least), np.where(moves, above[at], at)
        return np.where(self.holds(at, goals), least, np.minimum(least, values[at]))

    @cached_property
    def ancestors(self) -> list[Indices]:
        """The ancestors of each vertex 1, 2, 4, ... steps up. Above the root is the root."""
        steps = [self.parent]
        while steps[-1].any():
            steps.append(steps[-1][steps[-1]])
        return steps


def spanning_tree(vertices: int, pairs: Indices) -> Tree:
    """The breadth-first tree from vertex 0, which keeps the loops that its chords close short."""
    parent, link = np.full(vertices, -1), np.full(vertices, -1)
    queue, size, number = np.zeros(vertices, np.intp), np.ones(vertices, np.intp), np.zeros(vertices, np.intp)
    _grow(*adjacency_of(vertices, pairs), parent, link, queue, size, number, steps=2 * vertices)
    old = np.empty(vertices, np.intp)
    old[number] = np.arange(vertices)
    spare = pairs[:, 0] != pairs[:, 1]
    spare[link[link >= 0]] = False
    return Tree(number, number[parent[old]], (number + size)[old], link[old], np.flatnonzero(spare))


@Kernel
def _grow(start: Any, neighbour: Any, pair: Any, parent: Any, link: Any, queue: Any, size: Any, number: Any) -> None:
    head = tail = 0
    for top in range(len(parent)):
        if parent[top] < 0:
            parent[top], queue[tail], number[top] = 0, top, tail
            tail += 1
        while head < tail:
            vertex = queue[head]
            head += 1
            for entry in range(start[vertex], start[vertex + 1]):
                other = neighbour[entry]
                if parent[other] < 0:
                    parent[other], link[other], queue[tail] = vertex, pair[entry], other
                    tail += 1
    # Going up, each vertex learns its offset from its parent; going down, the offsets add up.
    for place in range(tail - 1, -1, -1):
        vertex = queue[place]
        if link[vertex] >= 0:
            number[vertex] = size[parent[vertex]]
            size[parent[vertex]] += size[vertex]
    for vertex in queue:
        if link[vertex] >= 0:
            number[vertex] += number[parent[vertex]]
