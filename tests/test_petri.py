"""Nets from scheme to results."""

import json
from itertools import pairwise, product
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import ROOT, example, optional
from gridsage.kb import build, describe_petri
from gridsage.kb.petri import performability
from gridsage.schemes import check
from gridsage.solvers.errors import GridsageError
from gridsage.solvers.petri import transient
from petri_support import Solved, close

UNIT = """
petri:
  places: {up: 1, down: 0}
  transitions:
    fail: {take: up, give: down, rate: 0.002/h}
    mend: {take: down, give: up, mean_time: 10 h}
  available: up
  rewards: [{when: up, value: 5}, 1 - 3 * down]
"""
SAFETIES = """
protections:
  low: {safety: {low: 1}}
  wide: {safety: {low: 1, moderate: 1}}
  top: {safety: {very_high: 1}}
"""


def net(places, *transitions, more=""):
    listed = ", ".join(f"t{number}: {{{text}}}" for number, text in enumerate(transitions))
    return f"petri:\n  places: {{{places}}}\n  transitions: {{{listed}}}\n  {more}\n"


def test_a_repaired_unit_has_its_closed_forms(write):
    found, down = Solved(write(UNIT)), 0.002 / 0.102
    assert found["system", "probability"] == close(down)
    assert found["system", "availability"] == close(1 - down)
    assert found["system", "reward"] == close(6 - 8 * down)
    assert found["system", "mttf"] == close(500)
    assert found["mend", "throughput"] == close(down / 10 * 8760)
    times, values = found.curve("down", "probability")
    assert (times[0], times[-1]) == (0, 8760)
    assert values == close(-down * np.expm1(-0.102 * times))
    spent = down * (times + np.expm1(-0.102 * times) / 0.102)
    for key in ("down", "time_spent"), ("[down]", "time_spent"), ("system", "time_unavailable"):
        assert found.curve(*key)[1] == close(spent)
    assert found.curve("system", "reward")[1] == close(6 - 8 * values)
    assert found.curve("system", "accumulated_reward")[1] == close(6 * times - 8 * spent)


def test_a_net_without_repair_has_a_time_to_absorption(write):
    text = net("up: 2, down: 0", "take: up, give: down, rate: 1/yr, servers: infinite", more="times: [2 yr, 1 yr]")
    found = Solved(write(text))
    assert found["system", "time_to_absorption"] == close(1.5 * 8760)
    assert found.curve("system", "absorbed")[1] == close(np.expm1([-1, -2]) ** 2)
    assert "comes to a stop" in found.notes


def test_a_net_with_no_protection_earns_the_default_reward(write):
    row = Solved(write(net("a: 1", "take: a, give: a, rate: 1/h"))).estimates["system", "reward"]
    assert (row.value, row.low, row.high) == (10, 10, 10)
    assert "default" in row.method


def test_a_stiff_duplex_has_its_time_to_failure(write):
    fail, mend = "take: up, give: down, rate: 1e-9/h, servers: 2", "take: down, give: up, rate: 10/h"
    found = Solved(write(net("up: 2, down: 0", fail, mend, more="available: up >= 1")))
    assert found["system", "mttf"] == close((3e-9 + 10) / 2e-18)
    assert found["system", "probability"] == close(2e-20 / (1 + 2e-10))


def test_a_loop_of_immediate_transitions_with_a_rare_way_out(write):
    loop = "take: a, give: b", "take: b, give: a", "take: b, give: c, weight: 1e-20", "take: a, give: d, weight: 3e-20"
    found = Solved(write(net("a: 1, b: 0, c: 0, d: 0", *loop, "take: c, give: c, rate: 1/h")))
    assert (found["c", "probability"], found["t4", "throughput"]) == (close(0.25), close(2190))


