"""Tables that are named tuples of columns, and joins between columns."""

from typing import TypeVar

import numpy as np

from .grid import Flags, Indices

Table = TypeVar("Table", bound=tuple)


def stacked(tables: list[Table]) -> Table:
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def picked(table: Table, rows: Indices | Flags) -> Table:
    return type(table)(*(column[rows] for column in table))


def _runs(starts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """The numbers of the runs `start:start + count`, one run after another, and the run to which each belongs."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners], owners


def matches(wanted: Indices, keys: Indices) -> tuple[Indices, Indices]:
    """Every pair of places (i, j) where `wanted[i] == keys[j]`. None of them is negative."""
    counts = np.bincount(keys, minlength=wanted.max(initial=0) + 1)
    places, owners = _runs((np.cumsum(counts) - counts)[wanted], counts[wanted])
    return owners, np.argsort(keys, kind="stable")[places]
