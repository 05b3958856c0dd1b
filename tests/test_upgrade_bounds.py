"""The planner agrees with the network study where it can afford to, and marks what rests on a bound elsewhere."""

import json
from xml.etree import ElementTree

import pytest
from gridsage.kb import KnowledgeBase
from gridsage.kb.planning import choice
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.network import analysis
from planning_support import EveryPlan, feeders, planned, saved

# The bound overlooks the second tie, and so fails the hospital's requirement. The farm misses its own on any count.
HOSPITAL = """
scheme: town
uncertainty: 10%%
types:
  line: {failure_rate: 0.1/yr/km, repair_time: 40 h, switching_time: 1 h}
protections:
  auto: {safety: high, probability: 0.001, operating_time: 2 s}
network:
  sources: [{id: G1, bus: A}, {id: G2, bus: D}, {id: G3, bus: F}]
  branches:
    - {id: L1, from: A, to: B, type: line, length: 17 km}
    - {id: L2, from: D, to: E, type: line, length: 17 km}
    - {id: L3, from: F, to: H, type: line, length: 17 km}
  switches:
    - {id: Q1, kind: breaker, branch: L1, at: A}
    - {id: Q1b, kind: breaker, branch: L1, at: B}
    - {id: Q2, kind: breaker, branch: L2, at: D}
    - {id: Q3, kind: breaker, branch: L3, at: F}
    - {id: T2, kind: breaker, from: B, to: E, normal: open, protection: auto}
    - {id: T3, kind: breaker, from: B, to: H, normal: open, protection: auto}
  loads:
    - {id: hospital, bus: B, power: 900 kW, category: 1}
economics: {years: 10, discount_rate: 5%%%s}
upgrades:
  cable: {cost: 500000, change: {L1: {failure_rate: 0.02/yr/km}}}
"""
FARM = "    - {id: farm, bus: E, power: 10 kW, category: 3}\neconomics:"


def built(gridsage, path):
    gridsage("build", path)
    found = json.loads(gridsage("optimize", "--json").stdout)
    return found["upgrades"], " ".join(found["notes"])


def picture(gridsage):
    return " ".join(ElementTree.fromstring(gridsage("optimize", "--draw").stdout).itertext())


@pytest.mark.parametrize("budget", ["", ", budget: 1000"])
def test_with_no_upgrade_the_figures_are_the_stored_estimates(budget, gridsage, write):
    found, notes = built(gridsage, write(HOSPITAL % budget))
    stored = {row["measure"]: row for row in json.loads(gridsage("show", "town", "system", "--json").stdout)}
    with KnowledgeBase() as kb:
        assert [load["requirement"] for load in kb.rows("loads")] == ["met"]
    for plan, end in zip(found["plans"], ("value", "low", "high"), strict=True):
        assert (plan["investment"], plan["missed_requirements"], plan["proved"]) == (0, 0, True)
        total = sum(stored["damage"][end] / 1.05**year for year in range(10))
        assert plan["discounted_total"] == pytest.approx(total, rel=1e-9)
    assert found["years"][0]["saidi"] == pytest.approx(stored["saidi"]["value"], rel=1e-9)
    assert not any(row["bounded"] for table in ("plans", "years", "curve") for row in found[table])
    assert "miss" not in notes and "bound" not in gridsage("optimize").stdout + picture(gridsage)


def test_where_the_network_study_gives_a_bound_the_plan_says_so_everywhere(gridsage, write, monkeypatch):
    monkeypatch.setattr(analysis, "TIE_STEPS", 0)
    found, notes = built(gridsage, write((HOSPITAL % ", budget: 1000").replace("economics:", FARM)))
    stored = {row["measure"]: row for row in json.loads(gridsage("show", "town", "system", "--json").stdout)}
    assert found["years"][0]["saidi"] == pytest.approx(stored["saidi"]["value"], rel=1e-9)
    assert all(row["bounded"] for table in ("plans", "years", "curve") for row in found[table])
    assert not any(row["proved"] for table in ("plans", "curve") for row in found[table])
    assert all("not proved" in plan["method"] and "rest on a bound" in plan["method"] for plan in found["plans"])
    assert "misses the requirement of farm" in notes and "may miss the requirement of hospital" in notes
    assert "the requirements and the choice rest on an upper bound" in notes
    shown = gridsage("optimize").stdout
    assert "may not meet" in shown and "evaluation_limit" not in shown
    assert all("upper bound" in shown.split(f"\n{title}")[1].splitlines()[1] for title in ("Years", "Cost against"))
    assert "All points show upper bounds" in picture(gridsage)


def test_a_plan_sought_on_the_bound_loses_its_needless_upgrade_in_the_revision(write, monkeypatch):
    crews = "".join(f"  crew{n}: {{cost: 9000, change: {{L{n}: {{repair_time: 39 h}}}}}}\n" for n in (1, 2, 3))
    scheme = read_scheme(write(HOSPITAL % "" + crews))
    full = planned(scheme)["UpgradePlan"][0]
    monkeypatch.setattr(choice, "FULL_STEPS", 150_000)
    revised = planned(scheme)["UpgradePlan"][0]
    assert full.proved and not revised.proved and "rest on a bound" in revised.method
    assert (revised.investment, revised.missed_requirements, revised.bounded) == (0, 0, False)
    assert revised.discounted_total == pytest.approx(full.discounted_total, rel=1e-9)


