"""Protections in a crisis, on the command line and in pictures."""

import json
import math
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from gridsage.advisor import Advisor
from gridsage.cli import main
from gridsage.kb import KnowledgeBase, draw_event_tree, draw_memberships
from protection_support import LINE, REDUNDANT, TRANSFER, built, estimates, line_protection

RELAY = 1 - (1 - math.exp(-0.01)) / 0.01
RULES = """
rules:
  - {name: unsafe, when: protection(?p) and safety(?p) < 3, advise: "Do not rely on {?p}."}
  - {name: risky, when: risk(p) > 0.005, advise: Test the other relay.}
"""


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    return built(tmp_path_factory.mktemp("redundant"), REDUNDANT + RULES)


@pytest.fixture(scope="module")
def ask(kb):
    with Advisor(kb) as advisor:
        yield advisor.ask


def own_advice(answer):
    return {each["rule"] for each in answer["advice"] if not each["rule"].startswith("builtin/")}


@pytest.mark.parametrize("key", ["failed", "blocked", "maintenance"])
def test_a_block_that_is_out_raises_the_risk_and_lowers_the_safety(ask, key):
    answer = ask({key: ["R1"]})
    assert answer["risk"] == {"p": pytest.approx(1 - (1 - RELAY) * 0.999)}
    assert answer["risk_detail"]["p"]["normal"] == pytest.approx(1 - (1 - RELAY**2) * 0.999)
    assert answer["protections"]["p"]["safety"] < answer["protections"]["p"]["normal"] - 0.5
    assert own_advice(answer) == {"risky"}
    assert {(each["component"], each["risk"]) for each in answer["next"]["failures"]} == {("R2", 1), ("TS", 1)}
    [repair] = answer["next"]["repairs"]
    assert (repair["component"], repair["risk"]) == ("R1", pytest.approx(answer["risk_detail"]["p"]["normal"]))


@pytest.mark.parametrize(
    ("situation", "name"), [({"failed": ["R1", "R2"]}, "p"), ({"blocked": "p"}, "p"), ({"blocked": "given"}, "given")]
)
def test_a_protection_that_cannot_act(ask, situation, name):
    answer = ask(situation)
    assert answer["risk"] == {name: 1}
    assert f"Do not rely on {name}." in [each["text"] for each in answer["advice"]]
    json.dumps(answer, allow_nan=False)


def test_what_is_not_touched_keeps_its_figures(ask):
    assert (ask()["protections"], own_advice(ask())) == ({}, set())
    assert ask(working=["R1"])["risk"] == {"p": pytest.approx(0.001)}


def test_an_answer_equals_a_build_with_that_block_down(ask, tmp_path):
    rebuilt = estimates(built(tmp_path, REDUNDANT.replace("R1: {type: relay}", "R1: {probability: 1, severity: 7}")))
    assert ask(failed=["R1"])["protections"]["p"]["safety"] == pytest.approx(rebuilt["p", "safety"]["value"])


@pytest.mark.parametrize("scheme", [LINE, TRANSFER], ids=lambda path: path.stem)
def test_every_failure_in_the_examples_lowers_the_safety(tmp_path, scheme):
    with Advisor(built(tmp_path, scheme)) as advisor:
        blocks = [row["block"] for row in advisor.kb.rows("protection_blocks")]
        for failed in [*combinations(blocks, 1), *combinations(blocks, 2)]:
            answer = advisor.ask(failed=failed)
            [rated] = answer["protections"].values()
            assert list(answer["risk"].values()) == [1]
            assert rated["safety"] < 3 < rated["normal"]


def test_a_failure_is_never_said_to_raise_the_safety(tmp_path):
    scheme = """
components: {A: {probability: 0.1, severity: 0}, B: {probability: 1e-9, severity: 0}}
protections: {p: {blocks: [A, B], fails_when: A and B}}
fuzzy:
  rules:
    a: {severity: very_low, safety: very_high}
    b: {severity: [low, moderate], occurrence: [very_low, low, moderate, fairly_high], safety: high}
    c: {severity: [low, moderate], occurrence: [high, very_high], safety: moderate}
    d: {severity: [high, very_high], safety: low}
"""
    with Advisor(built(tmp_path, scheme.replace("0.1, severity: 0", "0.1, severity: 7"))) as advisor:
        rated = advisor.ask(failed=["A"], working=["B"])
    assert rated["protections"]["p"]["safety"] == rated["protections"]["p"]["normal"]
    assert any("normal safety is kept" in note for note in rated["notes"])


def test_an_answer_loads_no_heavy_library(kb):
    code = f"""
import sys
from gridsage.advisor import Advisor
assert Advisor({str(kb)!r}).ask(failed=["R1"])["protections"]
print(*{{"skfuzzy", "scipy", "pydantic", "lark", "ruamel", "numba"}} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def run(kb, *arguments):
    return CliRunner().invoke(main, ["protection", *arguments, "--kb", str(kb)])


def test_the_command(tmp_path):
    kb = built(tmp_path, LINE)
    assert "unavailable" in run(kb).output
    assert len(run(kb, "--csv").output.splitlines()) == 8
    [point] = json.loads(run(kb, "--json", "--at", "2yr").output)["reliability"]
    assert point["reliability"] == pytest.approx(math.exp(-0.32))
    assert run(kb, "--draw", "tree", "-o", str(tmp_path / "tree.svg")).exit_code == 0
    assert (tmp_path / "tree.svg").read_text(encoding="utf-8").count("×</text>") == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name the protection; choose from p and given"),
        (["s", "gvien"], "did you mean 'given'?"),
        (["s", "given", "--draw", "tree"], "has no event tree"),
        (["s", "given", "--at", "1yr"], "has no R(t)"),
        (["s", "p", "--at", "1"], "needs a unit"),
        (["s", "p", "--at", "-1h"], "not negative"),
    ],
)
def test_a_bad_command(kb, arguments, message):
    result = run(kb, *arguments)
    assert result.exit_code in (1, 2)
    assert message in result.output


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_names_stay_text_in_pictures(tmp_path):
    name = "<b>реле</b> & co"
    scheme = {"components": {name: {"probability": 0.1, "severity": 7}}, "protections": {"</svg>": {"blocks": [name]}}}
    with KnowledgeBase(built(tmp_path, scheme)) as stored:
        assert name in texts(draw_event_tree(stored))
        safety = estimates(stored.path)["</svg>", "safety"]["value"]
        assert {"Fuzzy safety of </svg>", f"centroid {safety:.2f}"} <= set(texts(draw_memberships(stored)))


def test_a_large_tree_is_drawn_in_part_and_says_so(tmp_path):
    with KnowledgeBase(built(tmp_path, line_protection(copies=2))) as stored:
        assert any("Only the 128 likeliest of 445 branches" in text for text in texts(draw_event_tree(stored)))
