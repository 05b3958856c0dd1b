"""A load's fault chain, put together from the stored failure modes when it is asked for."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from ...schemes.expressions import And, Constant, Expression, Name, Or, written
from ...schemes.model import Component, Event, Scheme
from ...schemes.problems import Place
from ...solvers.interval import Interval
from ...solvers.network.categories import YEAR
from ...solvers.network.grid import NOMINAL
from ...solvers.network.layout import Layout
from ..arguments import as_text
from ..lookup import loading
from ..reading import KnowledgeBase, Record, takes_kb
from .stored import NamedGrid, load_grid
from .views import FALSE_TRIP, OVERLAP_BOUND
from .weak_points import modes_of

_STATES = {"s": "faulted", "r": "in repair", "m": "in maintenance", "f": "falsely tripped"}
_UNDEVELOPED = {
    "transfer": "transfer after a fault of {}",
    "overlap and transfer": "transfer after an overlap of {}",
    OVERLAP_BOUND: "bound on overlaps with {}",
}


@dataclass(frozen=True)
class LoadChain:
    """The sustained interruptions of one load as a fault tree, with nominal probabilities.

    A tree takes its events as independent, whereas a component is in one state at a time and maintenance waits for
    repairs. So its probability is near the load's estimate, and higher where overlaps with maintenance count most.
    """

    load: str
    _scheme: Scheme

    @property
    def statements(self) -> dict[str, str]:
        """Each event with its expression, the load first and then the events that contribute most."""
        return {name: written(event.when) for name, event in self._scheme.events.items()}

    @property
    def probabilities(self) -> dict[str, float]:
        """Each basic event's probability."""
        return {name: each.probability.value for name, each in self._scheme.components.items() if each.probability}

    def to_svg(self) -> str:
        from ...rules.chains import Chains
        from ..faults.drawing import draw_fault_tree

        captions = {name: f"{probability:.3g}" for name, probability in self.probabilities.items()}
        return draw_fault_tree(Chains.of(self._scheme), self.load, captions)

    def to_open_psa(self) -> str:
        from ...schemes.openpsa import write_open_psa

        return write_open_psa(self._scheme)


@takes_kb
def load_chain(kb: KnowledgeBase, scheme: str | None, load: str) -> LoadChain:
    """The fault chain that the one-line diagram implies for a load."""
    as_text(load, "the load")
    with loading(kb, scheme) as (name, artefacts):
        load, modes = modes_of(kb, name, load)
        groups = artefacts["sharing"]["groups"] if "sharing" in artefacts else {}
        tree = _Tree(load_grid(artefacts), Place(name), load, groups)
        tree.grow(modes)
    return LoadChain(load, Scheme(name, f"Loss of supply to {load}", YEAR, {}, tree.components, tree.events))


class _Tree:
    def __init__(self, named: NamedGrid, place: Place, load: str, sharing: Mapping[str, int]) -> None:
        self._sharing = sharing
        self.named, self.place, self.load, self.layout = named, place, load, Layout(named.grid)
        self.components: dict[str, Component] = {}
        self.events = {load: Event(place, Constant(False), "top")}
        self._names: dict[tuple[object, ...], str] = {}
        real = len(named.grid.failing)
        self._component = {(named.elements[e], c >= real): c for c, e in enumerate(self.layout.element.tolist())}

    def grow(self, modes: list[Record]) -> None:
        """One gate for each zone and for each overlap."""
        gates: dict[tuple[object, ...], list[Record]] = defaultdict(list)
        for mode in modes:
            members = json.loads(mode["components"])
            key = tuple(members)
            if len(members) == 1:
                key = (self.layout.site[self._component[members[0], mode["kind"] == FALSE_TRIP]],)
            gates[key].append(mode | {"components": members})
        inputs = []
        for key, group in sorted(gates.items(), key=lambda gate: -sum(mode["outage_time"] for mode in gate[1])):
            members = group[0]["components"]
            words = f"zone of {members[0]}" if len(members) == 1 else f"overlap of {' + '.join(sorted(members))}"
            name = self._name(words, key)
            self.events[name] = Event(self.place, _any([way for mode in group for way in self._ways(mode)]), "inner")
            inputs.append(Name(name))
        self.events[self.load] = Event(self.place, _any(inputs), "top")

    def _ways(self, mode: Record) -> list[Expression]:
        members, kind = mode["components"], mode["kind"]
        if kind in _UNDEVELOPED:
            return [
                self._basic(_UNDEVELOPED[kind].format(" + ".join(members)), mode["outage_time"] / YEAR, mode["rowid"])
            ]
        devices = json.loads(mode["failed_on_demand"])
        groups = [self._sharing[device] for device in devices if device in self._sharing]
        if len(set(groups)) < len(groups):  # They are not independent, as basic events must be.
            words = f"{' + '.join(members)} out with joint failure of {' + '.join(devices)}"
            return [self._basic(words, mode["outage_time"] / YEAR, mode["rowid"])]
        # At order 1 the repair time covers the faulted state too. In an overlap, isolated is in repair or maintenance.
        alone = {"repair": "sr" if self.named.grid.order > 1 else "r", "maintenance": "m"}.get(kind)
        ways: list[Expression] = []
        for state, devices in json.loads(mode["conditions"]):
            for letters in product(*([alone] if alone else ("rm" if each == "r" else each for each in state))):
                chances = [self._probability(member, letter) for member, letter in zip(members, letters, strict=True)]
                if letters.count("m") <= 1 and all(chances):
                    states = (f"{member} {_STATES[letter]}" for member, letter in zip(members, letters, strict=True))
                    events = [*map(self._basic, states, chances), *map(self._fails_on_demand, devices)]
                    ways.append(And(tuple(events)) if len(events) > 1 else events[0])
        return ways

    def _probability(self, member: str, letter: str) -> float:
        component = self._component[member, letter == "f"]
        rate, planned, switching, repair, works = self.layout.figures[component, :, NOMINAL].tolist()
        shares = {"s": rate * switching, "f": rate * switching, "r": rate * repair, "m": planned * works}
        whole = 1 + shares["s"] + shares["r"] + shares["m"] if self.named.grid.order > 1 else 1
        return shares[letter] / whole

    def _fails_on_demand(self, device: str) -> Name:
        grid = self.named.grid
        switch = self.named.element_number[device] - grid.nodes
        words = "fails to open" if grid.closed[switch] else "fails to close"
        return self._basic(f"{device} {words}", float(grid.demand_failure[switch, NOMINAL]))

    def _basic(self, words: str, probability: float, key: object = None) -> Name:
        name = self._name(words, key)
        self.components[name] = Component(self.place, probability=Interval.exactly(min(probability, 1.0)))
        return Name(name)

    def _name(self, words: str, key: object) -> str:
        """The words, with a number if another event has them already."""
        if (words, key) not in self._names:
            name, count = words, 1
            while name in self.events or name in self.components:
                name = f"{words} ({(count := count + 1)})"
            self._names[words, key] = name
        return self._names[words, key]


def _any(ways: list[Expression]) -> Expression:
    ways = list(dict.fromkeys(ways))
    return Or(tuple(ways)) if len(ways) > 1 else ways[0] if ways else Constant(False)
