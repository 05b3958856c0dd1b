"""Mistakes in protections and in fuzzy rule bases."""

import pytest
from gridsage.schemes.protections.fuzzy import BUNDLED
from gridsage.schemes.reader import read_scheme
from protection_support import built, estimates, mistakes

BLOCKS = "components: {A: {probability: 0.1, severity: 7}, B: {probability: 0.1, severity: 7}}\n"
SOUND = BLOCKS + "protections: {p: {blocks: [A, B]}}\n"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{}", "needs either blocks, or a probability or a safety"),
        ("{blocks: A, safety: high}", "not both"),
        ("{blocks: [A, A]}", "listed twice"),
        ("{blocks: [A, b]}", "'b' is not among the 'components'; did you mean 'B'?"),
        ("{blocks: A, needs: {B: A}}", "needs: 'B' is not one of its blocks"),
        ("{blocks: A, fails_when: A or B}", "fails_when: 'B' is not one of its blocks"),
        ("{blocks: [A, B], needs: {A: B, B: A}}", "the needs form a cycle"),
        ("{blocks: [A, B], needs: {A: A}}", "the needs form a cycle"),
        ("{blocks: [A, B], needs: {B: not A}}", "'not A' is not allowed"),
        ("{blocks: [A, B], needs: {B: A or}}", "a name is missing"),
        ("{blocks: [A, B], needs: {B: }}", "has no expression"),
        ("{blocks: [A, B], fails_when: }", "has no expression"),
        ("{blocks: [A, B], fails_when: 'at_least(2, A, A)'}", "counted more than once"),
        ("{blocks: A, probability: 0.1}", "not both"),
        ("{probability: 0.1, fails_when: A}", "fails_when goes with blocks"),
        ("{safety: high, fails_when: A}", "fails_when goes with blocks"),
        ("{safety: {hihg: 1}}", "did you mean 'high'?"),
        ("{safety: {high: 0}}", "a possibility above 0"),
        ("{safety: {high: 1.2}}", "is above 1"),
        ("{safety: 9}", "is a term, or terms"),
        ("{safety: high, false_trip_rate: 1/yr/km}", "cannot be per length"),
        ("{safety: high, operating_time: 3}", "needs a unit"),
    ],
)
def test_a_faulty_protection(tmp_path, entry, message):
    found = mistakes(tmp_path, f"{BLOCKS}protections: {{p: {entry}}}")
    assert "s.yaml:2: protection 'p'" in found
    assert message in found


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{probability: 0.1, severity: 11}", "not a mark from 0 to 10"),
        ("{probability: 0.1, severity: 70%}", "not a mark from 0 to 10"),
        ("{probability: 0.1, severity: [8, 6]}", "a range is [low, high]"),
        ("{probability: 0.1, severity: hgih}", "did you mean 'high'?"),
        ("{occurrence: {moderat: 1}}", "did you mean 'moderate'?"),
        ("{severity: 7}", "needs a probability or a failure_rate"),
        ("{probability: 0.1, required_probability: 0.01}", "needs a failure_rate and a test_interval"),
        ("{failure_rate: 1/yr, test_interval: 1 d, test_cost: 5}", "needs all of test_cost"),
        ("{failure_rate: 1/yr, test_interval: 1 d, test_cost: -5}", "a sum of money"),
    ],
)
def test_a_faulty_block(tmp_path, entry, message):
    [found] = mistakes(tmp_path, f"components: {{A: {entry}}}\nprotections: {{p: {{blocks: A}}}}").splitlines()
    assert "s.yaml:1" in found
    assert message in found


def test_terms_are_no_data_for_a_fault_chain(tmp_path):
    assert "'A'" in mistakes(tmp_path, "components: {A: {occurrence: low}}\nfaults: {e: A}")


@pytest.mark.parametrize(("count", "message"), [(17, "limit of 65,536 branches"), (65, "limit of 64")])
def test_the_limits(tmp_path, count, message):
    components = {f"b{index}": {"probability": 0.1} for index in range(count)}
    assert message in mistakes(tmp_path, {"components": components, "protections": {"p": {"blocks": [*components]}}})


def test_the_limit_on_all_branches_together(tmp_path):
    components = {f"b{index}": {"probability": 0.1} for index in range(16)}
    protections = {f"p{index}": {"blocks": [*components]} for index in range(200)}
    [found] = mistakes(tmp_path, {"components": components, "protections": protections}).splitlines()
    assert "'p4': the scheme's event trees have more branches in all than the limit of 300,000" in found


@pytest.mark.parametrize(
    ("fuzzy", "message"),
    [
        ("rules: {a: {severity: [very_low, low, moderate, high], safety: high}}", "no rule covers severity very_high"),
        ("rules: {a: {safety: high}, b: {severity: high, safety: low}}", "'b' (low) conflicts with 'a' (high): both"),
        (
            "rules: {a: {severity: [very_low, low, moderate], safety: low}, "
            "b: {severity: [high, very_high], safety: high}}",
            "must not rise with the severity",
        ),
        ("rules: {a: {occurrence: lwo, safety: high}}", "did you mean 'low'?"),
        ("rules: {a: {severity: low}}", "safety"),
        ("rules: {}", "rules is empty"),
        ("severity: {low: [0, 0, 4], high: [5, 10, 10]}", "there is a gap: 'low' must reach into 'high'"),
        ("severity: {low: [1, 2, 6], high: 10}", "there is a gap: 'low' must have its peak at the start"),
        ("severity: {low: 0, high: [3, 8, 9]}", "there is a gap: 'high' must have its peak at the end"),
        ("severity: {low: [0, 0, 6, 6], high: [5, 10, 10]}", "upright side"),
        ("severity: {high: 8, low: 2}", "must be above that of 'high'"),
        ("severity: {low: [4, 2, 6], high: 10}", "rising order"),
        ("severity: {low: 0}", "from 2 to 15 terms"),
        ("occurrence: {never: 0, always: 1}", "must be above zero"),
        ("severity: {mild: 0, harsh: 10}", "the bundled rules do not fit these scales"),
        ("states: {sound: low}", "the state 'degraded' needs a severity term"),
        ("states: {sound: low, degraded: [high, low], unavailable: high, critical: high}", "is reversed"),
        ("rule: {}", "did you mean 'rules'?"),
    ],
)
def test_a_faulty_rule_base(tmp_path, fuzzy, message):
    found = mistakes(tmp_path, f"{SOUND}fuzzy: {{{fuzzy}}}")
    assert "s.yaml:3" in found
    assert message in found


def test_a_file_replaces_the_rules_and_a_change_in_it_is_built_again(tmp_path):
    for term, corners in ("low", (0, 4, 7.8)), ("high", (8.27, 9.29, 10)):
        (tmp_path / "own.yaml").write_text(f"rules: {{always: {{safety: {term}}}}}")
        scheme = "components: {A: {probability: 0, severity: 7}}\nprotections: {p: {blocks: A}}\nfuzzy: own.yaml"
        safety = estimates(built(tmp_path, scheme))["p", "safety"]
        assert safety["value"] == pytest.approx(sum(corners) / 3)
        assert "own fuzzy rules" in safety["method"]
    assert "no such file" in mistakes(tmp_path, SOUND + "fuzzy: other.yaml")


def test_a_copy_of_the_bundled_file_serves_either_way(tmp_path):
    (tmp_path / "own.yaml").write_bytes(BUNDLED.read_bytes())
    for key in "fuzzy", "import":
        assert not mistakes(tmp_path, f"{SOUND}{key}: own.yaml")
        assert not read_scheme(tmp_path / "s.yaml").protections.fuzzy.bundled
