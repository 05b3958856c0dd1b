"""Random switching after a fault, against a model of the town that knows where the fault is."""

import random

import pytest
from gridsage.advisor import Advisor
from service_support import steps, town
from test_service_live import CLOSED, OPEN, Rig

SIDES = {"Q1": {"BAR", "A"}, "DB": {"A", "B"}, "DC": {"B", "C"}, "TIE": {"C", "E"}, "Q2": {"E", "BAR"}}
BREAKERS, INDICATORS = {"Q1": "P1", "Q2": "P2"}, {"IB": "DB", "IC": "DC"}


def trips(fault, closed):
    zone = {fault}
    for name in sorted(closed - BREAKERS.keys()) * 3:
        if SIDES[name] & zone:
            zone |= SIDES[name]
    return [name for name in BREAKERS if name in closed and SIDES[name] & zone]


class Town:
    def __init__(self, advisor, chance):
        self.rig, self.chance, self.fault = Rig(advisor), chance, chance.choice("ABCE")
        self.closed, self.flags, self.indicating = {"Q1", "Q2", "DB", "DC"}, set(), chance.random() < 0.7
        self.reconnect()
        self.protect()

    def reconnect(self):
        self.rig.link("down")
        positions = {name: CLOSED if name in self.closed else OPEN for name in SIDES}
        self.rig.interrogate(**positions, **dict.fromkeys(self.flags, True))
        if not self.indicating:
            self.rig.send(("IB", False), ("IC", False), quality="invalid")

    def reset_indicators(self):
        self.rig.send(*((name, False) for name in sorted(self.flags)))
        self.flags.clear()

    def operate(self, switch):
        self.closed ^= {switch}
        self.rig.send((switch, CLOSED if switch in self.closed else OPEN), wait=0)
        self.protect()

    def protect(self):
        for breaker in trips(self.fault, self.closed):
            passed = [
                name
                for name, switch in INDICATORS.items()
                if self.indicating and breaker not in trips(self.fault, self.closed - {switch})
            ]
            events = [(BREAKERS[breaker], True), (breaker, OPEN), *((name, True) for name in passed)]
            self.chance.shuffle(events)
            self.closed.remove(breaker)
            self.flags.update(passed)
            self.rig.send(*events, (BREAKERS[breaker], False), wait=0)


@pytest.fixture(scope="module")
def advisor(tmp_path_factory):
    with Advisor(town(tmp_path_factory.mktemp("storms"))) as advisor:
        yield advisor


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_closes_onto_the_fault_whatever_has_been_switched(advisor, seed):
    chance = random.Random(seed)
    world = Town(advisor, chance)
    for _ in range(8):
        plan, closed = [step.split() for step in steps(world.rig.wait(0.25))], world.closed
        for action, switch in plan:
            closed = closed - {switch} if action == "open" else closed | {switch}
            assert not trips(world.fault, closed), plan
        world.rig.wait(chance.choice([1, 7, 40, 400]))
        match chance.choice(["follow", "follow", "stray", "stray", "stray", "reset", "reconnect"]):
            case "follow" if plan:
                world.operate(plan[0][1])
            case "reset":
                world.reset_indicators()
            case "reconnect":
                world.reconnect()
            case _:
                world.operate(chance.choice(list(SIDES)))
