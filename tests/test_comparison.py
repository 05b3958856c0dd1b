import json

import pytest

RANGES = {"poor": "[0.3, 0.5]", "fair": "[0.15, 0.25]", "good": "[0.1, 0.2]", "a": "0.12345671", "b": "0.12345672"}


@pytest.fixture
def compare(gridsage, write):
    for name, figure in RANGES.items():
        gridsage("build", write(f"components: {{X: {{probability: {figure}}}}}\nfaults: {{dark: X}}", f"{name}.yaml"))
    return lambda *arguments, **options: gridsage("compare", *arguments, **options)


def test_rows_say_which_is_best_and_which_overlap(compare):
    rows = json.loads(compare("poor", "fair", "good", "--measure", "probability", "--json").stdout)
    assert [(row["scheme"], row["best"], row["overlaps"]) for row in rows] == [
        ("poor", False, []),
        ("fair", False, ["good"]),
        ("good", True, ["fair"]),
    ]


def test_the_verdict_is_no_firmer_than_the_ranges(compare):
    assert "good is best, with no overlap" in compare("poor", "good").stdout
    assert "good is best at the nominal data, but the range overlaps with fair" in compare("fair", "good").stdout


def test_close_values_are_told_apart(compare):
    output = compare("a", "b").stdout
    assert "0.12345671" in output and "0.12345672" in output and "a is best." in output


def test_bad_requests(compare):
    assert "two different schemes" in compare("a", "a", code=1).stderr
    assert "did you mean 'good'" in compare("a", "god", code=1).stderr
    assert "did you mean 'dark'" in compare("a", "b", "--subject", "drak", code=1).stderr


def test_more_up_time_is_better(gridsage, write):
    for rate in 1, 2:
        text = (
            f"components: {{A: {{failure_rate: {rate}/yr, repair_time: 5 h}}}}\nmarkov: {{m: {{elements: A, down: r}}}}"
        )
        gridsage("build", write(text, f"rate{rate}.yaml"))
    output = gridsage("compare", "rate2", "rate1").stdout
    assert "m up_time: rate1 is best." in output and "m down_time: the same in all." in output


def protection(write, name, breaker, more=""):
    relay = "{failure_rate: 0.01/yr, test_interval: 1 yr, severity: 7}"
    text = f"components: {{R: {relay}, B: {{{breaker}, severity: 7}}}}\nprotections: {{p: {{blocks: [R, B]}}}}\n"
    net = "petri: {places: {a: 1}, transitions: {t: {take: a, give: a, rate: 1/yr, protection: p}}}\n"
    return write(text + net + more, f"{name}.yaml")


def test_an_upper_bound_on_a_life_cannot_win_but_can_lose(gridsage, write):
    rated = protection(write, "rated", "failure_rate: 0.001/yr")
    lasting = write("components: {R: {failure_rate: 1e-3/yr}}\nprotections: {p: {blocks: R}}", "lasting.yaml")
    gridsage("build", rated, lasting, protection(write, "bound", "demand_failure: 0.3"))
    asked = "--subject", "p", "--measure", "mttf"
    assert [row["best"] for row in json.loads(gridsage("compare", "bound", "rated", *asked, "--json").stdout)] == [
        None
    ] * 2
    assert (
        "not known, as the value of bound is only an upper bound"
        in gridsage("compare", "bound", "rated", *asked).stdout
    )
    assert "lasting is best, with no overlap" in gridsage("compare", "bound", "lasting", *asked).stdout


def test_safeties_compare_only_under_the_same_rules(gridsage, write):
    own = "fuzzy: {severity: {very_low: 0, low: 1, moderate: 2, high: 3, very_high: 10}}"
    variants = ("a", "probability: 0.001", ""), ("b", "probability: 0.3", ""), ("own", "probability: 0.3", own)
    gridsage("build", *(protection(write, *variant) for variant in variants))
    for other, fuzzy_best in ("b", True), ("own", None):
        found = json.loads(gridsage("compare", "a", other, "--subject", "p,system", "--json").stdout)
        best = {(row["subject"], row["measure"]): row["best"] for row in found if row["scheme"] == "a"}
        assert (best["p", "safety"], best["system", "reward"], best["p", "probability"]) == (
            fuzzy_best,
            fuzzy_best,
            True,
        )
    assert "not known, as the fuzzy scales or rules differ" in gridsage("compare", "a", "own").stdout
