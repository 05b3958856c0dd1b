"""Trips, put down to as few faults as can explain them, and the probability of each suspect."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_MOST_COVERS = 5000


class Candidate(NamedTuple):
    """A fault that would trip these devices, if those that are `stuck` let it through."""

    element: int
    trips: frozenset[int]
    weight: float
    stuck: frozenset[int]


class Group(NamedTuple):
    """Devices whose trips bear on each other, the number of faults that they need, and each suspect's probability.

    `maybe_more` says that a greater number of other faults would trip them too.
    """

    devices: frozenset[int]
    faults: int
    suspects: dict[int, float]
    maybe_more: bool


def devices_of(candidates: Iterable[Candidate]) -> frozenset[int]:
    return frozenset().union(*{candidate.trips for candidate in candidates})


def groups_of(candidates: list[Candidate]) -> list[Group]:
    weights: dict[frozenset[int], float] = defaultdict(float)
    for candidate in candidates:
        weights[candidate.trips] += candidate.weight
    joined: list[frozenset[int]] = []
    for trips in weights:
        joined = [*(each for each in joined if not each & trips), trips.union(*(e for e in joined if e & trips))]
    groups = []
    for devices in sorted(joined, key=min):
        faults, chances = _fewest_faults(devices, {trips: each for trips, each in weights.items() if trips & devices})
        suspects: dict[int, float] = defaultdict(float)
        for element, trips, weight, _ in candidates:
            if trips in chances:
                suspects[element] += chances[trips] * weight / weights[trips]
        others = (trips for trips in weights if trips & devices and trips not in chances)
        groups.append(Group(devices, faults, dict(suspects), devices == frozenset().union(*others)))
    return groups


def _fewest_faults(
    devices: frozenset[int], weights: Mapping[frozenset[int], float]
) -> tuple[int, dict[frozenset[int], float]]:
    """How many faults it takes to trip all the devices, and the chance that each set of trips is one of theirs."""
    covers: set[frozenset[frozenset[int]]] = {frozenset()}
    while not (whole := [cover for cover in covers if devices == frozenset().union(*cover)]):
        if len(covers) > _MOST_COVERS:
            # Too many to weigh: none is ruled out, and each is judged by the device that it best explains.
            sums = {device: sum(each for trips, each in weights.items() if device in trips) for device in devices}
            return len(devices), {trips: each / min(map(sums.__getitem__, trips)) for trips, each in weights.items()}
        covers = {cover | {trips} for cover in covers for trips in weights if min(devices.difference(*cover)) in trips}
    # In logarithms, as the product of many rates is too small for a float.
    logs = {cover: math.fsum(math.log(weights[trips]) for trips in cover) for cover in whole}
    odds = {cover: math.exp(log - max(logs.values())) for cover, log in logs.items()}
    total, used = math.fsum(odds.values()), frozenset().union(*whole)
    return len(whole[0]), {t: math.fsum(each for cover, each in odds.items() if t in cover) / total for t in used}
