"""Plans on seeded networks, replayed step by step and compared with trying every state."""

import os
import random

import pytest
from gridsage.advisor import Advisor
from gridsage.solvers.switching.trials import Trials
from switching_support import Model, best_by_trying_all, built, random_scheme, replay

SEEDS = range(10) if os.environ.get("CI") else range(2, 5)


def random_situation(scheme, dice):
    network = scheme["network"]
    elements = [each["id"] for each in network["branches"]] * 4 + [each["to"] for each in network["branches"]]
    elements += [each["id"] for each in (*network["sources"], *network["switches"][::3])]
    situation = {"failed": sorted(set(dice.sample(elements, dice.randint(1, 3))))}
    if dice.random() < 0.3:
        situation["maintenance"] = [dice.choice(network["branches"])["id"]]
    if dice.random() < 0.2:
        switch = dice.choice(network["switches"])
        situation["closed" if switch.get("normal") == "open" else "open"] = [switch["id"]]
    if dice.random() < 0.2:
        situation["measured"] = {dice.choice(network["loads"])["id"]: f"{dice.randint(1, 25)} kW"}
    return situation


def check(scheme, situation, answer):
    model = Model(scheme, situation)
    served = model.served(model.live(model.opened))
    assert set(answer["tripped"]) == model.tripped
    assert set(answer["lost"]) == model.loads.keys() - served
    assert bool(answer["network"]["overloads"]) == bool(model.shortfall(model.live(model.opened)))
    model.faulty |= model.zone([each["component"] for each in answer["suspects"]], model.switches)
    after = replay(model, answer["plan"])
    assert set(answer["restored"]) == after - served
    assert set(answer["unrestored"]) == model.loads.keys() - after - served
    assert set(answer["network"]["shed"]) == served - after
    assert all(model.loads[name]["category"] != 1 for name in served - after)
    for alternative in answer["network"]["alternatives"]:
        assert model.worth(replay(model, alternative["steps"]) - served)[1] == alternative["power"]
    return model


def asked(folder, seeds, each, situation=random_situation, **shape):
    schemes = {f"n{seed}": random_scheme(seed, **shape) for seed in seeds}
    with Advisor(built(folder, schemes)) as advisor:
        for name, scheme in schemes.items():
            dice = random.Random(name)
            for _ in range(each):
                given = situation(scheme, dice)
                print(name, given)
                yield scheme, given, advisor.ask(given, scheme=name)


@pytest.mark.parametrize("loops", [0, 2])
def test_every_step_is_safe_with_one_to_three_faults(tmp_path, loops):
    purposes = set()
    for scheme, situation, answer in asked(tmp_path, SEEDS, 10, buses=14, ties=4, loops=loops):
        check(scheme, situation, answer)
        purposes.update(step["purpose"] for step in answer["plan"])
    assert purposes >= {"isolate", "split", "restore", "move", "confirm"}


def one_or_two_lines(scheme, dice):
    return {"failed": dice.sample([each["id"] for each in scheme["network"]["branches"][:4]], dice.choice([1, 1, 2]))}


def check_best(scheme, situation, answer):
    model = check(scheme, situation, answer)
    worth, operations = best_by_trying_all(model)
    assert model.worth(answer["restored"]) == worth
    assert answer["network"]["proof"]["load"]
    if answer["network"]["proof"]["operations"]:
        assert len(answer["plan"]) == operations


def test_the_restored_load_and_the_operations_are_those_of_an_exhaustive_search(tmp_path):
    limited = 0
    for scheme, situation, answer in asked(tmp_path, range(16), 2, one_or_two_lines, buses=6, ties=2, switched=0.5):
        check_best(scheme, situation, answer)
        limited += "limits" in answer["network"]["left_out"].values()
    assert limited >= 3


def a_trip(scheme, dice):
    model = Model(scheme, {"failed": [dice.choice(scheme["network"]["branches"])["id"]]})
    return {
        "tripped": sorted(model.tripped)
        if len(model.live(model.opened) & set(model.sources)) == len(model.sources)
        else []
    }


def check_suspects(scheme, situation, answer):
    check(scheme, situation, answer)
    lines = [each["id"] for each in scheme["network"]["branches"]] if situation["tripped"] else []
    models = {line: Model(scheme, {"failed": [line]}) for line in lines}
    fitting = [
        line
        for line, model in models.items()
        if sorted(model.tripped) == situation["tripped"] and model.live(model.opened).issuperset(model.sources)
    ]
    suspects = {each["component"]: each["probability"] for each in answer["suspects"]}
    assert suspects == pytest.approx({line: 1 / len(fitting) for line in fitting})


@pytest.mark.parametrize("loops", [0, 1])
def test_the_suspects_are_the_faults_that_trip_just_those_devices_and_the_plan_is_safe_for_all(tmp_path, loops):
    for case in asked(tmp_path, SEEDS, 5, a_trip, buses=12, ties=3, loops=loops):
        check_suspects(*case)