def test_slow_exchange_between_clusters_of_10000_states(write, monkeypatch):
    monkeypatch.setattr(transient, "_QUICK_WORK", 1)
    places = "A: 1, B: 0, " + ", ".join(f"x{n}: 9, y{n}: 0" for n in range(4))
    moves = [f"take: {a}{n}, give: {b}{n}, rate: {n + 1}/h" for n in range(4) for a, b in ("xy", "yx")]
    rare = [f"take: {a}, give: {b}, unless: [y0, y1, y2, y3], rate: {r}e-9/h" for a, b, r in ("AB3", "BA1")]
    found = Solved(write(net(places, *moves, *rare, more="state_limit: 20000")))
    assert (found["system", "states"], found["A", "probability"], found["x2", "tokens"]) == (
        20_000,
        close(0.25),
        close(4.5),
    )
    assert "curves would take long" in found.notes


def test_a_place_can_outgrow_a_byte(write):
    found = Solved(write(net("a: 100, b: 0", "take: a, give: {b: 7}, rate: 1/h", "take: {b: 7}, give: a, rate: 1/h")))
    assert (found["system", "states"], found["b", "tokens"]) == (101, close(350))


def test_safeties_are_collected_through_chains_of_vanishing_states(write):
    text = net(
        "a: 1, v: 0, w: 0, b: 0, c: 0",
        *("take: a, give: v, rate: 1/h, protection: low", "take: v, give: w", "take: w, give: v"),
        *("take: w, give: b, protection: wide", "take: b, give: c, rate: 1/h, protection: top"),
        "take: c, give: a, rate: 1/h",
    )
    found = Solved(write(SAFETIES + text))
    rewards = {"[a]": ([], 10), "[b]": (["low", "wide"], close(11.8 / 3)), "[c]": (["top"], close(29.29 / 3))}
    assert {name: (json.loads(row.protections), row.reward) for name, row in found.states.items()} == rewards
    assert found["system", "reward"] == close((10 + 11.8 / 3 + 29.29 / 3) / 3)


def test_ranges_are_those_of_the_rates_and_times_as_written(write):
    found = Solved(write("uncertainty: 10%" + UNIT.replace("10 h", "[5 h, 15 h]")))
    row = found.estimates["down", "probability"]
    assert (row.low, row.value, row.high) == close([x / (1 + x) for x in (0.0018 * 5, 0.002 * 10, 0.0022 * 15)])
    assert "inner estimate" in row.method


def test_a_range_has_its_extreme_between_the_corners(write):
    def scheme(rate):
        moves = f"take: up, give: down, servers: 2, rate: {rate}", "take: down, give: up, servers: 2, rate: 1/h"
        return write(net("up: 2, down: 0", *moves, more="available: up = 1"))

    row = Solved(scheme("[0.5/h, 4/h]")).estimates["system", "availability"]
    assert (row.low, row.high) == (close(0.32), close(0.5, 1e-5))


def test_ranges_that_are_not_searched_say_so(write, monkeypatch):
    monkeypatch.setattr(performability, "_RANGE_WORK", 1)
    found = Solved(write("uncertainty: 10%" + UNIT))
    assert "range NOT computed" in found.estimates["up", "probability"].method
    assert "low and high only repeat" in found.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (net("a: 1, b: 0, q: 0", "take: a, give: b", "take: b, give: [a, q]"), "unbounded: firing t., t. .* to 'q'"),
        (net("q: 0", "give: q, rate: 1/h", "take: q, rate: 2/h"), "unbounded: firing t0 "),
        (net("q: 0", "give: q, guard: q >= 0", more="state_limit: 5000"), "5,000 markings; 'q' .* may be unbounded"),
        (net("q: 1", "take: q, give: {q: 900000000}, guard: q"), "more than 1,000,000,000 tokens"),
        (net("a: 9, b: 0", "take: a, give: b", more="state_limit: 9"), "limit of 9 markings; make"),
        (
            net("s: 1, a: 0, b: 0", "take: s, give: a, rate: 1/h", "take: a, give: b", "take: b, give: a"),
            r"loop of immediate transitions \(t1, t2\) once it reaches the marking \[a\]",
        ),
        (net("a: 1, b: 0", "take: a, give: b, guard: a / b > 1"), r"'t0' divides by zero in the marking \[a\]"),
        (net("a: 1, b: 0", "take: a, give: b, rate: 1/h", more="rewards: 1 / b"), "the reward divides by zero"),
        (
            SAFETIES + net("a: 1, b: 0", *(f"take: a, give: b, rate: 1/h, protection: {p}" for p in ("low", "top"))),
            r"the state \[b\] has no reward: the safeties of 'low', 'top'",
        ),
    ],
)
def test_a_net_that_cannot_be_solved_names_the_cause(write, text, message):
    with pytest.raises(GridsageError, match=message):
        Solved(write(text))


