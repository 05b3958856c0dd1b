"""Faults, switching and repairs on seeded networks, against a model that knows where the faults are."""

import copy
import os
import random
from itertools import accumulate, islice

import pytest
from gridsage.advisor import Advisor
from gridsage.service.live import Live
from gridsage.service.telemetry.events import Event
from switching_support import LOAD_BREAK, Model, built, random_scheme


class World:
    def __init__(self, advisor, scheme, dice):
        self.scheme, self.dice, self.now = scheme, dice, 1_800_000_000.0
        self.live = Live(advisor, clock=lambda: self.now)
        self.model = Model(scheme, {})
        self.faults, self.opened = [], set(self.model.opened)
        self.stuck, self.work, self.at_once = None, set(), 1
        self.lines = [each["id"] for each in scheme["network"]["branches"]]
        self.send(*(self.position(name) for name in self.model.switches), snapshot=True)
        self.send(*((each["element"], "protection", False) for each in scheme["points"] if each["kind"] != "position"))

    def position(self, name):
        return name, "position", "open" if name in self.opened else "closed"

    def send(self, *changes, snapshot=False):
        events = [
            Event(f"{name}.{kind}", kind, name, value, source="n", snapshot=snapshot) for name, kind, value in changes
        ]
        self.live.post("n", events)

    def tell(self, name, failed):
        self.live.post("n", [self.live.watched("n").posted("", "failed", name, failed)])

    def answer(self):
        self.now += self.dice.choice([7, 40, 400])
        self.live.publish_due()
        return self.live.state("n")["answer"]

    def operate(self, name):
        self.opened ^= {name}
        self.send(self.position(name))
        self.protect()

    def protect(self):
        closed = sorted(self.model.switches.keys() - self.opened)
        situation = {"failed": self.faults, "open": self.opened, "closed": closed}
        called = Model(self.scheme, situation).tripped
        if self.stuck in called:
            self.send((self.stuck, "protection", True), (self.stuck, "protection", False))
            scheme = copy.deepcopy(self.scheme)
            next(each for each in scheme["network"]["switches"] if each["id"] == self.stuck)["kind"] = "switch"
            called = Model(scheme, situation).tripped
        for name in sorted(called):
            self.opened.add(name)
            self.send((name, "protection", True), self.position(name), (name, "protection", False))

    def let_a_breaker_stick(self):
        heads = {f"Q{source['id']}" for source in self.scheme["network"]["sources"]}
        breakers = [name for name, each in self.model.switches.items() if each["kind"] == "breaker"]
        self.stuck = self.dice.choice(sorted(set(breakers) - heads) or [None])

    def post_work(self):
        """A permit comes or goes, however far its switching is."""
        self.work ^= {name := self.dice.choice(sorted(self.work) + self.lines[:: len(self.work) * 9 + 1])}
        self.live.post("n", [self.live.watched("n").posted("", "maintenance", name, name in self.work)])

    def act(self, plan):
        action = (
            self.dice.choice(["follow"] * 6 + ["stray", "stray", "break", "report", "mend"]) if self.faults else "break"
        )
        if action == "follow" and plan:
            self.operate(plan[0]["switch"])
        elif action == "stray":
            self.operate(self.dice.choice(sorted(self.model.switches)))
        elif action == "break":
            for _ in range(self.at_once):
                if live := [name for name in self.lines if name in self.model.live(self.opened)]:
                    self.faults.append(self.dice.choice(live))
                    self.protect()
        elif action in ("report", "mend"):
            self.tell(fault := self.dice.choice(self.faults), True)
            if action == "mend":
                self.answer()
                self.faults.remove(fault)
                self.tell(fault, False)

    def check(self, plan):
        opened = set(self.opened)
        for step in plan:
            before, name = self.model.live(opened), step["switch"]
            assert (name in opened) == (step["action"] == "close"), step
            after = self.model.live(opened := opened ^ {name})
            assert after.isdisjoint(self.faults), step
            if self.model.switches[name]["kind"] not in LOAD_BREAK and not self.work:
                assert self.model.served(before) <= self.model.served(after)


def watched_scheme(seed):
    """A breaker clears every fault, and every switch reports."""
    scheme = random_scheme(seed, buses=8, ties=3, switched=0.7)
    network = scheme["network"]
    for source in network["sources"]:
        head = {"id": f"Q{source['id']}", "kind": "breaker", "from": f"{source['id']}.bus", "to": source["bus"]}
        network["switches"].append(head)
        source["bus"] = head["from"]
    points = [{"element": each["id"], "kind": "position"} for each in network["switches"]]
    protective = (each["id"] for each in network["switches"] if each["kind"] in ("breaker", "fuse"))
    return scheme | {"points": points + [{"element": name, "kind": "protection"} for name in protective]}


def storm(advisor, scheme, seed, trouble):
    world, steps = World(advisor, scheme, random.Random(seed)), 0
    if trouble == "stuck":
        world.let_a_breaker_stick()
    world.at_once += trouble == "pairs"
    for _ in range(20):
        plan = world.answer()["plan"]
        world.check(plan)
        if trouble == "work" and world.dice.random() < 0.25:
            world.post_work()
        else:
            world.act(plan)
        steps += len(plan)
    return steps


@pytest.mark.parametrize("trouble", ["none", "work", "stuck", "pairs"])
@pytest.mark.parametrize("seed", range(6 if os.environ.get("CI") else 2))
def test_no_live_plan_closes_onto_a_fault_or_breaks_load_with_a_disconnector(tmp_path, seed, trouble):
    scheme = watched_scheme(seed)
    with Advisor(built(tmp_path, {"n": scheme})) as advisor:
        # Where faults leave little to switch, it takes more storms to see enough steps.
        steps = accumulate(storm(advisor, scheme, run, trouble) for run in range(12))
        assert any(total > 10 for total in islice(steps, 2, None))
