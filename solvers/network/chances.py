"""The chance that each load is down, when breakers can stick and ties can fail.

A chance has five entries: its value with all demand failures at their low, nominal and high ends, and then the least
and the most that it can be. The first three need not rise: the chance that a tie works falls.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats
from .grid import HIGH, LOW, NOMINAL

if TYPE_CHECKING:
    from .sharing import Joint

LEAST, MOST = 3, 4
CERTAIN = np.ones(5)
RISING = [LOW, NOMINAL, HIGH, LOW, HIGH]
FALLING = [LOW, NOMINAL, HIGH, HIGH, LOW]
_ROUNDING = 1e-12

Result = TypeVar("Result")
Needs = frozenset[frozenset[int]]  # Any one of these sets of devices must fail.
ALWAYS: Needs = frozenset([frozenset()])


class Term(NamedTuple):
    """These loads are down with this chance. The terms of a *profile* add up.

    In an outcome of `draws`, the devices that were `drawn` and are not in its `needs` have worked.
    """

    loads: int
    chance: Floats = CERTAIN
    needs: Needs = ALWAYS
    drawn: frozenset[int] = frozenset()


Profile = list[Term]


def draws(
    attempt: Callable[[frozenset[int], int], Iterable[tuple[int, Sequence[int], Result]]],
    loads: int,
    demand_failure: Floats,
    least: float,
    joint: "Joint | None",
) -> Iterator[tuple[Term, Result]]:
    """Every outcome of calling on devices that may fail. A second failure is followed while its chance is `least`.

    `attempt(failed, loads)` divides the loads into groups, each with the devices that it relies on and its result.
    Only those devices are drawn for that group, so that independent groups do not multiply.
    """
    pending = [(loads, frozenset[int](), frozenset[int](), CERTAIN)]
    while pending:
        loads, failed, settled, before = pending.pop()
        for group, devices, result in attempt(failed, loads):
            chance, known = before, settled
            for device in devices:
                failure = demand_failure[device]
                if device in known or not failure[HIGH] > 0:
                    continue
                if joint and device in joint.group:
                    fails, works = joint.odds(device, failed, known)
                else:
                    fails, works = failure[RISING], 1 - failure[FALLING]
                if not failed or chance[MOST] * fails[MOST] >= least:
                    known |= {device}
                    pending.append((group, failed | {device}, known, chance * fails))
                    chance = chance * works
            if chance[MOST] > 0:
                yield Term(group, chance, frozenset([failed]), known), result


def both(one: Term, other: Term, joint: "Joint | None") -> Term:
    """The loads of `other`, where the outcomes of two draws of different devices coincide."""
    if one.chance is CERTAIN:
        return other
    (failed,), (more,), chance = one.needs, other.needs, one.chance * other.chance
    if joint:
        chance *= joint.dependence(failed | more, one.drawn, other.drawn)
    return Term(other.loads, chance, frozenset([failed | more]))


def excess(profile: Profile, counted: Profile) -> Profile:
    """What a profile adds to the chances that are `counted` already, in terms that share no load."""
    settled = union(term.loads for term in counted if term.chance is CERTAIN)
    profile = [term._replace(loads=term.loads & ~settled) for term in profile if term.loads & ~settled]
    loads = union(term.loads for term in profile)
    counted = [term._replace(loads=term.loads & loads) for term in counted if term.loads & loads]
    if not counted and all(term.chance is CERTAIN for term in profile):
        return [Term(loads)] if loads else []
    edges, (whole, part) = tabulate([profile, counted])
    # Each sum rises with every demand failure, so its extremes lie at the ends.
    left = whole[:, RISING] - part[:, FALLING]
    left[left <= _ROUNDING * whole[:, RISING]] = 0
    groups: dict[tuple[bytes, Needs], int] = {}
    for step in np.flatnonzero(left.any(axis=1)).tolist():
        key = left[step].tobytes(), needs_at(profile, edges[step])
        groups[key] = groups.get(key, 0) | (1 << edges[step + 1]) - (1 << edges[step])
    return [Term(group, _chance(np.frombuffer(chance)), needs) for (chance, needs), group in groups.items()]


def tabulate(profiles: Sequence[Profile]) -> tuple[list[int], Floats]:
    """The places at which any chance changes, and each profile's chances between them, (profiles, steps, 3)."""
    stretches = [
        (row, term.chance, *run) for row, terms in enumerate(profiles) for term in terms for run in spans(term)
    ]
    edges = sorted({edge for stretch in stretches for edge in stretch[2:]})
    step = {edge: place for place, edge in enumerate(edges)}
    table = np.zeros((len(profiles), max(len(edges) - 1, 0), 3))
    for row, chance, first, last in stretches:
        table[row, step[first] : step[last]] += chance[:3]
    return edges, table


def needs_at(profile: Profile, place: int) -> Needs:
    """The least sets of devices whose failure puts the load at this place down."""
    least: list[frozenset[int]] = []
    for devices in sorted({each for term in profile if term.loads >> place & 1 for each in term.needs}, key=len):
        if not any(smaller <= devices for smaller in least):
            least.append(devices)
    return frozenset(least)


def spans(term: Term) -> Iterator[tuple[int, int]]:
    """The runs `first:last` of the places of its loads."""
    edges = term.loads ^ term.loads << 1
    while edges:
        last = edges.bit_length() - 1
        first = (edges := edges ^ 1 << last).bit_length() - 1
        edges ^= 1 << first
        yield first, last


def union(sets: Iterable[int]) -> int:
    whole = 0
    for loads in sets:
        whole |= loads
    return whole


def _chance(chance: Floats) -> Floats:
    return CERTAIN if chance.min() > 1 - _ROUNDING else chance
