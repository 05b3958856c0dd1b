"""The `network` section, and networks imported from pandapower."""

import copy
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...solvers.interval import ZERO
from ..document import Node
from ..model import Component, Element
from ..problems import SchemeError
from ..protections.naming import check_protection
from ..reading import Reading
from .connections import buses_named, check_changeover, check_ends, check_supply
from .entries import TABLES, switch_kind
from .equipment import Equipment
from .model import Branch, Bus, Load, Network, Source, Switch
from .pandapower import read_pandapower
from .rows import Imported, Row, read_rows


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows form no cycles, yet looking for some among millions of them takes a quarter of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collection()
def read_network(reading: Reading) -> Network | None:
    """Claim every element, and enter those with reliability data among the components."""
    files = reading.files
    if not (files.nodes["network"] or files.foreign["pandapower"]):
        return None
    imported, diagram = _imported(reading), _Diagram(reading)
    for row in read_rows(reading, files.nodes["network"], imported):
        diagram.add(row)
    if not diagram.rows:
        return None
    diagram.connect()
    network = Network(
        **diagram.tables,
        order=int(files.settings.get("order", Network.order)),
        momentary=files.settings.get("momentary", Network.momentary),
        typical=frozenset(diagram.equipment.typical),
        electrical=imported.electrical,
        out_of_service=imported.out_of_service,
        generation=imported.generation,
    )
    reading.notes += diagram.equipment.notes()
    if imported.drafts:
        reading.notes += _missing_switchgear(network)
    # A mistake in the connections would cut off every load behind it, and those reports would bury the cause.
    if files.whole and diagram.connected:
        check_supply(network, diagram.rows, reading)
    return network


def read_additions(reading: Reading, network: Network, tables: Node) -> tuple[Network, dict[str, Component]]:
    """The network with further rows, given as in the `network` section, and the components that these bring.

    Their names must be new, but are not claimed. Mistakes go to `reading.problems`.
    """
    scratch = copy.copy(reading)
    scratch.elements, scratch.components = dict(reading.elements), {}
    diagram = _Diagram(scratch)
    diagram.tables = {table: dict(getattr(network, table)) for table in TABLES}
    for row in read_rows(scratch, [tables], Imported()):
        diagram.add(row)
    diagram.connect()
    typical = network.typical.union(diagram.equipment.typical)
    return replace(network, **diagram.tables, typical=typical), scratch.components


def _imported(reading: Reading) -> Imported:
    sources = reading.files.foreign["pandapower"]
    assumed = _assumed_kind(reading)
    try:
        if len(sources) > 1:
            message = f"a scheme can import one pandapower network, and it has {sources[0].path.name!r} already"
            raise SchemeError.at(sources[1].place(), message)
        return read_pandapower(sources[0], reading.notes, assumed) if sources else Imported()
    except SchemeError as error:
        reading.problems.found += error.problems
        reading.files.whole = False
        return Imported()


def _assumed_kind(reading: Reading) -> str | None:
    """A kind that is misspelt is reported when the section is checked."""
    sections = (node.value for node in reading.files.nodes["network"] if isinstance(node.value, dict))
    first, *others = [section["assumed_switches"] for section in sections if "assumed_switches" in section] or [None]
    if first is None:
        return None
    if not reading.files.foreign["pandapower"]:
        reading.problems.add(first.place, "assumed_switches applies to a pandapower file, and none is imported")
    for other in others:
        reading.problems.add(other.place, f"assumed_switches is already given at {first.place}")
    return switch_kind(str(first.value))


def _missing_switchgear(network: Network) -> list[str]:
    """Files for power flows often leave switches out, and the figures are then far worse than the real network's."""
    kinds = {switch.kind for switch in network.switches.values() if switch.closed}
    if not kinds:
        return [
            "The network has no closed switch, so each fault takes out all that is connected until it is repaired. "
            "If the real one has breakers at its branches' ends, import the file and set "
            "`network: {assumed_switches: breaker}`."
        ]
    if kinds.isdisjoint(("breaker", "fuse")):
        return ["The network has no breaker or fuse, so each fault reaches the source."]
    return []