def maintenance(scheme, dice):
    return {"maintenance": [dice.choice([each["id"] for each in scheme["network"]["branches"]])]}


def check_release(scheme, situation, answer):
    model, release = check(scheme, situation, answer), answer["network"]["release"]
    if not release or not release["steps"] or any(each["after"] for each in answer["network"]["overloads"]):
        return False
    dark = model.loads.keys() - replay(model, release["steps"], in_service=True) if by_switches(release) else None
    assert dark in (None, {*answer["unrestored"], *answer["network"]["shed"]})
    in_service = Model(scheme, situation | {"maintenance": []})
    served = in_service.served(in_service.live(in_service.opened))
    assert set(release["still_fed"]) == served.intersection(answer["lost"])
    assert not (served.intersection(dark or ()) and release["possible"])
    return release["possible"] and not release["interrupted"]


def by_switches(release):
    """The model cannot switch a source off."""
    return all(step["kind"] != "source" for step in release["steps"])


@pytest.mark.parametrize("loops", [0, 1])
def test_equipment_in_service_is_taken_out_safely(tmp_path, loops):
    cases = asked(tmp_path, SEEDS, 6, maintenance, buses=10, ties=4, loops=loops, switched=0.9)
    assert sum(bool(check_release(*case)) for case in cases) >= 3


def work_beside_a_fault(scheme, dice):
    model, fault = Model(scheme, {}), dice.choice(scheme["network"]["branches"])["id"]
    zone = model.zone([fault], model.switches)
    around = [name for name in model.switches if zone & model.neighbours[name] and name not in model.normally_open]
    return maintenance(scheme, dice) | {"failed": [fault], "open": around}


@pytest.mark.parametrize("loops", [0, 1])
def test_equipment_is_taken_out_safely_while_a_fault_awaits_repair(tmp_path, loops):
    cases = asked(tmp_path, SEEDS, 8, work_beside_a_fault, buses=10, ties=4, loops=loops, switched=0.9)
    assert sum(bool(check_release(*case)) for case in cases) >= 2


def check_reserve(scheme, situation, answer):
    model = Model(scheme, situation)
    out, supplied = model.work | model.faulty, model.loads.keys() - {*answer["unrestored"], *answer["network"]["shed"]}
    normal, hanging = Model(scheme, {}), {}
    for line in (each["id"] for each in scheme["network"]["branches"] if each["id"] not in out):
        zone = model.zone([line], model.switches)
        for load in supplied & normal.served(normal.live(set(), zone)) - normal.served(normal.live(set(), zone | out)):
            hanging.setdefault(load, set()).add(line)
    told = answer["network"]["one_supply"]
    assert {load: each["count"] for load, each in told.items()} == {load: len(each) for load, each in hanging.items()}
    assert all(hanging[load].issuperset(each["on"]) for load, each in told.items())
    for failure in answer["next"]["failures"]:
        assert failure["power"] == sum(model.power[load] for load in hanging if failure["component"] in hanging[load])
    return bool(told)


@pytest.mark.parametrize("tried", [False, True])
def test_loads_that_lost_their_reserve_are_those_that_one_more_fault_newly_cuts_off(tmp_path, monkeypatch, tried):
    monkeypatch.setattr(Trials, "binding", lambda *_: tried)
    cases = asked(tmp_path, SEEDS, 6, buses=12, ties=4, loops=1, rated=False)
    assert sum(check_reserve(*case) for case in cases) >= 10


def any_trips(scheme, dice):
    """Trips, indicators and positions that need not fit any fault."""
    switches = scheme["network"]["switches"]
    protective = [each["id"] for each in switches if each["kind"] in ("breaker", "fuse")]
    tripped = dice.sample(protective, min(len(protective), dice.randint(1, 3)))
    others = dice.sample([each for each in switches if each["id"] not in tripped], 4)
    return {
        "tripped": tripped,
        "closed" if others[0].get("normal") == "open" else "open": [others[0]["id"]],
        "unknown": [others[1]["id"]],
        "indicators": {each["id"]: dice.random() < 0.3 for each in others[2:]},
    }


def check_doubts(scheme, situation, answer):
    model = Model(scheme, situation)
    live = model.live(model.opened)
    assert set(answer["lost"]) == model.loads.keys() - model.served(live)
    model.faulty = model.zone([each["component"] for each in answer["suspects"]], model.switches) - live
    assert replay(model, answer["plan"]) - model.served(live) == set(answer["restored"])


def test_plans_are_safe_when_what_is_reported_fits_no_fault(tmp_path):
    for case in asked(tmp_path, SEEDS, 10, any_trips, buses=12, ties=3, loops=1):
        check_doubts(*case)
