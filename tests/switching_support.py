"""Seeded networks, and a model of switching that shares no code with the planner."""

import itertools
import json
import random

import networkx as nx
from gridsage.kb import build

LOAD_BREAK = ("breaker", "switch")
GRID = "the grid"


def built(folder, schemes):
    """A knowledge base with these schemes, by name."""
    for name, scheme in schemes.items():
        (folder / f"{name}.json").write_text(json.dumps(scheme))
    outcomes = build([folder / f"{name}.json" for name in schemes], folder / "kb.db")
    assert [each.errors for each in outcomes if each.errors] == []
    return folder / "kb.db"


def random_scheme(seed, buses=8, ties=2, loops=0, switched=0.55, rated=True):
    """Feeders from one or two sources, with ratings that the normal state keeps. `loops` are closed ties."""
    dice = random.Random(seed)
    sources = [{"id": f"G{at}", "bus": f"S{at}"} for at in range(dice.choice([1, 2]))]
    branches, switches, loads, parent = [], [], [], {}

    def switch(kind, **where):
        switches.append({"id": f"W{len(switches)}", "kind": kind, "remote": dice.choice(["yes", "no"]), **where})

    def kind():
        return dice.choice(["switch"] * 5 + ["disconnector"] * 2 + ["breaker", "fuse"])

    for at in range(buses):
        bus, line = f"B{at}", f"L{at}"
        head = at < 2 or dice.random() < 0.1
        above = sources[at % len(sources)]["bus"] if head else f"B{dice.randrange(max(0, at - 3), at)}"
        parent[bus] = above
        branches.append({"id": line, "from": above, "to": bus, "type": "line"})
        if head or dice.random() < switched:
            switch("breaker" if head and dice.random() < 0.9 else kind(), branch=line, at=above)
        if dice.random() < switched:
            switch(kind(), branch=line, at=bus)
        if dice.random() < 0.8 or not loads:
            loads.append({"id": f"P{at}", "bus": bus, "power": dice.randint(1, 9), "category": dice.randint(1, 3)})
    for at in range(ties + loops):
        one, other = dice.sample(sorted(parent), 2)
        position = "open" if at < ties else "closed"
        if dice.random() < 0.5:
            switch(kind().replace("fuse", "switch"), **{"from": one, "to": other, "normal": position})
            if dice.random() < 0.3:
                switches[-1]["rating"] = f"{dice.randint(3, 25) + 200 * (at >= ties)} kW"
        else:
            branches.append({"id": f"T{at}", "from": one, "to": other, "type": "line"})
            switch("switch" if at < ties else "breaker", branch=f"T{at}", at=one, normal=position)
            switch(kind(), branch=f"T{at}", at=other)
    behind = dict.fromkeys([*parent, *(source["bus"] for source in sources)], 0)
    for load in loads:
        bus = load["bus"]
        while bus:
            behind[bus] += load["power"]
            bus = parent.get(bus)
        load["power"] = f"{load['power']} kW"
    for element in [*branches, *sources]:
        if dice.random() < 0.7:
            normal = 0 if element["id"][0] == "T" else behind[element.get("to") or element["bus"]]
            element["rating"] = f"{normal + dice.randint(1, 14)} kW"
    for element in () if rated else [*branches, *sources, *switches]:
        element.pop("rating", None)
    return {
        "order": 1,
        "types": {"line": {"failure_rate": "0.1/yr", "repair_time": "5 h", "switching_time": "1 h"}},
        "network": {"sources": sources, "branches": branches, "switches": switches, "loads": loads},
    }


def kilowatts(text):
    return float(text.removesuffix(" kW"))


