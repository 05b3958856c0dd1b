"""Switches that share a block or a protection, against an enumeration of the states of all parts."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np
import pytest
from gridsage.advisor import Advisor
from gridsage.kb import load_chain
from gridsage.kb.network.stored import named_grid
from gridsage.solvers.network import analysis, sharing
from gridsage.solvers.network.indices import Reliability
from gridsage.solvers.network.sharing import Device, Relaying, Sharing
from gridsage.solvers.protection import ALWAYS, EventTree
from network_oracle import Oracle, random_network
from protection_support import YEAR, built, estimates, rows

LINE = {"failure_rate": "1/yr", "repair_time": "10 h", "switching_time": "1 h"}


def outcomes(chances, failing):
    """The chance of each set of devices that `failing` makes of the parts that are down."""
    found = defaultdict(float)
    for state in product((False, True), repeat=len(chances)):
        down = {part for part, is_down in zip(chances, state, strict=True) if is_down}
        found[frozenset(failing(down))] += prod(q if part in down else 1 - q for part, q in chances.items())
    return found


class RandomSharing:
    """A random network in which five devices rely on three protections, each k out of some of three parts."""

    def __init__(self, seed, order, **shape):
        self.case, chance = random_network(seed, order, doubtful=0, **shape), random.Random(seed)
        self.named, switches = named_grid(*self.case), self.case[0].switches
        devices = [name for name, each in switches.items() if not each.closed or each.kind in ("breaker", "fuse")]
        devices = chance.sample(devices, min(len(devices), 5))
        self.chances = np.array([chance.uniform(0.2, 0.4) for _ in range(3 + len(devices))])
        self.chances[3:] *= [chance.random() < 0.5 for _ in devices]
        logic = [(chance.choice([1, 1, 2]), tuple(chance.sample(range(4), 2))) for _ in range(3)]
        self.devices = {name: (own, chance.choice(logic)) for own, name in enumerate(devices, 3)}

    def outcomes(self, chances):
        def failing(down):
            return (n for n, (own, (k, parts)) in self.devices.items() if own in down or len(down & {*parts}) >= k)

        return outcomes(dict(enumerate(chances)), failing)

    def solved(self, chances, *, shared=True):
        failures, number = np.zeros_like(self.named.grid.demand_failure), self.named.switches.index
        for end in range(3):
            for failed, chance in self.outcomes(chances[:, end]).items():
                failures[list(map(number, failed)), end] += chance
        protections = {
            (k, parts): Relaying(EventTree([ALWAYS] * 2, (k, (0, 1))), tuple((part,) for part in parts))
            for _, (k, parts) in self.devices.values()
        }
        devices = {number(name): Device(own, protections[logic]) for name, (own, logic) in self.devices.items()}
        grid = replace(self.named.grid, demand_failure=failures)
        return Reliability(analysis.analyse(grid, Sharing(chances, devices) if shared else None))


@pytest.mark.parametrize(
    ("order", "seeds", "shape"),
    [
        (1, range(40), {}),
        (1, range(25), {"buses": 9, "loops": 0, "automatic": False, "failing": 14}),
        (2, range(8), {"buses": 5, "failing": 6}),
    ],
)
def test_random_networks_agree_with_enumeration(order, seeds, shape):
    mattered = 0
    for seed in seeds:
        case = RandomSharing(seed, order, **shape)
        oracle, draws = Oracle(*case.case), [(q, failed) for failed, q in case.outcomes(case.chances).items() if q]
        oracle.draws = draws.copy
        expected = oracle.first_order() if order == 1 else oracle.by_cuts()
        found, apart = (case.solved(np.outer(case.chances, [1, 1, 1]), shared=shared) for shared in (True, False))
        figures = [found.probability[:, 1], found.frequency[:, 1], found.momentary_frequency[:, 1]]
        np.testing.assert_allclose(figures, expected, rtol=1e-8, atol=1e-18, err_msg=f"seed {seed}")
        mattered += not np.allclose(apart.probability[:, 1], expected[0], rtol=1e-3, atol=0)
    assert mattered >= len(seeds) / 5


@pytest.mark.parametrize("seed", range(10))
def test_ranges_hold_every_point_of_the_data(seed):
    case, chance = RandomSharing(seed, 1), np.random.default_rng(seed)
    ranges = case.solved(np.outer(case.chances, [0.5, 1, 1.5]))
    for _ in range(4):
        point = case.solved(np.outer(case.chances * chance.choice([0.5, 1.5], len(case.chances)), [1, 1, 1]))
        for measure in "probability", "frequency", "momentary_frequency", "down_time":
            (low, _, high), value = getattr(ranges, measure).T, getattr(point, measure)[:, 1]
            assert not ((value < low * (1 - 1e-9)) | (value > high * (1 + 1e-9))).any(), measure


def feeder(protections, incomer=None, breaker=None):
    """`upstream` is lost if both breakers stick, and `near` if the feeder's does."""
    chances = {"BAT": 0.01, "R1": 0.001, "R2": 0.002}
    return {
        "order": 1,
        "components": {name: {"probability": chance, "severity": 7} for name, chance in chances.items()},
        "protections": protections,
        "network": {
            "sources": {"G": {"bus": "A"}},
            "branches": {"L": {"from": "B", "to": "C"} | LINE},
            "switches": {
                "QI": {"kind": "breaker", "from": "A", "to": "B"} | (incomer or {}),
                "QF": {"kind": "breaker", "branch": "L", "at": "B", "protection": "main"} | (breaker or {}),
            },
            "loads": {"upstream": {"bus": "A", "power": "1 MW"}, "near": {"bus": "B", "power": "1 MW"}},
        },
    }


