"""Random switching and further faults, against a model of the town that knows where the faults are."""

import random

import pytest
from gridsage.advisor import Advisor
from service_support import steps, town
from test_service_live import CLOSED, OPEN, Rig

SIDES = {"Q1": {"BAR", "A"}, "DB": {"A", "B"}, "DC": {"B", "C"}, "TIE": {"C", "E"}, "Q2": {"E", "BAR"}}
BREAKERS, INDICATORS = {"Q1": "P1", "Q2": "P2"}, {"IB": "DB", "IC": "DC"}


def trips(faults, closed):
    zone = set(faults)
    for name in sorted(closed - BREAKERS.keys()) * 3:
        if SIDES[name] & zone:
            zone |= SIDES[name]
    return [name for name in BREAKERS if name in closed and SIDES[name] & zone]


class Town:
    def __init__(self, advisor, chance):
        self.rig, self.chance, self.faults = Rig(advisor), chance, [chance.choice("ABCE")]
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

    def break_what_is_live(self):
        if live := [name for name in "ABCE" if trips([name], self.closed)]:
            self.faults.append(self.chance.choice(live))
            self.protect()

    def protect(self):
        for breaker in trips(self.faults, self.closed):
            passed = [
                name
                for name, switch in INDICATORS.items()
                if self.indicating and breaker not in trips(self.faults, self.closed - {switch})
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


@pytest.mark.parametrize("seed", [*range(60), 402])
def test_no_plan_closes_onto_a_fault_whatever_has_been_switched(advisor, seed):
    chance = random.Random(seed)
    world = Town(advisor, chance)
    for _ in range(10):
        plan, closed = [step.split() for step in steps(world.rig.wait(0.25))], world.closed
        for action, switch in plan:
            closed = closed - {switch} if action == "open" else closed | {switch}
            assert not trips(world.faults, closed), plan
        world.rig.wait(chance.choice([1, 7, 40, 400]))
        match chance.choice(["follow"] * 4 + ["stray"] * 3 + ["reset", "reconnect", "report", "break"]):
            case "follow" if plan:
                world.operate(plan[0][1])
            case "reset":
                world.reset_indicators()
            case "report":
                world.rig.tell(chance.choice(world.faults), "failed", True)
            case "break":
                world.break_what_is_live()
            case "reconnect":
                world.reconnect()
            case _:
                world.operate(chance.choice(list(SIDES)))
