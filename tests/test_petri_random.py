"""Seeded nets with every feature, against a plain enumeration and dense linear algebra."""

import json
import random

import numpy as np
import pytest
from gridsage.schemes.reader import read_scheme
from gridsage.solvers import kernels
from gridsage.solvers.errors import GridsageError
from petri_support import Solved
from scipy.linalg import expm

PLACES = "abcd"
GUARDS = {
    "a or not b": lambda m: m["a"] or not m["b"],
    "a + 2 * c >= d + 1": lambda m: m["a"] + 2 * m["c"] >= m["d"] + 1,
    "at_least(2, a, b, c = 0)": lambda m: bool(m["a"]) + bool(m["b"]) + (m["c"] == 0) >= 2,
    "xor(b, d > 1)": lambda m: bool(m["b"]) != (m["d"] > 1),
}


def random_net(seed):
    rng = random.Random(seed)
    places = {name: {"tokens": rng.randint(0, 2), "capacity": rng.randint(2, 3)} for name in PLACES}
    transitions = {}
    for number in range(9):
        entry = {
            key: {p: rng.choice([1, 1, 1, 2]) for p in rng.sample(PLACES, 1 + (rng.random() < 0.2))}
            for key in ("take", "give")
        }
        if rng.random() < 0.25:
            entry["unless"] = {rng.choice(PLACES): rng.randint(1, 2)}
        if rng.random() < 0.25:
            entry["guard"] = rng.choice(list(GUARDS))
        if number < 6:
            entry |= {"rate": f"{rng.uniform(0.5, 3)}/h", "servers": rng.choice([1, 2, "infinite"])}
        else:
            entry |= {"weight": rng.uniform(0.5, 3), "priority": rng.randint(0, 1)}
        transitions[f"t{number}"] = entry
    return {"places": places, "transitions": transitions, "times": ["0.7 h"]}


def firings(net, state):
    marking, found = dict(zip(PLACES, state, strict=True)), []
    for name, entry in net["transitions"].items():
        after = tuple(marking[p] - entry["take"].get(p, 0) + entry["give"].get(p, 0) for p in PLACES)
        degree = min(marking[p] // n for p, n in entry["take"].items())
        inhibited = any(marking[p] >= n for p, n in entry.get("unless", {}).items())
        full = any(n > net["places"][p]["capacity"] for p, n in zip(PLACES, after, strict=True))
        if degree and not inhibited and not full and GUARDS.get(entry.get("guard"), bool)(marking):
            busy = degree if entry.get("servers") == "infinite" else min(degree, entry.get("servers", 1))
            found.append(
                (entry.get("priority", -1), name, after, entry.get("weight") or float(entry["rate"][:-2]) * busy)
            )
    return [firing for firing in found if firing[0] == max(found)[0]]


def reference(net):
    """The expected estimates and the tokens at 0.7 h, or None if time can stop."""
    states, edges = [tuple(place["tokens"] for place in net["places"].values())], []
    for source, state in enumerate(states):
        for rank, name, after, rate in firings(net, state):
            states += [after] * (after not in states)
            edges.append((source, states.index(after), name, rate, rank))
    rates, vanishing = np.zeros((len(states),) * 2), np.zeros(len(states), bool)
    for source, target, _, rate, rank in edges:
        rates[source, target] += rate
        vanishing[source] = rank >= 0
    leaving, tangible = rates.sum(axis=1), ~vanishing
    staying = np.diag(leaving[vanishing]) - rates[vanishing][:, vanishing]
    if vanishing.any() and np.linalg.svd(staying)[1].min() < 1e-9:
        return None
    visits, ends = np.linalg.inv(staying), np.eye(len(states))[:, tangible]
    ends[vanishing] = visits @ rates[vanishing][:, tangible]
    generator = rates[tangible] @ ends - np.diag(leaving[tangible])
    shares = np.zeros(len(states))
    limit = expm(generator).clip(0)
    for _ in range(40):
        limit = limit @ limit
        limit /= limit.sum(axis=1, keepdims=True)
    shares[tangible] = ends[0] @ limit
    shares[vanishing] = shares @ rates[:, vanishing] @ visits
    tokens = np.array(states)[tangible]
    expected = {("system", "states"): len(states), ("system", "edges"): len(edges)}
    expected |= {("system", "tangible_states"): tangible.sum(), ("system", "deadlocks"): (leaving == 0).sum()}
    for column, place in enumerate(PLACES):
        expected[place, "tokens"] = shares[tangible] @ tokens[:, column]
        expected[place, "probability"] = shares[tangible] @ (tokens[:, column] > 0)
    for name in net["transitions"]:
        expected[name, "throughput"] = 8760 * sum(shares[edge[0]] * edge[3] for edge in edges if edge[2] == name)
    return expected, ends[0] @ expm(generator * 0.7) @ tokens


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    path, nets = tmp_path_factory.mktemp("nets") / "net.json", []
    for net in map(random_net, range(60)):
        path.write_text(json.dumps({"petri": net}), encoding="utf-8")
        nets.append((read_scheme(path), reference(net)))
    return nets


@pytest.mark.parametrize("patience", [1e9, 0], ids=["interpreted", "compiled"])
def test_random_nets(cases, monkeypatch, patience):
    monkeypatch.setattr(kernels, "_patience", patience)
    seen = set()
    for seed, (scheme, known) in enumerate(cases):
        if known is None:
            with pytest.raises(GridsageError, match="loop of immediate"):
                Solved(scheme)
            seen.add("timeless")
            continue
        found = Solved(scheme)
        assert {key: found[key] for key in known[0]} == pytest.approx(known[0], rel=1e-8, abs=1e-9), seed
        assert [found.curve(place, "tokens")[1, 0] for place in PLACES] == pytest.approx(known[1], abs=1e-11), seed
        seen |= {word for word in ("closed classes", "to a stop", "for good") if word in found.notes} or {"ergodic"}
    assert len(seen) == 5
