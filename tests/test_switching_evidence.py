"""Trips whose evidence does not fit the simplest reading: work, stuck devices, and indicators beyond a known fault."""

import random

import pytest
from gridsage.advisor import Advisor, SituationError
from switching_support import built
from test_switching import FEEDERS, changed, line, load, scheme, steps, suspects, switch

# A transformer between two breakers, and a feeder behind a third.
STATION = scheme(
    [line("T", "S", "BUS"), line("L1", "BUS", "N1"), line("L2", "N1", "N2"), line("STUB", "BUS", "N3")],
    [
        *(switch("QH", "breaker", "T", "S"), switch("QL", "breaker", "T", "BUS")),
        *(switch("Q", "breaker", "L1", "BUS"), switch("D", "switch", "L2", "N1")),
        switch("DS", "switch", "STUB", "BUS"),
    ],
    [load("one", "N1", 1), load("two", "N2", 1), load("yard", "BUS", 1)],
)
# With LA1 out, a2 can come back from either side, and there is more room on the further one.
TWO_WAYS = scheme(
    [
        *(line("LA1", "S", "A1"), line("LA2", "A1", "A2"), line("LA3", "A2", "A3")),
        *(line("LB", "S", "B", 1.1), line("LC", "S", "C", 1.6)),
    ],
    [
        *(switch("QA", "breaker", "LA1", "S"), switch("DA", "switch", "LA1", "A1")),
        *(
            {"id": f"T{a}", "kind": "switch", "from": a, "to": b, "normal": "open"}
            for a, b in (("B", "A1"), ("C", "A3"))
        ),
    ],
    [load("a", "A1", 1), load("b", "B", 1), load("c", "C", 1)],
)
SCHEMES = {"feeders": changed(FEEDERS, "switches", "AB", kind="breaker"), "station": STATION, "ways": TWO_WAYS}


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    with Advisor(built(tmp_path_factory.mktemp("evidence"), SCHEMES)) as advisor:
        yield lambda name="feeders", **situation: advisor.ask(scheme=name, **situation)


@pytest.mark.parametrize("since", [None, True, False])
@pytest.mark.parametrize("work", ["LA1", "LA2"])
def test_work_that_may_have_been_live_at_the_trip_hides_no_suspect(ask, work, since):
    answer = ask(tripped=["QA"], maintenance=[work], switched_since_trip=since)
    assert "LA3" in answer["network"]["isolated"]
    assert answer["restored"] == []
    if since is False:
        assert suspects(answer) == pytest.approx({"LA1": 0.25, "LA2": 0.25, "LA3": 0.5})


def test_work_that_was_out_before_the_trip_bounds_the_search(ask):
    answer = ask(tripped=["QA"], maintenance=["LA2"], open=["A2out", "A3out"], switched_since_trip=False)
    assert (suspects(answer), answer["restored"]) == ({"LA1": 1}, ["a3"])
    # The tie shows that the switching was done, though it was not told.
    answer = ask(tripped=["QA"], maintenance=["LA2"], closed=["AB"], switched_since_trip=False)
    assert suspects(answer).keys() <= {"LA1", "LA2"}
    assert "a3" not in answer["lost"]


@pytest.mark.parametrize(("indicator", "expected"), [("D", {"L2": 1}), ("Q", {"L1": 0.5, "L2": 0.5})])
def test_an_indicator_shows_that_a_breaker_without_a_demand_failure_has_stuck(ask, indicator, expected):
    assert suspects(ask("station", tripped=["QL"])) == {"STUB": 1}
    answer = ask("station", tripped=["QL"], indicators={indicator: True})
    assert suspects(answer) == expected
    assert "The fault is taken to have passed Q, which did not open." in answer["notes"]


def test_a_plan_does_not_rely_in_silence_on_a_trip_that_was_not_told(ask):
    told = {"tripped": ["QL"], "failed": ["L1"]}
    assert ask("station", **told)["plan"][0]["confirm"] == {"Q": "open"}
    seen = ask("station", **told, closed=["Q"])
    assert (seen["tripped"], steps(seen["plan"])) == (["QL"], "-Q -DS +QL")


def test_fault_current_beyond_the_known_fault_means_another(ask):
    told = {"tripped": ["QA"], "failed": ["LA1"]}
    assert "a3" in ask(**told, indicators={"LA1": True})["restored"]
    for more in {}, {"open": ["A1in"]}:
        answer = ask(**told, **more, indicators={"A3out": True})
        assert (suspects(answer), answer["restored"]) == ({"LA3": 1}, [])
        assert any("beyond which no fault is known" in note for note in answer["notes"])


def test_a_breaker_that_may_have_been_intertripped_is_named(ask):
    assert any(
        note.startswith("QL is taken to have tripped for") for note in ask("station", tripped=["QH", "QL"])["notes"]
    )
    assert suspects(ask("station", tripped=["QH"], open=["QL"], switched_since_trip=False)) == {"T": 1}


def test_room_for_a_load_is_sought_on_every_way_to_it(ask):
    [room] = ask("ways", failed=["LA1"])["network"]["corrections"]
    assert (room["power"], room["relieves"]) == (400, ["LC"])
    assert "through TC" in room["text"]


def test_a_closed_tie_that_a_fault_trips_is_explained(ask):
    answer = ask(failed=["LA3"], closed=["AB"])
    assert answer["tripped"] == ["QA", "AB"]
    assert "closed(AB)" not in [step["fact"] for advice in answer["advice"] for step in advice["why"]]
    assert answer["advice"]


def test_any_situation_gets_an_answer_or_a_refusal(ask):
    dice, network, answered = random.Random(0), FEEDERS["network"], 0
    lines, switches = ([each["id"] for each in network[table]] for table in ("branches", "switches"))
    among = dict.fromkeys(("failed", "working", "maintenance"), lines + switches) | {"tripped": ["QA", "QB", "AB", "F"]}
    among |= dict.fromkeys(("open", "unknown"), switches) | {"closed": ["AB", "BC", "QA", "F"]}
    for _ in range(200):
        situation = {key: dice.sample(names, dice.choice([0, 0, 1, 1, 2])) for key, names in among.items()}
        situation["indicators"] = {
            name: dice.random() < 0.7 for name in dice.sample(lines + switches, dice.randrange(3))
        }
        try:
            ask(**situation, switched_since_trip=dice.choice([None, True, False]))
            answered += 1
        except SituationError:
            pass
    assert answered > 100