_CONNECTING = frozenset({"from", "to", "third", "bus", "branch", "at", "normal"})


class _Diagram:
    """The elements so far. `connected` turns false if a mistake leaves a connection in doubt."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.equipment = Equipment(reading)
        self.rows: dict[str, Row] = {}
        self.tables: dict[str, Any] = {table: {} for table in TABLES}
        self.connected = True

    def add(self, row: Row) -> None:
        name, reading = row.entry.id, self._reading
        component = Component(row.node.place, row.entry.label) if row.kind == "load" else self.equipment.component(row)
        table, part, attributes = self._part(row, component)
        attributes["typical"] = self.equipment.typical.get(name)
        attributes = component.attributes() | {key: value for key, value in attributes.items() if value is not None}
        if not reading.claim(name, Element(row.kind, row.node.place, component.label, attributes)):
            self.connected = False
            return
        self.rows[name], self.tables[table][name] = row, part
        if component.failure_rate or (row.kind == "switch" and component.demand_failure):
            reading.components[name] = component
        if not row.sound:
            reading.broken.add(name)
            self.connected = self.connected and _has_connections(row)

    def connect(self) -> None:
        """Once all rows are in: add the buses that they name, and check their ends."""
        self._add_named_buses()
        for row in self.rows.values():
            if row.sound and not check_ends(row, self.tables["branches"], self._reading):
                self.connected = False
            if row.sound and row.kind == "switch":
                check_changeover(row, self.tables["switches"], self._reading)

    def _add_named_buses(self) -> None:
        reading, buses, plain = self._reading, self.tables["buses"], Bus()
        for row in self.rows.values():
            for name in buses_named(row):
                if name in buses:
                    continue
                if other := reading.elements.get(name):
                    message = f"{row.what} names {name!r} as a bus, but that is the {other.kind} at {other.place}"
                    reading.problems.add(row.node.place, f"{message}; give them different names")
                    self.connected = False
                else:
                    reading.claim(name, Element("bus", row.node.place))
                buses[name] = plain

    def _part(self, row: Row, component: Component) -> tuple[str, object, dict[str, Any]]:
        """The element's table, its model, and the attributes that it has beyond its reliability data."""
        entry, problems = row.entry, self._reading.problems
        match row.kind:
            case "source":
                return "sources", Source(entry.bus, entry.rating), {"rating": entry.rating}
            case "bus":
                if row.sound and (entry.x is None) != (entry.y is None):
                    problems.add(row.node.place, f"{row.what} needs both x and y, or neither")
                return "buses", Bus(None if entry.x is None else (entry.x, entry.y)), {}
            case "branch":
                by_type = bool(entry.third) or any(word in component.type.lower() for word in ("transformer", "trafo"))
                transformer = by_type if entry.transformer is None else entry.transformer
                branch = Branch(tuple(buses_named(row)), entry.rating, transformer, entry.circuits)
                return "branches", branch, {"rating": entry.rating}
            case "switch":
                return "switches", self._switch(row, component), {"kind": entry.kind, "rating": entry.rating}
        if entry.id == "system":
            problems.add(row.node.place, "a load cannot be named 'system', which stands for the whole network")
        load = Load(entry.bus, entry.power, entry.customers, entry.category, entry.damage_rate, entry.allowed_outage)
        return "loads", load, {"power": load.power, "customers": load.customers, "category": load.category}

    def _switch(self, row: Row, component: Component) -> Switch:
        entry = row.entry
        if entry.protection:
            place = row.node.find("protection").place
            check_protection(self._reading, entry.protection, place, row.what, operates=True)
        sides = (entry.branch, entry.at) if entry.branch else (entry.start, entry.to)
        stuck = component.demand_failure or ZERO
        opens = tuple(dict.fromkeys(entry.opens))
        return Switch(entry.kind, sides, entry.normal, entry.remote, entry.rating, stuck, entry.protection, opens)


def _has_connections(row: Row) -> bool:
    """Whether a row with mistakes has its connections for certain. Those of a switch are not checked, so it has not."""
    given = {"from" if key == "start" else key for key in row.entry.model_fields_set}
    return row.kind != "switch" and _CONNECTING & {*row.entry.needs, *row.node.value} <= given
