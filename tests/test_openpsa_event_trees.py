"""Sequences of event trees."""

import random

import pytest
from gridsage.schemes.reader import read_scheme
from openpsa_support import (
    as_printed,
    assert_refused,
    basic_events,
    by_scram,
    constant,
    define,
    event,
    exactly,
    over,
    probabilities,
    save,
    tag,
    top,
)

START = define("initiating-event", "trip", event_tree="E")
DATA = basic_events(a=0.1, b=0.2, c=0.3)


def tree(initial, *definitions, name="E", functions="FG", sequences=("ok", "bad")):
    parts = [define("functional-event", f) for f in functions] + [define("sequence", s) for s in sequences]
    return define("event-tree", name, *parts, *definitions, tag("initial-state", initial))


def fork(function, **paths):
    return tag("fork", *(tag("path", body, state=state) for state, body in paths.items()), functional_event=function)


def weight(value):
    return tag("collect-expression", value)


def collect(formula):
    return tag("collect-formula", formula)


def end(name):
    return tag("sequence", name=name)


def split(function, formula, works, fails):
    return fork(function, works=collect(tag("not", formula)) + works, fails=collect(formula) + fails)


def set_house(name, value):
    return tag("set-house-event", constant(value), name=name)


def test_functions_that_share_a_component(tmp_path):
    initial = split("F", over("or", "ab"), end("ok"), split("G", over("or", "ac"), end("ok"), end("bad")))
    path = save(tmp_path, START, tree(initial), DATA)
    assert probabilities(path) == exactly({"bad": 0.1 + 0.9 * 0.06, "ok": 0.9 * 0.94})
    assert "given that its initiating event has occurred" in read_scheme(path).notes[0]


def test_weights_multiply_along_a_path_and_add_over_paths(tmp_path):
    second = fork("G", works=weight(0.6) + end("ok"), fails=weight(0.4) + end("bad"))
    first = fork("F", full=weight(0.5) + end("ok"), half=weight(0.3) + second, none=weight(0.15) + end("bad"))
    assert probabilities(save(tmp_path, START, tree(weight(0.01) + first))) == exactly({"ok": 0.0068, "bad": 0.0027})


def test_a_rare_weight_keeps_its_digits(tmp_path):
    initial = fork("F", works=weight(1 - 1e-15) + end("ok"), fails=weight(1e-15) + end("bad"))
    assert probabilities(save(tmp_path, START, tree(initial))) == exactly({"ok": 1, "bad": 1e-15})


def test_weights_and_formulas_together(tmp_path):
    recovery = fork("G", works=weight(0.75) + end("ok"), fails=weight(0.25) + end("bad"))
    path = save(tmp_path, START, tree(split("F", event("a"), end("ok"), recovery)), DATA)
    assert probabilities(path) == exactly({"ok": 0.975, "bad": 0.025})


def test_a_success_path_without_a_weight_is_taken_as_written(tmp_path):
    path = save(tmp_path, START, tree(fork("F", works=end("ok"), fails=weight(0.1) + end("bad"))))
    assert probabilities(path) == {"ok": 1, "bad": 0.1}
    assert "sum to more than 1" in read_scheme(path).notes[0]


def test_a_house_event_is_set_only_further_along_its_own_path(tmp_path):
    gate = top(tag("or", event("a"), over("and", "hb")), define("house-event", "h"))
    both = collect(tag("not", event("top"))) + set_house("h", True) + collect(event("top"))
    initial = fork("F", changed=both + end("bad"), plain=collect(event("top")) + end("ok"))
    path = save(tmp_path, START, tree(initial), gate, DATA)
    assert probabilities(path) == exactly({"top": 0.1, "ok": 0.1, "bad": 0.9 * 0.2})


def test_a_house_event_is_set_by_a_bool_too_and_can_be_set_back(tmp_path):
    gate = top(tag("or", event("a"), over("and", "hb")), define("house-event", "h"))
    on, off = (tag("set-house-event", tag("bool", value=value), name="h") for value in ("true", "false"))
    initial = on + collect(event("top")) + off + collect(tag("not", event("top"))) + end("bad")
    assert probabilities(save(tmp_path, START, tree(initial), gate, DATA))["bad"] == exactly(0.9 * 0.2)


def test_a_bypass_collects_nothing_and_a_function_not_yet_met_is_in_no_state(tmp_path):
    unmet = tag("if", tag("test-functional-event", name="G", state="fails"), weight(0.5))
    initial = unmet + split(
        "F", event("a"), end("ok"), fork("G", bypass=end("ok"), fails=collect(event("b")) + end("bad"))
    )
    assert probabilities(save(tmp_path, START, tree(initial), DATA)) == exactly({"ok": 1, "bad": 0.02})


def test_a_link_may_depend_on_the_initiating_event_and_carries_house_events(tmp_path):
    links = (tag("event-tree", name=name) for name in ("rough", "calm"))
    link = define("sequence", "link", tag("if", tag("test-initiating-event", name="storm"), *links))
    first = tree(collect(event("c")) + set_house("h", True) + end("link"), link, sequences=())
    rough = tree(collect(event("top")) + end("dark"), name="rough", sequences=["dark"])
    calm = tree(collect(event("a")) + end("dim"), name="calm", sequences=["dim"])
    gate = top(tag("or", event("a"), over("and", "hb")), define("house-event", "h"))
    path = save(tmp_path, START, define("initiating-event", "storm", event_tree="E"), first, rough, calm, gate, DATA)
    assert probabilities(path) == exactly({"top": 0.1, "dark": 0.3 * 0.28, "dim": 0.03})


