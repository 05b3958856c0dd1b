"""Random networks, and their reliability by plain enumeration. It shares no code with the solver."""

import random
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product
from math import prod
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from gridsage.schemes.model import Component
from gridsage.schemes.network.model import Branch, Bus, Load, Network, Source, Switch
from gridsage.schemes.problems import Place
from gridsage.solvers.interval import ZERO, Interval

YEAR = 8760
exactly = Interval.exactly


class Duty(NamedTuple):
    probability: Interval = ZERO
    time: Interval | None = None
    false_trip_rate: Interval = ZERO
    acts_without: Mapping[str, Interval] = MappingProxyType({})


def component(rate, repair, switching=0.0, planned=0.0, works=0.0):
    """Rates are a year's."""
    figures = (
        exactly(figure) if figure else None for figure in (rate / YEAR, repair, switching, planned / YEAR, works)
    )
    return Component(Place("test"), "", None, *figures)


def random_network(seed, order, *, buses=7, loops=2, ties=2, doubtful=3, failing=9, switched=0.7, automatic=True):
    """A network, its components and its duties. Any kind of element can fail, and ties can be dead lines."""
    chance = random.Random(seed)
    names = [f"B{number}" for number in range(buses)]
    ends = [(chance.choice(names[max(0, at - 3) : at]), names[at]) for at in range(1, buses)]
    ends += [tuple(chance.sample(names, 2)) for _ in range(chance.randint(0, loops))]
    branches, switches, duties = {}, {}, {}
    for number, pair in enumerate(ends):
        three = chance.random() < 0.05 and loops and [name for name in names if name not in pair][:1]
        branches[f"L{number}"] = Branch((*pair, *(three or ())))
        for bus, place in product(pair, range(2)):
            if chance.random() < (0.15 if place else switched):
                kind = chance.choice(["breaker", "breaker", "fuse", "switch", "disconnector"])
                switches[f"Q{len(switches)}"] = Switch(kind, (f"L{number}", bus))
    for number in range(chance.randint(min(ties, 1), ties)):
        sides = [tuple(chance.sample(names, 2))]
        if chance.random() < 0.25:
            branches[f"spare{number}"] = Branch(sides[0])
            sides = [(f"spare{number}", bus) for bus in sides[0]]
        protection = f"ats{number}" if automatic and chance.random() < 0.3 else ""
        duties[protection] = Duty(time=exactly(0.001))
        for pair in sides:
            switches[f"T{len(switches)}"] = Switch("switch", pair, closed=False, protection=protection)
    devices = [name for name, switch in switches.items() if not switch.closed or switch.kind in ("breaker", "fuse")]
    for name in chance.sample(devices, min(len(devices), chance.randint(0, doubtful))):
        switches[name] = replace(switches[name], demand_failure=exactly(chance.uniform(0.1, 0.4)))
    closed = [name for name in devices if switches[name].closed]
    if closed and chance.random() < 0.3:
        name = chance.choice(closed)
        switches[name], duties["relay"] = (
            replace(switches[name], protection="relay"),
            Duty(false_trip_rate=exactly(1e-4)),
        )
    sources = {"G0": Source("B0")} | ({"G1": Source(chance.choice(names))} if loops and chance.random() < 0.4 else {})
    loads = {
        f"P{number}": Load(bus, chance.randint(1, 9) * 100.0, chance.randint(1, 50), chance.choice([1, 2, 3]))
        for number, bus in enumerate(chance.choices(names, k=buses))
    }
    elements = [*branches, *branches, *branches, *names, *switches, *sources]
    components = {
        name: component(
            chance.uniform(0.1, 2),
            chance.uniform(3, 30),
            chance.uniform(0.2, 2),
            *(chance.uniform(0.5, 2), chance.uniform(3, 9)) if chance.random() < 0.4 else (),
        )
        for name in chance.sample(elements, failing)
    }
    return Network(dict.fromkeys(names, Bus()), sources, branches, switches, loads, order), components, duties


