"""Protections from the scheme file to the knowledge base."""

import json
import math

import numpy as np
import pytest
from gridsage.kb.protections.blocks import duties, safeties
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.fuzzy import centroid
from protection_support import LINE, REDUNDANT, TRANSFER, YEAR, built, estimates, line_protection, mistakes, rows, write

RELAY = 1 - (1 - math.exp(-0.01)) / 0.01
BREAKER = 0.001 + 4 / YEAR + 0.05 * 24 / YEAR + 1 - (1 - math.exp(-0.05)) / 0.05


def figures(folder, scheme, subject):
    return {
        measure: row["value"] for (name, measure), row in estimates(built(folder, scheme)).items() if name == subject
    }


def branches(kb):
    return {
        " ".join(json.loads(row["failed"])): row
        | {key: json.loads(row[key]) for key in ("not_called", "occurrence", "severity", "rules", "safety")}
        for row in rows(kb, "protection_branches")
    }


def notes(kb):
    return " ".join(row["text"] for row in rows(kb, "notes"))


def test_the_line_protection_has_its_closed_forms(tmp_path):
    kb = built(tmp_path, LINE)
    found = {key: row["value"] for key, row in estimates(kb).items()}
    assert found["R", "probability"] == pytest.approx(RELAY, rel=1e-9)
    assert found["B1", "best_test_interval"] == pytest.approx(1186.5667, rel=1e-6)
    assert ("R", "best_test_interval") not in found
    assert found["line", "probability"] == pytest.approx(1 - (1 - RELAY) ** 3 * (1 - BREAKER) ** 2, rel=1e-9)
    assert found["line", "mttf"] == pytest.approx(YEAR / 0.16, rel=1e-11)
    assert found["line", "branches"] == 7
    for point in rows(kb, "protection_reliability"):
        assert point["reliability"] == pytest.approx(math.exp(-0.16 * point["time"] / YEAR))


def test_a_branch_worked_by_hand(tmp_path):
    found = branches(built(tmp_path, LINE))
    branch, probability = found["R"], (1 - RELAY) * RELAY
    above = math.log10(probability) + 3
    assert (branch["state"], branch["not_called"]) == ("unavailable", ["TS", "B1", "B2"])
    assert branch["probability"] == pytest.approx(probability)
    assert branch["occurrence"] == pytest.approx({"moderate": 1 - above, "fairly_high": above})
    assert branch["severity"] == pytest.approx({"high": 0.8})
    assert branch["rules"] == pytest.approx({"grave-rare": 1 - above, "grave-occasional": above})
    assert branch["safety"] == pytest.approx({"fairly_high": above, "high": 1 - above})
    assert sum(branch["probability"] for branch in found.values()) == pytest.approx(1)


def test_the_four_cases_of_severity(tmp_path):
    scheme = """
components:
  A: {probability: 0.01, severity: 10}
  B: {probability: 0.01, severity: 0}
  C: {probability: 0.01, severity: {moderate: 0.4, high: 1, very_high: 0.3}}
protections: {p: {blocks: [A, B, C], fails_when: (A and B) or C}}
"""
    kb = built(tmp_path, scheme)
    found = branches(kb)
    assert {name: (found[name]["state"], found[name]["severity"]) for name in ("", "A", "B", "C", "A B", "B C")} == {
        "": ("sound", {"very_low": 1}),
        "A": ("degraded", {"moderate": 1}),
        "B": ("degraded", {"low": 1}),
        "C": ("unavailable", {"high": 1, "very_high": 0.3}),
        "A B": ("unavailable", {"very_high": 1}),
        "B C": ("critical", {"very_high": 1}),
    }
    for row in rows(kb, "protection_safety"):
        assert row["degree"] == max(branch["safety"].get(row["term"], 0) for branch in found.values())


@pytest.mark.parametrize(
    ("severity", "expected"),
    [
        ("7.5", {"high": 1}),
        ("high", {"high": 1}),
        ("7.5 ± 2.5", {"moderate": 0.5, "high": 1, "very_high": 0.5}),
        ("7.5 +- 2.5", {"moderate": 0.5, "high": 1, "very_high": 0.5}),
        ("[5, 10]", {"moderate": 0.5, "high": 1, "very_high": 0.5}),
    ],
)
def test_the_ways_to_write_a_severity(tmp_path, severity, expected):
    scheme = f"components: {{A: {{probability: 0.1, severity: {severity}}}}}\nprotections: {{p: {{blocks: A}}}}"
    [block] = rows(built(tmp_path, scheme), "protection_blocks")
    assert json.loads(block["severity"]) == pytest.approx(expected)


