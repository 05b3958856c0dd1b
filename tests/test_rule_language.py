import json

import pytest
from gridsage.advisor import run_tests
from gridsage.rules import register_predicate
from gridsage.schemes import check
from gridsage.schemes.rules.vocabulary import REGISTERED

PLANT = {
    "uncertainty": "10%",
    "types": {"pump": {"failure_rate": "2/yr", "repair_time": "10 h"}},
    "components": {
        "P1": {"type": "pump", "label": "Main pump"},
        "P2": {"type": "pump", "repair_time": "2 d"},
        "valve": {"probability": "0.01"},
    },
    "faults": {"no_pump": "P1 and P2", "dry": "no_pump or valve"},
    "facts": {"storm": "yes/no", "wind": "m/s", "weather": ["fair", "icing"], "crew_at": "names"},
}


def plant(*rules, **more):
    entries = [{"name": f"r{k}", "advise": f"Advice {k}."} | rule for k, rule in enumerate(rules)]
    return json.dumps(PLANT | {"rules": entries} | more, indent=1, ensure_ascii=False)


def texts(advisor, **situation):
    return [advice["text"] for advice in advisor.ask(situation)["advice"]]


@pytest.mark.parametrize(
    ("when", "fires", "silent"),
    [
        ("working(P1)", {"working": ["P1"]}, {}),
        ("not failed(P1)", {}, {"failed": ["P1"]}),
        ("failed(?a) and failed(?b) and ?a != ?b", {"failed": ["P1", "P2"]}, {"failed": ["P1"]}),
        ("failed(?x) and repair_time(?x) > 1 d", {"failed": ["P2"]}, {"failed": ["P1", "valve"]}),
        ("failed(?x) and type(?x) = pump", {"failed": ["P1"]}, {"failed": ["valve"]}),
        ("count(failed(?x)) >= 2", {"failed": ["P1", "valve"]}, {"failed": ["P1"]}),
        ("total(repair_time(?x), failed(?x)) = 58 h", {"failed": ["P1", "P2"]}, {"failed": ["P1", "P2", "valve"]}),
        ("at_least(2, failed(P1), storm, failed(P2))", {"failed": ["P1"], "facts": {"storm": "yes"}}, {"failed": "P1"}),
        ("risk(dry) > 2%", {"failed": ["P1"]}, {}),
        ("risk(no_pump) > 0.01", {"failed": ["P1"]}, {"failed": ["P2"]}),
        ("risk(valve) > 0.9", {"observed": ["dry"]}, {"observed": ["no_pump"]}),
        ("risk_high(dry) > 2.2% and risk(dry) < 2.2%", {"failed": ["P1"]}, {}),
        ("risk(dry) > estimate(dry, probability)", {"failed": ["P1"]}, {}),
        ("failed(P1) and estimate_high(no_pump, frequency) > 0.03/yr", {"failed": ["P1"]}, {}),
        ("suspect(valve)", {"observed": ["dry"]}, {"observed": ["dry"], "failed": ["P1", "P2"]}),
        ("wind > 72 km/h", {"facts": {"wind": "21 m/s"}}, {"facts": {"wind": "20 m/s"}}),
        ("wind < 5 m/s", {"facts": {"wind": "2 m/s"}}, {}),
        ("weather = icing", {"facts": {"weather": "icing"}}, {"facts": {"weather": "fair"}}),
        ("failed(?x) and not crew_at(?x)", {"failed": ["P1"]}, {"failed": ["P1"], "facts": {"crew_at": ["P1"]}}),
        ("component(?x) and not working(?x)", {"working": ["P1", "P2"]}, {"working": ["P1", "P2", "valve"]}),
    ],
)
def test_a_condition_fires_once_or_says_what_stopped_it(advisor_of, when, fires, silent):
    advisor = advisor_of(plant({"when": when}))
    assert texts(advisor, **fires) == ["Advice 0."]
    assert advisor.ask(fires, why_not=["r0"])["why_not"] == {"r0": []}
    answer = advisor.ask(silent, why_not=["r0"])
    assert answer["advice"] == [] and answer["why_not"]["r0"]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([{"when": "faild(P1)"}], "did you mean 'failed'"),
        ([{"when": "failed(P3)"}], "unknown name 'P3'"),
        ([{"when": "failed(dry)"}], "write occurred(dry)"),
        ([{"when": "repair_time(?x) > 1 h"}], "?x is unbound"),
        ([{"when": "failed(?x)", "advise": "Mend {y}."}], "{y} is unbound"),
        ([{"when": "failed(?x) and repair_time(?x) > 5 MW"}], "units do not match"),
        ([{"when": "failed(?x) and repair_time(?x) > 5"}], "needs a unit"),
        ([{"when": "count(failed(?_) or maintenance(?_)) > 1"}], "no variable of its own"),
        ([{"when": "failed(?x) and type(?x) = pumpp"}], "did you mean 'pump'"),
        ([{"when": "failed(?x) and ?x != P11"}], "did you mean 'P1'"),
        ([{"when": "storm and not crew_at(P11)"}], "did you mean 'P1'"),
        ([{"when": "failed(?x)", "conclude": "out(?x)"}, {"when": "not out(P22)"}], "did you mean 'P2'"),
        ([{"when": "estimate(P1, saidi) > 1 h/yr"}], "no component has an estimate of saidi"),
        ([{"when": "weather = snow"}], "one of fair, icing"),
        ([{"when": "failed(P1) and working(P1)"}], "can never fire"),
        ([{"when": "risk(dry) > 0.5 and risk(dry) < 0.1"}], "can never fire"),
        ([{"when": "failed(P1)"}, {"when": "failed(P2)", "name": "r0"}], "already defined"),
        (
            [{"when": "storm and failed(P1)"}, {"when": "failed(P1) and storm", "advise": "Advice 0."}],
            "duplicate of 'r0'",
        ),
        ([{"when": "not b", "conclude": "a"}, {"when": "a", "conclude": "b"}], "cycle through 'not'"),
        ([{"when": "failed(P1)", "advise": "{__import__('os')}"}], "unknown value"),
    ],
)
def test_check_finds_a_mistake(write, rules, words):
    assert any(words in problem.message and problem.place.line for problem in check(write(plant(*rules))))


