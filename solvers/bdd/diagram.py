"""A finished decision diagram, flat and ready to store.

An *edge* is twice a node's number, plus one for its complement. Node 0 is false, and nodes 1 to n stand for the
components. Every later node is three integers (level, high edge, low edge) and comes after all that it refers to.
A low edge is never complemented, so a plain edge is false when nothing has failed. `tests[level]` is the edge that
a level asks about: a component, or the root of an independent module. Levels grow from a root towards the leaves.
"""

import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int32]
# What a kernel gets for an array of int32: a memoryview when it is interpreted, and the array when it is compiled.
Cells: TypeAlias = Any

LEAF_LEVEL = 2**31 - 1


class Enclosure(NamedTuple):
    """Two edges with an event between them: `lower` implies it, and it implies `upper`."""

    lower: int
    upper: int

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def negated(self, negate: int = 1) -> "Enclosure":
        return Enclosure(self.upper ^ 1, self.lower ^ 1) if negate else self


IMPOSSIBLE, CERTAIN = Enclosure(0, 0), Enclosure(1, 1)


@dataclass(frozen=True, eq=False)
class Diagram:
    components: int
    tests: Ints
    nodes: Ints

    def __len__(self) -> int:
        return len(self.nodes) // 3

    @classmethod
    def empty(cls, components: int) -> "Diagram":
        """No decisions yet, and one level for each component."""
        nodes = np.zeros(3 * (components + 1), np.int32)
        nodes[::3] = LEAF_LEVEL
        return cls(components, np.arange(2, 2 * components + 2, 2, dtype=np.int32), nodes)

    def to_bytes(self) -> bytes:
        """Little-endian int32 under zlib: the numbers of components and of levels, the tests, then the nodes."""
        numbers = np.concatenate([[self.components, len(self.tests)], self.tests, self.nodes], dtype="<i4")
        return zlib.compress(numbers.tobytes(), 1)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Diagram":
        """Raises ValueError unless the data are sound, since compiled kernels do not check their indices."""
        stream = zlib.decompressobj()
        try:
            raw = stream.decompress(data)
        except zlib.error as error:
            raise ValueError(f"the diagram is damaged: {error}") from None
        if not stream.eof or stream.unused_data or len(raw) < 8 or len(raw) % 4:
            raise ValueError("the diagram is damaged: it has the wrong length")
        numbers = np.frombuffer(raw, "<i4").astype(np.int32)
        components, levels = map(int, numbers[:2])
        diagram = cls(components, numbers[2 : 2 + levels], numbers[2 + levels :])
        if not (0 <= components < len(diagram) and 0 <= levels == len(diagram.tests) and diagram._is_ordered()):
            raise ValueError("the diagram is malformed")
        return diagram

    def holds(self, edge: int) -> bool:
        """Whether the edge is a constant or leads to a decision, as every root does."""
        return 0 <= edge < 2 or self.components < edge >> 1 < len(self)

    def _is_ordered(self) -> bool:
        if len(self.nodes) % 3 or ((self.tests < 0) | (self.tests >= 2 * len(self)) | (self.tests % 2 == 1)).any():
            return False
        first = self.components + 1
        table = self.nodes.reshape(-1, 3)
        level, high, low = table[first:].T
        if (table[:first, 0] != LEAF_LEVEL).any() or ((level < 0) | (level >= len(self.tests)) | (low % 2 == 1)).any():
            return False
        own = 2 * np.arange(first, len(self))
        return all(((edges >= 0) & (edges < own)).all() for edges in (high, low, self.tests[level])) and all(
            ((table[edges >> 1, 0] > level) & ((edges < 2) | (edges >= 2 * first))).all() for edges in (high, low)
        )
