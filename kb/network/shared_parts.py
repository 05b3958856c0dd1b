"""What a network's switches have in common through their protections, by name and as the solver takes it."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...schemes.model import Scheme
from ...solvers.interval import ZERO, Interval
from ...solvers.network.grid import HIGH
from ...solvers.network.sharing import Device, Relaying, Sharing
from ...solvers.protection import ALWAYS, EventTree
from ..protections.blocks import Rater, rater_of
from .stored import NamedGrid


class SharedParts:
    """`tripping` gives the closed switches that one false trip would open, by the block or protection behind it."""

    def __init__(self, scheme: Scheme, named: NamedGrid, rater: Rater) -> None:
        assert scheme.network
        self._named, self._rater, self._switches = named, rater, scheme.network.switches
        self._numbers: dict[tuple[str, bool], int] = {}
        self._chances: list[Interval] = []
        self._protections: dict[str, Relaying] = {}
        self._holders: dict[int, set[str]] = defaultdict(set)
        grid = named.grid
        called_on = np.flatnonzero((grid.protective | ~grid.closed) & (grid.demand_failure[:, HIGH] > 0)).tolist()
        self._own = {name: self._own_chance(name) for name in map(named.switches.__getitem__, called_on)}
        devices = {switch: self._device(named.switches[switch]) for switch in called_on}
        self.sharing = Sharing(np.array(self._chances, float).reshape(-1, 3), devices)
        self.tripping = self._false_trips()

    def names(self, parts: Iterable[int] | None = None) -> list[str]:
        """Of these shared parts, or of all. A protection that is shared as a whole stands for its blocks."""
        keys, names = list(self._numbers), set[str]()
        for part in self.sharing.common if parts is None else parts:
            (name, own), holders = keys[part], self._holders[part]
            names |= holders if len(holders) == 1 and not own else {name}
        return sorted(names)

    def groups(self) -> dict[str, int]:
        """The switches that share something. Those with different numbers are independent."""
        return {self._named.switches[switch]: group for switch, group in self.sharing.group.items()}

    def _own_chance(self, name: str) -> Interval:
        """A switch whose failure fails its own protection adds nothing to that."""
        switch = self._switches[name]
        if switch.protection and self._rater.acts_without(switch.protection).get(name) == ZERO:
            return ZERO
        return switch.demand_failure

    def _device(self, name: str) -> Device:
        protection = self._switches[name].protection
        if protection and protection not in self._protections:
            self._protections[protection] = self._relaying(protection)
            for part in self._protections[protection].parts:
                self._holders[part].add(protection)
        return Device(self._part(name, self._own[name], own=True), self._protections.get(protection))

    def _relaying(self, name: str) -> Relaying:
        if tree := self._rater.trees.get(name):
            return Relaying(tree.tree, tuple(self._block(block.name, block.probability) for block in tree.blocks))
        return Relaying(EventTree([ALWAYS], 0), ((self._part(name, self._rater.probability(name) or ZERO),),))

    def _block(self, name: str, chance: Interval) -> tuple[int, ...]:
        """A block that is a switch has two parts: that switch's own failure on demand, and all the rest."""
        own = self._own.get(name, ZERO)
        if not own.high:
            return (self._part(name, chance),)
        rest = (max(whole - part, 0) / (1 - part) if part < 1 else 0.0 for whole, part in zip(chance, own, strict=True))
        return self._part(name, own, own=True), self._part(name, Interval(*rest))

    def _part(self, name: str, chance: Interval, *, own: bool = False) -> int:
        if (name, own) not in self._numbers:
            self._numbers[name, own] = len(self._chances)
            self._chances.append(chance)
        return self._numbers[name, own]

    def _false_trips(self) -> dict[str, list[int]]:
        opened: dict[str, list[int]] = defaultdict(list)
        for number, switch in enumerate(self._switches.values()):
            if switch.closed and switch.protection:
                system = self._rater.systems[switch.protection]
                rates = {block: self._rater.standby(block).false_trip_rate for block in system.blocks}
                for cause, rate in (rates | {switch.protection: system.false_trip_rate}).items():
                    opened[cause] += [number] * (rate.high > 0)
        return {cause: switches for cause, switches in opened.items() if len(switches) > 1}


def shared_parts(scheme: Scheme, named: NamedGrid) -> SharedParts | None:
    """None if no two switches share anything."""
    guarded = scheme.network and any(switch.protection for switch in scheme.network.switches.values())
    if not (rater := guarded and rater_of(scheme)):
        return None
    found = SharedParts(scheme, named, rater)
    return found if found.sharing.group or found.tripping else None
