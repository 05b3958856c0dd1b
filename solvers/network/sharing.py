"""Devices that fail together, as they rely on the same parts: one battery, one relay, or a whole protection.

Parts fail independently. The chance of an outcome for some devices is a sum over the states of the parts that those
very devices share, so its cost does not grow with the network. Chances have the five entries of `chances`.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..protection import EventTree
from .chances import CERTAIN, FALLING, LEAST, MOST, RISING
from .grid import HIGH, LOW, Grid, connected_parts
from .work import Work

# One outcome is summed over the states of at most so many parts, and of fewer where their event trees are large.
MOST_PARTS = 12
_MOST_CELLS = 2**21
_REMEMBERED = 65_536

Devices = frozenset[int]


class Relaying(NamedTuple):
    """A protection: its event tree, and for each block the parts of which any one fails it."""

    tree: EventTree
    blocks: tuple[tuple[int, ...], ...]

    @property
    def parts(self) -> set[int]:
        return {part for block in self.blocks for part in block}


class Device(NamedTuple):
    """A switch fails on demand if its `own` part does, or its protection."""

    own: int
    protection: Relaying | None


class Sharing:
    """`chances` is (parts, 3), and `devices` is by switch. `group` holds the switches that share something, and those
    in different groups are independent. `common` gives the switches that rely on each shared part."""

    def __init__(self, chances: Floats, devices: Mapping[int, Device]) -> None:
        self.chances, self.devices = chances, devices
        users: dict[int, list[int]] = defaultdict(list)
        for switch, (own, protection) in devices.items():
            for part in sorted({own, *(protection.parts if protection else ())}):
                users[part].append(switch)
        self.common = {part: some for part, some in users.items() if len(some) > 1 and chances[part, HIGH] > 0}
        pairs = np.array([(some[0], other) for some in self.common.values() for other in some], np.intp).reshape(-1, 2)
        groups = connected_parts(max(devices, default=0) + 1, pairs)
        self.group: dict[int, int] = {switch: int(groups[switch]) for switch in np.unique(pairs).tolist()}

    def of_breakers(self, grid: Grid) -> list[int]:
        """The parts that closed switches share. The bound on overlaps through ties takes those as separate copies."""
        return [part for part, switches in self.common.items() if grid.closed[switches].sum() > 1]

    def among(self, switches: Flags) -> "Sharing":
        """For a grid that has only these switches."""
        kept = enumerate(np.flatnonzero(switches).tolist())
        return Sharing(self.chances, {new: self.devices[old] for new, old in kept if old in self.devices})


class Joint:
    """The chances of outcomes. `neglected` gathers the parts that were too many, and were taken as separate copies."""

    def __init__(self, sharing: Sharing, work: Work) -> None:
        self.group, self._sharing, self._work = sharing.group, sharing, work
        self.neglected: set[int] = set()
        self._chance = lru_cache(_REMEMBERED)(self._sum)
        self._protection = lru_cache(_REMEMBERED // 2**8)(self._protection_fails)

    def odds(self, device: int, failed: Devices, drawn: Devices) -> tuple[Floats, Floats]:
        """The factors for a further device's failing and working, where of those `drawn` just these have `failed`."""
        drawn = self._among(drawn, self.group[device])
        failed, more = failed & drawn, drawn | {device}
        before = self._chance(failed, drawn)
        return _ratio(self._chance(failed | {device}, more), before), _ratio(self._chance(failed, more), before)

    def dependence(self, failed: Devices, one: Devices, other: Devices) -> Floats:
        """The chance of an outcome for two sets of devices, over the product of the chances for each set."""
        factor = CERTAIN
        for group in sorted(self._groups(one) & self._groups(other)):
            first, second = self._among(one, group), self._among(other, group)
            whole, *parts = (self._chance(failed & drawn, drawn) for drawn in (first | second, first, second))
            factor = factor * _ratio(whole, parts[0] * parts[1])
        return factor

    def _groups(self, devices: Devices) -> set[int]:
        return {self.group[device] for device in devices if device in self.group}

    def _among(self, devices: Devices, group: int) -> Devices:
        return frozenset(device for device in devices if self.group.get(device) == group)

    def _sum(self, failed: Devices, drawn: Devices) -> Floats:
        """The chance that of the devices `drawn`, those that have `failed` do, and no other."""
        devices, chances = self._sharing.devices, self._sharing.chances
        served: dict[Relaying | None, list[int]] = defaultdict(list)
        for device in sorted(drawn):
            served[devices[device].protection].append(device)
        parts = self._shared([devices[device].own for device in drawn], [each for each in served if each])
        self._work.spend((20 + 2 ** len(parts) // 20) * (len(drawn) + len(parts)))
        down = _states(len(parts))[..., None]
        shares = np.where(down, chances[list(parts)][:, None, RISING], 1 - chances[list(parts)][:, None, FALLING])
        shares = shares.prod(axis=0)
        for protection, switches in served.items():
            fails = self._protection(protection, parts) if protection else np.zeros((1, 3))
            by_themselves = np.ones((1, 5))
            for switch in switches:
                own = self._given(devices[switch].own, parts)
                by_themselves = by_themselves * (own[:, RISING] if switch in failed else 1 - own[:, FALLING])
            if failed.issuperset(switches):
                shares = shares * (fails[:, RISING] + (1 - fails[:, RISING]) * by_themselves)
            else:
                shares = shares * (1 - fails[:, FALLING]) * by_themselves
        chance = np.minimum(shares.sum(axis=0), 1)
        if failed == drawn or not failed:  # These only rise, or only fall, with each part's chance.
            chance[[LEAST, MOST]] = np.sort(chance[[LOW, HIGH]])
        return chance

    def _shared(self, own: list[int], protections: list[Relaying]) -> tuple[int, ...]:
        """The parts that occur more than once; the likeliest, if they are too many."""
        counts, chances = Counter([*own, *(part for each in protections for part in each.parts)]), self._sharing.chances
        shared = (part for part, count in counts.items() if count > 1 and chances[part, HIGH] > 0)
        parts = sorted(shared, key=lambda part: (-chances[part, HIGH], part))
        branches = max((len(each.tree) for each in protections), default=1)
        most = min(MOST_PARTS, (_MOST_CELLS // branches).bit_length() - 1)
        self.neglected.update(parts[most:])
        return tuple(parts[:most])

    def _given(self, part: int, parts: tuple[int, ...]) -> Floats:
        """(states or 1, 3): a part's chance in each state of the shared ones."""
        if part in parts:
            return np.repeat(_states(len(parts))[parts.index(part), :, None], 3, axis=1).astype(float)
        return self._sharing.chances[None, part]

    def _protection_fails(self, protection: Relaying, parts: tuple[int, ...]) -> Floats:
        blocks = np.zeros((len(protection.blocks), 2 ** len(parts), 3))
        for chance, block in zip(blocks, protection.blocks, strict=True):
            for part in block:
                chance += (1 - chance) * self._given(part, parts)
        self._work.spend(50 + len(protection.tree) * 2 ** len(parts) // 10)
        return protection.tree.probability(blocks.reshape(len(blocks), -1)).reshape(-1, 3)


@lru_cache(MOST_PARTS + 1)
def _states(count: int) -> np.ndarray:
    """(parts, states): whether each part is down."""
    return np.arange(2**count) >> np.arange(count)[:, None] & 1 == 1


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(5), where=whole > 0)
