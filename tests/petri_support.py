"""Solving a net from its text, and chains whose answers are known."""

from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from gridsage.kb.petri.reading import PetriCurve, PetriState
from gridsage.kb.results import Estimate, Note
from gridsage.kb.studies import solve
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.petri.elimination import chain_of
from scipy import sparse


def close(expected, rel=1e-10):
    """Purely relative, unlike pytest's default, which would pass any tiny probability."""
    return pytest.approx(expected, rel=rel, abs=0)


class Solved:
    def __init__(self, scheme):
        self.rows = solve(read_scheme(scheme) if isinstance(scheme, Path) else scheme, 1000).rows
        self.estimates = {(row.subject, row.measure): row for row in self.rows[Estimate]}
        self.states = {row.marking: row for row in self.rows[PetriState]}
        self.notes = "\n".join(note.text for note in self.rows[Note])

    def __getitem__(self, key):
        return self.estimates[key].value

    def curve(self, *key):
        points = [(row.time, row.value) for row in self.rows[PetriCurve] if (row.subject, row.measure) == key]
        return np.array(points).T


def ring(size, rate=1.0):
    """A chain and its steady state, as the next three give too."""
    states = np.arange(size)
    return chain_of(states, (states + 1) % size, np.full(size, rate), size), np.full(size, 1 / size)


def line(size, up, down):
    shares = (up / down) ** (np.arange(size) - (size - 1.0) * (up > down))
    rates = sparse.diags_array([np.full(size - 1, float(up)), np.full(size - 1, float(down))], offsets=[1, -1])
    return rates.tocsr(), shares / shares.sum()


def independent(*chains):
    rates, shares = reduce(lambda a, b: (sparse.kronsum(b[0], a[0], format="csr"), np.kron(a[1], b[1])), chains)
    rates.eliminate_zeros()
    return rates, shares


def exchanging(chain, rate=1e-9, at=0):
    """Two copies, joined by a rare move that is three times as fast one way as the other."""
    rates, shares = chain
    ends = np.array([at, len(shares) + at])
    link = chain_of(ends, ends[::-1], np.array([3 * rate, rate]), 2 * len(shares))
    return sparse.block_diag([rates, rates], format="csr") + link, np.concatenate([shares / 4, shares * 3 / 4])
