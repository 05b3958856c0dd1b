"""Pieces of a diagram on a lattice of cells, which know their outline and so can be packed without overlap."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..markup import shortened, text_width
from .wiring import Bay, Part

# The size of a cell and of the lettering, and how far a label stands from its symbol's centre, in pixels.
COLUMN, ROW, FONT, LABEL_OFFSET = 14, 24, 13, 15
LONGEST_LABEL = 28
UP, DOWN = -1, 1
# Cells to the left of each symbol, for the marks of faults and of the plan's steps.
MARK = 2
# The console may write a measured power under a load. Captions are smaller than names, so this leaves room enough.
_MEASURED = "8.8 MW meas."
_TALL = ("transformer", "source", "load")


class PlacedBar(NamedTuple):
    """`left` and `right` are the columns of its outer bays. A `tap` is a mere junction in a switchyard."""

    node: int
    row: int
    left: int
    right: int
    tap: bool


class PlacedBay(NamedTuple):
    """`row` is that of its bar."""

    bay: Bay
    column: int
    row: int
    direction: int

    @property
    def tip(self) -> tuple[int, int]:
        """The cell just beyond its last part."""
        return self.column, self.row + self.direction * (depth(self.bay) + 1)

    def spans(self) -> Iterator[tuple[Part, range]]:
        """Each part with its rows."""
        row = self.row + self.direction
        for part in self.bay.parts:
            rows = range(row, row + self.direction * _rows(part), self.direction)
            yield part, rows
            row = rows.stop


class Sheet(NamedTuple):
    bars: list[PlacedBar]
    bays: list[PlacedBay]


def label_of(name: str) -> str:
    return shortened(name, LONGEST_LABEL)


def label_cells(*lines: str) -> int:
    """The cells to the right of a symbol's own that its label takes."""
    return math.ceil((LABEL_OFFSET + FONT * max(text_width(label_of(line)) for line in lines)) / COLUMN - 0.5)


def part_cells(part: Part) -> int:
    return label_cells(part.name, *part.caption.splitlines(), _MEASURED * (part.kind == "load"))


def depth(bay: Bay) -> int:
    return sum(map(_rows, bay.parts))


def _rows(part: Part) -> int:
    return 2 if part.kind in _TALL or part.caption else 1


@dataclass
class Figure:
    """From row `top` down, the first and last column that each row takes. `taps` are the columns that meet row 0."""

    top: int = 0
    left: np.ndarray = field(default_factory=lambda: np.array([np.inf]))
    right: np.ndarray = field(default_factory=lambda: np.array([-np.inf]))
    taps: list[int] = field(default_factory=list)
    content: list[tuple["Figure | PlacedBar | PlacedBay", int, int]] = field(default_factory=list)

    @property
    def bottom(self) -> int:
        return self.top + len(self.left) - 1

    def take(self, rows: Iterable[int], left: int, right: int) -> None:
        """Keep these columns in all rows between the given ones."""
        first, *_, last = sorted([*rows] * 2)
        self._cover(first, np.full(last - first + 1, left), np.full(last - first + 1, right))

    def put(self, other: "Figure", column: int, row: int) -> None:
        self.content.append((other, column, row))
        self._cover(other.top + row, other.left + column, other.right + column)

    def append(self, other: "Figure", gap: int = 0) -> int:
        """Put another figure to the right, as near as the outlines allow, and return its column."""
        first, last = max(self.top, other.top), min(self.bottom, other.bottom) + 1
        overlap = self.right[first - self.top : last - self.top] - other.left[first - other.top : last - other.top]
        needed = overlap.max(initial=-np.inf)
        column = int(needed) + 1 + gap if np.isfinite(needed) else 0
        self.put(other, column, 0)
        self.taps += [tap + column for tap in other.taps]
        return column

    def sheet(self) -> Sheet:
        sheet = Sheet([], [])
        pending: list[tuple[Figure | PlacedBar | PlacedBay, int, int]] = [(self, 0, 0)]
        for item, x, y in pending:
            if isinstance(item, Figure):
                pending += [(inner, x + column, y + row) for inner, column, row in item.content]
            elif isinstance(item, PlacedBar):
                sheet.bars.append(item._replace(row=y, left=item.left + x, right=item.right + x))
            else:
                sheet.bays.append(item._replace(column=x, row=y))
        return sheet

    def _cover(self, top: int, left: np.ndarray, right: np.ndarray) -> None:
        above, below = max(self.top - top, 0), max(top + len(left) - 1 - self.bottom, 0)
        if above or below:
            self.left = np.concatenate([np.full(above, np.inf), self.left, np.full(below, np.inf)])
            self.right = np.concatenate([np.full(above, -np.inf), self.right, np.full(below, -np.inf)])
            self.top -= above
        rows = slice(top - self.top, top - self.top + len(left))
        self.left[rows], self.right[rows] = np.minimum(self.left[rows], left), np.maximum(self.right[rows], right)


def bay_figure(bay: Bay, direction: int, room: int = 0) -> Figure:
    """A bay at column 0 of a bar in row 0, with `room` rows kept free beyond it."""
    figure = Figure(taps=[0], content=[(PlacedBay(bay, 0, 0, direction), 0, 0)])
    figure.take([0, direction * (depth(bay) + room)], -MARK, max(map(part_cells, bay.parts), default=1))
    return figure


def side_by_side(figures: Iterable[Figure], gap: int = 0) -> Figure:
    row = Figure()
    for figure in figures:
        row.append(figure, gap)
    return row


def add_bar(figure: Figure, node: int, name: str, taps: Sequence[int], *, tap: bool = False) -> None:
    """A bar in row 0 that joins these columns, with its name at its right end."""
    left, right = min(taps, default=0), max(taps, default=0)
    figure.content.append((PlacedBar(node, 0, left, right, tap), 0, 0))
    figure.take([0], left - MARK - 1, right + 1 + label_cells(name))