def test_a_fuzzy_product_follows_the_extension_principle(tmp_path):
    scheme = """
components:
  A: {probability: [0.01, 0.2], severity: 7}
  B: {occurrence: {moderate: 1, high: 0.37}, severity: 7}
protections: {p: {blocks: [A, B]}}
"""
    found = branches(built(tmp_path, scheme))

    def triangle(x, peak):
        return np.interp(x, (peak - 1, peak, peak + 1), (0, 1, 0))

    a, b = np.linspace(0.01, 0.2, 801)[:, None], np.linspace(-4, 0, 1601)[:-1]
    # An α-cut is an interval, so it bridges the dip between the two terms.
    of_b = np.maximum(np.maximum(triangle(b, -3), np.minimum(triangle(b, -1), 0.37)), 0.37 * (abs(b + 2) <= 1))
    possible = np.minimum(np.interp(a, (0.01, 0.105, 0.2), (0, 1, 0)), of_b)
    for name, product in ("A B", a * 10**b), ("B", (1 - a) * 10**b), ("A", a * (1 - 10**b)):
        for peak, term in enumerate(["very_low", "low", "moderate", "fairly_high", "high", "very_high"], -5):
            expected = np.minimum(possible, triangle(np.log10(product).clip(-5), peak)).max()
            assert found[name]["occurrence"].get(term, 0) == pytest.approx(expected, abs=0.011)


def test_worse_rates_lower_the_safety_and_duplicates_lower_the_probability(tmp_path):
    normal = figures(tmp_path, line_protection(), "line")
    assert figures(tmp_path, line_protection(100), "line")["safety"] < normal["safety"] - 1
    doubled = figures(tmp_path, line_protection(copies=2), "line")
    assert doubled["probability"] == pytest.approx(1 - (1 - RELAY**2) ** 3 * (1 - BREAKER**2) ** 2, rel=1e-9)
    assert doubled["probability"] < normal["probability"] / 10


def test_the_transfer_switch_has_the_published_branches_and_an_indicative_probability(tmp_path):
    found = estimates(built(tmp_path, TRANSFER))
    assert found["transfer", "branches"]["value"] == 24
    assert "indicative" in found["transfer", "probability"]["method"]
    assert ("transfer", "mttf") not in found
    assert duties(read_scheme(TRANSFER))["transfer"].indicative


@pytest.mark.parametrize(
    ("safety", "published"),
    [
        ({"high": 0.61107, "very_high": 0.8411}, 9.31206),
        ({"high": 0.64989, "very_high": 0.8783}, 9.3049),
        ({"high": 0.52386, "very_high": 0.76133}, 9.30452),
        ({"fairly_high": 0.3032, "high": 1, "very_high": 0.5478}, 9.10269),
    ],
)
def test_the_fitted_scale_meets_the_published_centroids(tmp_path, safety, published):
    assert figures(tmp_path, {"protections": {"p": {"safety": safety}}}, "p") == pytest.approx(
        {"safety": published}, abs=0.006
    )


def test_ranges_give_the_ends(tmp_path):
    scheme = """
uncertainty: 10%
components:
  A: {failure_rate: 0.1/yr, severity: 5, false_trip_rate: 0.2/yr}
  B: {failure_rate: [0.1/yr, 0.5/yr], severity: 5}
protections: {p: {blocks: [A, B], false_trip_rate: 0.1/yr, operating_time: 10 s}}
"""
    found = estimates(built(tmp_path, scheme))
    expected = {
        "probability": [1 - math.exp(-rate) for rate in (0.19, 0.4, 0.61)],
        "mttf": [YEAR / rate for rate in (0.61, 0.4, 0.19)],
        "false_trip_rate": [0.27, 0.3, 0.33],
    }
    for measure, ends in expected.items():
        assert [found["p", measure][end] for end in ("low", "value", "high")] == pytest.approx(ends)
    duty = duties(read_scheme(write(tmp_path, scheme)))["p"]
    assert duty.probability == pytest.approx(expected["probability"])
    assert duty.time == pytest.approx([9 / 3600, 10 / 3600, 11 / 3600])
    assert duty.false_trip_rate.value == pytest.approx(0.3 / YEAR)


