import json

import pytest
from conftest import example
from gridsage.kb import KnowledgeBase, find_ranges
from gridsage.schemes import check
from gridsage.schemes.reader import read_scheme

PAIR = """
components:
  I: {failure_rate: 0.01/yr, maintenance_rate: 2.2/yr, switching_time: 2 h, repair_time: 11.39 h, maintenance_time: 7.96 h}
  K: {failure_rate: [100/yr, 20000/yr], maintenance_rate: 1/yr, switching_time: 2 h, repair_time: 2.19 h, maintenance_time: 7 h}
  P: {probability: 0.1}
markov:
  wide: {elements: [I, K], down: [mr]}
"""  # noqa: E501


def test_one_element_has_its_closed_form(gridsage, write):
    text = "components: {A: {failure_rate: [1/yr, 3/yr], repair_time: 10 h}}\nmarkov: {out: {elements: A, down: r}}"
    gridsage("build", write(text))
    rows = json.loads(gridsage("show", "scheme", "out", "--json").stdout)
    found = {row["measure"]: [row["low"], row["value"], row["high"]] for row in rows}
    assert found["probability"] == pytest.approx([rate * 10 / (8760 + rate * 10) for rate in (1, 2, 3)], rel=1e-12)
    assert found["frequency"] == pytest.approx([rate * 8760 / (8760 + rate * 10) for rate in (1, 2, 3)], rel=1e-12)
    assert found["down_time"] == pytest.approx([10] * 3, rel=1e-12)
    assert found["up_time"] == pytest.approx([8760 / 3, 8760 / 2, 8760], rel=1e-12)


def test_every_way_is_listed_with_its_solves(gridsage):
    gridsage("build", example("three-elements"))
    rows = {row["way"]: row for row in json.loads(gridsage("ranges", "three-elements", "both_out", "--json").stdout)}
    assert list(rows) == ["gradient", "monte-carlo", "corners", "centre", "opposite", "worst"]
    assert (rows["corners"]["solves"], rows["gradient"]["solves"] <= 48) == (1024, True)
    assert [rows["gradient"][end] for end in ("low", "high")] == pytest.approx(
        [9.855221017e-9, 2.384120166e-8], 2e-9, 0
    )
    assert [way for way, row in rows.items() if "misses" in row["remark"]] == ["monte-carlo"]
    assert "did you mean 'both_out'" in gridsage("ranges", "three-elements", "both", code=1).stderr
    assert "not a measure" in gridsage("ranges", "three-elements", "--measure", "saidi", code=1).stderr


def test_an_extreme_inside_the_box_is_reported(gridsage, write):
    gridsage("build", write(PAIR))
    with KnowledgeBase("gridsage.db") as kb:
        low, high = (row for row in kb.rows("markov_extremes") if row["measure"] == "probability")
        assert "highest probability lies inside" in kb.rows("notes")[0]["text"]
    assert (low["corner"], high["corner"], high["inside"]) == ("0000000000", None, "failure_rate of K = 2,486/yr")
    output = gridsage("ranges", "--way", "gradient,corners").stdout
    assert "misses the highest" in output and "The highest lies inside the box" in output


def test_a_group_that_is_never_down_has_no_down_time(gridsage, write):
    text = "components: {A: {failure_rate: 1/yr, repair_time: 10 h}}\nmarkov: {out: {elements: A, down: m}}"
    gridsage("build", write(text))
    assert "It has no down_time" in gridsage("show", "scheme").stdout
    assert "never goes down" in gridsage("ranges", "--measure", "down_time", "--samples", 5).stdout
    with KnowledgeBase("gridsage.db") as kb:
        [row] = find_ranges(kb, measures="down_time", ways="gradient")
    assert (row["value"], row["low"], row["high_corner"]) == (None, None, None)


def test_x_stands_for_any_state(write):
    study = read_scheme(write(PAIR.replace("[mr]", "[mx, SS, mr]"))).markov["wide"]
    assert study.down == ("ss", "mn", "ms", "mr")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[mr]", "[mm]", "never occurs"),
        ("[mr]", "[r]", "'r' is not a state"),
        ("[mr]", "[xx]", "every state"),
        ("[mr]", "[]", "'down' is missing"),
        ("[I, K]", "[I, I]", "listed twice"),
        ("[I, K]", "[I, KK]", "did you mean 'K'?"),
        ("[I, K]", "[I, P]", "'P' needs a failure_rate and a repair_time"),
        ("[I, K]", "[a, b, c, d, e, f]", "the limit is 5"),
        ("11.39 h", "-1 h", "is negative"),
    ],
)
def test_mistakes(write, old, new, message):
    [problem] = check(write(PAIR.replace(old, new)))
    assert message in problem.message