class Model:
    """Every element is a vertex, switches too. A source is on whenever no fault or work is joined to it."""

    def __init__(self, scheme, situation):
        network = scheme["network"]
        self.graph = nx.Graph()
        self.switches = {each["id"]: each for each in network["switches"]}
        self.sources = [each["id"] for each in network["sources"]]
        self.loads = {each["id"]: each for each in network["loads"]}
        self.power = {
            name: kilowatts(situation.get("measured", {}).get(name, each["power"])) for name, each in self.loads.items()
        }
        rated = [*network["sources"], *network["branches"], *network["switches"]]
        self.rating = {each["id"]: kilowatts(each["rating"]) for each in rated if "rating" in each}
        self.graph.add_edges_from((each["id"], each["bus"]) for each in network["sources"])
        self.graph.add_edges_from((each["id"], each[end]) for each in network["branches"] for end in ("from", "to"))
        for name, each in self.switches.items():
            sides = (each["branch"], each["at"]) if "branch" in each else (each["from"], each["to"])
            if "branch" in each:
                self.graph.remove_edge(*sides)
            self.graph.add_edges_from((name, side) for side in sides)
        self.neighbours = {element: set(self.graph[element]) for element in self.graph}

        self.normally_open = {name for name, each in self.switches.items() if each.get("normal") == "open"}
        self.opened = self.normally_open.union(situation.get("open", ())).difference(situation.get("closed", ()))
        self.work = self.zone(situation.get("maintenance", ()), self.switches)
        self.faulty = self.zone(situation.get("failed", ()), self.switches)
        protective = {name for name, each in self.switches.items() if each["kind"] in ("breaker", "fuse")}
        spread = self.zone(situation.get("failed", ()), protective | self.opened, self.work)
        fed = self.live(self.opened, spread)
        self.tripped = {
            name
            for name in protective - self.opened
            if not spread.isdisjoint(self.graph[name]) and not fed.isdisjoint(self.graph[name])
        }
        self.tripped.update(situation.get("tripped", ()))
        self.opened |= self.tripped

    def zone(self, elements, stops, barred=frozenset()):
        """What can be reached from the elements, or from the sides of those that are switches."""
        starts = [side for each in elements for side in (self.graph[each] if each in self.switches else [each])]
        return self._reach(starts, set(stops) | barred)

    def live(self, opened, out=frozenset()):
        """With faults that no breaker has cleared, the sources that they reach are off."""
        blocked = opened | self.work | out
        parts = (self._reach([source], blocked) for source in self.sources)
        return set().union(*(part for part in parts if part.isdisjoint(self.faulty)))

    def served(self, live):
        return {name for name, each in self.loads.items() if each["bus"] in live}

    def loops(self, live):
        edges = sum(len(self.neighbours[element] & live) for element in live) // 2
        return edges + len(live.intersection(self.sources)) - len(live)

    def shortfall(self, live):
        """The load that the ratings keep from being carried, however it is shared between the paths."""
        flows = nx.DiGraph([(GRID, ("in", source)) for source in self.sources if source in live])
        for element in live:
            limit = {"capacity": self.rating[element]} if element in self.rating else {}
            flows.add_edge(("in", element), ("out", element), **limit)
            flows.add_edges_from((("out", element), ("in", other)) for other in self.graph[element] if other in live)
        served = self.served(live)
        for name in served:
            flows.add_edge(("out", self.loads[name]["bus"]), name, capacity=self.power[name])
            flows.add_edge(name, "the loads")
        return sum(map(self.power.get, served)) - nx.maximum_flow_value(flows, GRID, "the loads") if served else 0

    def worth(self, loads):
        vital = [name for name in loads if self.loads[name]["category"] == 1]
        return sum(map(self.power.get, vital)), sum(map(self.power.get, loads))

    def _reach(self, starts, blocked):
        found = {start for start in starts if start not in blocked}
        pending = list(found)
        while pending:
            new = self.neighbours[pending.pop()] - found - blocked
            found |= new
            pending += new
        return found


def replay(model, steps, *, in_service=False):
    """Check each step, and return the loads that have supply at the end."""
    work = model.work
    if in_service:
        model.work = set()
    opened = set(model.opened)
    live = model.live(opened)
    loops, shortfall = model.loops(live), model.shortfall(live)
    normal_loops = model.loops(set(model.graph) - (model.normally_open & (model.opened - model.tripped)))
    for step, following in itertools.zip_longest(steps, steps[1:]):
        name, closing = step["switch"], step["action"] == "close"
        assert (name in opened) == closing, f"{name} stands so already"
        before, live = live, model.live(opened := opened ^ {name})
        dropped = model.served(before) - model.served(live)
        assert not dropped or step["shed"], f"{name} drops {dropped}"
        if "restores" in step:
            assert set(step["restores"]) == model.served(live) - model.served(before), name
            assert set(step["drops"]) == dropped
            assert set(step["energizes"]) == live - before - model.switches.keys(), name
        if closing:
            joined = model.zone([name], opened)
            assert joined.isdisjoint(model.faulty) or joined.isdisjoint(before), f"{name} closes onto a fault"
            assert (live - before).isdisjoint(work)
            beside = {each for each in live - before if not work.isdisjoint(model.graph[each])}
            assert in_service or not beside, f"{name} closes onto the work"
        elif model.switches.get(name, {}).get("kind") not in LOAD_BREAK and step.get("purpose") != "confirm":
            assert not dropped, f"{name} breaks load"
            assert model.loops(live) >= model.loops(before), f"{name} breaks a loop"
        if step["parallel"]:
            assert closing
            assert following["action"] == "open"
        else:
            assert model.loops(live) <= max(loops, normal_loops), f"{name} leaves a parallel"
            assert model.shortfall(live) <= shortfall or (step["brief_overload"] and following), (
                f"{name} overloads something"
            )
    model.work = work
    assert live.isdisjoint(work)
    assert not [each for each in live if not work.isdisjoint(model.graph[each])], "the work is not isolated"
    return model.served(live)


def best_by_trying_all(model):
    """The greatest worth restored, and the fewest operations for it, over all radial states that keep live loads."""
    live = model.live(model.opened)
    served, out = model.served(live), model.work | model.faulty
    free = [
        name
        for name, each in model.switches.items()
        if not out.issuperset(model.graph[name])
        and (each["kind"] in LOAD_BREAK or not live.issuperset([name, *model.graph[name]]))
    ]
    best = (0, 0), -len(free) - 1
    reachable = model.worth(model.served(model.live(set(), out)) - served)
    for size in range(len(free) + 1):
        if size and best[0] == reachable:
            break
        for changed in itertools.combinations(free, size):
            now = model.live(model.opened ^ set(changed))
            fed = model.served(now)
            rank = model.worth(fed - served), -size
            better = rank > best and served <= fed and all(out.isdisjoint(model.neighbours[each]) for each in now)
            if better and not model.loops(now) and not model.shortfall(now):
                best = rank
    return best[0], -best[1]
