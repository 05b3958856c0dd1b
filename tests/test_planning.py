"""Planning as users meet it: the sections and their mistakes, the stored results, and `gridsage optimize`."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import example
from gridsage.kb import KnowledgeBase, build, describe_optima, draw_cost_curve
from gridsage.schemes import check

DATA = Path(__file__).parent / "data" / "planning"


def solved(path, tmp_path):
    [outcome] = build(path, tmp_path / "kb.db")
    assert outcome.errors == ()
    with KnowledgeBase(tmp_path / "kb.db") as kb:
        ElementTree.fromstring(draw_cost_curve(kb))
        return {row["measure"]: row for row in kb.rows("estimates")}, describe_optima(kb)["redundancy"]


@pytest.mark.parametrize(
    ("name", "reliability", "tolerance"),
    [
        ("fourteen-stages-mixed", 0.9868110159, 1e-9),
        ("fourteen-stages-alike", 0.9863992004, 1e-9),
        ("bridge", 0.969804, 1e-6),
    ],
)
def test_the_known_optima_with_the_shortfall_of_the_other_methods(name, reliability, tolerance, tmp_path):
    estimates, found = solved(DATA / f"{name}.yaml", tmp_path)
    assert estimates["reliability"]["value"] == pytest.approx(reliability, rel=tolerance)
    assert estimates["reliability"]["method"] == "exact optimum"
    assert all(row["used"] <= row["upper_limit"] for row in found["resources"])
    marginal = found["methods"][2]
    assert marginal["shortfall"] == pytest.approx(reliability - marginal["reliability"], abs=tolerance)
    assert marginal["extra_cost"] == pytest.approx(marginal["cost"] - estimates["cost"]["value"])
    assert found["steps"][-1]["reliability"] == marginal["reliability"]


def redundancy(*options, **keys):
    rows = "".join(f"    - {{{option}}}\n" for option in options)
    return f"redundancy:\n  options:\n{rows}" + "".join(f"  {key}: {value}\n" for key, value in keys.items())


def test_a_requirement_that_is_met_exactly_costs_no_further_part(write, tmp_path):
    for reliability, required in [("0.9", "0.99"), ("99.9999%", "0.999999999999"), ("0.9999999999", f"0.{'9' * 20}")]:
        path = write(redundancy(f"stage: pump, reliability: {reliability}, cost: 0.1", required_reliability=required))
        assert solved(path, tmp_path)[0]["cost"]["value"] == pytest.approx(0.2)


def test_decimal_costs_that_add_up_to_the_limit_fit_it(write, tmp_path):
    options = "stage: a, reliability: [0.8, 1], cost: 0.1", "stage: b, probability: 0, cost: 0.1"
    row = solved(write(redundancy(*options, limits="{cost: 0.3}")), tmp_path)[0]["reliability"]
    assert (row["low"], row["value"], row["high"]) == pytest.approx((0.96, 0.99, 1))


@pytest.mark.parametrize(
    ("headings", "keys", "reliability", "note"),
    [
        ("cost,Weight (kg)", "limits: {cost: 5.5}", 0.99 * 0.96, "no limit on 'weight'"),
        ("cost,weight", "required_reliability: 0.96", 0.99 * 0.992, "no limit on 'weight'"),
        ("volume,weight", "limits: {weight: 9, volume: 99}", 0.9 * 0.96, "their weight stands for it"),
    ],
)
def test_one_table_serves_under_any_limits(headings, keys, reliability, note, write, tmp_path):
    (tmp_path / "parts.csv").write_text(f"stage,reliability,{headings}\na,0.9,1.5,5\nb,0.8,1.25,2\n")
    estimates, _ = solved(write(f"redundancy: {{options: parts.csv, {keys}}}"), tmp_path)
    assert estimates["reliability"]["value"] == pytest.approx(reliability)
    assert any(note in each for each in describe_optima(tmp_path / "kb.db")["notes"])


LIGHT, CHEAP = "stage: a, reliability: 0.9, cost: 5, weight: 1", "stage: a, reliability: 0.9, cost: 1, weight: 5"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limits": "{cost: 9, weight: 0.5}"}, "the limit of 0.5 on weight cannot be met: one part a stage takes 1"),
        ({"limits": "{cost: 4, weight: 4}"}, "the limits of 4 on cost and 4 on weight cannot be met together"),
        (
            {"limits": "{cost: 10, weight: 4}", "required_reliability": 0.999},
            "the limit of 10 on cost; the best design reaches 0.99",
        ),
        ({"limits": "{weight: 99}", "required_reliability": 0.999, "most": 2}, "0.999 cannot be met within 'most: 2'"),
    ],
)
def test_an_infeasible_problem_names_the_limit(keys, message, write, tmp_path):
    [error] = build(write(redundancy(LIGHT, CHEAP, **keys)), tmp_path / "kb.db")[0].errors
    assert message in error and "scheme.yaml:" in error


A, B = "stage: a, reliability: 0.9, cost: 1", "stage: b, reliability: 0.8, cost: 2"
CHAIN = "components: {a: {probability: 0.1}, b: {probability: 0.1}}\nfaults: {top: a}\n"
NETWORK = """
types:
  line: {failure_rate: 1/yr, repair_time: 5 h, switching_time: 1 h}