def test_when_the_steps_run_out_only_the_bounded_points_are_marked(gridsage, write, monkeypatch):
    monkeypatch.setattr(choice, "FULL_STEPS", 1)
    found, _ = built(gridsage, write((HOSPITAL % "").replace("economics:", FARM).replace("L1: {f", "line: {f")))
    assert [(point["bounded"], point["proved"]) for point in found["curve"]] == [(False, False), (True, False)]
    assert "Ringed points show upper bounds" in picture(gridsage)


@pytest.mark.parametrize("seed", range(2))
def test_at_order_2_the_plan_is_the_best_of_all_by_the_network_study(seed, tmp_path):
    data = feeders(seed, 3, 3, 5, ties="chain", stuck=seed == 1) | {"order": 2, "uncertainty": 0}
    data["economics"] |= {"years": 2, "load_growth": "0%"}
    for offer in data["upgrades"].values():
        offer |= {"cost": offer["cost"] / 20, "upkeep": "0/yr"}
    scheme = read_scheme(saved(data, tmp_path))
    plan, every = planned(scheme)["UpgradePlan"][0], EveryPlan(scheme)
    assert plan.proved and plan.investment
    assert plan.discounted_total == pytest.approx(every.totals[every.best(1), 1], rel=1e-9)


def test_a_plan_says_if_it_takes_ties_with_one_protection_apart(gridsage, write, monkeypatch):
    assert "can be too low" not in built(gridsage, write(HOSPITAL % ""))[0]["plans"][0]["method"]
    monkeypatch.setattr(analysis, "SHARING_STEPS", 0)
    monkeypatch.setattr(analysis, "SHARING_STEPS_PER_ZONE", 0)
    assert "can be too low" in built(gridsage, write(HOSPITAL % ", budget: 1"))[0]["plans"][0]["method"]


def test_an_upgrade_that_gives_a_tie_its_own_transfer_gains_what_the_network_study_says(gridsage, write):
    """A feeder that is an area of its own comes first, so that the ties get other numbers when it is left out."""
    town = (HOSPITAL % "").replace("protections:", "protections:\n  own: {probability: 0.001, operating_time: 2 s}")
    for table, row in {
        "branches": "{id: L0, from: X, to: Y, type: line, length: 1 km}",
        "switches": "{id: Q0, kind: breaker, branch: L0, at: X}",
        "loads": "{id: shed, bus: Y, power: 1 kW}",
    }.items():
        town = town.replace(f"  {table}:\n", f"  {table}:\n    - {row}\n")
    town = town.replace("sources: [", "sources: [{id: G0, bus: X}, ")
    found, _ = built(gridsage, write(f"{town}  apart: {{cost: 1, change: {{T3: {{protection: own}}}}}}"))
    built(
        gridsage, write(town.replace("to: H, normal: open, protection: auto", "to: H, normal: open, protection: own"))
    )
    stored = {row["measure"]: row for row in json.loads(gridsage("show", "town", "system", "--json").stdout)}
    assert found["years"][0]["damage"] == pytest.approx(stored["damage"]["value"], rel=1e-9)
    assert found["years"][0]["damage_without_upgrades"] > 50 * found["years"][0]["damage"]


RELAYS = """
scheme: town
order: 1
components: {R: {failure_rate: 0.2/yr, test_interval: %s, severity: 7}}
protections: {old: {blocks: [R]}, new: {probability: 0.001, false_trip_rate: 0.5/yr}}
types: {line: {failure_rate: 1/yr, repair_time: 10 h, switching_time: 4 h}}
network:
  sources: [{id: G1, bus: A}, {id: G2, bus: X}]
  branches: [{id: L1, from: A, to: B, type: line}, {id: L2, from: X, to: Y, type: line}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A, protection: old}, {id: Q2, kind: breaker, branch: L2, at: X}]
  loads: [{id: mill, bus: A, power: 5 MW, damage_rate: 1/kWh}, {id: farm, bus: Y, power: 10 kW, damage_rate: 1/kWh}]
economics: {years: 10, discount_rate: 5%%}
upgrades:
"""


def test_testing_a_relay_counts_although_another_candidate_would_replace_it(gridsage, write):
    replacing = "  replace: {cost: 30000, change: {Q1: {protection: new}}}\n"
    testing = "  retest: {cost: 100, change: {R: {test_interval: 0.1 yr}}}"
    found, _ = built(gridsage, write(RELAYS % "4 yr" + replacing + testing))
    by_hand, _ = built(gridsage, write(RELAYS % "0.1 yr" + replacing))
    assert found["plans"][0]["investment"] == 100
    assert found["years"][0]["damage"] == pytest.approx(by_hand["years"][0]["damage_without_upgrades"], rel=1e-9)


@pytest.mark.parametrize(("protection", "marked"), [("new", True), ("old", False)])
def test_a_plan_says_if_one_false_trip_could_open_both_supplies(gridsage, write, protection, marked):
    town = (RELAYS % "1 yr").replace("at: X}", "at: X, protection: new}").replace("at: A, protection: old", "at: A")
    town += "  second:\n    cost: 1\n    add:\n      branches: [{id: L3, from: X, to: Y, type: line}]\n"
    town += f"      switches: [{{id: Q3, kind: breaker, branch: L3, at: X, protection: {protection}}}]"
    assert ("can be too low" in built(gridsage, write(town))[0]["plans"][0]["method"]) == marked
