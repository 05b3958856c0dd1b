"""The modes of overlapping outages, from the Markov chain of each cut's components."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..markov.chain import chain_of
from ..markov.objective import Objective
from ..markov.search import search
from .chances import CERTAIN, needs_at, tabulate
from .effects import OVERLAP, OVERLAP_TRANSFER
from .grid import FAILURE_RATE, HIGH, LOW, NOMINAL, SWITCHING_TIME
from .layout import NONE, Layout
from .modes import MOST_MEMBERS, Modes
from .overlaps import Cuts
from .tables import matches, picked
from .work import Work

# Past so many different chains of two, or a tenth as many of three, ranges come from two corners and not a search.
MOST_SEARCHED = 20_000
_AT_ONCE = 2048


class _Cases(NamedTuple):
    """Runs of loads for which a cut has the same chances, (cases, 2 ** size, 3), by which members are faulted."""

    members: Indices
    first: Indices
    last: Indices
    down: Floats
    hit: Floats
    transfer_time: Floats
    needs: np.ndarray


class CutModes:
    """`searched` tells whether every range was searched for."""

    def __init__(self, layout: Layout, cuts: Cuts, work: Work, searching: bool) -> None:
        self.layout, self.searched, self._searching = layout, True, searching
        self.modes: list[Modes] = []
        for size in sorted({len(sites) for sites in cuts}):
            cases = _cases({sites: cut for sites, cut in cuts.items() if len(sites) == size}, size)
            for member in range(size):
                work.spend(4**size * int(np.bincount(layout.site)[cases.members[:, member]].sum()))
                row, component = matches(cases.members[:, member], layout.site)
                cases = picked(cases, row)
                cases.members[:, member] = component
            self.modes += self._modes(cases)

    def _modes(self, cases: _Cases) -> list[Modes]:
        count, size = cases.members.shape
        figures = self.layout.figures[cases.members]
        states = chain_of(size).states
        padded = np.concatenate([cases.down, np.zeros((count, 1, 3))], axis=1)
        weights = padded[:, [_column(state) for state in states]]
        probability, episodes, duration = (
            self._measure(figures, weights, measure) for measure in ("probability", "frequency", "down_time")
        )
        quick = figures[:, :, SWITCHING_TIME, NOMINAL] <= self.layout.grid.momentary
        hit = np.concatenate([cases.hit, np.zeros((count, 1, 3))], axis=1)
        lasting, modes = [], []
        for member in range(size):
            # Only a fault starts an interruption, as maintenance waits until the others are normal.
            faulted, isolated = ([_entered(state, member, letter) for state in states] for letter in "sr")
            lasting.append(np.where(quick[:, member, None, None], padded[:, isolated], padded[:, faulted]))
            brief = self._entries(figures, np.maximum(hit[:, faulted] - lasting[-1], 0), member)
            switching = figures[:, member, SWITCHING_TIME]
            time = np.where(quick[:, member, None], switching, np.minimum(switching, cases.transfer_time))
            modes.append(_table(cases, OVERLAP_TRANSFER, brief * time, brief, time, np.ones(count, bool)))
        nominal = [(figures[..., [NOMINAL] * 3], each[..., [NOMINAL] * 3]) for each in lasting]
        starts = sum(self._entries(*each, member)[:, NOMINAL] for member, each in enumerate(nominal))
        # Where every stay in the cut's states is a new interruption, its frequency has the cut's own, tighter range.
        whole = np.isclose(starts, episodes[:, NOMINAL], rtol=1e-9, atol=0)
        episodes[~whole] = sum(self._entries(figures[~whole], each[~whole], m) for m, each in enumerate(lasting))
        return [_table(cases, OVERLAP, probability, episodes, np.sort(duration), whole), *modes]

    def _entries(self, figures: Floats, weights: Floats, member: int) -> Floats:
        return self._measure(figures, weights, "probability") * figures[:, member, FAILURE_RATE]

    def _measure(self, figures: Floats, weights: Floats, measure: str) -> Floats:
        """(cases, 3): the least with the low weights, the nominal value, and the most with the high weights."""
        found = np.zeros((len(figures), 3))
        wanted = np.flatnonzero(weights.any(axis=(1, 2)))
        if not len(wanted):
            return found
        keys = np.hstack([figures[wanted].reshape(len(wanted), -1), weights[wanted].reshape(len(wanted), -1)])
        keys = np.ascontiguousarray(keys).view(f"V{keys.shape[1] * 8}").ravel()
        _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
        figures, weights = figures[wanted[examples]], np.minimum(weights[wanted[examples]], 1)
        varies = (figures[..., LOW] != figures[..., HIGH]).any(axis=(1, 2))
        searched = varies.sum() * 10 ** (figures.shape[1] - 2) <= MOST_SEARCHED * self._searching
        self.searched &= bool(searched)
        values = _extremes(figures, weights[..., NOMINAL], measure, varies, searched)
        for end in LOW, HIGH:
            other = (weights[..., end] != weights[..., NOMINAL]).any(axis=1)
            values[other, end] = _extremes(figures[other], weights[other, :, end], measure, varies[other], searched)[
                :, end
            ]
        found[wanted] = np.nan_to_num(values, posinf=0.0)[kinds]
        return found


def _extremes(figures: Floats, weights: Floats, measure: str, varies: np.ndarray, searched: bool) -> Floats:
    values = np.empty((len(figures), 3))
    for rows, ranged in (np.flatnonzero(~varies), False), (np.flatnonzero(varies), True):
        for start in range(0, len(rows), _AT_ONCE):
            part = rows[start : start + _AT_ONCE]
            objective, groups = (
                Objective(figures[part], np.ascontiguousarray(weights[part]), measure),
                np.arange(len(part)),
            )
            if ranged and searched:
                scores = search(objective).scores
            else:
                points = (objective.low, objective.nominal, objective.high) if ranged else (objective.nominal,)
                scores = np.stack([objective.scores(groups, each) for each in points], axis=1)
            values[part] = objective.values(scores)
    return values


def _cases(cuts: Cuts, size: int) -> _Cases:
    columns, rows = list(product((False, True), repeat=size)), []
    for sites, cut in cuts.items():
        edges, table = tabulate(
            [getattr(cut[c], side) if c in cut else [] for side in ("down", "hit") for c in columns]
        )
        time = np.max([added.transfer_time for added in cut.values()], axis=0)
        for step in np.flatnonzero(table.any(axis=(0, 2))).tolist():
            needs = {faulted: needs_at(added.down or added.hit, edges[step]) for faulted, added in cut.items()}
            rows.append((sites, edges[step], edges[step + 1], table[:, step], time, needs))
    members, first, last, chances, times, needs = zip(*rows, strict=True)
    down, hit = np.split(np.array(chances), 2, axis=1)
    return _Cases(np.array(members), np.array(first), np.array(last), down, hit, np.array(times), np.array(needs))


def _column(state: str) -> int:
    """A state's place among the chances. Those in which a member is normal belong to smaller cuts, and get the last."""
    return -1 if "n" in state else int("".join("1" if letter == "s" else "0" for letter in state), 2)


def _entered(state: str, member: int, letter: str) -> int:
    return _column(state[:member] + letter + state[member + 1 :]) if state[member] == "n" else -1


def _table(cases: _Cases, kind: int, probability: Floats, frequency: Floats, time: Floats, whole: np.ndarray) -> Modes:
    count, size = cases.members.shape
    members = np.pad(cases.members, ((0, 0), (0, MOST_MEMBERS - size)), constant_values=NONE)
    rate, chance = np.stack([frequency.min(axis=1), frequency.max(axis=1)], axis=1), np.tile(CERTAIN, (count, 1))
    kinds, stuck = np.full(count, kind), np.zeros(count, np.intp)
    modes = Modes(
        members, cases.first, cases.last, kinds, probability, frequency, time, rate, chance, whole, stuck, cases.needs
    )
    return picked(modes, np.flatnonzero((probability + frequency).sum(axis=1)))
