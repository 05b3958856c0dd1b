"""The network's answer in situations whose outcome can be worked out by hand."""

import copy
import json

import pytest
from click.testing import CliRunner
from gridsage.advisor import Advisor, SituationError
from gridsage.advisor.network.sheet import switching_sheet
from gridsage.cli.ask import ask as ask_command
from gridsage.cli.sheet import sheet
from gridsage.kb.network.stored import scheme_grid
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.switching import restoration
from gridsage.solvers.switching.crisis import Crisis
from gridsage.solvers.switching.planner import Planner, Response
from switching_support import built

YEAR = 8760


def line(name, start, end, rating=None, **data):
    return {
        "id": name,
        "from": start,
        "to": end,
        "type": "line",
        **({"rating": f"{rating} MW"} if rating else {}),
        **data,
    }


def switch(name, kind, branch, at, **data):
    return {"id": name, "kind": kind, "branch": branch, "at": at, **data}


def tie(name, one, other, **data):
    return {"id": name, "kind": "switch", "from": one, "to": other, "normal": "open", **data}


def load(name, bus, megawatts, category=2, **data):
    return {"id": name, "bus": bus, "power": f"{megawatts} MW", "category": category, **data}


def scheme(branches, switches, loads, **sections):
    network = {"sources": [{"id": "GRID", "bus": "S"}], "branches": branches, "switches": switches, "loads": loads}
    types = {"line": {"failure_rate": "0.1/yr", "repair_time": "5 h", "switching_time": "1 h"}}
    return {"order": 1, "types": types, "network": network, **sections}


def changed(given, table, name, **data):
    found = copy.deepcopy(given)
    next(row for row in found["network"][table] if row["id"] == name).update(data)
    return found


# Three feeders in a row: A1-A2-A3, B1-B2 and C1, with a fused spur at A1.
FEEDERS = scheme(
    [
        *(line("LA1", "S", "A1"), line("LA2", "A1", "A2"), line("LA3", "A2", "A3", failure_rate="0.2/yr")),
        *(line("SPUR", "A1", "A4"), line("LB1", "S", "B1", 6), line("LB2", "B1", "B2"), line("LC1", "S", "C1", 5)),
    ],
    [
        *(switch(f"Q{each}", "breaker", f"L{each}1", "S", remote="yes") for each in "ABC"),
        *(
            switch("A1in", "switch", "LA1", "A1"),
            switch("C1in", "switch", "LC1", "C1"),
            switch("A2out", "switch", "LA2", "A1"),
        ),
        *(switch("A3out", "switch", "LA3", "A2"), switch("B2out", "switch", "LB2", "B1")),
        *(switch("F", "fuse", "SPUR", "A1"), tie("AB", "A3", "B1"), tie("BC", "B2", "C1")),
    ],
    [
        load("a1", "A1", 1, 3, damage_rate="0.5/kWh", allowed_outage="0 h"),
        load("a2", "A2", 1, 1, damage_rate="1/kWh", allowed_outage="2 h"),
        load("a3", "A3", 1, damage_rate="0.25/kWh", allowed_outage="0 h", customers=100),
        load("spur", "A4", 0.5, 3, damage_rate="2/kWh", allowed_outage="0 h"),
        *(load("b1", "B1", 2), load("b2", "B2", 2, 3), load("c1", "C1", 2)),
    ],
)
PARALLEL = scheme(
    [line(name, "S", "B", 5) for name in "IJK"],
    [
        each
        for name in "IJK"
        for each in (switch(f"Q{name}", "breaker", name, "S"), switch(f"D{name}", "disconnector", name, "B"))
    ],
    [load("plant", "B", 8, 1)],
)
GUARDED = changed(changed(FEEDERS, "switches", "QA", protection="relay"), "switches", "BC", protection="transfer")
GUARDED["protections"] = {name: {"safety": "high", "probability": 0.01} for name in ("relay", "transfer")}
SCHEMES = {
    "feeders": FEEDERS,
    "stiff": changed(FEEDERS, "switches", "B2out", kind="disconnector"),
    "sticky": changed(FEEDERS, "switches", "F", demand_failure=0.1),
    "choice": copy.deepcopy(FEEDERS),
    "parallel": PARALLEL,
    "guarded": GUARDED,
    "marked": changed(FEEDERS, "loads", "a1", id="<b>a1"),
}
SCHEMES["choice"]["network"]["switches"].append(tie("AC", "A3", "C1", remote="yes"))


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    return built(tmp_path_factory.mktemp("switching"), SCHEMES)


