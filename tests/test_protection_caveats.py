"""What a protection's figures rest on is said wherever they are shown, and what was not given is not made up."""

import csv
import io
import math

import pytest
from gridsage.advisor import Advisor
from gridsage.kb import describe_petri, describe_protection, draw_memberships, petri_curves
from gridsage.schemes import GridsageError
from gridsage.service import report
from protection_support import LINE, YEAR, built, estimates, mistakes, rows

VAGUE = """
components: {R: {failure_rate: 0.1/yr, test_interval: 1 yr, severity: 3}, S: {occurrence: low}}
protections: {p: {blocks: [R, S]}}
petri:
  places: {up: 1, down: 0}
  transitions: {f: {take: up, give: down, rate: 2/yr, protection: p}, r: {take: down, give: up, mean_time: 876 h}}
  available: up
"""


def table(output):
    return list(csv.DictReader(io.StringIO(output)))


def test_branches_as_csv_are_marked_and_in_full(tmp_path, gridsage):
    kb = built(tmp_path, VAGUE)
    listed, found = table(gridsage("protection", "--csv", "--kb", kb).stdout), describe_protection(kb)
    assert {row["method"] for row in listed} == {"indicative; default severity"}
    for row, branch in zip(listed, found["branches"], strict=True):
        degrees = {term: float(degree) for term, degree in map(str.split, row["occurrence"].split(", "))}
        assert degrees == branch["occurrence"]
    assert [block["method"] for block in found["blocks"]] == ["exact", "indicative; default severity"]


def test_a_life_without_all_rates_is_an_upper_bound_everywhere(tmp_path, gridsage):
    kb = built(tmp_path, VAGUE)
    mttf = estimates(kb)["p", "mttf"]
    assert [mttf["low"], mttf["value"], mttf["high"]] == pytest.approx([0, 10 * YEAR, 10 * YEAR])
    [point] = table(gridsage("protection", "--at", "1yr", "--csv", "--kb", kb).stdout)
    assert float(point["reliability"]) == pytest.approx(math.exp(-0.1))
    for row in point, *rows(kb, "protection_reliability"):
        assert row["method"].startswith("upper bound") and float(row["low"]) == 0
    assert "hours: upper bound" in gridsage("protection", "--at", "1yr", "--kb", kb).stdout
    [whole] = describe_protection(built(tmp_path, LINE), "line-protection", hours=YEAR)["reliability"]
    assert "bound" not in whole["method"] and whole["low"] == pytest.approx(math.exp(-0.16))


@pytest.mark.parametrize("defaulted", [True, False])
def test_a_reward_tells_of_a_default_severity(tmp_path, defaulted):
    kb = built(tmp_path, VAGUE if defaulted else VAGUE.replace("low}", "low, severity: 9}"))
    method = estimates(kb)["system", "reward"]["method"]
    assert ("default" in method, "exact" in method) == (defaulted, not defaulted)
    marked = {curve["measure"] for curve in petri_curves(kb) if "default" in curve["method"]}
    assert marked == ({"reward", "accumulated_reward"} if defaulted else set())
    assert any("severity for S" in note for note in describe_petri(kb)["notes"]) == defaulted


@pytest.mark.parametrize(
    "data", ["failure_rate: 0.002/yr, test_interval: 1 yr", "probability: 0.001", "failure_rate: 0.001/yr"]
)
def test_maintenance_that_a_block_has_no_place_for_is_noted(tmp_path, data):
    block = f"{{{data}, demand_failure: 0.01, severity: 7, maintenance_rate: 1/yr, maintenance_time: 100 h}}"
    kb = built(tmp_path, f"components: {{D: {block}, E: {{probability: 0.1}}}}\nprotections: {{d: {{blocks: [D, E]}}}}")
    [note] = (row["text"] for row in rows(kb, "notes") if row["subject"] == "D")
    assert "leaves out its maintenance_rate and maintenance_time," in note
    methods = [row["method"] for row in estimates(kb).values() if row["measure"] == "probability"]
    assert methods and all("approximate" in method and "exact" not in method for method in methods)
    with Advisor(kb) as advisor:
        assert "(approximate)" in advisor.ask(working=["E"])["protections"]["d"]["text"]
        assert "approximate" not in advisor.ask(working=["D"])["protections"]["d"]["text"]


def test_a_probability_needs_no_safety(tmp_path, gridsage):
    scheme = "protections: {auto: {probability: 0.02}}\n"
    kb = built(tmp_path, scheme + "rules: [{name: weak, when: safety(auto) < 5, advise: Mend it.}]")
    assert {key: row["value"] for key, row in estimates(kb).items()} == {("auto", "probability"): 0.02}
    assert "safety" not in gridsage("protection", "--kb", kb).stdout and "auto" in report(kb, "s")
    with pytest.raises(GridsageError, match="has no safety"):
        draw_memberships(kb)
    with Advisor(kb) as advisor:
        answer = advisor.ask(blocked=["auto"])
    assert answer["risk"]["auto"] == 1 and answer["protections"]["auto"]["safety"] is None
    assert "weak" not in [advice["rule"] for advice in answer["advice"]]
    net = "petri: {places: {a: 1}, transitions: {t: {take: a, give: a, rate: 1/yr, protection: auto}}}"
    assert "s.yaml:2: transition 't': the protection 'auto' has only a probability" in mistakes(tmp_path, scheme + net)
