"""A one-line diagram as arrays. Times are in hours, rates per hour and powers in kW.

Buses, branches and sources are *nodes*, and so is the junction between two switches in series. A *joint* ties two nodes
for good; a switch ties two nodes while it is closed. *Elements* are the nodes followed by the switches, so switch s is
element `nodes + s`. A last axis of 3 holds the low, nominal and high value of a figure.
"""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Indices

NODE_KINDS = ("bus", "branch", "source", "junction")
BUS, BRANCH, SOURCE, JUNCTION = range(4)
SWITCH_KINDS = ("breaker", "fuse", "switch", "disconnector")
BREAKER, FUSE, LOAD_SWITCH, DISCONNECTOR = range(4)
# The order of a component's figures is that of the Markov solver.
FAILURE_RATE, MAINTENANCE_RATE, SWITCHING_TIME, REPAIR_TIME, MAINTENANCE_TIME = range(5)
LOW, NOMINAL, HIGH = range(3)
JOINT = -1


@dataclass(frozen=True, eq=False)
class Grid:
    """The network in its normal state. Do not change its arrays: use `dataclasses.replace`."""

    node_kind: Indices
    joints: Indices  # (joints, 2) nodes
    rating: Floats  # for each element; infinite where there is none

    switch_kind: Indices
    sides: Indices  # (switches, 2) nodes
    closed: Flags
    remote: Flags
    demand_failure: Floats  # (switches, 3): the chance that it fails to open on a fault or, as a tie, to close
    transfer_time: Floats  # (switches, 3): how long its automatic transfer takes; NaN where it has none
    false_trip_rate: Floats  # (switches, 3)

    load_node: Indices
    power: Floats
    customers: Floats
    category: Indices  # 0 where there is none
    damage_rate: Floats  # (loads, 3), per kWh; NaN where it is not known
    allowed_outage: Floats

    failing: Indices  # the elements that have reliability data, ascending
    figures: Floats  # (failing, 5, 3)

    order: int = 2
    momentary: float = 5 / 60
    # (pairs, 2): a tie, and a switch that its automatic transfer opens first
    changeovers: Indices = field(default_factory=lambda: np.zeros((0, 2), np.intp))

    @property
    def nodes(self) -> int:
        return len(self.node_kind)

    @cached_property
    def sources(self) -> Indices:
        return np.flatnonzero(self.node_kind == SOURCE)

    @cached_property
    def protective(self) -> Flags:
        """The switches that open on a fault: breakers and fuses."""
        return self.switch_kind <= FUSE

    def nodes_of(self, element: int) -> list[int]:
        """Where an element's fault starts. A switch cannot clear its own fault, so that starts on both of its sides."""
        return [element] if element < self.nodes else self.sides[element - self.nodes].tolist()

    def links(self, node: int) -> Iterator[tuple[int, int]]:
        """Each neighbour of a node, with the switch that leads to it (open or closed) or JOINT."""
        start, neighbour, switch = self.adjacency
        first, last = start[node], start[node + 1]
        return zip(neighbour[first:last].tolist(), switch[first:last].tolist(), strict=True)

    @cached_property
    def adjacency(self) -> tuple[Indices, Indices, Indices]:
        """The links of node n are the neighbours and switches from `start[n]` to `start[n + 1]`."""
        pairs = np.concatenate([self.joints, self.sides])
        switches = np.concatenate([np.full(len(self.joints), JOINT), np.arange(len(self.sides))])
        start, neighbour, link = adjacency_of(self.nodes, pairs)
        return start, neighbour, switches[link]

    def to_bytes(self) -> bytes:
        packed = io.BytesIO()
        np.savez_compressed(packed, **{each.name: getattr(self, each.name) for each in fields(self)})
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Grid":
        """Raises ValueError if the data are damaged."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as packed:
                arrays = {each.name: packed[each.name] for each in fields(cls)}
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
            raise ValueError(f"the network cannot be read: {error}") from None
        order, momentary = int(arrays.pop("order")), float(arrays.pop("momentary"))
        grid = cls(**arrays, order=order, momentary=momentary)
        placed = all(((at >= 0) & (at < grid.nodes)).all() for at in (grid.joints, grid.sides, grid.load_node))
        if not placed or not ((grid.failing >= 0) & (grid.failing < grid.nodes + len(grid.sides))).all():
            raise ValueError("the network's parts do not fit")
        return grid


def adjacency_of(nodes: int, pairs: Indices) -> tuple[Indices, Indices, Indices]:
    """For the entries from `start[n]` to `start[n + 1]`: a neighbour of node n, and the pair that joins them."""
    ends = pairs.ravel()
    order = np.argsort(ends, kind="stable")
    start = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=nodes))])
    return start, ends[order ^ 1], order >> 1


def connected_parts(nodes: int, pairs: Indices) -> Indices:
    """The number of each node's connected part. Parts are numbered from 0, in the order of their first nodes."""
    root = np.arange(nodes)
    one, other = pairs[:, 0], pairs[:, 1]
    while (apart := one != other).any():
        one, other = one[apart], other[apart]
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(above := root[root], root):
            root = above
        one, other = root[one], root[other]
    return (np.cumsum(root == np.arange(nodes)) - 1)[root]
