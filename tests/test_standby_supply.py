"""A hospital with two infeeds, a coupler, and a generator that can carry the essential bus alone."""

import pytest
from gridsage.advisor import Advisor
from gridsage.kb import KnowledgeBase, build
from gridsage.schemes import check
from gridsage.solvers.switching import trials

HOSPITAL = """
order: %(order)s
protections:
  ATS: {safety: {high: 1}, probability: 0.02, operating_time: 15 s}
network:
  sources: [{id: GRID, bus: S}, {id: DG, bus: G, rating: %(rating)s}]
  branches:
    - {id: T1, from: S, to: A, failure_rate: 0.1/yr, repair_time: 100 h, switching_time: 1 h}
    - {id: T2, from: S, to: B, rating: 1600 kW}
  switches:
    - {id: Q1, kind: breaker, branch: T1, at: S}
    - {id: QA, kind: breaker, branch: T1, at: A}
    - {id: Q2, kind: breaker, branch: T2, at: S}
    - {id: QB, kind: breaker, branch: T2, at: B}
    - {id: QC, kind: breaker, from: A, to: B, normal: open}
    - {id: QE, kind: breaker, from: A, to: E}
    - {id: QW, kind: disconnector, from: A, to: W}
    - {id: QG, kind: breaker, from: G, to: E, normal: open, protection: ATS, opens: [%(opens)s]}
  loads:
    - {id: theatres, bus: E, power: 400 kW, category: 1}
    - {id: wards, bus: W, power: 600 kW}
    - {id: kitchen, bus: B, power: 700 kW}
"""


@pytest.fixture
def hospital(tmp_path, write):
    def solved(opens, rating="500 kW", order=1):
        [built] = build(write(HOSPITAL % {"opens": opens, "rating": rating, "order": order}), tmp_path / "kb.db")
        with KnowledgeBase(tmp_path / "kb.db") as kb:
            return {(row["subject"], row["measure"]): row["value"] for row in kb.rows("estimates")}, built.notes

    return solved


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("rating", ["500 kW", "50 MW"])
def test_a_transfer_feeds_nothing_behind_the_switch_that_it_opens(hospital, rating, order):
    found, notes = hospital("QE", rating, order)
    rate = 0.1 / (1 + 0.1 * 101 / 8760 * (order > 1))
    assert (found["theatres", "frequency"], found["wards", "frequency"]) == pytest.approx((0.02 * rate, rate))
    assert not any("overload" in note for note in notes)


def test_a_transfer_that_would_overload_its_source_is_not_counted_and_is_named(hospital):
    found, notes = hospital("")
    assert found["theatres", "frequency"] == pytest.approx(0.1)
    assert any("are not counted: QG" in note for note in notes)


def test_two_ties_share_the_loads_that_neither_can_carry(hospital):
    """The coupler takes the wards, unless the generator's breaker fails and it must take the theatres."""
    found, _ = hospital("")
    assert found["theatres", "outage_time"] == pytest.approx(0.1)
    assert found["wards", "outage_time"] == pytest.approx(0.1 * (0.98 * 1 + 0.02 * 100))


@pytest.mark.parametrize(("opens", "words"), [("QEE", "did you mean 'QE'"), ("QC", "closed"), ("QW", "closed breaker")])
def test_a_transfer_opens_only_what_it_can(write, opens, words):
    [problem] = check(write(HOSPITAL % {"opens": opens, "rating": "1 MW", "order": 1}))
    assert words in problem.message


@pytest.fixture
def ask(hospital, tmp_path):
    hospital("QE")
    with Advisor(tmp_path / "kb.db") as advisor:
        yield advisor.ask


def test_a_generator_is_a_reserve_only_for_what_it_can_carry(ask):
    """With T2 out the kitchen hangs on T1, and so do the wards, which T2 would have taken."""
    answer = ask(open=["Q2", "QB"], closed=["QC"], maintenance=["T2"])
    assert answer["network"]["one_supply"] == {load: {"on": ["T1"], "count": 1} for load in ("wards", "kitchen")}
    awaiting = 0.1 * 99 / (8760 + 0.1 * 99)
    assert answer["risk"]["wards"] - answer["risk_detail"]["wards"]["normal"] == pytest.approx(awaiting)
    assert [(each["component"], each["power"]) for each in answer["next"]["failures"]] == [("T1", 1300)]


def test_a_large_network_says_that_its_reserves_are_not_sized(ask, monkeypatch):
    monkeypatch.setattr(trials, "MOST_WORK", 0)
    assert "if ratings limit" in ask()["next"]["failures"][0]["text"]
    methods = [
        each["method"] for each in ask(open=["Q2", "QB"], closed=["QC"], maintenance=["T2"])["risk_detail"].values()
    ]
    assert methods
    assert all("whatever its rating" in method for method in methods)


def test_a_source_inside_the_work_is_locked_out_too(ask):
    assert ask(maintenance=["QG"])["network"]["isolation_points"] == ["DG", "QE"]


def test_a_parallel_with_the_generator_has_a_caution(ask):
    first = ask(maintenance=["QW"])["network"]["release"]["steps"][0]
    assert (first["switch"], first["parallel"]) == ("QG", True)
    assert [each.split(".")[0] for each in first["cautions"]] == ["It parallels GRID and DG"]
