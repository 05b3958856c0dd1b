"""A scheme's network as arrays with names, and as it is stored. Loading one imports nothing but numpy."""

import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ...solvers.arrays import Floats, Indices
from ...solvers.errors import GridsageError
from ...solvers.interval import ZERO, Interval
from ...solvers.network.categories import CATEGORIES
from ...solvers.network.grid import BRANCH, BUS, JUNCTION, SOURCE, SWITCH_KINDS, Grid

if TYPE_CHECKING:
    from ...schemes.model import Component, Scheme
    from ...schemes.network.model import Load, Network, Switch
    from ..protections import blocks
    from ..results import Results

_UNKNOWN = Interval.exactly(np.nan)
# A duration that equals a limit must fall on the same side of it whatever their units, though these round differently.
_ROUNDING = 1e-12


class Duty(Protocol):
    """What a protection brings to the switches that name it."""

    @property
    def probability(self) -> Interval: ...
    @property
    def time(self) -> Interval | None: ...
    @property
    def false_trip_rate(self) -> Interval: ...
    @property
    def acts_without(self) -> Mapping[str, Interval]: ...


@dataclass(frozen=True, eq=False)
class NamedGrid:
    """A grid with the name of each element ("" for a junction) and of each load, and the names with typical data."""

    grid: Grid
    elements: list[str]
    loads: list[str]
    typical: frozenset[str] = frozenset()
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    transformers: frozenset[str] = frozenset()

    @cached_property
    def switches(self) -> list[str]:
        return self.elements[self.grid.nodes :]

    @cached_property
    def element_number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.elements) if name}

    @cached_property
    def load_number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.loads)}


def scheme_grid(scheme: "Scheme") -> NamedGrid:
    """The grid of a scheme, with the data of its protections."""
    if scheme.network is None:
        raise GridsageError(f"the scheme {scheme.name!r} has no network")
    return named_grid(scheme.network, scheme.components, switch_duties(scheme))


def switch_duties(scheme: "Scheme") -> Mapping[str, "blocks.Duty"]:
    """The data of the protections, if any switch names one."""
    from ..protections.blocks import duties

    guarded = scheme.network and any(switch.protection for switch in scheme.network.switches.values())
    return duties(scheme) if guarded else {}


def named_grid(network: "Network", components: Mapping[str, "Component"], duties: Mapping[str, Duty]) -> NamedGrid:
    """Nodes are numbered buses first, then branches, sources and junctions, each in the network's order."""
    names = [*network.buses, *network.branches, *network.sources]
    number = {name: node for node, name in enumerate(names)}
    joints, sides, junctions = _wiring(network, number)
    counts = [len(network.buses), len(network.branches), len(network.sources), junctions]
    names += [""] * junctions + list(network.switches)
    switches, loads = network.switches.values(), network.loads.values()
    rated = [*network.branches.values(), *network.sources.values(), *[None] * junctions, *switches]
    ratings = [np.inf] * counts[0] + [np.inf if each is None or each.rating is None else each.rating for each in rated]
    failing = [element for element, name in enumerate(names) if name in components and _can_be_out(components[name])]
    figures = _ranges(each for at in failing for each in _figures(names[at], components[names[at]]))
    grid = Grid(
        node_kind=np.repeat([BUS, BRANCH, SOURCE, JUNCTION], counts),
        joints=joints,
        rating=np.array(ratings, float),
        switch_kind=np.array([SWITCH_KINDS.index(switch.kind) for switch in switches], np.intp),
        sides=sides,
        closed=np.array([switch.closed for switch in switches], bool),
        remote=np.array([switch.remote for switch in switches], bool),
        demand_failure=_ranges(_demand_failure(name, switch, duties) for name, switch in network.switches.items()),
        transfer_time=_ranges(_transfer_time(switch, duties) for switch in switches),
        false_trip_rate=_ranges(duties[s.protection].false_trip_rate if s.protection else ZERO for s in switches),
        load_node=np.array([number[load.bus] for load in loads], np.intp),
        power=np.array([load.power for load in loads], float),
        customers=np.array([load.customers for load in loads], float),
        category=np.array([load.category or 0 for load in loads], np.intp),
        damage_rate=_ranges(map(_damage_rate, loads)),
        allowed_outage=np.array([_allowed_outage(load) for load in loads], float) * (1 - _ROUNDING),
        failing=np.array(failing, np.intp),
        figures=figures.reshape(-1, 5, 3),
        order=network.order,
        momentary=network.momentary * (1 + _ROUNDING),
        changeovers=_changeovers(network),
    )
    positions = {name: bus.position for name, bus in network.buses.items() if bus.position}
    transformers = frozenset(name for name, branch in network.branches.items() if branch.transformer)
    return NamedGrid(grid, names, list(network.loads), network.typical, positions, transformers)