BATTERY = feeder({"main": {"blocks": ["BAT", "R1"]}, "backup": {"blocks": ["BAT", "R2"]}}, {"protection": "backup"})


def test_one_battery_fails_a_protection_and_its_backup(tmp_path):
    kb, both = built(tmp_path, BATTERY), 0.01 + 0.99 * 0.001 * 0.002
    found = estimates(kb)["upstream", "frequency"]
    assert found["value"] == pytest.approx(both, rel=1e-12) and "approximate" not in found["method"]
    assert list(load_chain(kb, None, "upstream").probabilities.values()) == pytest.approx([both / YEAR])
    assert any("BAT" in note["text"] and "too low" in note["text"] for note in rows(kb, "notes"))
    with Advisor(kb) as advisor:
        assert any("BAT" in note and "too low" in note for note in advisor.ask(failed=["R1"])["notes"])
        assert not any("BAT" in note for note in advisor.ask()["notes"])


@pytest.mark.parametrize("auto", [{"blocks": ["ATS"]}, {"safety": "high", "probability": 0.05}])
def test_two_ties_with_one_protection_fail_together(tmp_path, auto):
    tie = {"kind": "breaker", "from": "B", "normal": "open", "protection": "auto"}
    scheme = {
        "order": 1,
        "components": {"ATS": {"probability": 0.05, "severity": 9}},
        "protections": {"auto": auto | {"operating_time": "2 s"}},
        "network": {
            "sources": {f"G{bus}": {"bus": bus} for bus in "ADE"},
            "branches": {"L": {"from": "A", "to": "B"} | LINE},
            "switches": {f"Q{bus}": {"kind": "breaker", "branch": "L", "at": bus} for bus in "AB"}
            | {f"T{bus}": tie | {"to": bus, "demand_failure": 0.1} for bus in "DE"},
            "loads": {"ward": {"bus": "B", "power": "1 MW"}},
        },
    }
    assert estimates(built(tmp_path, scheme))["ward", "frequency"]["value"] == pytest.approx(0.05 + 0.95 * 0.1**2)


