"""A hospital with two infeeds, a coupler, and a generator that can carry the essential bus alone."""

import pytest
from gridsage.kb import KnowledgeBase, build
from gridsage.schemes import check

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
