"""Export: read back by gridsage, and by SCRAM."""

import json
import random

import pytest
from gridsage.schemes.openpsa import write_open_psa
from gridsage.schemes.reader import read_scheme
from openpsa_support import as_printed, by_scram, define, event, exactly, over, save, solved, top
from test_openpsa_event_trees import DATA, START, random_branch, tree
from test_openpsa_trees import group

COMPONENTS = {
    "given": {"probability": 0.3},
    "ranged": {"probability": [0.1, 0.2]},
    "never": {"probability": 0},
    "unrepaired": {"failure_rate": "0.2/yr"},
    "repaired": {"failure_rate": "5/yr", "repair_time": "100 h"},
    "tested": {"failure_rate": "0.5/yr", "test_interval": "2000 h", "test_duration": "2 h"},
    "maintained": {
        "failure_rate": "1/yr",
        "repair_time": "50 h",
        "switching_time": "1 h",
        "maintenance_rate": "2/yr",
        "maintenance_time": "20 h",
    },
}


def scheme_of(folder, **sections):
    path = folder / "10 kV.json"
    path.write_text(json.dumps(sections))
    return read_scheme(path)


def exported(folder, scheme):
    path = folder / "exported.xml"
    path.write_text(write_open_psa(scheme), encoding="utf-8")
    return path


def random_expression(rng, names, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(names)
    parts = sorted({random_expression(rng, names, depth - 1) for _ in range(rng.randint(2, 4))})
    listed = ", ".join(parts)
    forms = [" and ".join(parts), " or ".join(parts * 2), f"not {parts[0]}"]
    if len(parts) > 1:
        forms += [f"xor({listed})", f"at_least({rng.randint(1, len(parts))}, {listed})"]
    return f"({rng.choice(forms)})"


def random_scheme(folder, seed):
    """Fault chains for an even seed; an event tree over common causes and a house event for an odd one."""
    rng = random.Random(seed)
    if seed % 2:
        events = tree(random_branch(rng, "FGH", seed % 4 == 1), functions="FGH", sequences=["ok", "bad", "worse"])
        gate = top(over("or", ["a", "g"]), define("gate", "g", over("and", "hxy")), define("house-event", "h"))
        return read_scheme(save(folder, START, events, gate, DATA, group("MGL", "xyz", 0.3, {2: 0.2, 3: 0.1})))
    faults = {}
    for number in range(5):
        faults[f"e{number}"] = random_expression(rng, [*COMPONENTS, *faults, "true", "false"], 3)
    return scheme_of(folder, mission_time="2 yr", components=COMPONENTS, faults=faults)


@pytest.mark.parametrize("seed", range(40))
def test_round_trip(tmp_path, seed):
    scheme = random_scheme(tmp_path, seed)
    assert solved(read_scheme(exported(tmp_path, scheme))) == exactly(solved(scheme))


@pytest.mark.parametrize("seed", range(40))
def test_scram_finds_the_same_probabilities(tmp_path, scram, seed):
    scheme = random_scheme(tmp_path, seed)
    assert by_scram(scram, exported(tmp_path, scheme)) == as_printed(solved(scheme))


def test_rates_survive(tmp_path):
    def figures(scheme, name):
        outage = scheme.components[name].outage(scheme.mission_time)
        return [figure.value for figure in (outage.probability, outage.failures, outage.repairs) if figure]

    scheme = scheme_of(tmp_path, mission_time="2 yr", components=COMPONENTS)
    again = read_scheme(exported(tmp_path, scheme))
    for name in COMPONENTS:
        assert figures(again, name) == exactly(figures(scheme, name))


def test_scram_keeps_the_digits_of_a_tiny_probability(tmp_path, scram):
    scheme = scheme_of(tmp_path, components={"a": {"failure_rate": "1e-14/yr"}}, faults={"top": "a"})
    assert by_scram(scram, exported(tmp_path, scheme)) == exactly({"top": 1e-14})


def test_awkward_names_and_labels(tmp_path, scram):
    names = ["pump 1", "pump_1", "pump.1", "10kV", "line:3", "a--b-", "-x", "Шина", "ș<&>", "泵", "⚡", "top-part"]
    label = 'A <b> & "c" ]]> \x07'
    components = {name: {"probability": 0.01 * n, "label": label} for n, name in enumerate(names, 1)}
    faults = {"top": "not (" + " or ".join(f'"{name}"' for name in names) + ")"}
    scheme = scheme_of(tmp_path, title="<Süd> --", components=components, faults=faults)
    path = exported(tmp_path, scheme)
    assert by_scram(scram, path) == as_printed(solved(scheme))
    again = read_scheme(path)
    assert len(again.components) == len(names) and {"pump_1", "Шина", "泵", "top-part"} <= set(again.components)
    assert again.components["pump_1"].probability.value == 0.02
    assert (again.title, again.components["泵"].label) == ("<Süd> --", label.replace("\x07", "\ufffd"))


def test_a_long_chain_of_gates(tmp_path):
    gates = [define("gate", f"g{n}", over("or", [f"g{n + 1}", "a"])) for n in range(1500)]
    scheme = read_scheme(save(tmp_path, top(event("g0"), *gates, define("gate", "g1500", event("b"))), DATA))
    assert solved(read_scheme(exported(tmp_path, scheme))) == exactly({"top": 0.28})