def test_branches_rules_links_and_tests(tmp_path):
    failed = tag("test-functional-event", name="F", state="fails")
    stress = tag("model-data", define("parameter", "stress", tag("ite", failed, 0.5, 0.25)))
    in_storm = tag("test-initiating-event", name="storm")
    rule = define("rule", "R", tag("if", in_storm, tag("block", weight(0.1)), weight(tag("parameter", name="stress"))))
    onward = tag("branch", name="B")
    first = tree(
        fork("F", works=weight(0.8) + onward, fails=weight(0.2) + onward),
        define("sequence", "link", tag("event-tree", name="E2")),
        define("branch", "B", tag("rule", name="R"), end("link")),
        sequences=(),
    )
    second = tree(weight(0.5) + end("bad"), name="E2", sequences=["bad"])
    path = save(tmp_path, START, define("initiating-event", "storm", event_tree="E"), stress, rule, first, second)
    assert probabilities(path) == exactly({"trip.bad": (0.8 * 0.25 + 0.2 * 0.5) * 0.5, "storm.bad": 0.05})


def test_a_sequence_gives_way_to_an_event_of_its_name(tmp_path):
    path = save(tmp_path, START, tree(collect(event("b")) + end("a"), sequences="a"), DATA)
    assert probabilities(path) == {"trip.a": 0.2}
    assert "not unique" in read_scheme(path).notes[1]


def test_an_event_tree_sees_nothing_private_in_a_fault_tree_of_its_name(tmp_path):
    namesake = define("fault-tree", "E", define("basic-event", "a", 0.9, role="private"))
    assert probabilities(save(tmp_path, START, tree(collect(event("a")) + end("bad")), namesake, DATA)) == {"bad": 0.1}


def test_what_has_no_results_is_named(tmp_path):
    spare = define("initiating-event", "idle"), tree(end("ok"), name="spare")
    notes = " ".join(read_scheme(save(tmp_path, START, tree(weight(0.5) + end("ok")), *spare)).notes)
    assert all(name in notes for name in ("'idle'", "'spare'", "'E.bad'"))


def random_branch(rng, functions, weighted):
    if not functions:
        return end(rng.choice(["ok", "bad", "worse"]))
    onward = [random_branch(rng, functions[rng.randint(1, 2) :], weighted) for _ in range(3)]
    if weighted:
        shares = [rng.random() for _ in range(rng.randint(1, 3))]
        total = sum(shares) * rng.choice([1, 1.25])
        return fork(functions[0], **{f"s{n}": weight(share / total) + onward[n] for n, share in enumerate(shares)})
    formula = over(rng.choice(["and", "or"]), rng.sample(["a", "b", "c", "top"], 2))
    bypass = fork(functions[0], works=collect(event("c")) + onward[0], fails=collect(formula) + onward[1])
    return set_house("h", rng.random() < 0.5) + rng.choice([bypass, split(functions[0], formula, *onward[:2])])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_random_trees_agree_with_scram(tmp_path, scram, seed, weighted):
    initial = random_branch(random.Random(seed), "FGHI", weighted)
    gate = top(tag("or", event("a"), over("and", "hb")), define("house-event", "h"))
    path = save(tmp_path, START, tree(initial, functions="FGHI", sequences=["ok", "bad", "worse"]), gate, DATA)
    assert probabilities(path) == as_printed(by_scram(scram, path))


@pytest.mark.parametrize(
    ("initial", "words"),
    [
        (fork("F", works=end("bad"), fails=weight(0.1) + end("bad")), "nothing keeps them apart"),
        (
            fork("F", one=collect(event("a")) + fork("G", only=weight(0.5) + end("bad")), two=end("bad")),
            "nothing keeps them apart",
        ),
        (weight(2.5) + end("bad"), "is 2.5, but must be a probability"),
        (fork("F", one=fork("F", again=end("ok"))), "already forked on 'F'"),
        (tag("fork", *[tag("path", end("ok"), state="s")] * 2, functional_event="F"), "two paths with the state 's'"),
        (end("bed"), "unknown sequence 'bed'; did you mean 'bad'?"),
        (tag("set-parameter", 1, name="p") + end("ok"), "<set-parameter> is not supported"),
        (tag("set-house-event", constant(True), name="h", direction="backward") + end("ok"), "direction='backward'"),
        (tag("event-tree", name="E") + end("ok"), "part of a cycle"),
        (
            fork("F", fails=tag("if", tag("test-functional-event", name="F", state="fail"), weight(0.5)) + end("ok")),
            "the state 'fail'; did you mean 'fails'?",
        ),
    ],
)
def test_refusals(tmp_path, initial, words):
    assert_refused(save(tmp_path, START, tree(initial), DATA), 3, words)


def test_paths_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr("gridsage.schemes.openpsa.paths.MAX_PATHS", 500)
    functions = [f"F{n}" for n in range(40)]
    onward = [tag("branch", name=name) for name in functions] + [end("ok")]
    branches = [define("branch", f, fork(f, one=onward[n], two=onward[n])) for n, f in enumerate(functions, 1)]
    assert_refused(save(tmp_path, START, tree(onward[0], *branches, functions=functions)), 2, "limit of 500 paths")


def test_rules_that_multiply_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr("gridsage.schemes.openpsa.stretches.MAX_STEPS", 5000)
    rules = [define("rule", f"R{n}", tag("rule", name=f"R{n + 1}") * 2) for n in range(60)]
    path = save(tmp_path, START, tree(tag("rule", name="R0") + end("ok")), *rules, define("rule", "R60", weight(1)))
    assert_refused(path, 2, "limit of 5,000 steps")
