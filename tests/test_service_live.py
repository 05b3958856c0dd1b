"""From events to published states, on a clock that the test moves."""

import pytest
from gridsage.advisor import Advisor
from gridsage.service.journal import Journal
from gridsage.service.live import Live
from gridsage.service.telemetry.events import Event
from service_support import POINTS, SCHEME, built, reasons, steps, town

NAMES = {"P1": "Q1.protection", "P2": "Q2.protection", "IB": "DB.indicator", "IC": "DC.indicator"}
NAMES |= {"pump": "pump.failed", "LC": "LC.power"}
OPEN, CLOSED = 1, 2


class Rig:
    def __init__(self, advisor, journal=None):
        self.now = 1_800_000_000.0
        self.live = Live(advisor, journal, settle=0.25, clock=lambda: self.now)
        self.published = []
        self.live.listeners.append(self.published.append)

    def send(self, *changes, quality="good", snapshot=False, time=None, wait=0.25):
        watched, events = self.live.watched("town"), []
        for name, raw in changes:
            point = watched.points[NAMES.get(name, f"{name}.position")]
            value = watched.reading(point, raw)
            events.append(Event(point.point, point.kind, point.subject, value, quality, time, 0, "town", snapshot))
        self.live.post("town", events)
        return self.wait(wait)

    def tell(self, element, kind, value, **more):
        self.live.post("town", [self.live.watched("town").posted("", kind, element, value)._replace(**more)])
        return self.wait(0.25)

    def link(self, state):
        self.live.link_changed("town", "iec104", state, "", ["town"])
        return self.wait(0.25)

    def interrogate(self, **changed):
        self.send(*({name: raw for name, (_, raw) in POINTS.items()} | changed).items(), snapshot=True, wait=0)
        return self.link("up")

    def wait(self, seconds):
        self.now += seconds
        self.live.publish_due()
        return self.live.state("town")


@pytest.fixture
def advisor(tmp_path):
    with Advisor(town(tmp_path)) as advisor:
        yield advisor


@pytest.fixture
def rig(advisor):
    rig = Rig(advisor)
    rig.interrogate()
    return rig


def suspects(state):
    return [each["component"] for each in state["answer"]["suspects"]]


def test_a_point_is_unknown_until_it_is_received(advisor):
    state = Rig(advisor).wait(0)
    assert state["situation"] == {"scheme": "town", "unknown": ["Q1", "DB", "DC", "Q2", "TIE"]}
    assert set(reasons(state).values()) == {"never_received"}
    assert state["links"][0]["state"] == "absent"


@pytest.mark.parametrize("loss", ["link", "invalid", "transit", "chatter"])
def test_a_switch_that_is_lost_from_sight_is_taken_as_last_known(rig, loss):
    rig.send(("TIE", CLOSED), ("DB", OPEN), wait=60)
    if loss == "link":
        rig.link("down")
    elif loss == "chatter":
        rig.send(*[(name, raw) for raw in (OPEN, CLOSED) * 6 for name in ("TIE", "DB")], ("TIE", OPEN))
    else:
        rig.send(("TIE", 0), ("DB", 0), quality="invalid" if loss == "invalid" else "good")
    state = rig.tell("E", "failed", True)
    assert (state["situation"]["open"], state["situation"]["closed"]) == (["DB"], ["TIE"])
    assert [state["answer"]["network"]["positions"][name] for name in ("DB", "TIE")] == ["unknown"] * 2
    # B and C hang on the second feeder, so they go with it.
    assert state["answer"]["lost"] == ["LB", "LC", "LE"]
    # While its breaker is seen closed, E is still live, and must first be taken out.
    first, *_ = state["answer"]["plan"] if loss == "link" else state["answer"]["network"]["release"]["steps"]
    assert first["confirm"].items() >= {"DB": "open", "TIE": "closed"}.items()
    if loss != "link":
        state = rig.send(("P2", True), ("Q2", OPEN), ("P2", False))
        assert state["answer"]["plan"][0]["confirm"] == {"DB": "open", "TIE": "closed"}