@pytest.fixture(scope="module")
def ask(kb):
    with Advisor(kb) as advisor:
        yield lambda name="feeders", **situation: advisor.ask(scheme=name, **situation)


def steps(plan):
    return " ".join({"open": "-", "close": "+"}[step["action"]] + step["switch"] for step in plan)


def suspects(answer):
    return {each["component"]: each["probability"] for each in answer["suspects"]}


def test_a_normal_network_calls_for_nothing(ask):
    answer = ask()
    assert [answer[key] for key in ("tripped", "lost", "plan", "advice", "notes")] == [[]] * 5
    assert answer["risk"] == {}


def test_load_is_moved_on_from_the_helping_feeder_by_a_brief_parallel(ask):
    answer = ask(failed=["LA1"])
    assert steps(answer["plan"]) == "+BC -B2out -A1in +AB"
    assert [step["parallel"] for step in answer["plan"]] == [True, False, False, False]
    assert answer["network"]["totals"]["restored"] == {"loads": 4, "power": 3500, "customers": 103}
    assert [(each["action"], each["power"]) for each in answer["network"]["corrections"]] == [("move", 2000)]
    assert answer["network"]["proof"]["operations"]


def test_a_disconnector_moves_no_load_so_category_1_comes_first_and_the_rest_is_sized(ask):
    answer = ask("stiff", failed=["LA1"])
    assert answer["restored"] == ["a2", "a3"]
    assert answer["network"]["left_out"] == {"a1": "limits", "spur": "limits"}
    room = answer["network"]["corrections"][0]
    assert (room["action"], room["for"], room["power"], room["relieves"]) == ("make room", ["a1"], 1000, ["LB1"])


def test_the_remote_tie_is_chosen_and_the_other_is_the_alternative(ask):
    answer = ask("choice", failed=["LA2"])
    assert [step["switch"] for step in answer["plan"] if step["action"] == "close"] in (["QA", "AC"], ["AC", "QA"])
    assert "+AB" in steps(answer["network"]["alternatives"][0]["steps"])


def test_a_switch_of_unknown_position_is_avoided_or_else_confirmed_first(ask):
    assert "+AB" in steps(ask("choice", failed=["LA2"], unknown=["AC"])["plan"])
    answer = ask(failed=["LA2"], unknown=["AB", "B2out", "QC"])
    assert answer["plan"][0]["confirm"] == {"B2out": "closed", "AB": "open"}
    assert "First confirm" in answer["plan"][0]["cautions"][0]


def test_the_tripped_lines_of_a_mesh_are_closed_again_as_far_as_the_load_needs(ask):
    answer = ask("parallel", failed=["I"])
    assert answer["tripped"] == ["QI", "QJ", "QK"]
    assert answer["restored"] == ["plant"]
    assert sorted(steps(answer["plan"]).split()) == ["+QJ", "+QK", "-DI"]
    assert [step["brief_overload"] for step in answer["plan"]] == [False, True, False]
    assert len(ask("parallel", failed=["I"], measured={"plant": "4 MW"})["plan"]) == 2


def test_an_overload_by_measured_load_is_ended_by_moving_and_else_by_shedding(ask):
    moved = ask(measured={"b1": "4.5 MW"})
    (overload,) = moved["network"]["overloads"]
    assert [overload[key] for key in ("elements", "flow", "excess", "after")] == [["LB1"], 6500, 500, 0]
    assert steps(moved["plan"]) == "+AB -QB"
    assert "108.3%" in next(each["text"] for each in moved["advice"] if each["rule"] == "builtin/overload")

    shed = ask(measured={"b1": "4.5 MW"}, maintenance=["LC1"], failed=["LA3"])
    assert [(step["switch"], step["drops"]) for step in shed["plan"] if step["shed"]] == [("B2out", ["b2"])]
    assert "500 kW is enough" in shed["network"]["corrections"][0]["text"]


def test_a_vital_load_is_not_switched_off_for_an_overload_but_told_how_much_to_drop(ask):
    answer = ask("parallel", measured={"plant": "16 MW"})
    assert answer["plan"] == []
    (shed,) = answer["network"]["corrections"]
    assert (shed["power"], shed["relieves"], shed["loads"]) == (1000, ["I", "J", "K"], {"plant": 1000})


