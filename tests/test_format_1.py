"""A knowledge base of format 1, which every later version must open. The file is never made anew."""

import pytest
from conftest import example, format_1
from gridsage.advisor import Advisor
from gridsage.kb import KnowledgeBase, build, describe_petri, find_ranges, load_chain
from gridsage.service import report


@pytest.fixture
def kb(tmp_path):
    return format_1(tmp_path)


def test_its_schemes_still_answer(kb):
    with Advisor(kb) as advisor:
        chains = advisor.ask(scheme="aux-bus", failed=["O1"])
        assert chains["risk"]["O5"] == pytest.approx(1 - (1 - 0.002) * (1 - 0.0296) * (1 - 0.022))
        assert chains["advice"][0]["clause"].startswith("While a feeder of section 1 is faulted")
        assert advisor.ask(scheme="rbts2-live", failed=["S4"])["unrestored"] == ["LP3", "LP4"]
        assert advisor.ask(scheme="line-protection", failed=["R"])["risk"]["line"] == 1


def test_its_results_can_still_be_read(kb):
    with KnowledgeBase(kb) as stored:
        assert len(stored.schemes()) == 8
        assert all(scheme["title"] in report(stored, scheme["name"]) for scheme in stored.schemes())
        assert [view for view in stored.views() if not stored.rows(view)] == []
        assert stored.search("standby transformer")
        assert "S1" in load_chain(stored, "rbts2-live", "LP1").to_open_psa()
        assert describe_petri(stored, "coupler-g")
        assert find_ranges(stored, "three-elements", ways=["gradient"])


def test_a_build_into_it_keeps_all_that_it_held(kb):
    with KnowledgeBase(kb) as stored:
        before = {view: stored.rows(view) for view in stored.views()}
    assert build(example("pumps"), kb)[0].status == "built"
    with KnowledgeBase(kb) as stored:
        assert {view: [row for row in stored.rows(view) if row["scheme"] != "pumps"] for view in before} == before