@pytest.mark.parametrize(
    "text",
    [
        net("q: 0", "give: q, unless: {q: 999}"),
        net("q: {capacity: 999}", "give: q"),
        net("q: 0", "give: q, guard: q < 999"),
        net("q: 0", "give: q", "take: {q: 999}, priority: 2"),
        net("q: 0, p: 0", "give: q", "take: {q: 999}, guard: p = 0 and q > 5, priority: 2"),
    ],
)
def test_growth_that_something_stops_is_not_called_unbounded(write, text):
    assert Solved(write(text))["system", "states"] == 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (net("up: 1", "take: upp"), "yaml:3: transition 't0': take: unknown place 'upp'; did you mean 'up'"),
        (net("up: 1", "take: up, guard: __import__(up)"), "has no meaning in a net"),
        (net("up: 1", "take: up, guard: up-1x > 0"), "unknown place 'up-1x'"),
        (net("up: 1.5", "take: up"), "'1.5' is not a whole number"),
        (net("up: {tokens: 3, capacity: 2}", "take: up"), "its capacity is 2"),
        (net("up: 1", "take: {up: 0}"), "'0' is not a whole number from 1"),
        (net("up: 1", "take: up, rate: 2"), "needs a unit"),
        (net("up: 1", "take: up, rate: 2/yr/km"), "cannot be per length"),
        (net("up: 1", "take: up, rate: [0/h, 1/h]"), "must lie above zero"),
        (net("up: 1", "take: up, rate: 2/h, mean_time: 1 h"), "not both"),
        (net("up: 1", "take: up, rate: 2/h, priority: 2"), "'priority' is for immediate"),
        (net("up: 1", "take: up, servers: 2"), "'servers' is for timed"),
        (net("up: 1", "take: up, weight: -1"), "negative"),
        (net("up: 1", "take: up, rate: 1/h, protection: relay"), "unknown protection 'relay'"),
        (net("up: 1", "take: up", more="available: up"), "need a transition with a 'rate'"),
        (net("up: 1", "rate: 1/h"), "needs places"),
        (net("t0: 1", "take: t0"), "'t0' is already defined"),
        (net("up: 1"), "has no transitions"),
    ],
)
def test_mistakes_in_the_section(write, gridsage, text, message):
    assert message in gridsage("check", write(text), code=1).output


def test_the_bus_coupler_models():
    found = {name: Solved(example(f"coupler-{name}")) for name in ("g", "gc", "gcd", "gs", "gcs", "gcds")}
    reward = {name: each["system", "reward"] for name, each in found.items()}
    both_up = (1 / (1 + 2 * 80 / 8760)) ** 2
    assert reward["g"] == close(10 * both_up + found["g"]["generator", "safety"] * (1 - both_up))
    # The docs report this order.
    orders = ["g gc gcd", "gs gcs gcds", "g gs", "gc gcs", "gcd gcds"]
    assert all(reward[higher] > reward[lower] for order in orders for higher, lower in pairwise(order.split()))


