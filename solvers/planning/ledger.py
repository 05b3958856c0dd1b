"""What is known of the damage under each set of upgrades, from as few evaluations of the network as will do.

A set of upgrades is a bit mask. Each load has the mask of those that can affect it, and loads with the same mask form
a *zone*. One evaluation gives an entry for every zone, so zones with little in common are explored at the same time.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import Floats

Evaluate: TypeAlias = Callable[[int], Floats]
"""For a set of upgrades, an array by (damage, missed requirements), end of the ranges, year and load."""


class Evaluations:
    """Evaluates each set once. Loads of the same `kind` are summed. `left` counts down with each evaluation.

    `refusals` counts the times that too few were left for a step of a search.
    """

    def __init__(self, evaluate: Evaluate, kinds: Sequence[object], left: int) -> None:
        self._evaluate, self.left, self.refusals = evaluate, left, 0
        numbers: dict[object, int] = {}
        kind = np.array([numbers.setdefault(each, len(numbers)) for each in kinds])
        self._order = np.argsort(kind, kind="stable")
        self._starts = np.searchsorted(kind[self._order], np.arange(len(numbers)))
        self.members: list[int] = self._order[self._starts].tolist()
        self.known: dict[int, Floats] = {}

    def of(self, built: int) -> Floats:
        if built not in self.known:
            self.left -= 1
            self.known[built] = np.add.reduceat(self._evaluate(built)[..., self._order], self._starts, axis=-1)
        return self.known[built]


class Ledger:
    """For each zone, its figures under the sets that have been evaluated, by their part within its mask."""

    def __init__(self, evaluations: Evaluations, reach: Sequence[int]) -> None:
        self.evaluations, self._contradicted = evaluations, False
        reach = [reach[load] for load in evaluations.members]
        self.masks = sorted(set(reach), key=lambda mask: (-mask.bit_count(), mask))
        self._zone = np.array([[mask == own for own in reach] for mask in self.masks], float)
        self.entries: list[dict[int, Floats]] = [{} for _ in self.masks]
        self._entered = 0

    def fill(self, wanted: Iterable[tuple[int, int]], *, at_any_cost: bool = False) -> bool:
        """Get the entry of each wanted zone and set. False, with nothing evaluated, if too few evaluations are left."""
        self._catch_up()
        missing = {(zone, built & self.masks[zone]) for zone, built in wanted}
        rounds: list[list[int]] = []  # The upgrades that an evaluation has settled, and which of them are built.
        for zone, key in sorted(each for each in missing if each[1] not in self.entries[each[0]]):
            mask = self.masks[zone]
            for shared in rounds:
                if not (shared[1] ^ key) & shared[0] & mask:
                    shared[:] = shared[0] | mask, shared[1] | key
                    break
            else:
                rounds.append([mask, key])
                if len(rounds) > self.evaluations.left and not at_any_cost:
                    self.evaluations.refusals += 1
                    return False
        for _, built in rounds:
            self.evaluations.of(built)
        self._catch_up()
        return True

    def holds(self) -> bool:
        """False once a zone is seen to depend on an upgrade that is not in its mask."""
        self._catch_up()
        return not self._contradicted

    def everywhere(self, sets: Iterable[int]) -> list[tuple[int, int]]:
        return [(zone, built) for built in set(sets) for zone in range(len(self.masks))]

    def total(self, built: int) -> Floats:
        """The sum over the zones, whose entries must be there."""
        return np.sum([entries[built & mask] for entries, mask in zip(self.entries, self.masks, strict=True)], axis=0)

    def _catch_up(self) -> None:
        known = self.evaluations.known
        for built in list(known)[self._entered :] if len(known) > self._entered else ():
            by_zone = np.tensordot(self._zone, known[built], (1, 3))
            tables = zip(self.entries, self.masks, by_zone, strict=True)
            entered = np.array([entries.setdefault(built & mask, entry) for entries, mask, entry in tables])
            self._contradicted = self._contradicted or bool((abs(entered - by_zone) > 1e-9 * by_zone).any())
        self._entered = len(known)