def test_suspects_follow_the_rates_and_the_chance_that_a_fuse_sticks(ask):
    assert suspects(ask(tripped=["QA"])) == pytest.approx({"LA1": 0.25, "LA2": 0.25, "LA3": 0.5})
    assert suspects(ask("sticky", tripped=["QA"]))["SPUR"] == pytest.approx(0.01 / 0.41)
    assert suspects(ask(tripped=["QA", "F"]))["SPUR"] == 1
    assert ask(tripped=["QA"])["network"]["checks"][0]["at"] == "A3out"


@pytest.mark.parametrize(
    ("known", "left", "restored"),
    [
        ({"indicators": {"A3out": False}}, {"LA1", "LA2"}, ["a3"]),
        ({"indicators": {"A2out": True, "LA3": False, "QB": False}}, {"LA2"}, ["a1", "a3", "spur"]),
        ({"indicators": {"A2out": False, "A3out": True}}, {"LA1", "LA2", "LA3"}, []),
        ({"working": ["LA1", "LA2"]}, {"LA3"}, ["a1", "a2", "spur"]),
        ({"working": ["LA1", "LA2", "LA3"]}, set(), ["a1", "a2", "a3", "spur"]),
        ({"open": ["A3out"]}, {"LA1", "LA2"}, []),
    ],
)
def test_what_else_is_known_narrows_the_suspects(ask, known, left, restored):
    answer = ask(tripped=["QA"], **known)
    assert suspects(answer).keys() == left
    assert answer["restored"] == restored


def test_a_known_fault_explains_the_trip_behind_a_fuse_that_can_stick(ask):
    assert steps(ask("sticky", failed=["SPUR"], tripped=["QA"])["plan"]) == "-F +QA"
    assert ask(failed=["SPUR"], tripped=["QA"])["plan"] == []


def test_a_plan_that_is_half_done_goes_on(ask):
    answer = ask(failed=["LA2"], tripped=["QA"], open=["A2out"])
    assert answer["suspects"] == []
    assert steps(answer["plan"]) == "+QA -A3out +AB"


def test_only_breakers_and_fuses_trip(ask):
    with pytest.raises(SituationError, match="no breaker or fuse"):
        ask(tripped=["AB"])


def test_a_line_can_be_taken_out_by_make_before_break(ask):
    release = ask(maintenance=["LB2"], measured={"b2": "1 MW"})["network"]["release"]
    assert not release["possible"]
    release = ask("choice", maintenance=["LA1"], measured={"c1": "1 MW"})["network"]["release"]
    assert (release["possible"], release["interrupted"]) == (True, [])
    assert steps(release["steps"]) == "+AC -A1in -QA"


def test_the_cost_counts_each_load_for_its_own_wait(ask):
    cost = ask(failed=["LA2"])["network"]["cost"]
    assert cost["without_plan"]["energy"] == 3500 * 5
    assert cost["with_plan"]["energy"] == 2500 * 1 + 1000 * 5
    assert cost["without_plan"]["damage"]["value"] == 5 * (500 + 1000 + 250 + 1000)
    assert cost["with_plan"]["damage"]["value"] == 500 + 5 * 1000 + 250 + 1000
    # An hour is within what a2 allows.
    assert ask(failed=["LA1"])["network"]["cost"]["with_plan"]["damage"]["value"] == 500 + 250 + 1000
    assert ask(open=["A3out"])["network"]["cost"]["untimed"] == ["a3"]


def test_the_risk_of_a_load_rises_by_what_it_newly_hangs_on(ask):
    answer = ask(maintenance=["LB1"])
    assert answer["network"]["one_supply"]["a1"] == {"on": ["LA1"], "count": 1}
    assert answer["risk"]["b1"] == 1
    # A fault on LA1 now keeps a1 dark for five hours in place of one.
    assert answer["risk"]["a1"] - answer["risk_detail"]["a1"]["normal"] == pytest.approx(0.1 * 4 / YEAR, rel=1e-3)
    assert [(each["component"], each["power"]) for each in answer["next"]["failures"][:2]] == [
        ("LC1", 4000),
        ("LA1", 3500),
    ]


