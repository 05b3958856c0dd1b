"""Connectives, names, several files and common-cause groups."""

import csv
import json
import math
import random
from functools import reduce
from itertools import product
from pathlib import Path

import pytest
from conftest import require
from gridsage.schemes.reader import read_scheme
from openpsa_support import (
    as_printed,
    basic_events,
    by_scram,
    constant,
    define,
    event,
    exactly,
    over,
    probabilities,
    save,
    tag,
    top,
)

DOWN = {"a": 0.1, "b": 0.25, "c": 0.4, "d": 0.7}


@pytest.mark.parametrize(
    ("connective", "names", "attributes", "meaning"),
    [
        ("and", "abc", {}, all),
        ("and", "aab", {}, all),
        ("or", "abc", {}, any),
        ("or", "a", {}, any),
        ("not", "a", {}, lambda states: not states[0]),
        ("nand", "abc", {}, lambda states: not all(states)),
        ("nor", "abc", {}, lambda states: not any(states)),
        ("imply", "ab", {}, lambda states: states[1] or not states[0]),
        *[("xor", "abcd"[:n], {}, lambda states: sum(states) % 2) for n in range(1, 5)],
        *[("iff", "abcd"[:n], {}, lambda states: reduce(lambda x, y: x == y, states)) for n in range(1, 5)],
        *[("atleast", "abcd", {"min": k}, lambda states, k=k: sum(states) >= k) for k in range(5)],
        *[
            (
                "cardinality",
                "abcd",
                {"min": low, "max": high},
                lambda states, r=(low, high): r[0] <= sum(states) <= r[1],
            )
            for low, high in [(0, 0), (0, 4), (1, 2), (2, 2), (3, 9)]
        ],
    ],
)
def test_connectives_follow_their_truth_tables(tmp_path, connective, names, attributes, meaning):
    worlds = [dict(zip(DOWN, states, strict=True)) for states in product([False, True], repeat=len(DOWN))]
    expected = sum(
        math.prod(DOWN[name] if down else 1 - DOWN[name] for name, down in world.items())
        for world in worlds
        if meaning([world[name] for name in names])
    )
    path = save(tmp_path, top(over(connective, names, **attributes)), basic_events(**DOWN))
    assert probabilities(path) == exactly({"top": expected})


def test_formulas_nest_up_to_the_limit(tmp_path):
    formula, expected = event("a"), 0.1
    for _ in range(99):
        formula, expected = tag("nand", formula), 1 - expected
    assert probabilities(save(tmp_path, top(formula), basic_events(a=0.1))) == exactly({"top": expected})


def test_long_chains_of_gates_and_parameters(tmp_path):
    gates = [define("gate", f"g{n}", event(f"g{n + 1}")) for n in range(2000)]
    parameters = [define("parameter", f"p{n}", tag("parameter", name=f"p{n + 1}")) for n in range(2000)]
    ends = define("basic-event", "g2000", tag("parameter", name="p0")), define("parameter", "p2000", 0.3)
    assert probabilities(save(tmp_path, top(event("g0"), *gates, *parameters, *ends))) == {"top": 0.3}


@pytest.mark.parametrize(("state", "expected"), [(constant(True), 0.1), (constant(False), 0), ("", 0)])
def test_house_events(tmp_path, state, expected):
    path = save(tmp_path, top(over("and", "ah"), define("house-event", "h", state)), basic_events(a=0.1))
    assert probabilities(path) == {"top": expected}


def test_a_scheme_joins_files_and_sets_their_values(tmp_path):
    law = tag("exponential", tag("parameter", name="rate"), "<system-mission-time/>")
    save(tmp_path, top(over("and", "ah"), define("house-event", "h")), name="logic.xml")
    data = define("basic-event", "a", law), define("parameter", "rate", 1e-3, unit="hours-1")
    save(tmp_path, tag("model-data", *data), name="data.xml")
    scheme = tmp_path / "plant.yaml"
    scheme.write_text(
        "import: [logic.xml, data.xml]\nmission_time: 2 yr\nparameters: {rate: 0.5/yr, h: true}\n"
        "components: {pump: {probability: 0.5}}\nfaults: {both: top and pump}\n"
    )
    assert probabilities(scheme) == exactly({"top": 1 - math.exp(-1), "both": (1 - math.exp(-1)) / 2})


def private_model(folder):
    def train(name, down):
        part = define("component", "part", define("basic-event", "valve", down / 2), role="private")
        root = define("gate", "root", over("or", ["pump", "part.valve"]), role="private")
        return define("fault-tree", name, root, part, define("basic-event", "pump", down, role="private"))

    whole = top(over("and", ["A.root", "B.root", "pump"]))
    return save(folder, train("A", 0.2), train("B", 0.4), whole, basic_events(pump=0.5))