def test_a_position_that_a_person_confirmed_is_lost_with_its_link(rig):
    rig.tell("DB", "position", "open")
    assert reasons(rig.link("down"))["DB.position"] == "link_lost"
    rig.tell("DB", "position", "open")
    rig.link("interrogating")
    assert "DB.position" not in reasons(rig.link("down"))


def test_a_tie_of_unknown_position_clears_no_suspect(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("IC", True), ("P1", False))
    rig.send(("DC", OPEN), ("Q1", CLOSED), wait=60)
    state = rig.send(("TIE", CLOSED), ("TIE", 3))
    assert (state["situation"]["failed"], state["error"]) == (["C"], None)
    state = rig.send(("TIE", OPEN))
    assert state["situation"]["failed"] == ["C"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("gap", "tripped"), [(0, True), (4, True), (6, False)])
def test_a_trip_is_an_opening_near_a_protection_signal(rig, order, gap, tripped):
    first, second = [[("P1", True), ("P1", False)], [("Q1", 0), ("Q1", OPEN)]][::order]
    rig.send(*first, wait=gap)
    state = rig.send(*second)
    assert state["situation"].get("tripped" if tripped else "open") == ["Q1"]
    assert state["incidents"][0]["kind"] == "trip" if tripped else not state["answer"]["suspects"]


def test_buffered_events_are_paired_by_the_time_of_the_station(rig):
    rig.send(("P1", True), ("P1", False), time=100.0, wait=0)
    assert rig.send(("Q1", OPEN), time=4000.0)["situation"]["open"] == ["Q1"]


def test_an_opening_soon_after_a_reclosing_is_deliberate(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False), ("Q1", CLOSED))
    assert "tripped" not in rig.send(("Q1", OPEN))["situation"]


def test_a_report_that_the_reclosing_overtakes_still_makes_a_trip(rig):
    state = rig.send(("Q1", OPEN), ("Q1", CLOSED), ("P1", True), ("P1", False))
    assert state["incidents"][0]["text"] == (
        "Q1 tripped and closed again; 3 loads lost supply; the likeliest cause is B (50%)."
    )
    assert not rig.wait(10)["doubtful"]


def test_doubts_about_a_trip_are_told(rig):
    rig.send(("P1", True))
    assert reasons(rig.wait(5)) == {"Q1.protection": "not_opened"}
    assert "tripped" not in rig.link("down")["situation"]
    rig.interrogate()
    rig.send(("P2", False), quality="invalid")
    assert reasons(rig.send(("Q2", OPEN)))["Q2.position"] == "no_protection"


def test_a_breaker_that_opens_unseen_is_doubted_until_a_person_confirms_it(rig):
    rig.link("down")
    assert reasons(rig.interrogate(Q2=OPEN)) == {"Q2.position": "unseen"}
    assert not rig.tell("Q2", "position", "open")["doubtful"]


def test_a_breaker_stuck_in_transit_is_taken_to_have_tripped(rig):
    state = rig.send(("P1", True), ("Q1", 0), ("P1", False))
    assert (state["situation"]["tripped"], state["situation"]["unknown"]) == (["Q1"], ["Q1"])
    assert reasons(state) == {"Q1.position": "transit", "Q1.protection": "unconfirmed"}


def test_a_burst_is_one_answer_and_one_incident(rig):
    rig.send(("LC", 0.3), wait=0.2)
    before = len(rig.published)
    for change in ("Q1", OPEN), ("IB", True), ("IC", True), ("P1", True), ("P1", False):
        rig.send(change, wait=0.04)
    state = rig.wait(0.06)
    # The reading is answered as the burst begins, and nothing shows the breaker as merely open.
    assert [each["answer"]["lost"] for each in rig.published[before:]] == [[], ["LA", "LB", "LC"]]
    [incident] = state["incidents"]
    assert (incident["cause"], incident["event_count"], incident["ended"]) == ("C", 5, None)
    assert rig.wait(100)["incidents"][0]["ended"] is None
    later = rig.send(("P2", True), ("Q2", OPEN))
    assert [(each["tripped"], each["cause"]) for each in later["incidents"]] == [(["Q2"], "E"), (["Q1"], "C")]