def test_a_blocked_protection_widens_the_trip_and_raises_the_risk_of_the_other_feeders(ask):
    assert len(ask("guarded", failed=["LA2"], blocked=["relay"])["lost"]) == 7
    answer = ask("guarded", blocked=["relay"])
    rise = answer["risk"]["c1"] - answer["risk_detail"]["c1"]["normal"]
    assert rise == pytest.approx(0.99 * 0.4 / YEAR, rel=1e-6)


def test_a_blocked_transfer_takes_away_the_reserve_through_its_tie(ask):
    answer = ask("guarded", blocked=["transfer"])
    assert answer["network"]["one_supply"]["c1"] == {"on": ["LC1"], "count": 1}
    assert answer["risk"]["c1"] > 2 * answer["risk_detail"]["c1"]["normal"]


def test_a_search_that_is_cut_short_does_not_claim_a_proof(ask, monkeypatch):
    monkeypatch.setattr(restoration, "SEARCH_BUDGET", 1)
    monkeypatch.setattr(restoration, "_SCOUTING_BUDGET", 0)
    proof = ask("stiff", failed=["LA1"])["network"]["proof"]
    assert not proof["load"]
    assert "not proved" in proof["text"]


def test_a_fault_touches_only_its_own_feeder_and_the_paths_that_can_help(tmp_path):
    sizes = []
    for copies in 2, 40:
        text = json.dumps(FEEDERS["network"])
        network = {key: [] for key in FEEDERS["network"]}
        for at in range(copies):
            for key, rows in json.loads(text).items():
                named = ("id", "bus", "from", "to", "branch", "at")
                network[key] += [row | {each: f"{row[each]}.{at}" for each in named if each in row} for row in rows]
        (tmp_path / "many.json").write_text(json.dumps(FEEDERS | {"network": network}))
        named = scheme_grid(read_scheme(tmp_path / "many.json"))
        response = Response(Planner(named.grid), Crisis(failed=(named.element_number["LA1.1"],)))
        assert len(response.restored) == 4
        sizes.append(len(response.area.links))
    assert sizes[0] == sizes[1]


def test_the_sheet_and_the_briefing_give_the_steps_in_order(kb):
    for command in sheet, ask_command:
        done = CliRunner().invoke(command, ["feeders", "--failed", "LA1", "--kb", str(kb)])
        places = [done.output.index(text) for text in ("1. CLOSE BC", "BRIEF PARALLEL", "2. OPEN B2out", "4. CLOSE AB")]
        assert places == sorted(places)


def test_names_stay_text_on_a_sheet(ask):
    page = switching_sheet({"failed": "LA1"}, ask("marked", failed=["LA1"]), "html")
    assert "&lt;b&gt;a1" in page
    assert "<b>" not in page


def test_a_trip_after_the_isolation_has_a_fault_of_its_own(ask):
    half_done = {"failed": ["LA2"], "tripped": ["QA"], "open": ["A2out"]}
    assert suspects(ask(**half_done, switched_since_trip=False)) == {"LA1": 1}
    assert "switched_since_trip" in ask(**half_done)["notes"][0]
    assert "only if it tripped before" in ask(**half_done)["plan"][0]["cautions"][0]
    known = ask(**half_done, switched_since_trip=True)
    assert (known["notes"], known["plan"][0]["cautions"]) == ([], [])


def test_the_feeder_that_took_load_over_is_not_closed_again_for_the_isolated_fault(ask):
    waiting = {"failed": ["LA2"], "open": ["A2out", "A3out"], "closed": ["AB"], "tripped": ["QB"]}
    assert suspects(ask(**waiting)).keys() == {"LA3", "LB1", "LB2"}
    assert suspects(ask(**waiting, switched_since_trip=True)) == {}


def test_work_is_released_beside_a_fault_that_is_isolated(ask):
    answer = ask(failed=["SPUR"], open=["F"], maintenance=["LB2"], measured={"b2": "1 MW"})
    assert steps(answer["network"]["release"]["steps"]) == "-B2out"


def test_the_risk_of_a_suspect_is_its_probability(advisor_of):
    rules = [{"name": "likely", "when": "suspect(?x) and risk(?x) > 0.4", "advise": "{x}: {risk(?x)}"}]
    answer = advisor_of(json.dumps(FEEDERS | {"rules": rules})).ask(tripped=["QA"])
    told = [each["text"] for each in answer["advice"] if each["rule"] == "likely"]
    assert told == ["LA3: 0.5 (as a suspect, by nominal rates)"]