def keep_grid(results: "Results", named: NamedGrid) -> None:
    names: dict[str, Any] = {"elements": named.elements, "loads": named.loads, "typical": sorted(named.typical)}
    names |= {"positions": dict(named.positions), "transformers": sorted(named.transformers)}
    results.keep("grid", named.grid.to_bytes())
    results.keep("grid_names", zlib.compress(json.dumps(names).encode()))


def load_grid(artefacts: Mapping[str, Any]) -> NamedGrid:
    """The stored grid of a scheme that has the artefact "grid". Raises ValueError if it is damaged."""
    try:
        grid, names = Grid.from_bytes(artefacts["grid"]), json.loads(zlib.decompress(artefacts["grid_names"]))
    except zlib.error as error:
        raise ValueError(f"the network's names cannot be read: {error}") from None
    if len(names["elements"]) != len(grid.rating) or len(names["loads"]) != len(grid.load_node):
        raise ValueError("the names do not fit the network")
    positions = {name: (x, y) for name, (x, y) in names["positions"].items()}
    typical, transformers = frozenset(names["typical"]), frozenset(names["transformers"])
    return NamedGrid(grid, names["elements"], names["loads"], typical, positions, transformers)


def own_failure(name: str, switch: "Switch", duties: Mapping[str, Duty]) -> Interval:
    """The chance that a switch fails where its protection acts. If it is a block of that, this may be none."""
    duty = duties.get(switch.protection)
    if not duty or name not in duty.acts_without:
        return switch.demand_failure
    ends = zip(switch.demand_failure, duty.acts_without[name], duty.probability, strict=True)
    return Interval(*(own * acts / (1 - fails) if fails < 1 else 0.0 for own, acts, fails in ends))


def _wiring(network: "Network", number: Mapping[str, int]) -> tuple[Indices, Indices, int]:
    """The joints, the sides of each switch, and how many junctions lie between switches in series."""
    sides = [[number[side] for side in switch.sides] for switch in network.switches.values()]
    outermost: dict[tuple[str, str], list[int]] = {}
    junction = len(number)
    for switch, pair in zip(network.switches.values(), sides, strict=True):
        if switch.sides[0] in network.branches:
            if before := outermost.get(switch.sides):
                before[0] = pair[1] = junction
                junction += 1
            outermost[switch.sides] = pair
    ends = ((name, bus) for name, branch in network.branches.items() for bus in branch.ends)
    fixed = [*(end for end in ends if end not in outermost), *((n, s.bus) for n, s in network.sources.items())]
    joints = np.array([number[name] for end in fixed for name in end], np.intp)
    return joints.reshape(-1, 2), np.array(sides, np.intp).reshape(-1, 2), junction - len(number)


def _changeovers(network: "Network") -> Indices:
    number = {name: at for at, name in enumerate(network.switches)}
    pairs = [(number[tie], number[name]) for tie, switch in network.switches.items() for name in switch.opens]
    return np.array(pairs, np.intp).reshape(-1, 2)


def _ranges(intervals: Iterable[Interval]) -> Floats:
    return np.fromiter((end for interval in intervals for end in interval), float).reshape(-1, 3)


def _can_be_out(component: "Component") -> bool:
    return bool(component.failure_rate or component.maintenance_rate or component.probability)


def _figures(name: str, component: "Component") -> tuple[Interval, ...]:
    if (component.failure_rate and not component.repair_time) or (component.probability and not component.failure_rate):
        raise GridsageError(f"{name!r} is part of the network, so it needs a failure_rate and a repair_time")
    rates = component.failure_rate, component.maintenance_rate
    times = component.switching_time, component.repair_time, component.maintenance_time
    return tuple(figure or ZERO for figure in (*rates, *times))


def _demand_failure(name: str, switch: "Switch", duties: Mapping[str, Duty]) -> Interval:
    if not switch.protection:
        return switch.demand_failure
    both = zip(own_failure(name, switch, duties), duties[switch.protection].probability, strict=True)
    return Interval(*(own + other - own * other for own, other in both))


def _transfer_time(switch: "Switch", duties: Mapping[str, Duty]) -> Interval:
    """An automatic transfer that states no time takes the usual switching time."""
    return (duties[switch.protection].time or _UNKNOWN) if switch.protection and not switch.closed else _UNKNOWN


def _damage_rate(load: "Load") -> Interval:
    return load.damage_rate or (CATEGORIES[load.category].damage_rate if load.category in CATEGORIES else _UNKNOWN)


def _allowed_outage(load: "Load") -> float:
    if load.allowed_outage is not None:
        return load.allowed_outage
    return CATEGORIES[load.category].allowed_outage if load.category in CATEGORIES else 0.0
