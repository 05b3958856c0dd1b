"""From a scheme's protections to fuzzy event trees, and what the other studies take from them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...rules.fuzzy import FuzzyRules
from ...rules.fuzzy_trees import LEVELS, Block, FuzzyTree
from ...schemes.model import Component, Scheme
from ...schemes.protections.model import Possibilities, Protection, Protections, Standby
from ...solvers.fuzzy import Cuts, Membership, Scale
from ...solvers.interval import Interval


class Duty(NamedTuple):
    """What a switch takes from the protection that operates it. The time is in hours and the rate per hour.

    An `indicative` probability is read off the occurrence scale, and whatever is computed from it must say so.
    `acts_without` is for the blocks that are switches: the chance that it acts although that block has failed.
    """

    probability: Interval
    time: Interval | None
    false_trip_rate: Interval
    indicative: bool
    acts_without: Mapping[str, Interval]


class Rater:
    """The rule base of a scheme that has protections, with the tree of each one that is given by its blocks."""

    def __init__(self, scheme: Scheme, protections: Protections) -> None:
        assert protections.fuzzy
        self._scheme, self._standby, self.systems = scheme, protections.standby, protections.systems
        self.rules, self.bundled = FuzzyRules.of(protections.fuzzy), protections.fuzzy.bundled
        self.trees = {name: self._tree(system) for name, system in self.systems.items() if system.blocks}

    def standby(self, block: str) -> Standby:
        return self._standby.get(block, Standby())

    def probability(self, name: str) -> Interval | None:
        return self.trees[name].probability() if name in self.trees else self.systems[name].probability

    def acts_without(self, name: str) -> dict[str, Interval]:
        """As in `Duty`. The ends go with those of the data, so they fall."""
        switches = self._scheme.network.switches if self._scheme.network else {}
        return {
            block: Interval(*(1 - end for end in self.trees[name].probability({block: True})))
            for block in self.systems[name].blocks
            if block in switches
        }

    def indicative(self, name: str) -> list[str]:
        """Its blocks whose probability is only read off the occurrence scale."""
        return [block for block in self.systems[name].blocks if block not in self._scheme.components]

    def partly_used(self, name: str) -> list[str]:
        """Its blocks whose probability leaves out some of their data."""
        components = self._scheme.components
        return [block for block in self.systems[name].blocks if block in components and left_out(components[block])]

    def false_trip_rate(self, name: str) -> Interval:
        system = self.systems[name]
        rates = [system.false_trip_rate, *(self.standby(block).false_trip_rate for block in system.blocks)]
        return Interval(*map(sum, zip(*rates, strict=True)))

    def safety(self, name: str) -> np.ndarray | None:
        """The degree of each term. None if it is given by its probability alone."""
        if given := self.systems[name].safety:
            return self.rules.safety.degrees(given)
        return self.trees[name].rate().general_safety if name in self.trees else None

    def _tree(self, system: Protection) -> FuzzyTree:
        return FuzzyTree(tuple(map(self._block, system.blocks)), system.needs, system.fails_when, self.rules)

    def _block(self, name: str) -> Block:
        standby, component = self.standby(name), self._scheme.components.get(name)
        severity, given = _severity(standby.severity, self.rules.severity), standby.occurrence or {}
        # Some probability must be fully possible, or the α-cuts near the top would be empty.
        occurrence = {term: degree / max(given.values()) for term, degree in given.items()}
        if component is None:
            return Block(name, _read_off(occurrence, self.rules.occurrence), severity, occurrence)
        probability = _on_demand(component, self._scheme.mission_time)
        return Block(name, probability, severity, occurrence or None, component.failure_rate)


def rater_of(scheme: Scheme) -> Rater | None:
    """None if the scheme has no protections."""
    return Rater(scheme, scheme.protections) if scheme.protections and scheme.protections.systems else None


def duties(scheme: Scheme) -> dict[str, Duty]:
    """The duty of each protection that has a probability. The reader lets no switch name any other."""
    if not (rater := rater_of(scheme)):
        return {}
    return {
        name: Duty(
            probability,
            system.operating_time,
            rater.false_trip_rate(name),
            bool(rater.indicative(name)),
            rater.acts_without(name),
        )
        for name, system in rater.systems.items()
        if (probability := rater.probability(name))
    }


def safeties(scheme: Scheme) -> dict[str, Membership]:
    """The fuzzy safety of each protection that has one, given or inferred."""
    if not (rater := rater_of(scheme)):
        return {}
    degrees = {name: rater.safety(name) for name in rater.systems}
    return {name: rater.rules.safety.union(each) for name, each in degrees.items() if each is not None}


def unmarked(scheme: Scheme, protections: Iterable[str]) -> list[str]:
    """The blocks of these protections that have no severity."""
    section = scheme.protections or Protections()
    blocks = dict.fromkeys(block for name in protections for block in section.systems[name].blocks)
    return [block for block in blocks if section.standby.get(block, Standby()).severity is None]


def left_out(component: Component) -> list[str]:
    """The figures that have no place in its probability of failing to respond."""
    return [key for key in component.unused() if key != "demand_failure"]


def _on_demand(component: Component, mission_time: float) -> Interval:
    """A block fails to respond if it is down, or is up and fails on demand. The Q of a tested one holds both."""
    down, chance = component.outage(mission_time).probability, component.demand_failure
    if chance and (component.probability or (component.failure_rate and not component.test_interval)):
        return Interval(*(one + (1 - one) * other for one, other in zip(down, chance, strict=True)))
    return down


def _read_off(occurrence: Possibilities, scale: Scale) -> Interval:
    """The probability that terms stand for: the weighted mean of their peaks, within all that they allow."""
    degrees = scale.degrees(occurrence)
    [low], [high] = scale.cuts(degrees, np.zeros(1))
    return Interval(10 ** float(low), 10 ** scale.middle(degrees), 10 ** float(high))


def _severity(given: Interval | Possibilities | None, scale: Scale) -> Possibilities:
    if given is None:
        return {scale.terms[-1]: 1.0}
    if isinstance(given, Mapping):
        return given
    low, high = given.low + LEVELS * (given.value - given.low), given.high - LEVELS * (given.high - given.value)
    return scale.named(scale.match(Cuts(LEVELS, low[None], high[None]))[0])
