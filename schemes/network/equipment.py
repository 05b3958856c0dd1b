"""The reliability data of a network's elements."""

from dataclasses import replace
from typing import Any

from ...solvers.interval import ZERO, Interval
from ..components import given_data, ignores_length
from ..entries import Figure
from ..model import Component
from ..problems import suggestion
from ..reading import Reading
from ..wording import some
from .rows import Row
from .typical import SOURCE, TYPICAL, typical_data

_RATES = ("failure_rate", "maintenance_rate")


class Equipment:
    """Gives each element the data of its types and its own, and remembers what a reader of the results must be told."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._types = {name: typical_data(name) for name in TYPICAL}
        self._broken = {name for name, entry in reading.catalogue.types.items() if entry is None}
        for name, entry in reading.catalogue.types.items():
            self._types[name] = self._types.get(name, {}) | (given_data(entry) if entry else {})
        self._unused = dict.fromkeys(reading.catalogue.types)
        self._offered: set[str] = set()
        self._unfailing: list[str] = []
        self._instant: list[str] = []
        self.typical: dict[str, str] = {}  # For an element, the keys that have typical values.

    def component(self, row: Row) -> Component:
        """The element's data, which may be none. If they have mistakes, those are reported and there are none."""
        names, own = self._type_names(row), given_data(row.entry)
        if not (names or own) or not row.sound or self._broken.intersection(names):
            if row.kind == "branch":
                self._unfailing.append(row.entry.id)
            return Component(row.node.place, row.entry.label)
        data: dict[str, Any] = {}
        for name in names:
            data |= self._types[name]
        data |= own
        try:
            component = self._reading.catalogue.equipment(row.node.place, names[-1] if names else "", data)
            component = self._checked(row, component, any(isinstance(value, Figure) for value in data.values()))
        except ValueError as error:
            self._reading.problems.add(row.node.place, f"{row.what} {error}")
            self._reading.broken.add(row.entry.id)
            return Component(row.node.place, row.entry.label)
        if "length" in own and row.types is None and ignores_length(data):
            self._reading.catalogue.unscaled.append(row.entry.id)
        bundled = (item for name in names if name in TYPICAL for item in typical_data(name).items())
        if keys := sorted(key for key, figure in bundled if data[key] is figure):
            self.typical[row.entry.id] = " ".join(keys)
        return component

    def notes(self) -> list[str]:
        notes = []
        alike: dict[str, list[str]] = {}
        for name, keys in self.typical.items():
            alike.setdefault(keys, []).append(name)
        if uses := [f"the {some(keys.split())} of {some(names)}" for keys, names in alike.items()]:
            notes.append(
                f"Typical values, not this network's own, are used for {'; and for '.join(uses)}. They are those of "
                f"{SOURCE}. Replace them under `types`, or element by element."
            )
        if self._unfailing:
            notes.append(f"These branches have no failure data, and are taken never to fail: {some(self._unfailing)}.")
        if self._instant:
            notes.append(
                f"These have no switching_time, so their faults are isolated at once: {some(self._instant)}. "
                "What switching brings back then counts towards MAIFI alone."
            )
        for node in self._reading.files.sections["components"].values():
            self._unused.pop(str(node.find("type").value), None)
        for name in list(self._unused)[:20] if self._offered else ():
            notes.append(f"The type {name!r} applies to no imported element{suggestion(name, self._offered) or '.'}")
        return notes

    def _type_names(self, row: Row) -> list[str]:
        """The types that give it data, the weakest first."""
        own, offered = row.entry.type, row.types or ()
        self._offered.update(offered)
        if own and own not in self._types:
            self._reading.broken.add(row.entry.id)
            self._broken.add(own)
            if self._reading.files.whole:
                message = f"{row.what}: unknown type {own!r}"
                self._reading.problems.unknown(row.node.find("type").place, message, own, self._types)
            return [own]
        names = [name for name in (*offered, own) if name in self._types]
        for name in names:
            self._unused.pop(name, None)
        return names

    def _checked(self, row: Row, component: Component, has_figures: bool) -> Component:
        if row.kind != "switch" and "demand_failure" in row.node.value:
            raise ValueError("has a demand_failure, which only a switch can have")
        rate = component.failure_rate
        if rate is None:
            self._check_unfailing(row, component, has_figures)
            return component
        if (component.maintenance_rate is None) != (component.maintenance_time is None):
            raise ValueError("needs both maintenance_rate and maintenance_time, or neither")
        if component.repair_time is None:
            if rate.high > 0:
                raise ValueError("has a failure_rate, so it needs a repair_time")
            component = replace(component, repair_time=ZERO)
        if component.test_interval or component.test_duration:
            component.outage(self._reading.mission_time)
        if component.switching_time is None and rate.high > 0:
            self._instant.append(row.entry.id)
        if row.kind == "branch" and row.entry.circuits > 1:
            times = Interval.exactly(row.entry.circuits)
            rates = {key: figure.times(times) for key in _RATES if (figure := getattr(component, key))}
            component = replace(component, **rates)
        return component

    def _check_unfailing(self, row: Row, component: Component, has_figures: bool) -> None:
        others = (component.probability, component.repair_time, component.maintenance_rate, component.test_interval)
        if row.kind == "switch" and component.demand_failure and not any(others):
            return
        if has_figures or (row.kind == "branch" and (component.length is not None or row.entry.type)):
            raise ValueError("has no failure_rate; give it one, or a type that has one (0/yr if it never fails)")
        if row.kind == "branch":
            self._unfailing.append(row.entry.id)