def test_other_studies_get_what_is_stored(tmp_path):
    found, scheme = estimates(built(tmp_path, REDUNDANT)), read_scheme(tmp_path / "s.yaml")
    assert list(duties(scheme)) == ["p"]
    assert {name: centroid(shape) for name, shape in safeties(scheme).items()} == {
        name: found[name, "safety"]["value"] for name in ("p", "given")
    }
    assert "upper bound" in found["p", "mttf"]["method"]


def test_an_untested_block_still_fails_on_demand(tmp_path):
    scheme = (
        "components: {A: {failure_rate: 1/yr, repair_time: 1 yr, demand_failure: 0.1}}\nprotections: {p: {blocks: A}}"
    )
    assert figures(tmp_path, scheme, "p")["probability"] == pytest.approx(0.5 + 0.5 * 0.1)
    assert "No severity is given for A" in notes(tmp_path / "kb.db")


def test_a_block_that_is_never_called_on_does_not_act(tmp_path):
    scheme = """
components: {R: {probability: 0.1, severity: 5}, DD: {probability: 0.2, severity: 5}}
protections: {p: {blocks: [R, DD], needs: {R: DD}, fails_when: R}}
"""
    assert figures(tmp_path, scheme, "p")["probability"] == pytest.approx(1 - 0.9 * 0.8)
    assert "The failure of DD counts" in notes(tmp_path / "kb.db")


def test_a_branch_that_cannot_happen_concludes_nothing(tmp_path):
    kb = built(tmp_path, "components: {A: {probability: 0, severity: 10}}\nprotections: {p: {blocks: A}}")
    assert (branches(kb)["A"]["safety"], branches(kb)["A"]["centroid"]) == ({}, None)
    assert estimates(kb)["p", "safety"]["value"] == pytest.approx((9.29 + 10 + 10) / 3)


def test_test_intervals_need_no_protection(tmp_path):
    scheme = """
types: {t: {failure_rate: 0.05/yr, test_interval: 1 yr, test_duration: 4 h}}
components:
  A: {type: t, required_probability: 0.02, test_cost: 500, failure_cost: 1e6, demand_rate: 0.5/yr}
  B: {type: t, required_probability: 0.001}
  C: {type: t, required_probability: 0.02, test_interval: 2 d}
"""
    found = figures(tmp_path, scheme, "A")
    years = np.linspace(0.01, 1, 99_001)
    q = 4 / YEAR / years + 1 - (1 - np.exp(-0.05 * years)) / (0.05 * years)
    assert found["best_test_interval"] / YEAR == pytest.approx(years[q.argmin()], abs=1e-5)
    assert found["longest_test_interval"] / YEAR == pytest.approx(years[q <= 0.02].max(), abs=1e-5)
    assert found["cheapest_test_interval"] / YEAR == pytest.approx(years[(500 / years + 5e5 * q).argmin()], abs=1e-5)
    said = {row["subject"]: row["text"] for row in rows(tmp_path / "kb.db", "notes")}
    assert "must be tested at least every" in said["A"]
    assert "no interval meets 0.001" in said["B"]
    assert "misses 0.02, as it is tested so often" in said["C"]


GUARDED = """
order: 1
components: {R: {probability: 0.1, severity: 7}, TS: {probability: 0.2, severity: 7}}
protections: {guard: {blocks: [R, TS]}, rated: {safety: high}}
network:
  sources: {grid: {bus: a}}
  branches: {cable: {from: a, to: b, failure_rate: 1/yr, repair_time: 5 h, switching_time: 1 h}}
  switches: {Q: {kind: breaker, branch: cable, at: a, protection: guard}}
  loads: {near: {bus: a, power: 1 MW}, far: {bus: b, power: 1 MW}}
"""


def test_a_breaker_fails_with_its_protection(tmp_path):
    assert figures(tmp_path, GUARDED, "near")["frequency"] == pytest.approx(1 - 0.9 * 0.8)
    assert "'rated' has only a safety" in mistakes(tmp_path, GUARDED.replace("protection: guard", "protection: rated"))
    assert "did you mean 'guard'?" in mistakes(tmp_path, GUARDED.replace("protection: guard", "protection: gaurd"))