class Oracle:
    """Every element is a vertex. A state maps components to s, r or m; `failed` devices fail on demand."""

    def __init__(self, network, components, duties):
        self.network, self.switches, self.loads = network, network.switches, list(network.loads.values())
        self.near = defaultdict(set)
        chains = [[name, source.bus] for name, source in network.sources.items()]
        chains += [[s.sides[0], name, s.sides[1]] for name, s in self.switches.items() if s.sides[0] in network.buses]
        for name, branch in network.branches.items():
            chains += [
                [bus, *(n for n, s in self.switches.items() if s.sides == (name, bus)), name] for bus in branch.ends
            ]
        for one, other in (pair for chain in chains for pair in pairwise(chain)):
            # The piece of conductor between two switches is a vertex too.
            for a, b in pairwise([one, (one, other), other]):
                self.near[a].add(b)
                self.near[b].add(a)
        self.open = frozenset(name for name, switch in self.switches.items() if not switch.closed)
        self.manual = frozenset(name for name in self.open if not self.switches[name].protection)
        self.doubt = {name: s.demand_failure.value for name, s in self.switches.items() if s.demand_failure.value}
        self.figures = {name: self._figures(each) for name, each in components.items() if each.failure_rate}
        for name, switch in self.switches.items():
            if switch.closed and switch.protection:
                zone = self.isolated(name)
                beside = [f[1] for c, f in self.figures.items() if c[0] != "!" and self.isolated(c) & zone - {name}]
                self.figures["!" + name] = (
                    duties[switch.protection].false_trip_rate.value,
                    max(beside, default=1),
                    0,
                    0,
                    0,
                )
        self.cut_off, self.isolated, self.tripped = map(cache, (self.cut_off, self.isolated, self.tripped))
        self.chances = cache(self.chances)

    @staticmethod
    def _figures(each):
        figures = each.failure_rate, each.switching_time, each.repair_time, each.maintenance_rate, each.maintenance_time
        return tuple((figure or ZERO).value for figure in figures)

    def flood(self, starts, stops):
        found, pending = set(starts), list(starts)
        while pending:
            new = self.near[pending.pop()] - found - stops
            found |= new
            pending += new
        return frozenset(found)

    def isolated(self, name):
        return frozenset() if name[0] == "!" else self.flood([name], self.switches.keys())

    def tripped(self, name, failed):
        if name[0] == "!":
            return frozenset([name[1:]])
        protective = {each for each, switch in self.switches.items() if switch.kind in ("breaker", "fuse")}
        stuck = set()
        while True:
            zone = self.flood([name], self.open | protective - stuck)
            fed = self.flood(self.network.sources.keys() - zone, self.open | zone)
            more = {each for each in protective & failed & fed if self.near[each] & zone}
            if not more:
                return zone
            stuck |= more

    def cut_off(self, out):
        fed = self.flood(self.network.sources.keys() - out, out)
        return np.array([load.bus not in fed for load in self.loads])

    def down(self, state, failed):
        """Which loads stay down, and which are interrupted before any automatic transfer."""
        tripped = frozenset().union(*(self.tripped(name, failed) for name, letter in state if letter == "s"))
        isolated = frozenset().union(*(self.isolated(name) for name, letter in state if letter != "s"))
        out, broken = tripped | isolated, failed & self.open
        fresh = self.cut_off(tripped | self.open) | self.cut_off(out | self.open) & ~self.cut_off(isolated | self.open)
        down = fresh & self.cut_off(out | self.manual | broken) | self.cut_off(out | broken)
        return np.array([down, down | fresh])

    def draws(self):
        for fails in product((False, True), repeat=len(self.doubt)):
            chance = prod(q if fail else 1 - q for q, fail in zip(self.doubt.values(), fails, strict=True))
            yield chance, frozenset(name for name, fail in zip(self.doubt, fails, strict=True) if fail)

    def chances(self, state):
        """What the state adds to those of fewer components."""
        whole = sum(chance * self.down(state, failed) for chance, failed in self.draws())
        parts = sum(self.chances(part) for size in range(1, len(state)) for part in combinations(state, size))
        return np.maximum(whole - parts, 0)

    def first_order(self):
        """Probability, frequency and momentary frequency of each load, by adding rates."""
        sums = np.zeros((3, len(self.loads)))
        for name, (rate, switching, repair, planned, works) in self.figures.items():
            for chance, failed in self.draws():
                (switched, hit), (repaired, _) = (self.down([(name, letter)], failed) for letter in "sr")
                sums[0] += chance * (
                    rate * np.where(repaired, repair, switched * switching) + planned * works * repaired
                )
                sums[1] += chance * (rate * switched + planned * repaired)
                sums[2] += chance * rate * (hit & ~switched)
        return sums

    def by_cuts(self):
        """The same from the Markov chain of every group of components, in every state."""
        sums = np.zeros((3, len(self.loads)))
        for size in range(1, self.network.order + 1):
            for group in combinations(self.figures, size):
                probabilities, moves = markov_chain([self.figures[name] for name in group])
                added = {
                    state: self.chances(tuple(zip(group, state.replace("m", "r"), strict=True)))
                    for state in probabilities
                    if "n" not in state
                }
                sums[0] += sum(probabilities[state] * chances[0] for state, chances in added.items())
                for before, after, rate in moves:
                    if "n" in before and after in added:
                        down, hit = added[after]
                        sums[1:] += probabilities[before] * rate * np.array([down, np.maximum(hit - down, 0)])
        return sums


def markov_chain(figures):
    """The steady state, and the moves with their rates. Figures are λ, s, r, λm and tm."""
    states, moves = ["n" * len(figures)], []
    for state in states:
        for at, (rate, switching, repair, planned, works) in enumerate(figures):
            steps = {
                "n": [("s", rate), ("m", planned * (state == states[0]))],
                "s": [("r" if repair else "n", 1 / switching)],
                "r": [("n", 1 / (repair or 1))],
                "m": [("n", 1 / (works or 1))],
            }
            for letter, speed in steps[state[at]]:
                if speed:
                    moves.append((state, after := state[:at] + letter + state[at + 1 :], speed))
                    states += [after] * (after not in states)
    rates = np.zeros((len(states), len(states)))
    for before, after, speed in moves:
        rates[states.index(before), states.index(after)] += speed
    balance = (np.diag(rates.sum(axis=1)) - rates).T
    shares = np.append(1, np.linalg.solve(balance[1:, 1:], rates[0, 1:]))
    return dict(zip(states, shares / shares.sum(), strict=True)), moves