@pytest.mark.parametrize(
    ("fails_when", "fails"),
    [
        ("R1 or QF", lambda down: bool(down & {"R1", "QF"})),
        ("R1 or QF or QI", lambda down: bool(down & {"R1", "QF", "QI"})),
        ("R1 or (QF and QI)", lambda down: "R1" in down or down >= {"QF", "QI"}),
        ("R1 and QI", lambda down: down >= {"R1", "QI"}),
    ],
)
@pytest.mark.parametrize("incomer", [{}, {"protection": "main"}])
def test_a_breaker_that_is_a_block_counts_once(tmp_path, fails_when, fails, incomer):
    blocks = [name for name in ("R1", "QF", "QI") if name in fails_when]
    main = {"main": {"blocks": blocks, "fails_when": fails_when}}
    kb = built(tmp_path, feeder(main, incomer | {"demand_failure": 0.2}, {"demand_failure": 0.05}))
    guarded = {"QF", "QI"} if incomer else {"QF"}
    stuck = outcomes({"R1": 0.001, "QF": 0.05, "QI": 0.2}, lambda down: down | guarded if fails(down) else down)
    for load, devices in ("near", {"QF"}), ("upstream", {"QF", "QI"}):
        expected = sum(chance for failed, chance in stuck.items() if failed >= devices)
        assert estimates(kb)[load, "frequency"]["value"] == pytest.approx(expected, rel=1e-12)


def test_the_advisor_counts_a_breaker_that_is_a_block_once(tmp_path):
    kb = built(tmp_path, feeder({"main": {"blocks": ["R1", "QF"]}}, breaker={"demand_failure": 0.05}))
    assert estimates(kb)["near", "frequency"]["value"] == pytest.approx(1 - 0.999 * 0.95)
    with Advisor(kb) as advisor:
        assert advisor.ask(working=["R1"])["risk"]["near"] == pytest.approx(0.05 / YEAR, rel=1e-3)


@pytest.mark.parametrize(
    ("module", "limits"),
    [(sharing, ["MOST_PARTS"]), (analysis, ["SHARING_STEPS", "SHARING_STEPS_PER_ZONE"])],
)
def test_past_a_limit_the_figure_says_that_it_can_be_too_low(tmp_path, monkeypatch, module, limits):
    for limit in limits:
        monkeypatch.setattr(module, limit, 0)
    kb = built(tmp_path, BATTERY)
    found = estimates(kb)
    assert found["upstream", "frequency"]["value"] == pytest.approx((1 - 0.99 * 0.999) * (1 - 0.99 * 0.998))
    for key in ("upstream", "frequency"), ("system", "saifi"):
        assert "approximate, and can be too low, as each switch counts its own copy of BAT" in found[key]["method"]
    assert "can be too high" in found["system", "asai"]["method"]
    assert any("own copy of BAT" in note["text"] and "upstream" in note["text"] for note in rows(kb, "notes"))


def test_a_bound_on_overlaps_says_that_it_takes_breakers_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, "TIE_STEPS", 0)
    network = BATTERY["network"]
    more = {
        "sources": {"H": {"bus": "E"}},
        "branches": {"M": {"from": "E", "to": "F"} | LINE},
        "switches": {f"Q{bus}2": {"kind": "breaker", "branch": "M", "at": bus} for bus in "EF"}
        | {"T": {"kind": "switch", "from": "F", "to": "B", "normal": "open"}},
        "loads": {"tied": {"bus": "F", "power": "1 MW"}},
    }
    found = estimates(built(tmp_path, BATTERY | {"order": 2, "network": {k: network[k] | more[k] for k in more}}))
    assert "own copy of BAT" in found["tied", "probability"]["method"]
    assert "approximate" not in found["upstream", "probability"]["method"]


def test_a_false_trip_of_parallel_breakers_marks_only_the_loads_behind_both(tmp_path):
    scheme = feeder({"main": {"safety": "high", "probability": 0, "false_trip_rate": "0.1/yr"}}, {"protection": "main"})
    assert all("approximate" not in row["method"] for row in estimates(built(tmp_path, scheme)).values())
    scheme["network"]["switches"]["QP"] = scheme["network"]["switches"]["QI"]
    found = estimates(built(tmp_path, scheme))
    assert "too low, as a false trip of main is taken to open one switch" in found["near", "frequency"]["method"]
    assert "approximate" not in found["upstream", "frequency"]["method"]