def test_advice_quotes_values_and_comes_most_urgent_first(advisor_of):
    quoting = {"when": "failed(?p)", "advise": "{label(?p)} is out for {repair_time(?p)}.", "steps": ["Lock {p}."]}
    advisor = advisor_of(plant(quoting, {"when": "failed(P1) or failed(P2)", "priority": "high"}))
    assert texts(advisor, failed=["P2", "P1"]) == ["Advice 1.", "Main pump is out for 10 h.", "P2 is out for 48 h."]
    assert advisor.ask(failed=["P2"])["advice"][1]["steps"] == ["Lock P2."]


def test_why_not_follows_a_missing_conclusion_to_its_cause(advisor_of):
    slow = {"when": "failed(?p) and repair_time(?p) > 1 d", "conclude": "slow(?p)"}
    found = advisor_of(plant({"when": "slow(?p)"}, slow)).ask(failed=["P1"], why_not=["r0"])["why_not"]["r0"]
    assert [(each["rule"], each["text"]) for each in found] == [
        ("r0", "slow(?p) does not hold."),
        ("r1", "repair_time(P1) > 1 d does not hold, as repair_time(P1) is 10 h."),
    ]


def test_a_rule_that_fires_without_end_is_skipped_with_a_note(advisor_of):
    components = {f"c{k}": {"probability": "0.1"} for k in range(60)}
    rules = {"when": " and ".join(f"component(?{name})" for name in "abcde")}, {"when": "failed(c0)"}
    answer = advisor_of(plant(*rules, components=components, faults={})).ask(failed=["c0"])
    assert [advice["rule"] for advice in answer["advice"]] == ["r1"]
    assert "'r0' was not run" in answer["notes"][0] and "limit" in answer["notes"][0]


def test_a_program_can_register_a_predicate(advisor_of):
    register_predicate("past_the_shift", lambda hours: hours > 12)
    try:
        advisor = advisor_of(
            plant({"when": "failed(?p) and past_the_shift(repair_time(?p))", "advise": "Relieve {p}."})
        )
        assert texts(advisor, failed=["P1", "P2"]) == ["Relieve P2."]
    finally:
        del REGISTERED["past_the_shift"]
    assert "has not registered" in advisor.ask(failed=["P2"])["notes"][0]


def test_a_rule_file_serves_several_schemes(write, advisor_of):
    assert check(write("rules:\n- name: any\n  when: failed(?x)\n  advise: Mend {x}.", "rules.yaml")) == []
    for name in "ab":
        advisor = advisor_of(write(f"components: {{{name}: {{probability: 0.1}}}}\nrules: rules.yaml", f"{name}.yaml"))
        assert texts(advisor, scheme=name, failed=[name]) == [f"Mend {name}."]


def test_advice_shows_its_clause_and_search_finds_it_in_any_script(write, advisor_of):
    write("# Инструкция 3\n\n1. Проверить насос L-101.\n2. Zavřít ventil.\n\n3. 关闭主阀门\n", "three.md")
    advisor = advisor_of(plant({"when": "failed(P1)", "source": "Инструкция 3, п. 2"}, documents="three.md"))
    assert advisor.ask(failed=["P1"])["advice"][0]["clause"] == "Zavřít ventil."
    for words, clause in ("НАСОС l-101", 1), ("zavrit", 2), ("阀门", 3):
        assert [row["title"] for row in advisor.kb.search(words)] == [f"Инструкция 3, clause {clause}"]
    assert [row["kind"] for row in advisor.kb.search("advice")] == ["rule"]
    assert advisor.kb.search('" OR * NEAR(') == []


def test_rule_tests_show_expected_against_actual_and_the_rules_never_fired(write):
    rules = {"when": "failed(P1)"}, {"when": "failed(P2)"}, {"when": "storm", "conclude": "alert", "advise": ""}
    tests = [
        {"name": "right", "given": {"failed": ["P1"]}, "expect": ["r0"], "says": "Advice 0"},
        {"name": "wrong", "given": {"failed": ["P1"]}, "expect": ["r1"]},
        {"name": "mistyped", "given": {"failed": ["P9"]}, "expect": []},
    ]
    report = run_tests(write(plant(*rules, tests=tests)))
    (right, wrong, mistyped), unfired = report.results, report.unfired
    assert (right.failures, wrong.expected, wrong.actual, unfired) == ([], ["r1"], ["r0"], ["r1", "r2"])
    assert wrong.failures[0] == "r1 did not advise: failed(P2) does not hold."
    assert "has no 'P9'" in mistyped.failures[0]