def test_private_names_and_the_top_gate_of_each_tree(tmp_path):
    path = private_model(tmp_path)
    assert probabilities(path) == exactly({"A.root": 0.28, "B.root": 0.52, "top": 0.28 * 0.52 * 0.5})
    assert set(read_scheme(path).components) == {"A.pump", "A.part.valve", "B.pump", "B.part.valve", "pump"}


def test_scram_reports_the_same_gates(tmp_path, scram):
    path = private_model(tmp_path)
    assert probabilities(path) == as_printed(by_scram(scram, path))


def group(model, members, total, factors):
    listed = tag("members", *(tag("basic-event", name=name) for name in members))
    levels = tag("factors", *(tag("factor", value, level=level) for level, value in factors.items()))
    return define("CCF-group", "pumps", listed, tag("distribution", total), levels, model=model)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", {3: 0.2}, (0.8, 0, 0.2)),
        ("MGL", {2: 0.2, 3: 0.3}, (0.8, 0.2 * 0.7 / 2, 0.2 * 0.3)),
        ("MGL", {2: 0.2}, (0.8, 0.1, 0)),
        ("alpha-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
        ("phi-factor", {3: 0.1, 1: 0.7, 2: 0.2}, (0.7, 0.2, 0.1)),
    ],
)
def test_common_cause_closed_forms(tmp_path, model, factors, shares):
    one, two, three = (0.1 * share for share in shares)
    # With one pair down the third member must fail alone; two pairs take down all three.
    otherwise = (1 - two) ** 3 * one**3 + 3 * two * (1 - two) ** 2 * one + 3 * two**2 * (1 - two) + two**3
    path = save(tmp_path, top(over("and", "abc")), group(model, "abc", 0.1, factors))
    assert probabilities(path) == exactly({"top": three + (1 - three) * otherwise})
    scheme = read_scheme(path)
    assert any("add up to 1.2 times" in note for note in scheme.notes) == (model == "phi-factor")
    member = scheme.events["b"]
    assert (member.role, member.when.operands[0].text) == ("member", "pumps[b]")


def test_a_group_may_give_its_factor_before_its_distribution(tmp_path):
    members = tag("members", tag("basic-event", name="a"), tag("basic-event", name="b"))
    pumps = define("CCF-group", "pumps", members, tag("factor", 0.2), tag("distribution", 0.1), model="beta-factor")
    assert probabilities(save(tmp_path, top(over("and", "ab")), pumps)) == exactly({"top": 0.02 + 0.98 * 0.08**2})


@pytest.mark.parametrize("model", ["beta-factor", "MGL", "alpha-factor", "phi-factor"])
@pytest.mark.parametrize("members", ["ab", "abc", "abcde"])
def test_common_cause_agrees_with_scram(tmp_path, scram, model, members):
    rng, count = random.Random(model + members), len(members)
    levels = {"beta-factor": [count], "MGL": range(2, count + 1)}.get(model, range(1, rng.randint(2, count) + 1))
    factors = {level: rng.random() for level in levels}
    if model == "phi-factor":
        factors = {level: value / sum(factors.values()) for level, value in factors.items()}
    formula = over("atleast", [*members, "x"], min=2)
    path = save(tmp_path, top(formula), group(model, members, 0.05, factors), basic_events(x=0.01))
    assert probabilities(path) == as_printed(by_scram(scram, path))


@pytest.mark.parametrize(
    "files",
    [
        "BSCU/BSCU",
        "HIPPS/HIPPS",
        "Lift/lift",
        "ne574/ne574",
        "SmallTree/SmallTree",
        "TwoTrain/common_cause",
        "TwoTrain/two_train TwoTrain/event_tree",
        "ThreeMotor/three_motor ThreeMotor/event_tree",
        "Chinese/chinese Chinese/chinese-basic-events",
        "EventTrees/attack",
        "EventTrees/bcd",
        "EventTrees/gas_leak/gas_leak_reactive",
    ],
)
def test_scrams_own_examples(tmp_path, scram, files):
    folder = Path(scram).resolve().parent.parent / "share/scram/input"
    require(folder.is_dir(), "the examples that come with SCRAM")
    paths = [str(folder / f"{name}.xml") for name in files.split()]
    scheme = tmp_path / "all.json"
    scheme.write_text(json.dumps({"import": paths}))
    found = {name.removeprefix("ExternalEvent."): value for name, value in probabilities(scheme).items()}
    assert found == as_printed(by_scram(scram, *paths))


def test_reference_values(shared):
    folder = shared / "outside/open-psa"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    found = [probabilities(folder / row["input"])[row["subject"]] for row in rows]
    assert found and found == as_printed([float(row["value"]) for row in rows])
