"""Which loads each upgrade can affect, as a mask of upgrades for each load.

Both functions take the grid with every upgrade in it, and the elements that each one adds or changes.
"""

from collections import deque
from collections.abc import Sequence

from ..arrays import Flags
from ..network.grid import JOINT, Grid
from .areas import Areas


def certain_reach(grid: Grid, touched: Sequence[Sequence[int]]) -> list[int]:
    """Leaves out no effect: an upgrade can affect all the loads of the areas that it touches."""
    area = Areas(grid, [element for elements in touched for element in elements]).of_node.tolist()
    masks = [0] * grid.nodes
    for upgrade, elements in enumerate(touched):
        for node in (node for element in elements for node in grid.nodes_of(element)):
            masks[area[node]] |= 1 << upgrade
    return [masks[area[node]] for node in grid.load_node]


def likely_reach(grid: Grid, touched: Sequence[Sequence[int]], new: Flags) -> list[int]:
    """The main effects: on the loads behind the nearest breaker or fuse, and on those along a loop that it is part of.

    It overlooks what spreads through stuck breakers, through ratings and through several ties in a row.
    """
    tree = _Tree(grid, new)
    marks, on = [0] * (grid.nodes + 1), [0] * len(grid.rating)
    for upgrade, elements in enumerate(touched):
        for element in elements:
            on[element] |= 1 << upgrade
            for node in grid.nodes_of(element):
                marks[tree.head[node]] |= 1 << upgrade
    for one, other, switch in tree.loops:
        sides = tree.sides(one, other)
        upgrades = on[one] | on[other] | (0 if switch == JOINT else on[grid.nodes + switch])
        if switch == JOINT or grid.closed[switch]:
            for node in (node for side in sides for node in side):
                upgrades |= on[node] | (0 if tree.fed_by[node] == JOINT else on[grid.nodes + tree.fed_by[node]])
        for side in filter(None, sides):
            marks[side[-1]] |= upgrades
    for node in tree.order:
        marks[node] |= marks[tree.parent[node]]
    return [marks[node] for node in grid.load_node]


class _Tree:
    """A spanning tree from a root above the sources, along the closed links that exist already where it can be.

    `head` is the first node behind the nearest existing breaker or fuse. `loops` are the links that it leaves out.
    """

    def __init__(self, grid: Grid, new: Flags) -> None:
        root = grid.nodes
        self.parent, self.head = [root] * (root + 1), [root] * (root + 1)
        self.fed_by, self._depth = [JOINT] * (root + 1), [0] * (root + 1)
        self.order: list[int] = []
        self.loops: list[tuple[int, int, int]] = []
        guards, closed, is_new = (grid.protective & ~new[root:]).tolist(), grid.closed.tolist(), new.tolist()
        first, later = deque((root, source, JOINT) for source in grid.sources.tolist()), deque()
        while first or later:
            above, node, switch = (first or later).popleft()
            if self._depth[node]:
                self.loops.append((above, node, switch))
                continue
            self.order.append(node)
            self.parent[node], self.fed_by[node], self._depth[node] = above, switch, self._depth[above] + 1
            self.head[node] = node if switch != JOINT and guards[switch] else self.head[above]
            for neighbour, link in grid.links(node):
                if not self._depth[neighbour]:
                    in_use = not is_new[neighbour] and (link == JOINT or closed[link])
                    (first if in_use else later).append((node, neighbour, link))

    def sides(self, one: int, other: int) -> tuple[list[int], list[int]]:
        """The nodes from each of two up to, but without, the one where their paths meet."""
        left, right = [], []
        while one != other:
            if self._depth[one] >= self._depth[other]:
                left.append(one)
                one = self.parent[one]
            else:
                right.append(other)
                other = self.parent[other]
        return left, right
