"""Upgrades of a network against every possible plan, and against networks and sums written out by hand."""

import random
from itertools import permutations

import numpy as np
import pytest
from conftest import example
from gridsage.kb.planning.variants import Variants
from gridsage.schemes.planning.model import upgraded
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.planning import search
from network_support import network_reliability
from planning_support import EveryPlan, SeparateLines, feeders, planned, saved


def constrained(seed, candidates, years):
    rng = random.Random(seed)
    shape = {"trunk": seed % 3 == 1, "rated": seed % 2 == 1, "stuck": seed % 5 == 2}
    data = feeders(seed, rng.choice([2, 3]), 3, candidates, **shape)
    costs = [offer["cost"] for offer in data["upgrades"].values()]
    data["order"] = 2 if seed % 7 == 3 else 1
    for offer in data["upgrades"].values():
        offer["cost"] = offer["cost"] / 2
    data["economics"] = {"years": years, "discount_rate": "15%", "load_growth": rng.choice(["40%", "40%", "-10%"])}
    data["economics"] |= {"budget": sum(costs) // 5} if rng.random() < 0.6 else {}
    data["economics"] |= {"yearly_budget": max(costs) // 3} if rng.random() < 0.4 else {}
    first, second, third, fourth = rng.sample(sorted(data["upgrades"]), 4)
    if rng.random() < 0.5:
        data["upgrades"][first] |= {"needs": second}
        data["upgrades"][third] |= {"excludes": fourth, "earliest": 2}
    return data


@pytest.mark.parametrize(
    ("seed", "candidates", "years"), [*((seed, 4 + seed % 3, 4) for seed in range(14)), (15, 10, 2)]
)
def test_the_plan_is_the_best_of_all_at_each_end_of_the_ranges(seed, candidates, years, tmp_path):
    scheme = read_scheme(saved(constrained(seed, candidates, years), tmp_path))
    rows, every = planned(scheme), EveryPlan(scheme)
    chosen = [years if choice.year is None else choice.year - 1 for choice in rows["UpgradeChoice"]]
    [chosen] = np.flatnonzero((every.years == chosen).all(axis=1))
    for plan, end in zip(rows["UpgradePlan"], (1, 0, 2), strict=True):
        best = every.best(end)
        assert plan.proved
        assert (plan.missed_requirements, plan.discounted_total) == (
            every.missed[best, end],
            pytest.approx(every.totals[best, end], rel=1e-9),
        )
        assert plan.total_of_nominal_plan == pytest.approx(every.totals[chosen, end], rel=1e-9)
        same = every.missed[chosen, end] == plan.missed_requirements and plan.total_of_nominal_plan == pytest.approx(
            plan.discounted_total, rel=1e-9
        )
        assert plan.holds == same
    assert rows["UpgradePlan"][0].holds


def test_no_cheaper_plan_has_less_damage_than_a_point_of_the_curve(tmp_path):
    data = feeders(3, 3, 3, 7)
    data["economics"] = {"years": 1, "discount_rate": "0%"}
    scheme = read_scheme(saved(data, tmp_path))
    points, every = [point for point in planned(scheme)["UpgradePoint"] if not point.chosen], EveryPlan(scheme)
    cost, upkeep = np.array([(each.cost, each.upkeep) for each in scheme.planning.upgrades.values()]).T
    damage = every.totals[:, 1] - (every.years == 0) @ (cost + upkeep)
    assert len(points) > 3
    for point in points:
        assert point.discounted_damage == pytest.approx(damage[(every.years == 0) @ cost <= point.investment].min())


@pytest.mark.parametrize("seed", range(4))
def test_the_search_without_a_proof_says_so_and_comes_close(seed, tmp_path, monkeypatch):
    data = feeders(seed, 3, 4, 8, ties="chain", trunk=seed % 2 == 1, stuck=seed > 1)
    data["economics"] |= {"years": 5, "budget": sum(offer["cost"] for offer in data["upgrades"].values()) // 3}
    scheme = read_scheme(saved(data, tmp_path))
    best = planned(scheme)["UpgradePlan"][0]
    monkeypatch.setattr(search, "LARGEST_BLOCK", 4)
    monkeypatch.setattr(search, "SIZES", (1, 2, 3, 4))
    found = planned(scheme)["UpgradePlan"][0]
    assert best.proved and not found.proved and "not proved best" in found.method
    assert found.missed_requirements == best.missed_requirements and found.investment <= data["economics"]["budget"]
    assert best.discounted_total * (1 - 1e-12) <= found.discounted_total <= best.discounted_total * 1.01


@pytest.mark.parametrize(("seed", "lines"), [(0, 7), (1, 9), (2, 9), (4, 7), (6, 9), (7, 15), (11, 15)])
def test_a_yearly_budget_is_shared_among_areas_about_as_a_milp_shares_it(seed, lines, tmp_path):
    case = SeparateLines(seed, lines)
    rows, least = planned(read_scheme(saved(case.data, tmp_path))), case.least_total()
    [plan] = rows["UpgradePlan"]
    assert least * (1 - 1e-9) <= plan.discounted_total <= least * (1.005 if lines > 9 else 1 + 1e-9)
    assert max(year.investment for year in rows["UpgradeYear"]) <= 22000
    assert not plan.proved and "evaluation_limit" not in plan.method


def test_a_higher_evaluation_limit_is_suggested_where_the_limit_stopped_the_search(tmp_path):
    data = feeders(0, 3, 4, 8, ties="chain", trunk=True)
    data["economics"] |= {"years": 3, "evaluation_limit": 20}
    assert "a higher evaluation_limit" in planned(read_scheme(saved(data, tmp_path)))["UpgradePlan"][0].method
    data["economics"] |= {"evaluation_limit": 256}
    assert planned(read_scheme(saved(data, tmp_path)))["UpgradePlan"][0].method.startswith("proved best")


def test_separate_areas_are_proved_in_few_evaluations(tmp_path):
    data = feeders(1, 12, 3, 24)
    data["economics"] |= {"evaluation_limit": 128, "budget": 6000}
    assert planned(read_scheme(saved(data, tmp_path)))["UpgradePlan"][0].proved
    data["network"]["sources"][0]["rating"] = "50 MW"
    assert not planned(read_scheme(saved(data, tmp_path)))["UpgradePlan"][0].proved


@pytest.mark.parametrize(("seed", "order", "quick"), [(0, 1, False), (1, 2, True), (2, 2, True), (1, 2, False)])
def test_areas_analysed_apart_give_each_year_of_the_whole_network(seed, order, quick, tmp_path):
    data = feeders(seed, 6, 4, 20, rated=True) | {"order": order}
    data["economics"] |= {"years": 7, "load_growth": "-20%" if seed == 2 else "20%"}
    network = data["network"]
    network["sources"].append({"id": "FAR", "bus": "BUS2"})
    network["branches"].append({"id": "RING", "from": "BUS2", "to": "B0.2", "type": "line", "length": "2 km"})
    network["switches"].append({"id": "QR", "kind": "breaker", "branch": "RING", "at": "BUS2"})
    network["loads"].append({"id": "own", "bus": "BUS", "power": "50 kW", "damage_rate": "1/kWh"})
    scheme = read_scheme(saved(data, tmp_path))
    upgrades, terms, rng = scheme.planning.upgrades, scheme.planning.economics, random.Random(seed)
    variants, built, limited = Variants(scheme, upgrades, terms, 0 if quick else np.inf), 2**20 - 1, False
    assert len(set(variants.reach[0])) == 4
    for _ in range(5):
        figures = variants.figures(built)
        whole = upgraded(
            scheme.network, scheme.components, [u for at, u in enumerate(upgrades.values()) if built >> at & 1]
        )
        for year in range(terms.years):
            found = network_reliability(*whole, growth=(1 + terms.load_growth) ** year, quick=quick)
            assert figures.loads[0, :, year] == pytest.approx(found.damage.T * 8760, rel=1e-9)
            assert figures.ens[year] == pytest.approx(found.system["ens"][1] * 8.76, rel=1e-9)
            assert (figures.loads[1, :, year] == found.misses.T).all()
            limited |= found.analysis.pickup_limited
        built ^= 1 << rng.randrange(20) | 1 << rng.randrange(20)
    assert limited


def test_the_example_with_its_fuses_disconnectors_and_ties_is_the_published_case_a():
    scheme, case_a = read_scheme(example("rbts2-upgrades")), read_scheme(example("rbts2"))
    switching = [upgrade for upgrade in scheme.planning.upgrades.values() if upgrade.added]
    found = network_reliability(*upgraded(scheme.network, scheme.components, switching))
    assert found.probability[:, 1] == pytest.approx(
        network_reliability(case_a.network, case_a.components).probability[:, 1]
    )


ONE_LINE = """
order: 1
types:
  line: {failure_rate: 1/yr, repair_time: 10 h, switching_time: 1 h}
network:
  sources: [{id: GRID, bus: A}]
  branches: [{id: L1, from: A, to: B, type: line}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A}, {id: Q2, kind: breaker, branch: L1, at: B}]
  loads: [{id: mill, bus: B, power: 100 kW, damage_rate: 1/kWh%s}]
upgrades:
  second-line:
    cost: 12000
    upkeep: 100/yr
    add:
      branches: [{id: L2, from: A, to: B, type: line}]
      switches: [{id: Q3, kind: breaker, branch: L2, at: A}, {id: Q4, kind: breaker, branch: L2, at: B}]
economics: {first_year: 2030, years: 60, discount_rate: 10%%, load_growth: 4%%%s}
"""


def test_a_second_line_waits_until_the_damage_passes_its_interest_and_upkeep(write):
    rows = planned(read_scheme(write(ONE_LINE % ("", ""))))
    wait = next(year for year in range(60) if 1000 * 1.04**year > 12000 * 0.1 / 1.1 + 100)
    total = sum((1000 * 1.04**year if year < wait else 100) / 1.1**year for year in range(60)) + 12000 / 1.1**wait
    [choice] = rows["UpgradeChoice"]
    assert wait == 5 and choice.year == choice.year_with_low_data == choice.year_with_high_data == 2030 + wait
    assert [plan.discounted_total for plan in rows["UpgradePlan"]] == [pytest.approx(total)]
    assert [year.ens for year in rows["UpgradeYear"][4:6]] == pytest.approx([1.04**4, 0])


def test_budgets_discounting_and_growth_against_a_sum_by_hand(write):
    scheme = """
order: 1
types:
  line: {failure_rate: 1/yr, repair_time: 10 h, switching_time: 1 h}
network:
  sources: [{id: GRID, bus: A}]
  branches: [{id: L1, from: A, to: B, type: line}, {id: L2, from: A, to: C, type: line}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A}, {id: Q2, kind: breaker, branch: L2, at: A}]
  loads: [{id: shop, bus: B, power: 100 kW, damage_rate: 1/kWh}, {id: mill, bus: C, power: 200 kW, damage_rate: 1/kWh}]
upgrades:
  small: {cost: 400, upkeep: 50/yr, change: {L1: {repair_time: 5 h}}}
  large: {cost: 600, upkeep: 100/yr, change: {L2: {repair_time: 2 h}}}
economics: {years: 3, discount_rate: 25%, load_growth: 50%, budget: 1000, yearly_budget: 600}
"""
    rows = planned(read_scheme(write(scheme)))
    [plan], total = rows["UpgradePlan"], 600 + 100 + 1400 + (400 + 150 + 1350) / 1.25 + (150 + 2025) / 1.25**2
    assert [choice.year for choice in rows["UpgradeChoice"]] == [2, 1]
    assert (plan.discounted_total, plan.total_without_upgrades) == pytest.approx((total, 3000 * (1 + 1.2 + 1.2**2)))


def test_a_requirement_brings_it_forward_and_names_the_budget_that_forbids_it(write):
    assert planned(read_scheme(write(ONE_LINE % (", category: 1", ""))))["UpgradeChoice"][0].year == 2030
    rows = planned(read_scheme(write(ONE_LINE % (", category: 1", ", budget: 11999"))))
    assert rows["UpgradePlan"][0].missed_requirements == 60
    [note] = rows["Note"]
    assert all(words in note.text for words in ("mill (category 1)", "the budget of 11,999", "invests 12,000"))


def test_a_tie_and_a_switch_that_are_useless_alone_are_built_together(write):
    scheme = """
order: 1
types:
  line: {failure_rate: 1/yr, repair_time: 10 h, switching_time: 1 h}
network:
  sources: [{id: G1, bus: A}, {id: G2, bus: C}]
  branches: [{id: L1, from: A, to: B, type: line}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A}]
  loads: [{id: mill, bus: B, power: 100 kW, damage_rate: 1/kWh}, {id: shop, bus: C, power: 1 kW}]
upgrades:
  tie: {cost: 300, add: {switches: [{id: TIE, kind: switch, from: B, to: C, normal: open}]}}
  switch: {cost: 200, add: {switches: [{id: D1, kind: disconnector, branch: L1, at: B}]}}
economics: {years: 1, discount_rate: 0%, budget: BUDGET}
"""
    both, neither = (planned(read_scheme(write(scheme.replace("BUDGET", budget)))) for budget in ("500", "499"))
    assert (both["UpgradePlan"][0].investment, both["UpgradePlan"][0].discounted_total) == (500, pytest.approx(600))
    assert (neither["UpgradePlan"][0].investment, neither["UpgradePlan"][0].discounted_total) == (
        0,
        pytest.approx(1000),
    )
    assert "shop" in both["Note"][0].text


DOUBLE_LINE = """
order: 1
components: {relay: {occurrence: high, severity: 7}}
protections: {vague: {blocks: relay}}
network:
  sources: [{id: GRID, bus: A}]
  branches:
    - {id: L1, from: A, to: B, circuits: 2, length: 5 km, failure_rate: 0.2/yr/km, repair_time: 10 h, switching_time: 1 h}
  switches: [{id: Q1, kind: breaker, branch: L1, at: A}]
  loads: [{id: mill, bus: B, power: 100 kW, damage_rate: 1/kWh}]
economics: {years: 1, discount_rate: 0%%}
upgrades:
  only: {cost: 1, %s}
"""  # noqa: E501


@pytest.mark.parametrize(("rate", "total"), [("0.2/yr/km", 2000), ("0.05/yr/km", 501), ("0.5/yr", 1001)])
def test_a_new_rate_is_that_of_each_circuit(rate, total, write):
    [plan] = planned(read_scheme(write(DOUBLE_LINE % f"change: {{L1: {{failure_rate: {rate}}}}}")))["UpgradePlan"]
    assert (plan.total_without_upgrades, plan.discounted_total) == pytest.approx((2000, total))
    assert "indicative" not in plan.method


def test_what_a_candidate_takes_for_granted_is_said(write):
    scheme = read_scheme(write(DOUBLE_LINE % "change: {Q1: {protection: vague}}"))
    assert "indicative" in planned(scheme)["UpgradePlan"][0].method
    line = "add: {branches: [{id: L2, from: A, to: B, failure_rate: 1/yr, repair_time: 10 h}]}"
    assert any("no switching_time" in note and "L2" in note for note in read_scheme(write(DOUBLE_LINE % line)).notes)


def test_a_shorter_test_interval_makes_a_protection_stick_less(write):
    scheme = """
order: 1
components:
  relay: {failure_rate: 0.1/yr, test_interval: 4 yr}
protections:
  feeder: {blocks: [relay], fails_when: relay}
network:
  sources: [{id: GRID, bus: A}]
  buses: [{id: B}]
  branches: [{id: L1, from: A, to: B, failure_rate: 2/yr, repair_time: 10 h, switching_time: 1 h}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A, protection: feeder}]
  loads: [{id: mill, bus: A, power: 1 MW, damage_rate: 1/kWh}]
upgrades:
  yearly: {cost: 0, upkeep: 100/yr, change: {relay: {test_interval: 1 yr}}}
  monthly: {cost: 0, upkeep: 900/yr, excludes: yearly, change: {relay: {test_interval: 1 month}}}
economics: {years: 1, discount_rate: 0%}
"""
    rows = planned(read_scheme(write(scheme)))
    [plan], stuck = rows["UpgradePlan"], lambda exposure: 1 - (1 - np.exp(-exposure)) / exposure
    assert [choice.year for choice in rows["UpgradeChoice"]] == [1, None]
    assert (plan.total_without_upgrades, plan.discounted_total) == pytest.approx(
        (2000 * stuck(0.4), 2000 * stuck(0.1) + 100)
    )


def test_an_area_analysed_apart_keeps_the_switch_that_its_transfer_opens(write):
    scheme = """
order: 1
types:
  line: {failure_rate: 1/yr, repair_time: 10 h, switching_time: 1 h}
protections: {auto: {safety: high, probability: 0, operating_time: 2 s}}
network:
  sources: [{id: G1, bus: A}, {id: G2, bus: D}]
  branches: [{id: L0, from: A, to: Z, type: line}, {id: L1, from: A, to: B, type: line}]
  switches:
    - {id: Q0, kind: breaker, branch: L0, at: A}
    - {id: Q1, kind: breaker, branch: L1, at: A}
    - {id: Q2, kind: breaker, branch: L1, at: B}
    - {id: SHED, kind: breaker, from: B, to: C}
    - {id: TIE, kind: breaker, from: B, to: D, normal: open, protection: auto, opens: [SHED]}
  loads:
    - {id: farm, bus: Z, power: 1 kW, damage_rate: 1/kWh}
    - {id: ward, bus: B, power: 100 kW, damage_rate: 1/kWh}
    - {id: shop, bus: C, power: 10 kW, damage_rate: 1/kWh}
upgrades: {cable: {cost: 1, change: {L1: {failure_rate: 0.5/yr}}}}
economics: {years: 1, discount_rate: 0%}
"""
    [plan] = planned(read_scheme(write(scheme)))["UpgradePlan"]
    assert (plan.total_without_upgrades, plan.discounted_total) == pytest.approx((10 + 10, 10 + 5 + 1))


TWO_LINES = """
order: 1
types:
  line: {failure_rate: 0.1/yr/km, repair_time: 10 h, switching_time: 1 h}
network:
  sources: [{id: GRID, bus: A}]
  branches: [{id: L1, from: A, to: B, type: line, length: 10 km}, {id: L2, from: A, to: C, type: line, length: 10 km}]
  switches: [{id: Q1, kind: breaker, branch: L1, at: A}, {id: Q2, kind: breaker, branch: L2, at: A}]
  loads: [{id: mill, bus: B, power: 100 kW, damage_rate: 1/kWh}, {id: shop, bus: C, power: 10 kW, damage_rate: 1/kWh}]
economics: {years: 1, discount_rate: 0%%}
upgrades:
  only: {cost: 1, change: {%s}}
"""


@pytest.mark.parametrize(
    ("entries", "hours"),
    [
        (["L1: {repair_time: 2 h}", "line: {repair_time: 8 h}"], (2, 8)),
        (["L1: {repair_time: 2 h}", "line: {repair_time: 8 h, failure_rate: 0.05/yr/km}"], (1, 4)),
        (["L1: {repair_time: 2 h}", "'L1, L2': {repair_time: 5 h}", "line: {repair_time: 8 h}"], (2, 5)),
    ],
)
def test_the_more_particular_change_wins_in_any_order(entries, hours, write):
    for order in permutations(entries):
        [plan] = planned(read_scheme(write(TWO_LINES % ", ".join(order))))["UpgradePlan"]
        assert plan.discounted_total == pytest.approx(1 + 100 * hours[0] + 10 * hours[1])


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("line: {failure_rate: 0.05/yr}", ["L1 and L2."]),
        ("L1: {failure_rate: 0.05/yr/km}, line: {failure_rate: 0.05/yr}", ["L2."]),
        ("line: {failure_rate: 0.05/yr/km}", []),
    ],
)
def test_a_new_rate_that_ignores_a_length_gets_a_note(change, named, write):
    notes = read_scheme(write(TWO_LINES % change)).notes
    assert [note.split(": ")[-1] for note in notes if "not per km" in note] == named


@pytest.mark.parametrize(("failure", "noted"), [(0.05, True), (0.001, False)])
def test_automation_that_lengthens_outages_gets_a_note(failure, noted, write):
    scheme = """
order: 1
protections: {auto: {safety: high, probability: %s, operating_time: 2 s}}
network:
  sources: [{id: G1, bus: A}, {id: G2, bus: D}]
  branches: [{id: TR, from: A, to: B, failure_rate: 0.1/yr, repair_time: 200 h, switching_time: 1 h}]
  switches:
    - {id: Q1, kind: breaker, branch: TR, at: A}
    - {id: Q2, kind: breaker, branch: TR, at: B}
    - {id: T1, kind: breaker, from: B, to: D, normal: open}
  loads: [{id: ward, bus: B, power: 1 MW, damage_rate: 10/kWh}]
economics: {years: 1, discount_rate: 0%%}
upgrades: {automate: {cost: 100, change: {T1: {protection: auto}}}}
"""
    rows = planned(read_scheme(write(scheme % failure)))
    assert (rows["UpgradeChoice"][0].year is None) == noted
    words = f"'automate' automates T1, and raises SAIDI from 0.1 to {0.1 * failure * 200:.4g} h/yr"
    assert [words in note.text for note in rows.get("Note", [])] == [True] * noted
