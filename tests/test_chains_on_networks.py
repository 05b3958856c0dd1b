"""Evidence crosses between a network and the fault chains that name its equipment."""

import pytest

STATION = """
types: {unit: {repair_time: 87.6 h, switching_time: 0 h}}
network:
  sources: [{id: GRID, bus: S}]
  branches:
    - {id: K1, from: S, to: M, type: unit, failure_rate: 3/yr}
    - {id: T1, from: M, to: A, type: unit, failure_rate: 1/yr}
    - {id: T2, from: S, to: B, type: unit, failure_rate: 2/yr}
  switches:
    - {id: Q1, kind: breaker, branch: K1, at: S}
    - {id: Q2, kind: breaker, branch: T2, at: S}
  loads: [{id: mill, bus: A, power: 1 MW}, {id: town, bus: B, power: 2 MW}]
faults:
  both: T1 and T2
  either: T1 or T2
  second: T2
"""
T1, T2 = 0.01 / 1.01, 0.02 / 1.02


def test_what_an_observation_proves_to_be_down_is_lost_to_the_network(advisor_of):
    advisor = advisor_of(STATION)
    for situation, failed in ({"observed": "both"}, ["T1", "T2"]), ({"observed": "either", "working": "T1"}, ["T2"]):
        answer, told = advisor.ask(situation), advisor.ask(failed=failed)
        assert answer["lost"] and [answer[key] == told[key] for key in ("lost", "tripped", "plan")] == [True] * 3
        assert {step["by"] for step in answer["why"] if step["fact"] == "failed(T2)"} == {"observation"}


def test_what_an_observation_only_makes_likelier_is_named(advisor_of):
    answer = advisor_of(STATION).ask(observed="either")
    assert answer["lost"] == [] and any("bears on T1 and T2" in note for note in answer["notes"])


def test_the_suspects_of_a_trip_raise_the_risk_of_their_chains(advisor_of):
    answer = advisor_of(STATION).ask(tripped="Q1")
    down = 1 / 4 + 3 / 4 * T1
    assert answer["risk"]["both"] == pytest.approx(down * T2)
    assert answer["risk"]["either"] == pytest.approx(1 - (1 - down) * (1 - T2))
    assert answer["risk"]["second"] == pytest.approx(T2)
    methods = [answer["risk_detail"][name]["method"] for name in ("both", "second")]
    assert [method.startswith("approximate") for method in methods] == [True, False]