def test_the_commands_need_only_the_knowledge_base(write, gridsage):
    path = write(UNIT.replace("mend", "'<b>&mend'"), "unit.yaml")
    gridsage("build", path)
    path.unlink()
    assert "[down]" in gridsage("petri", "show").output
    assert json.loads(gridsage("petri", "show", "--json").output)["transitions"][1]["rate"] == 0.1
    curves = json.loads(gridsage("petri", "curves", "unit", "down", "--json").output)
    assert [curve["measure"] for curve in curves] == ["probability", "time_spent", "tokens"]
    assert "accumulated_reward" in gridsage("petri", "curves", "unit", "system").output
    assert gridsage("petri", "curves", "--csv").output.startswith(
        "subject,measure,time,value,method\nsystem,reward,0.0,6"
    )
    assert "did you mean 'down'" in gridsage("petri", "curves", "unit", "dwn", code=1).output
    drawing = ElementTree.fromstring(gridsage("petri", "draw").stdout_bytes)
    assert {"up", "down", "fail", "<b>&mend", "0.1/h"} <= {text.text for text in drawing.findall(".//{*}text")}
    assert len(drawing.findall(".//{*}path")) == 4


@pytest.mark.parametrize("cards", [1, 2])
def test_transients_agree_with_storm(write, monkeypatch, cards):
    stormpy = optional("stormpy")
    gspn = optional("stormpy.gspn")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from petri_kanban import kanban

    jani, _ = gspn.build_jani_model(gspn.load_gspn_file(write(kanban(cards), "kanban.pnpro")))
    times, places = [0.5, 5, 20], ["done4", "rework2"]
    found = Solved(write("import: kanban.pnpro\npetri: {times: [0.5 h, 5 h, 20 h]}"))
    asked = list(product(places, enumerate(times)))
    queries = "; ".join(f"P=? [F[{time},{time}] {place} > 0]" for place, (_, time) in asked)
    properties = stormpy.parse_properties(queries, jani)
    model = stormpy.build_model(jani, properties)
    for (place, (at, _)), query in zip(asked, properties, strict=True):
        peer = stormpy.model_checking(model, query)[model.initial_states[0]]
        assert found.curve(place, "probability")[1, at] == close(float(peer), 1e-5)


def test_a_net_that_is_never_down_says_so(write):
    fail, repair = "take: up, give: down, rate: 1/yr", "take: down, give: up"
    forgotten, timed = (
        Solved(write(net("up: 1, down: 0", fail, repair + time, more="available: up")))
        for time in ("", ", mean_time: 5 h")
    )
    assert forgotten["system", "availability"] == 1
    assert "never down" in forgotten.notes and "no rate or mean_time: t1." in forgotten.notes
    assert "never down" not in timed.notes


@pytest.mark.parametrize(
    "section",
    [
        "markov: {system: {elements: [A], down: [r]}}",
        "faults: {system: A}",
        "protections: {system: {blocks: A}}",
        "import: top.xml",
        "import: tested.yaml",
    ],
)
def test_nothing_else_is_named_system_where_both_would_have_a_probability(write, tmp_path, section):
    gate = '<define-gate name="system"><basic-event name="e"/></define-gate>'
    event = '<define-basic-event name="e"><float value="0.1"/></define-basic-event>'
    write(f'<opsa-mef><define-fault-tree name="t">{gate}{event}</define-fault-tree></opsa-mef>', "top.xml")
    write("components: {system: {failure_rate: 0.1/yr, test_interval: 1 yr}}", "tested.yaml")
    text = f"{section}\ncomponents: {{A: {{failure_rate: 1/yr, repair_time: 5 h}}}}\n"
    loop = "take: up, give: up, rate: 1/yr"
    [problem] = check(write(text + net("up: 1", loop, more="available: up")))
    assert "'system' stands for the whole Petri net" in problem.message and problem.place.line == 1
    build(write(text + net("up: 1", loop)), kb := tmp_path / "kb.db")
    assert ("system", "probability") not in [
        (row["subject"], row["measure"]) for row in describe_petri(kb)["estimates"]
    ]
