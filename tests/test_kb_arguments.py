"""A caller's mistake is named as such, and never taken for damage to the knowledge base."""

import numpy as np
import pytest
from conftest import example
from gridsage import kb as public
from gridsage.schemes import GridsageError

SCHEMES = LINE, MARKOV, NET, RING = "line-protection", "three-elements", "coupler-g", "substation-single-bus"


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    path = tmp_path_factory.mktemp("arguments") / "kb.db"
    public.build(map(example, SCHEMES), path)
    with public.KnowledgeBase(path) as stored:
        yield stored


@pytest.mark.parametrize(
    ("function", "arguments", "keywords", "message"),
    [
        ("describe_protection", [LINE], {"hours": ["1 yr"]}, "hours must be numbers"),
        ("describe_protection", [LINE], {"hours": "8760"}, "hours must be numbers"),
        ("describe_protection", [LINE], {"hours": None}, "hours must be numbers"),
        ("describe_protection", [LINE, ["line"]], {}, "the protection must be text"),
        ("draw_memberships", [LINE, 1], {}, "the protection must be text"),
        ("draw_event_tree", [LINE, 1], {}, "the protection must be text"),
        ("load_chain", [RING, None], {}, "the load must be text"),
        ("weak_points", [RING, ["hospital"]], {}, "the load must be text"),
        ("petri_curves", [NET, ["system"]], {}, "the subject must be text"),
        ("find_ranges", [MARKOV, 1], {}, "the study must be text"),
        ("find_ranges", [MARKOV], {"measures": [["frequency"]]}, "each of the measures must be text"),
        ("find_ranges", [MARKOV], {"ways": 1}, "each of the ways must be text"),
        ("find_ranges", [MARKOV], {"samples": 1e4}, "samples must be a whole number"),
        ("find_ranges", [MARKOV], {"seed": None}, "the seed must be a whole number"),
        ("compare", [[LINE, None]], {}, "each of the schemes must be text"),
        ("compare", [[LINE, NET]], {"measures": 1}, "each of the measures must be text"),
        *(
            (name, [[NET]], {}, "the scheme must be text")
            for name in ("describe_petri", "draw_petri", "describe_optima")
        ),
    ],
)
def test_an_argument_of_the_wrong_kind(kb, function, arguments, keywords, message):
    with pytest.raises(GridsageError, match=message):
        getattr(public, function)(kb, *arguments, **keywords)


def test_the_methods_check_theirs(kb):
    for call in (lambda: kb.rows("estimates", NET, 1), lambda: kb.rows("notes", limit=[1]), lambda: kb.search(None)):
        with pytest.raises(GridsageError, match="must be"):
            call()


@pytest.mark.parametrize("hours", [8760, np.float32(8760), [8760], np.array([8760])])
def test_one_number_stands_for_a_list(kb, hours):
    [point] = public.describe_protection(kb, LINE, hours=hours)["reliability"]
    assert (point["time"], point["reliability"]) == (8760, pytest.approx(np.exp(-0.16)))


def test_ranges_of_several_measures_are_named_as_estimates_are(kb):
    stored = {(row["subject"], row["measure"]): row["high"] for row in kb.rows("estimates", MARKOV)}
    found = public.find_ranges(kb, MARKOV, "both_out", measures=["frequency", "down_time"], ways="gradient")
    assert [row["measure"] for row in found] == ["frequency", "down_time"]
    assert [row["high"] for row in found] == pytest.approx([stored[row["subject"], row["measure"]] for row in found])


def test_a_nets_states_are_plain_data(kb):
    first, second, *_ = public.describe_petri(kb, NET)["states"]
    assert first["available"] is True and (first["protections"], second["protections"]) == ([], ["generator"])
