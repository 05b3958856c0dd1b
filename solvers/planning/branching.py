"""Branch and bound over the stages of any coherent structure.

The bound lets each later stage be designed after seeing which earlier ones are down. That can only help, and it
makes the rest a dynamic programme over the levels of the structure and what is left of one resource.
"""

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from .fronts import SLACK, fitting_pairs, undominated
from .knapsack import Proof, Selection
from .stages import Ways
from .structure import Level, Structure

# Partial designs examined, each counted once for each of its cases.
MOST_WORK = 200_000_000

_CELLS = 512
_BATCH = 100_000


class Branching:
    """Searches within `limits`, or any that are tighter. A stage's row is in the order of the levels."""

    def __init__(self, ways: Mapping[int, Ways], structure: Structure, limits: Floats) -> None:
        self._levels, self._failed = structure
        self._ways = [ways[level.stage] for level in self._levels]
        leanest = [each.uses.min(axis=0) for each in self._ways]
        self._extras = [each.uses - least for each, least in zip(self._ways, leanest, strict=True)]
        self._least = sum(leanest, np.zeros(len(limits)))
        self._widest = np.minimum(limits * SLACK - self._least, sum(extra.max(axis=0) for extra in self._extras))
        # Each resource alone, and their mean, in cells.
        alone = np.diag(np.divide(_CELLS, self._widest, out=np.zeros(len(limits)), where=self._widest > 0))
        self._weights = alone if len(limits) == 1 else np.vstack([alone.mean(axis=0), alone])
        self._tables = [self._table(weights) for weights in self._weights]

    def search(self, limits: Floats, allowed: float | None = None, work: int = MOST_WORK) -> Selection:
        """The most reliable design, or with `allowed` the cheapest whose probability of failure is no greater."""
        room = np.minimum(limits * SLACK - self._least, self._widest * SLACK)
        best, ceiling = None, np.inf if allowed is None else allowed * SLACK
        pending = [(np.zeros(1), np.ones((1, 1)), np.zeros((1, len(room))), np.zeros((1, 0), np.intp))]
        while pending and work > 0:
            bound, cases, used, rows = pending.pop()
            depth, alive = rows.shape[1], bound <= ceiling
            parents, chosen = fitting_pairs(used[alive], self._extras[depth], room)
            cases = self._next_cases(depth, cases[alive], parents, chosen)
            used = used[alive][parents] + self._extras[depth][chosen]
            bound = self._bound(depth + 1, cases, room - used)
            work -= cases.size + (_BATCH // 50 if best else 0)
            kept = np.flatnonzero(bound <= ceiling)
            kept = kept[np.argsort(bound[kept], kind="stable")]
            rows = np.column_stack([rows[alive][parents[kept]], chosen[kept]])
            bound, cases, used = bound[kept], cases[kept], used[kept]
            if depth + 1 < len(self._levels):
                size = max(1, _BATCH // (len(self._extras[depth + 1]) * cases.shape[1]))
                for start in reversed(range(0, len(kept), size)):
                    batch = slice(start, start + size)
                    pending.append((bound[batch], cases[batch], used[batch], rows[batch]))
            elif len(kept) and allowed is None:
                best, ceiling = rows[0].tolist(), np.nextafter(bound[0], -1)
            elif len(kept):
                cheapest = used[:, 0].argmin()
                best = rows[cheapest].tolist()
                room[0] = np.nextafter(used[cheapest, 0] - (SLACK - 1) * (used[cheapest, 0] + self._least[0]), -1)
        return Selection(best, Proof.NONE if pending else Proof.EXACT)

    def _next_cases(self, depth: int, cases: Floats, parents: np.ndarray, chosen: np.ndarray) -> Floats:
        """The probability of each case of the next level."""
        level, down = self._levels[depth], self._ways[depth].down[chosen, None]
        targets = np.eye(len(self._tables[0][depth + 1].T))
        return down * (cases @ targets[level.if_down])[parents] + (1 - down) * (cases @ targets[level.if_up])[parents]

    def _bound(self, depth: int, cases: Floats, left: Floats) -> Floats:
        cells = np.clip((left @ self._weights.T + 1e-6).astype(np.intp), 0, _CELLS)
        bounds = [np.einsum("ij,ij->i", cases, t[depth][c]) for t, c in zip(self._tables, cells.T, strict=True)]
        return np.max(bounds, axis=0)

    def _table(self, weights: Floats) -> list[Floats]:
        """For each level, a lower bound on the probability of failure, by cells left and case."""
        table = [np.tile(self._failed, (_CELLS + 1, 1))]
        for level, ways, extra in reversed(list(zip(self._levels, self._ways, self._extras, strict=True))):
            table.append(_step_back(level, ways.down, np.floor(extra @ weights), table[-1]))
        return table[::-1]


def _step_back(level: Level, down: Floats, cells: Floats, following: Floats) -> Floats:
    if_down, if_up = following[:, level.if_down], following[:, level.if_up]
    least = np.ones_like(if_down)
    for way in undominated(down, cells[:, None]):
        if (cell := int(cells[way])) <= _CELLS:
            left = _CELLS + 1 - cell
            np.minimum(least[cell:], down[way] * if_down[:left] + (1 - down[way]) * if_up[:left], out=least[cell:])
    return least