network:
  sources: [{id: GRID, bus: A}]
  branches: [{id: L1, from: A, to: MID, type: line}, {id: L2, from: MID, to: END, type: line}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A}]
  loads: [{id: mill, bus: END, power: 1 MW, category: 3}]
"""
BLOCK = "components: {R: {demand_failure: 0.1}}\nprotections: {p: {blocks: R}}\n"
FUSE = "add: {switches: [{id: F, kind: fuse, branch: L2, at: MID}]}"


def upgrades(*candidates, economics="{years: 5, discount_rate: 5%}"):
    rows = "".join(f"  u{at}: {{cost: 1, {candidate}}}\n" for at, candidate in enumerate(candidates, 1))
    return f"{NETWORK}upgrades:\n{rows}" + f"economics: {economics}\n" * bool(economics)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (redundancy(A), "needs 'limits'"),
        (redundancy(A, limits="{weight: 3}"), "no option says how much"),
        (redundancy(A, LIGHT, limits="{weight: 3}"), "needs its weight"),
        (redundancy(A, limits="{cost: -1}"), "must be above zero"),
        (redundancy(A, limits="{cost: 5 kW}"), "not a plain number"),
        (redundancy("stage: a, reliability: 0.9", required_reliability=0.99), "need a 'cost'"),
        (redundancy(A, "stage: b, reliability: 0.9", required_reliability=0.99), "needs its cost"),
        (redundancy(f"{A}, optoin: 2", required_reliability=0.99), "did you mean 'option'"),
        (redundancy(f"{A}, most: 2", required_reliability=0.99), "unknown key 'most'"),
        (redundancy(A, required_reliability=1), "must be below 1"),
        (redundancy(A, required_reliability=0.99, most=2.5), "not a whole number"),
        (redundancy("stage: a, reliability: 90, cost: 1", required_reliability=0.99), "above 1"),
        (redundancy("stage: a, cost: 1", required_reliability=0.99), "either a reliability or a probability"),
        (redundancy(f"{A}, option: x", f"{A}, option: x", required_reliability=0.99), "listed twice"),
        (redundancy(A, B, required_reliability=0.9, fails_when="a and not b"), "not coherent"),
        (redundancy(A, B, required_reliability=0.9, fails_when="a"), "leaves out the stage 'b'"),
        (redundancy(A, B, required_reliability=0.9, fails_when="a and bb"), "did you mean 'b'"),
        (CHAIN + "spending: {budget: 1, components: {b: {halving_cost: 1}}}", "'top' does not depend on 'b'"),
        (CHAIN + "spending: {budget: 1, event: tpo, components: {a: {halving_cost: 1}}}", "did you mean 'top'"),
        (CHAIN + "spending: {budget: 1, components: {a: {halving_cost: 1, growth: 0.5}}}", "not from 1"),
        (CHAIN + "spending: {budget: 1, components: {a: {halving_cost: 1, best_probability: 0.5}}}", "below its best"),
        (upgrades(FUSE, economics=""), "need 'economics'"),
        (upgrades(FUSE, economics="{years: 5, discount_rate: 8}"), "a percentage needs its % sign"),
        (upgrades(FUSE).replace(", category: 3", ""), "no load has a damage_rate"),
        (upgrades("label: idle"), "does nothing"),
        (upgrades(f"{FUSE}, upkeep: 5"), "200/yr"),
        (upgrades(f"{FUSE}, earliest: 2031"), "not a planning year, from 1 to 5"),
        (upgrades(FUSE.replace("L2", "L22")), "did you mean 'L2'"),
        (upgrades(FUSE.replace("id: F", "id: Q1")), "already defined"),
        (upgrades(FUSE.replace("MID", "MID, normal: open")), "would open the branch 'L2'"),
        (upgrades("add: {switches: [{id: T, kind: switch, from: A, to: EDN, normal: open}]}"), "did you mean 'END'"),
        (upgrades("add: {loads: []}"), "unknown key 'loads'"),
        (upgrades(FUSE, FUSE), "adds 'F', as 'u1' does"),
        (upgrades(FUSE, "change: {F: {kind: breaker}}"), "one that an upgrade adds needs it"),
        (upgrades("change: {L1: {test_interval: 1 yr}}"), "a block of a protection"),
        (upgrades("change: {R: {test_interval: 1 yr}}") + BLOCK, "has no failure_rate"),
        (upgrades("change: {mill: {repair_time: 1 h}}"), "the load 'mill' is no equipment"),
        (upgrades("change: {Q1: {repair_time: 1 h}}"), "needs both a failure_rate and a repair_time"),
        (upgrades("change: {Q1: {remote: yes}}"), "'remote' alone changes no outage"),
        (upgrades("change: {L1: {failure_rate: 1/yr/km}}"), "needs a length"),
        (
            upgrades("change: {line: {repair_time: 1 h}}", "change: {L2: {repair_time: 2 h}}"),
            "both change the repair_time",
        ),
        (
            upgrades("change: {'L1, L2': {repair_time: 1 h}, 'L2, L1': {repair_time: 2 h}}"),
            "'L1, L2' and 'L2, L1' both change the repair_time",
        ),
        (upgrades(f"{FUSE}, needs: u3"), "unknown upgrade 'u3'"),
        (upgrades(f"{FUSE}, needs: u2", "needs: u1, change: {L2: {repair_time: 2 h}}"), "need each other"),
        (upgrades(FUSE, "needs: u1, excludes: u1, change: {F: {kind: breaker}}"), "can never be built"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_mistake_is_found_once_without_solving(text, message, write):
    [problem] = check(write(text))
    assert message in problem.message and problem.place.line


def test_the_example_is_shown_exported_and_drawn(gridsage, tmp_path):
    gridsage("build", example("rbts2-upgrades"))
    found = json.loads(gridsage("optimize", "--json").stdout)["upgrades"]
    plan, built = found["plans"][0], [choice for choice in found["choices"] if choice["year"]]
    assert plan["proved"] and plan["discounted_total"] < plan["total_without_upgrades"]
    assert len({choice["year"] for choice in built}) > 1
    assert sum(choice["cost"] for choice in built) == plan["investment"] <= 120000
    sums = [year["investment"] + year["upkeep"] + year["damage"] for year in found["years"]]
    assert sum(total / 1.08**at for at, total in enumerate(sums)) == pytest.approx(plan["discounted_total"])
    [damage] = (
        row
        for row in json.loads(gridsage("show", "rbts2-upgrades", "system", "--json").stdout)
        if row["measure"] == "damage"
    )
    assert found["years"][0]["damage_without_upgrades"] == pytest.approx(damage["value"])

    shown = gridsage("optimize").stdout
    assert all(words in shown for words in ("proved best", "At the high end", "Cost against reliability", "← chosen"))
    curve = list(csv.DictReader(gridsage("optimize", "--csv").stdout.splitlines()))
    assert [float(point["discounted_total"]) for point in curve] == [
        point["discounted_total"] for point in found["curve"]
    ]
    gridsage("optimize", "--draw", "-o", "curve.svg")
    assert len(ElementTree.parse(tmp_path / "curve.svg").findall(".//{*}circle")) == len(curve) - 1
    assert "has the tables" in gridsage("optimize", "--table", "steps", code=2).stderr


def test_a_scheme_with_two_problems_keeps_them_apart_and_its_text_stays_text(gridsage, write):
    spending = "spending: {budget: 1, components: {a: {halving_cost: 1}}}\n"
    stages = redundancy("stage: =1+1, reliability: 0.9, cost: 1", limits="{cost: 3}")
    gridsage("build", write(f"scheme: <b>&\n{CHAIN}{spending}{stages}"))
    shown = gridsage("optimize").stdout
    assert "reliability 0.999 for a cost of 3" in shown and "top falls from 0.1 to 0.05" in shown
    assert "--problem redundancy or spending" in gridsage("optimize", "--csv", code=2).stderr
    assert "'=1+1,exact,1,3," in gridsage("optimize", "--problem", "redundancy", "--table", "designs", "--csv").stdout
    picture = ElementTree.fromstring(gridsage("optimize", "--problem", "spending", "--draw").stdout)
    assert picture.findtext("{*}title").startswith("<b>&")
    assert "no results for upgrades" in gridsage("optimize", "--problem", "upgrades", code=1).stderr
