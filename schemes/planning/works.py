"""What an upgrade adds to a network and changes in it."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ...solvers.interval import Interval
from ..components import ignores_length
from ..document import Node
from ..entries import Figure, validate
from ..model import Component
from ..network.model import Network
from ..network.reader import read_additions
from ..problems import suggestion
from ..protections.model import Protections
from ..protections.naming import check_protection
from ..reading import Reading
from ..wording import some
from .entries import AdditionEntry, ChangeEntry, UpgradeEntry
from .model import Upgrade, upgraded

_RATES = {"failure_rate", "maintenance_rate"}
_OF_EQUIPMENT = {*_RATES, "repair_time", "switching_time", "maintenance_time"}
_KEYS = {
    "buses": ("bus", _OF_EQUIPMENT),
    "sources": ("source", {*_OF_EQUIPMENT, "rating"}),
    "branches": ("branch", {*_OF_EQUIPMENT, "rating"}),
    "switches": ("switch", {*_OF_EQUIPMENT, "rating", "kind", "remote", "protection", "demand_failure"}),
}
_OF_BLOCKS = {*_OF_EQUIPMENT, "probability", "test_interval", "test_duration", "demand_failure"}


class _Setting(NamedTuple):
    """The `value` that a `key` of `change` gives to a field, and all that the key makes of the element."""

    rank: tuple[bool, bool]
    key: str
    value: Any
    figures: dict[str, Any]
    fittings: dict[str, Any]


class Works:
    """Reads the works of each upgrade against the network that it finds."""

    def __init__(self, reading: Reading, network: Network, protections: Protections | None) -> None:
        self._reading, self._network = reading, network
        systems = protections.systems.values() if protections else ()
        self._blocks = {block for system in systems for block in system.blocks if block in reading.components}

    def read(self, upgrade: Upgrade, entry: UpgradeEntry, node: Node, needed: list[Upgrade]) -> Upgrade:
        """The upgrade with its works, which come after those of the `needed` upgrades."""
        network, components = upgraded(self._network, self._reading.components, needed)
        what = f"upgrade {entry.id!r}"
        if entry.add and validate(AdditionEntry, node.find("add"), f"{what}: add", self._reading.problems)[1]:
            upgrade = self._with_additions(upgrade, what, node.find("add"), network)
        return self._with_changes(upgrade, what, node.find("change"), network, components) if entry.change else upgrade

    def _with_changes(
        self, upgrade: Upgrade, what: str, node: Node, network: Network, components: Mapping[str, Component]
    ) -> Upgrade:
        problems, figures, fittings = self._reading.problems, {}, {}
        settings: dict[tuple[str, str], list[_Setting]] = {}
        for key, change in node.value.items():
            values, sound = validate(ChangeEntry, change, f"{what}: {key}", problems)
            if values is None or not sound:
                continue
            given = {key: value for key, value in values if key in values.model_fields_set}
            try:
                for name, rank in self._named(key, network, components):
                    own = components.get(name) or Component(change.place)
                    changed = self._changed(name, given, change, network, own)
                    for field, value in given.items():
                        settings.setdefault((name, field), []).append(_Setting(rank, key, value, *changed))
            except ValueError as error:
                problems.add(change.place, f"{what}: {error}")
        unscaled, clashes = [], {}
        for (name, field), rivals in settings.items():
            first, *others = sorted(rivals, key=lambda setting: setting.rank, reverse=True)
            for other in others:
                if other.rank == first.rank and other.value != first.value:
                    clashes.setdefault((first.key, other.key), f"the {field} of {name!r}")
            for table, new in (figures, first.figures), (fittings, first.fittings):
                table.setdefault(name, {}).update({field: new[field]} if field in new else {})
            if name in components and ignores_length({field: first.value, "length": components[name].length}):
                unscaled.append(name)
        for (one, other), subject in clashes.items():
            problems.add(node.value[other].place, f"{what}: {one!r} and {other!r} both change {subject}; keep one")
        if unscaled:
            slip = "these have a length, but get a failure_rate that is not per km, and so is used as it is"
            self._reading.notes.append(f"In {what}, {slip}: {some(unscaled)}.")
        if not any(figures.values()) and not upgrade.added and {*map(tuple, fittings.values())} == {("remote",)}:
            message = "'remote' alone changes no outage; give the shorter switching_time of the faults that it serves"
            problems.add(node.place, f"{what}: {message}")
        return replace(upgrade, figures=_filled(figures), fittings=_filled(fittings))

    def _with_additions(self, upgrade: Upgrade, what: str, node: Node, network: Network) -> Upgrade:
        reading, before = self._reading, len(self._reading.problems.found)
        larger, components = read_additions(reading, network, node)
        added = {
            table: {name: part for name, part in getattr(larger, table).items() if name not in getattr(network, table)}
            for table in _KEYS
        }
        if len(reading.problems.found) == before:
            self._check_additions(what, node, added, network)
        if unfailing := [name for name in added["branches"] if name not in components]:
            reading.notes.append(f"In {what}, these have no failure data, and never fail: {some(unfailing)}.")
        failing = {name: each for name, each in components.items() if each.failure_rate and each.failure_rate.high}
        if instant := [name for name, each in failing.items() if each.switching_time is None]:
            reading.notes.append(f"In {what}, these have no switching_time, and are isolated at once: {some(instant)}.")
        if typical := sorted(larger.typical - network.typical):
            reading.notes.append(f"In {what}, typical failure data are used for {some(typical)}.")
        return replace(upgrade, added=_filled(added), components=components)

    def _check_additions(self, what: str, node: Node, added: Mapping[str, Any], network: Network) -> None:
        problems = self._reading.problems
        uses = Counter(source.bus for source in added["sources"].values())
        uses.update(end for branch in added["branches"].values() for end in branch.ends)
        for name, switch in added["switches"].items():
            if switch.sides[0] not in network.branches and switch.sides[0] not in added["branches"]:
                uses.update(switch.sides)
            elif switch.sides[0] in network.branches and not switch.closed:
                message = f"{what}: {name!r} would open the branch {switch.sides[0]!r}, which is in service"
                problems.add(node.place, f"{message}; a new tie joins two buses, or sits on a new branch")
        # A misspelt bus is a new bus, and shows only by leading nowhere. One that is listed is meant.
        for bus in added["buses"] if "buses" not in node.value else ():
            if uses[bus] == 1:
                message = f"{what}: the new bus {bus!r} leads nowhere (if that is meant, list it under 'buses')"
                problems.unknown(node.place, message, bus, network.buses)
        if not any(added.values()):
            problems.add(node.place, f"{what} adds nothing")

    def _named(
        self, key: str, network: Network, components: Mapping[str, Component]
    ) -> list[tuple[str, tuple[bool, bool]]]:
        """What a key of `change` stands for: an element, all of a type, or several of either with commas between.

        Each comes with a rank: its own name overrides its type, and then a key of one name overrides a list.
        """
        known = {*self._blocks, *(name for table in _KEYS for name in getattr(network, table))}
        found, names = [], [key] if key in known else [name.strip() for name in key.split(",")]
        for name in names:
            named = [name] if name in known else [n for n, c in components.items() if c.type == name and n in known]
            if not (named and name) and name not in self._reading.broken:
                if element := self._reading.elements.get(name):
                    raise ValueError(f"the {element.kind} {name!r} is no equipment, and no block that has figures")
                near = suggestion(name, [*known, *self._reading.catalogue.types])
                raise ValueError(f"unknown element or type {name!r}{near or '; one that an upgrade adds needs it'}")
            found += [(each, (name in known, len(names) == 1)) for each in named]
        return found

    def _changed(
        self, name: str, given: Mapping[str, Any], node: Node, network: Network, component: Component
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The new fields of its component, and those of its switch, branch or source."""
        kind, allowed = next((_KEYS[t] for t in _KEYS if name in getattr(network, t)), ("block", _OF_BLOCKS))
        _check_keys(f"the {kind} {name!r}", given, allowed | (_OF_BLOCKS if name in self._blocks else set()))
        written = {key: value for key, value in given.items() if isinstance(value, Figure)}
        try:
            ranged = self._reading.catalogue.equipment(node.place, "", written | {"length": component.length})
            figures = {key: getattr(ranged, key) for key in written}
            if kind == "branch":
                circuits = Interval.exactly(network.branches[name].circuits)
                figures |= {key: figures[key].times(circuits) for key in _RATES & figures.keys()}
            self._check_data(replace(component, **figures), figures, kind)
        except ValueError as error:
            raise ValueError(f"the {kind} {name!r} {error}") from None
        fittings = {key: value for key, value in given.items() if key not in written}
        if kind == "switch" and "demand_failure" in figures:
            fittings["demand_failure"] = figures["demand_failure"]
        if "protection" in given:
            check_protection(self._reading, given["protection"], node.place, f"switch {name!r}", operates=True)
        return figures, fittings

    def _check_data(self, component: Component, changed: Collection[str], kind: str) -> None:
        if kind == "block" and {*changed} - {"probability", "demand_failure"}:
            if component.probability:
                raise ValueError("has a probability, which its rates and times do not change")
            if not component.failure_rate:
                raise ValueError("has no failure_rate, so its times change nothing")
        elif _OF_EQUIPMENT.intersection(changed) and not (component.failure_rate and component.repair_time):
            raise ValueError("needs both a failure_rate and a repair_time")
        if kind == "block" or _OF_EQUIPMENT.intersection(changed):
            component.outage(self._reading.mission_time)


def _check_keys(what: str, given: Collection[str], allowed: Collection[str]) -> None:
    if not given:
        raise ValueError(f"{what} gets no new value")
    for key in given:
        if key not in allowed:
            advice = "; change it for a block of a protection" if key.startswith("test") else ""
            raise ValueError(f"{what} has no {key} that the network study uses{advice}")


def _filled(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {name: table for name, table in tables.items() if table}
