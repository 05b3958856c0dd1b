"""From a pandapower network to the rows of a one-line diagram."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping

from ..document import Node
from ..files import Source
from ..problems import SchemeError
from ..wording import some
from .entries import switch_kind
from .frames import Frames, Record, position
from .rows import Draft, Imported

# For each table of branches, its ends.
_ENDS = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
    "impedance": ("from", "to"),
    "tcsc": ("from", "to"),
}
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_PASSIVE = ("sgen", "asymmetric_sgen", "storage", "ward", "xward", "dcline", "vsc", "vsc_stacked", "vsc_bipolar")
_DIRECT_CURRENT = ("load_dc", "source_dc", "line_dc")

_NOTES = {
    "dead": "These are out of service, or at a bus that is, and are left out: {}.",
    "winding": "These have a winding at a bus that is out of service, and keep the other two: {}.",
    "tie": (
        "These are out of service, and are taken as ties that are open at every end: {}. "
        "Plans use them last, with a caution."
    ),
    "added": "The file has no switch at some ends of those ties, so these stand in: {}.",
    "assumed": "The file has no switch at some ends of branches, so these are assumed: {}.",
    "parallel": "These have parallel circuits, which are taken to be switched as one, so a fault takes out all: {}.",
    "passive": "These supply no island, and their power is not counted in flows: {}.",
    "direct": "These are on the DC side of a converter, and are left out: {}.",
    "negative": "These loads feed power in, and count as 0 kW: {}.",
}


def read_pandapower(source: Source, notes: list[str], assumed: str | None = None) -> Imported:
    """Elements are named by table and index. Every assumption that the file makes necessary goes to `notes`.

    `assumed` is the kind of switch to put at each end of a branch that has none there.
    """
    frames = Frames(source)
    if "bus" not in frames.tables:
        raise SchemeError.at(source.place(), "the pandapower network has no buses")
    network = _Converter(frames)
    network.add_sources()
    network.add_loads()
    network.add_branches()
    network.add_switches()
    network.complete_ends(assumed)
    notes.append("pandapower has no customer counts: a load counts as one customer unless the scheme amends it.")
    notes += [text.format(some(names)) for key, text in _NOTES.items() if (names := network.noted[key])]
    electrical = {**frames.settings, "tables": frames.tables, "added_switches": network.added}
    ties, generation = frozenset(network.noted["tie"]), dict(network.generation)
    return Imported(network.drafts, network.left_out, network.noted["untyped"], electrical, ties, generation)


class _Converter:
    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self.drafts: dict[str, Draft] = {}
        self.noted: dict[str, list[str]] = defaultdict(list)
        self.added: dict[str, tuple[str, int]] = {}
        self.generation: dict[str, dict[str, float]] = defaultdict(dict)
        self._buses = {bus.name: bus for bus in frames.records("bus")}
        self.left_out: set[str] = set()
        self._branches: list[tuple[Record, list[str]]] = []
        self._switches_at: dict[tuple[str, str], list[str]] = defaultdict(list)
        places = {row.key: position(row) for row in frames.records("bus_geodata")}
        for bus in self._buses.values():
            if self._is_live(bus):
                x, y = position(bus) or places.get(bus.key) or (None, None)
                self._add("buses", bus, {"x": x, "y": y}, ("bus",))

    def add_sources(self) -> None:
        for record in [*self._frames.records("ext_grid"), *self._frames.records("gen")]:
            if record.table == "gen" and not record.flag("slack", False):
                if record.flag("in_service", True):
                    self._add_passive(record)
                else:
                    self.noted["dead"].append(record.name)
            elif self._is_live(record, "bus"):
                values = {"bus": record.reference("bus", "bus"), "rating": _megawatts(record.number("max_p_mw", 0))}
                self._add("sources", record, values, ("source", record.table))
        for table in _PASSIVE:
            for record in self._frames.in_service(table):
                self._add_passive(record)
        self.noted["direct"] += [record.name for table in _DIRECT_CURRENT for record in self._frames.in_service(table)]

    def add_loads(self) -> None:
        for table in ("load", "asymmetric_load", "motor"):
            for load in self._frames.records(table):
                if self._is_live(load, "bus"):
                    power = _active_power(load) * load.number("scaling", 1)
                    if power < 0:
                        self.noted["negative"].append(load.name)
                        self.generation[load.reference("bus", "bus")][load.name] = -1000 * power
                    self._add("loads", load, {"bus": load.reference("bus", "bus"), "power": f"{max(power, 0)} MW"})

    def add_branches(self) -> None:
        for table, ends in _ENDS.items():
            for branch in self._frames.records(table):
                live = [end for end in ends if branch.reference(f"{end}_bus", "bus") not in self.left_out]
                columns = [f"{end}_bus" for end in (live if len(live) > 1 else ends)]
                if self._is_live(branch, *columns, can_be_tie=True):
                    self._add_branch(branch, live)
                    if len(live) < len(ends):
                        self.noted["winding"].append(branch.name)

    def add_switches(self) -> None:
        for switch in self._frames.records("switch"):
            if (table := _SWITCHED.get(switch.text("et"))) is None:
                raise switch.error(f"et is {switch.text('et')[:50]!r}, not one of {', '.join(_SWITCHED)}")
            bus, element = switch.reference("bus", "bus"), switch.reference("element", table)
            if element not in self.drafts and element not in self.left_out:
                raise switch.error(f"it is at {element}, which the file does not have")
            if element in self.left_out or not self._is_live(switch, "bus"):
                self.left_out.add(switch.name)
                continue
            # pandapower's protection module appends the relay to the type, as in CB_DTOC.
            if not (kind := switch_kind(re.sub("^CB_.*", "CB", switch.text("type")))):
                self.noted["untyped"].append(switch.name)
                kind = "disconnector"
            values = {
                **({"from": bus, "to": element} if table == "bus" else {"branch": element, "at": bus}),
                "kind": kind,
                "normal": "closed" if switch.flag("closed", True) else "open",
                "rating": _megawatts(self._apparent_power(bus, switch.number("in_ka", 0))),
            }
            self._add("switches", switch, values, (kind,))
            self._switches_at[element, bus].append(switch.name)

    def complete_ends(self, assumed: str | None) -> None:
        """Open every end of a branch that is out of service, and add the switches that are missing."""
        for branch, ends in self._branches:
            if is_tie := not branch.flag("in_service", True):
                self.noted["tie"].append(branch.name)
            for end in ends if is_tie or assumed else ():
                bus, name = branch.reference(f"{end}_bus", "bus"), f"{branch.name}.{end}"
                switches = [self.drafts[switch].values for switch in self._switches_at[branch.name, bus]]
                if not switches:
                    values = {"id": name, "label": "", "kind": assumed or "switch", "branch": branch.name, "at": bus}
                    values["normal"] = "open" if is_tie else "closed"
                    self._add("switches", branch, values, (assumed,) if assumed else ())
                    self.added[name] = (branch.table, branch.key)
                    self.noted["added" if is_tie else "assumed"].append(name)
                elif is_tie and all(switch["normal"].value == "closed" for switch in switches):
                    switches[0]["normal"] = Node("open", branch.place)

    def _add_passive(self, record: Record) -> None:
        self.noted["passive"].append(record.name)
        column, power = _infeed(record)
        if (power > 0 or "ward" not in record.table) and (bus := record.reference(column, "bus")) in self.drafts:
            self.generation[bus][record.name] = 1000 * power

    def _add_branch(self, branch: Record, ends: list[str]) -> None:
        circuits, buses = branch.number("parallel", 1), [branch.reference(f"{end}_bus", "bus") for end in ends]
        values: dict[str, object] = {**dict(zip(("from", "to", "third"), buses, strict=False)), "circuits": circuits}
        types: tuple[str, ...] = (branch.table,)
        rating = 0.0
        if branch.table == "line":
            construction = "cable" if _is_cable(branch) else "overhead_line"
            types = (f"typical/{construction}", "line", construction, branch.text("std_type"))
            values["length"] = f"{branch.number('length_km')} km"
            rating = self._apparent_power(buses[0], branch.number("max_i_ka", 0))
        elif branch.table in ("trafo", "trafo3w"):
            types = ("typical/transformer", "transformer", branch.table, branch.text("std_type"))
            values["transformer"] = "yes"
            windings = ends if len(ends) == 2 else ["hv"]
            columns = ["sn_mva"] if branch.table == "trafo" else [f"sn_{end}_mva" for end in windings]
            rating = min(filter(None, (branch.number(column, 0) for column in columns)), default=0)
        values["rating"] = _megawatts(rating * branch.number("df", 1) * circuits)
        self._add("branches", branch, values, tuple(name for name in types if name))
        if circuits > 1:
            self.noted["parallel"].append(branch.name)
        self._branches.append((branch, ends))

    def _is_live(self, record: Record, *bus_columns: str, can_be_tie: bool = False) -> bool:
        buses = [record.reference(column, "bus") for column in bus_columns]
        if unknown := [bus for bus in buses if bus not in self._buses]:
            raise record.error(f"it is at {unknown[0]}, which the file does not have")
        if (can_be_tie or record.flag("in_service", True)) and self.left_out.isdisjoint(buses):
            return True
        self.left_out.add(record.name)
        self.noted["dead"].append(record.name)
        return False

    def _apparent_power(self, bus: str, current_ka: float) -> float:
        return math.sqrt(3) * self._buses[bus].number("vn_kv", 0) * current_ka

    def _add(self, table: str, record: Record, values: Mapping[str, object], types: tuple[str, ...] = ()) -> None:
        values = {"id": record.name, "label": record.text("name"), **values}
        nodes = {key: Node(str(value), record.place) for key, value in values.items() if value not in (None, "")}
        self.drafts[str(values["id"])] = Draft(table, nodes, types)


def _megawatts(rating: float) -> str | None:
    return f"{rating} MW" if 0 < rating < 1e12 else None


def _is_cable(line: Record) -> bool:
    """Where the type is not given, the capacitance tells: about 10 nF/km in air, and over 100 in a cable."""
    kind = line.text("type").lower()
    return kind == "cs" if kind in ("cs", "ol") else line.number("c_nf_per_km", 0) > 50


def _infeed(record: Record) -> tuple[str, float]:
    """The column of the bus at which something that is no source feeds in, and its power there in MW."""
    power, scaling = record.number("p_mw", 0), record.number("scaling", 1)
    match record.table:
        case "dcline":
            return "to_bus" if power >= 0 else "from_bus", abs(power)
        case "storage":
            return "bus", -power * scaling
        case "ward" | "xward":
            return "bus", -record.number("ps_mw", 0) - record.number("pz_mw", 0)
        case "asymmetric_sgen":
            return "bus", _active_power(record) * scaling
    return "bus", power * scaling


def _active_power(load: Record) -> float:
    if load.table == "motor":
        efficiency = load.number("efficiency_percent", 100) or 100
        return load.number("pn_mech_mw") * load.number("loading_percent", 100) / efficiency
    return load.number("p_mw") if load.table == "load" else sum(load.number(f"p_{phase}_mw", 0) for phase in "abc")