def test_an_indicator_that_resets_itself_still_points_to_the_fault(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    assert suspects(rig.send(("IB", False))) == ["B"]
    rig.send(("Q1", CLOSED), wait=60)
    assert suspects(rig.send(("P1", True), ("Q1", OPEN))) == ["A"]


def test_a_posted_indicator_is_held_too_unless_a_person_corrects_it(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    rig.tell("DB", "indicator", True)
    assert suspects(rig.tell("DB", "indicator", False)) == ["B"]
    assert suspects(rig.tell("DB", "indicator", False, quality="substituted")) == ["A"]


def test_an_indicator_is_held_while_a_trip_is_only_presumed(rig):
    rig.send(("P1", True), ("Q1", 0), ("IB", True), ("P1", False))
    assert suspects(rig.send(("IB", False))) == ["B"]
    assert suspects(rig.send(("Q1", OPEN))) == ["B"]
    rig.send(("Q1", CLOSED), wait=60)
    assert suspects(rig.send(("P1", True), ("Q1", OPEN))) == ["A"]


def test_what_was_found_working_before_a_trip_is_a_suspect_again(rig):
    rig.tell("B", "working", True)
    rig.tell("pump", "working", True)
    state = rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    assert (suspects(state), state["situation"]["working"]) == (["B"], ["pump"])
    assert "B" not in suspects(rig.tell("B", "working", True))


def test_a_gateway_that_repeats_its_values_clears_no_suspect(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    rig.send(("DB", OPEN), ("Q1", CLOSED))
    assert rig.tell("B", "failed", False, snapshot=True)["situation"]["failed"] == ["B"]


def test_a_breaker_stays_tripped_while_its_suspects_are_presumed_faulty(rig):
    rig.send(("IB", False), ("IC", False), quality="invalid")
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    state = rig.send(("DB", OPEN))
    assert (state["tripped"], sorted(state["situation"]["open"])) == (["Q1"], ["DB", "Q1"])


def test_a_cause_that_is_nearly_certain_is_not_called_certain(tmp_path):
    with Advisor(built(tmp_path, SCHEME.replace("length: 3 km", "length: 3000 km"))) as advisor:
        rig = Rig(advisor)
        [incident] = rig.send(("P1", True), ("Q1", OPEN))["incidents"]
    assert (incident["probability"], incident["text"][-13:]) == (pytest.approx(3000 / 3003), "B (over 99%).")


@pytest.mark.parametrize(("pause", "found"), [(1, ["B"]), (3600, ["A", "B"])])
def test_an_indicator_left_on_from_an_earlier_fault_points_at_nothing(rig, pause, found):
    trip = ("P1", True), ("Q1", OPEN), ("P1", False)
    rig.send(*trip, ("IB", True), wait=600)
    rig.send(("Q1", CLOSED), wait=pause)
    state = rig.send(*trip)
    assert (sorted(suspects(state)), reasons(state).get("DB.indicator")) == (found, "left_over" if pause > 1 else None)
    assert sorted(suspects(rig.send(("Q1", CLOSED), *trip, ("IB", False)))) == found
    assert "DB.indicator" not in reasons(rig.send(("Q1", CLOSED), wait=60))
    assert suspects(rig.send(("IB", True), *trip)) == ["B"]


def test_the_fault_is_remembered_while_the_plan_is_carried_out(rig):
    state = rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    plan = steps(state)
    for done, step in enumerate(plan, 1):
        action, switch = step.split()
        state = rig.send((switch, OPEN if action == "open" else CLOSED), ("IB", False), wait=40)
        assert steps(state) == plan[done:]
    assert (state["answer"]["lost"], reasons(state)) == (["LB"], {"B.failed": "presumed"})
    assert len(state["incidents"]) <= 2
    state = rig.tell("B", "failed", False)
    assert "failed" not in state["situation"]


def test_a_suspect_is_cleared_by_being_energised(rig):
    rig.send(("IB", False), ("IC", False), quality="invalid")
    assert sorted(suspects(rig.send(("P1", True), ("Q1", OPEN), ("P1", False)))) == ["A", "B", "C"]
    rig.send(("DC", OPEN))
    assert rig.send(("Q1", CLOSED))["situation"]["failed"] == ["C"]
    assert "failed" not in rig.send(("DC", CLOSED))["situation"]


def test_a_trial_that_trips_again_narrows_the_suspects(rig):
    rig.send(("IB", False), ("IC", False), quality="invalid")
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    rig.send(("DC", OPEN), wait=60)
    state = rig.send(("Q1", CLOSED), ("P1", True), ("Q1", OPEN), ("P1", False))
    assert (sorted(suspects(state)), state["situation"].get("failed")) == (["A", "B"], None)


def test_a_fault_that_the_crew_finds_clears_the_other_suspects(rig):
    rig.send(("IB", False), ("IC", False), quality="invalid")
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    assert sorted(rig.send(("DB", OPEN))["situation"]["failed"]) == ["A", "B", "C"]
    state = rig.tell("C", "failed", True)
    assert (state["situation"]["failed"], state["answer"]["unrestored"]) == (["C"], ["LC"])
    state = rig.tell("C", "failed", False)
    assert ("failed" in state["situation"], state["answer"]["unrestored"]) == (False, [])


def test_a_lost_link_forgets_neither_the_trip_nor_its_suspects(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    rig.send(("DB", OPEN))
    state = rig.link("down")
    assert (state["answer"]["lost"], state["incidents"][0]["kind"]) == (["LA", "LB", "LC"], "trip")
    assert ("B" in state["situation"]["failed"], sorted(state["situation"]["open"])) == (True, ["DB", "Q1"])
    assert rig.interrogate(Q1=OPEN, DB=OPEN, IB=True)["answer"]["unrestored"] == ["LB"]


def test_trips_together_are_each_remembered(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P2", True), ("Q2", OPEN), ("P1", False), ("P2", False))
    state = rig.send(("Q2", CLOSED))
    assert (state["answer"]["unrestored"], "E" in state["situation"].get("failed", ())) == (["LB"], False)


def test_a_trial_from_the_other_side_does_not_move_the_fault(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False), wait=60)
    rig.send(("TIE", CLOSED), ("IC", True))
    state = rig.send(("P2", True), ("Q2", OPEN), ("P2", False))
    assert "B" in state["situation"]["failed"]
    assert state["incidents"][0]["cause"] != "A"


def test_the_zero_reading_of_a_lost_load_is_not_its_demand(rig):
    assert "measured" not in rig.send(("LC", 0.0), ("P1", True), ("Q1", OPEN))["situation"]
    assert rig.send(("Q1", CLOSED), ("LC", 0.28))["situation"]["measured"] == {"LC": "280 kW"}


def test_a_reading_from_the_dark_is_not_its_demand_once_the_load_is_back(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False), ("LC", 0.001))
    state = rig.send(("DC", OPEN), ("TIE", CLOSED))
    assert (state["answer"]["lost"], state["situation"].get("measured")) == (["LA", "LB"], None)
    assert rig.send(("LC", 0.002))["situation"]["measured"] == {"LC": "2 kW"}


def test_a_lost_load_keeps_a_reading_above_its_power_in_the_scheme(rig):
    rig.send(("LC", 0.45))
    assert rig.send(("P1", True), ("Q1", OPEN))["situation"]["measured"] == {"LC": "450 kW"}


def test_a_reading_grows_old_and_a_status_does_not(rig):
    assert not rig.wait(299)["doubtful"]
    state = rig.wait(1)
    assert (reasons(state), state["situation"]) == ({"LC.power": "old"}, {"scheme": "town"})


def test_chatter_is_damped(rig):
    for turn in range(400):
        state = rig.send(("DC", OPEN + turn % 2), ("pump", turn % 2 == 1), wait=0.5)
    assert reasons(state) == {"DC.position": "chatter", "pump.failed": "chatter"}
    assert (state["situation"]["unknown"], state["situation"]["failed"]) == (["DC"], ["pump"])
    assert [each["kind"] for each in state["incidents"]] == ["chatter"]
    assert len(state["history"]) <= 12
    assert rig.wait(14)["doubtful"]
    assert rig.send(("LC", 0.26), wait=1)["situation"] == {"scheme": "town", "measured": {"LC": "260 kW"}}


def test_advice_says_when_it_rests_on_doubtful_data(rig):
    def advice(state):
        return next(each for each in state["answer"]["advice"] if each["rule"] == "start-spare")

    sure = advice(rig.send(("pump", False)))
    assert sure["doubtful"] == []
    state = rig.send(("pump", True), quality="invalid")
    assert advice(state)["doubtful"] == ["pump.failed is invalid; it was last on."]
    assert advice(state)["id"] == sure["id"]
    assert "doubtful data" in state["answer"]["notes"][0]


def test_advice_that_comes_back_must_be_acknowledged_again(rig):
    [advice] = rig.send(("pump", False))["answer"]["advice"]
    rig.live.acknowledge("town", advice["id"], "day shift", "")
    assert rig.send(("LC", 0.2))["answer"]["advice"][0]["acknowledged"]["by"] == "day shift"
    rig.send(("pump", True))
    assert rig.send(("pump", False))["answer"]["advice"][0]["acknowledged"] is None


def test_a_contradiction_costs_the_weaker_datum_and_not_the_answer(rig):
    rig.tell("pump", "working", True)
    state = rig.send(("pump", False))
    assert (state["answer"]["risk"]["dry"], state["doubtful"][0]["reason"]) == (pytest.approx(0.1), "contradiction")


def test_a_restart_brings_the_situation_back_as_stale(advisor, tmp_path):
    first = Rig(advisor, Journal(tmp_path / "j.db"))
    first.interrogate()
    first.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    before = first.send(("DB", OPEN))
    first.live.acknowledge("town", "incident-1", "day shift", "crew sent")
    first.live.journal.close()

    second = Rig(advisor, Journal(tmp_path / "j.db"))
    second.now = first.now + 10
    state = second.link("down")
    assert (state["situation"], steps(state), state["stale"]) == (before["situation"], steps(before), True)
    assert state["incidents"][0]["acknowledged"]["note"] == "crew sent"
    assert state["history"][: len(before["history"])] == before["history"]
    state = second.interrogate(Q1=OPEN, DB=OPEN)
    assert (state["situation"], state["stale"]) == (before["situation"], False)
    second.live.journal.close()


def test_a_posted_value_moves_to_the_point_that_a_rebuild_gives_it(rig, tmp_path):
    rig.tell("spare", "failed", True)
    built(tmp_path, SCHEME + "  - {element: spare, kind: failed, id: alarm-7}\n")
    rig.live.follow_rebuilds_and_retry()
    assert rig.wait(0)["situation"]["failed"] == ["spare"]
    assert "failed" not in rig.tell("spare", "failed", False)["situation"]


def test_a_scheme_that_loses_an_element_is_still_answered(rig, tmp_path):
    rig.tell("spare", "failed", True)
    built(tmp_path, SCHEME.replace("spare", "standby"))
    rig.live.follow_rebuilds_and_retry()
    state = rig.wait(0)
    assert (reasons(state), state["error"]) == ({"spare.failed": "gone"}, None)


@pytest.mark.parametrize(("breaker", "signal", "found"), [("Q1", "P1", ["A"]), ("Q2", "P2", ["C", "E"])])
@pytest.mark.parametrize("reported", [False, True])
def test_a_new_trip_is_never_put_down_to_a_fault_that_was_isolated_before(rig, breaker, signal, found, reported):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("P1", False))
    if reported:
        rig.tell("B", "failed", True)
    rig.send(("DB", OPEN), ("DC", OPEN), ("Q1", CLOSED), ("TIE", CLOSED), ("IB", False), wait=3600)
    rig.send(("IB", False), ("IC", False), quality="invalid")
    state = rig.send((signal, True), (breaker, OPEN), (signal, False))
    assert (sorted(suspects(state)), steps(state), state["situation"]["failed"]) == (found, [], ["B"])


def test_damage_that_has_tripped_nothing_is_still_live(rig):
    state = rig.tell("B", "failed", True)
    assert (state["answer"]["tripped"], reasons(state)) == ([], {"B.failed": "in_service"})
    assert state["incidents"][0]["text"] == "B has failed."
    release = [f"{step['action']} {step['switch']}" for step in state["answer"]["network"]["release"]["steps"]]
    assert release.index("open Q1") < min(release.index("open DB"), release.index("open DC"))
    assert {step["purpose"] for step in state["answer"]["plan"] if step["action"] == "open"} == {"confirm"}
    state = rig.send(("Q1", OPEN))
    assert (reasons(state), "open DB" in steps(state), state["answer"]["network"]["release"]) == ({}, True, None)


def test_maintenance_is_doubted_until_its_switches_are_open(rig):
    assert reasons(rig.tell("C", "maintenance", True)) == {"C.maintenance": "in_service"}
    assert reasons(rig.send(("DC", OPEN))) == {}


@pytest.mark.parametrize(("pause", "held"), [(0, True), (2, True), (70, False)])
def test_a_lost_load_is_planned_with_what_it_drew_just_before(rig, pause, held):
    rig.send(("LC", 0.45), wait=200)
    rig.send(("LC", 0.0), wait=0.25)
    rig.send(("LC", 0.001), wait=0)
    rig.wait(pause)
    rig.send(("LC", 0.0))
    state = rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    assert state["situation"].get("measured") == ({"LC": "450 kW"} if held else None)
    assert rig.wait(1000)["situation"].get("measured") == state["situation"].get("measured")


def test_a_breaker_found_open_with_an_indicator_on_has_tripped(rig):
    rig.link("down")
    state = rig.interrogate(Q1=OPEN, IB=True)
    assert (suspects(state), reasons(state)) == (["B"], {"Q1.position": "indicated"})


def test_a_later_fault_on_a_cleared_suspect_does_not_clear_the_others(rig):
    rig.send(("IB", False), ("IC", False), quality="invalid")
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    rig.send(("DB", OPEN), ("Q1", CLOSED), wait=60)
    rig.send(("P1", True), ("Q1", OPEN), ("P1", False))
    assert sorted(rig.tell("A", "failed", True)["situation"]["failed"]) == ["A", "B", "C"]


def test_a_permit_after_the_trip_clears_no_suspect_beyond_it(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("IC", True), ("P1", False))
    assert "close TIE" not in steps(rig.tell("A", "maintenance", True))
    state = rig.tell("B", "maintenance", True)
    assert (suspects(state), steps(state)) == (["C"], [])


def test_closing_the_breaker_clears_no_suspect_beyond_work(rig):
    rig.send(("P1", True), ("Q1", OPEN), ("IB", True), ("IC", True), ("P1", False), wait=60)
    rig.tell("B", "maintenance", True)
    state = rig.send(("Q1", CLOSED))
    assert state["situation"]["failed"] == ["C"]
    assert "close TIE" not in steps(state)


def test_the_first_report_of_an_open_tie_breaker_is_no_news(tmp_path):
    with Advisor(built(tmp_path, SCHEME.replace("TIE, kind: switch", "TIE, kind: breaker"))) as advisor:
        state = Rig(advisor).send(("TIE", OPEN))
    assert state["incidents"] == []
    assert "TIE.position" not in reasons(state)


@pytest.mark.parametrize("signal", [True, False])
def test_no_plan_relies_on_a_stuck_breaker_that_is_seen_closed(tmp_path, signal):
    incomer = "  switches:\n    - {id: Q0, kind: breaker, from: IN, to: BAR}\n"
    with Advisor(
        built(tmp_path, SCHEME.replace("bus: BAR}]", "bus: IN}]").replace("  switches:\n", incomer))
    ) as advisor:
        rig = Rig(advisor)
        rig.interrogate()
        rig.send(("P1", signal))
        rig.tell("Q0", "protection", True)
        state = rig.tell("Q0", "position", "open")
        # The indicators beyond A saw nothing.
        assert suspects(state) == ["A" if signal else "BAR"]
        rig.tell("BAR", "working", True)
        plan = steps(rig.tell("A", "failed", True))
    assert plan.index("open Q1") < plan.index("close Q0")
