"""Plans on pandapower's networks, replayed in pandapower."""

import os
import random
import warnings
from importlib import import_module
from pathlib import Path

import pytest
from conftest import optional
from gridsage.advisor import Advisor, switching_sheet
from gridsage.advisor.network import ac
from gridsage.cli.network_briefing import network_lines
from gridsage.kb import build
from gridsage.service.advising.short_form import step_lines

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def pp():
    optional("pandapower")
    import pandapower.networks

    return pandapower


def advisor_for(pp, net, folder):
    pp.to_json(net, str(folder / "net.json"))
    assert build(folder / "net.json", folder / "kb.db")[0].status == "built"
    return Advisor(folder / "kb.db")


@pytest.fixture(scope="module")
def oberrhein(pp, tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        net = pp.networks.mv_oberrhein()
    with advisor_for(pp, net, tmp_path_factory.mktemp("oberrhein")) as advisor:
        yield net, advisor


@pytest.fixture(scope="module")
def replay(pp):
    """The script that replays all the faults of mv_oberrhein."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
        return import_module("switching_replay")


def test_line_faults_of_oberrhein_are_isolated_and_end_radial_within_the_ac_limits(replay, oberrhein):
    net, advisor = oberrhein
    sample = random.Random(0).sample(list(net.line.index), 20 if os.environ.get("CI") else 2)
    answers = [replay.checked(net, advisor, line) for line in (*sample, 185)]
    assert any(answer["network"]["ac"]["rejected"] for answer in answers)


def test_load_is_moved_on_over_several_feeders_where_one_transformer_is_full(oberrhein):
    answer = oberrhein[1].ask(failed=["line:75"], ac=False)
    assert answer["unrestored"] == []
    assert sum(step["parallel"] for step in answer["plan"]) >= 2
    assert answer["network"]["checked"].startswith("Only ratings were checked")


def long_feeders(pp):
    """Two feeders whose ratings are ample, but whose voltage sags when one takes over the other."""
    net = pp.create_empty_network()
    high, low = pp.create_bus(net, 110), pp.create_bus(net, 20)
    pp.create_ext_grid(net, high)
    pp.create_transformer(net, high, low, "25 MVA 110/20 kV")
    ends = []
    for _ in range(2):
        above = low
        for _ in range(3):
            bus = pp.create_bus(net, 20)
            line = pp.create_line(net, above, bus, 7, "94-AL1/15-ST1A 20.0")
            pp.create_switch(net, above, line, "l", type="CB" if above == low else "LBS")
            pp.create_switch(net, bus, line, "l", type="LBS")
            pp.create_load(net, bus, 0.9, 0.25)
            above = bus
        ends.append(above)
    pp.create_switch(net, *ends, "b", closed=False, type="LBS")
    return net


def test_a_plan_that_lets_the_voltage_sag_is_rejected_and_the_advised_tap_change_would_save_it(pp, replay, tmp_path):
    net = long_feeders(pp)
    with advisor_for(pp, net, tmp_path) as advisor:
        unchecked, checked = (advisor.ask(failed=["line:0"], ac=choice) for choice in (False, True))
    assert len(unchecked["restored"]) == 3
    assert 0 < len(checked["restored"]) < 3
    assert "p.u." in checked["network"]["ac"]["rejected"][0]
    assert not checked["network"]["proof"]["load"]
    assert replay.broken_limits(replay.replayed(net, 0, checked)) == set()

    rejected = replay.replayed(net, 0, unchecked)
    assert replay.broken_limits(rejected)
    (tap,) = (each for each in checked["network"]["corrections"] if each.get("for_rejected"))
    assert tap["steps"] < 0
    rejected.trafo.tap_pos += tap["steps"]
    assert replay.broken_limits(rejected) == set()


def test_measured_loads_reach_the_power_flow_and_a_tap_change_brings_the_voltage_back(pp, tmp_path):
    net = long_feeders(pp)
    with advisor_for(pp, net, tmp_path) as advisor:
        network = advisor.ask(measured={"load:2": "2.7 MW"})["network"]
    net.load.loc[2, "scaling"] = 3.0
    pp.runpp(net, numba=False)
    assert network["ac"]["voltage"][0] == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-4)
    assert net.res_bus.vm_pu.min() < 0.95
    (tap,) = network["corrections"]
    net.trafo.tap_pos += tap["steps"]
    pp.runpp(net, numba=False)
    assert net.res_bus.vm_pu.between(0.95, 1.05).all()


def test_a_line_that_is_out_of_service_is_a_tie_in_the_power_flow_too(pp, replay, tmp_path):
    net = pp.networks.case33bw()
    for line in net.line.index[net.line.in_service]:
        pp.create_switch(net, net.line.from_bus[line], line, "l", type="CB")
        pp.create_switch(net, net.line.to_bus[line], line, "l", type="LBS")
    with advisor_for(pp, net, tmp_path) as advisor:
        answer = advisor.ask(failed=["line:12"])
    (tie,) = {replay.index(step["switch"].partition(".")[0]) for step in answer["plan"] if step["action"] == "close"}
    net.line.loc[[12, tie], "in_service"] = [False, True]
    pp.runpp(net, numba=False)
    assert answer["unrestored"] == []
    assert answer["network"]["ac"]["voltage"][0] == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-4)


def ring(pp, first=1.0, second=1.0):
    """Buses 1 and 2 hang on bus 0 by lines 0 and 1. Line 2 joins them, and is open at switch 5."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 20)
    pp.create_ext_grid(net, 0)
    for start, end in (0, 1), (0, 2), (1, 2):
        cable(pp, net, start, end, closed=not start)
    pp.create_loads(net, [1, 2], [first, second])
    return net


def cable(pp, net, start, end, closed=True, **data):
    line = pp.create_line(net, start, end, 2, "NA2XS2Y 1x95 RM/25 12/20 kV", **data)
    pp.create_switch(net, start, line, "l", type="LBS" if start else "CB")
    pp.create_switch(net, end, line, "l", type="LBS", closed=closed)


def cautioned(steps):
    return [step["switch"] for step in steps if any("out of service" in each for each in step["cautions"])]


@pytest.mark.parametrize("in_series", [False, True])
def test_each_closing_at_a_line_that_is_out_of_service_has_a_caution(pp, tmp_path, in_series):
    net = ring(pp)
    net.line.loc[2, ["in_service", "name"]] = False, "old cable"
    for bus in (1, 2) * in_series:
        pp.create_switch(net, bus, 2, "l", type="DS")
    pp.to_json(net, str(tmp_path / "net.json"))
    # A load that the file does not have rules the power flow out, but not the cautions.
    (tmp_path / "s.yaml").write_text('{import: net.json, network: {loads: [{id: new, bus: "bus:1", power: 1 kW}]}}')
    build(tmp_path / "s.yaml", tmp_path / "kb.db")
    with Advisor(tmp_path / "kb.db") as advisor:
        plan, release = (
            advisor.ask(failed=["line:0"])["plan"],
            advisor.ask(maintenance=["line:0"])["network"]["release"],
        )
    assert cautioned(plan) == cautioned(release["steps"]) == ["switch:5", "switch:4"]
    assert 'line:2 "old cable"' in plan[0]["cautions"][0]
    assert step_lines(plan[0] | {"doubtful": []}) == ["close switch:5 (the file has line:2 out of service)"]


def test_ties_in_service_go_first_though_they_take_more_operations(pp, tmp_path):
    net = ring(pp)
    net.line.loc[2, "in_service"] = False
    for start, end in (2, pp.create_bus(net, 20)), (3, 1):
        cable(pp, net, start, end)
    net.switch.loc[6:, "closed"] = False
    with advisor_for(pp, net, tmp_path) as advisor:
        answer, forced = advisor.ask(failed=["line:0"]), advisor.ask(failed=["line:0", "line:3"])
    assert {step["switch"] for step in answer["plan"]} == {f"switch:{at}" for at in (1, 6, 7, 8, 9)}
    assert answer["restored"] == forced["restored"] == ["load:0"]
    assert (cautioned(answer["plan"]), len(forced["plan"])) == ([], 3)
    assert "last resort" in answer["network"]["proof"]["text"]


def test_an_alternative_through_a_line_that_is_out_of_service_says_so(pp, tmp_path):
    net = ring(pp)
    cable(pp, net, 1, 2)
    net.line.loc[[2, 3], "in_service"] = False
    with advisor_for(pp, net, tmp_path) as advisor:
        answer = advisor.ask(failed=["line:0"])
    (used,), (alternative,) = answer["plan"][-1]["out_of_service"], answer["network"]["alternatives"]
    (other,) = {"line:2", "line:3"} - {used}
    assert f"{other}, which the pandapower file has out of service" in alternative["text"]


def test_labels_reach_the_briefing_the_sheet_and_the_display_as_text(pp, tmp_path):
    net = ring(pp)
    net.switch.loc[[0, 5], "name"] = "Feeder A", "<b>B\n>A"
    with advisor_for(pp, net, tmp_path) as advisor:
        answer = advisor.ask(situation := {"failed": ["line:0"]})
    assert [step["label"] for step in answer["plan"]] == ["", "<b>B\n>A"]
    assert step_lines(answer["plan"][1] | {"doubtful": []}) == ['close switch:5 "<b>B >A"']
    for text in "\n".join(network_lines(answer)[1]), switching_sheet(situation, answer):
        assert 'CLOSE switch:5 "<b>B >A" (switch' in text
        assert 'switch:0 "Feeder A" and switch:1.' in text
    assert "CLOSE switch:5 &quot;&lt;b&gt;B &gt;A&quot;" in switching_sheet(situation, answer, "html")


def loading_through_the_tie(pp, net, *, running):
    net.switch["closed"], net.sgen["in_service"] = net.switch.index > 1, running
    pp.runpp(net, numba=False)
    return net.res_line.loading_percent.max()


def test_a_plan_is_rejected_that_needs_the_generation_of_the_dark_part(pp, tmp_path):
    net = ring(pp, 6, 2)
    net.load.loc[1, "q_mvar"] = 6
    pp.create_sgen(net, 1, 5)
    with advisor_for(pp, net, tmp_path) as advisor:
        answer = advisor.ask(failed=["line:0"])
    assert loading_through_the_tie(pp, net, running=True) < 100
    loading = loading_through_the_tie(pp, net, running=False)
    assert answer["unrestored"] == ["load:0"]
    assert (
        f"loaded to {loading:.1f}%, against a limit of 100%, with sgen:0 off" in answer["network"]["ac"]["rejected"][0]
    )
    assert any("leave out generation" in note and "Do not count on" in note for note in answer["notes"])


@pytest.mark.parametrize("power", [1, 8])
def test_only_generation_that_was_dark_is_off_and_its_return_is_checked_too(pp, tmp_path, power):
    net = ring(pp)
    pp.create_sgens(net, [1, 2], [power, 4])
    with advisor_for(pp, net, tmp_path) as advisor:
        answer = advisor.ask(failed=["line:0"])
    network = answer["network"]
    assert (answer["restored"], network["ac"]["generation_off"], answer["notes"]) == (["load:0"], ["sgen:0"], [])
    assert network["ac"]["loading"] == round(loading_through_the_tie(pp, net, running=[False, True]), 1)
    assert "taken as off: sgen:0." in network["checked"]
    loading = loading_through_the_tie(pp, net, running=True)
    assert (f"with it line:1 is loaded to {loading:.1f}%" in network["checked"]) == (loading > 100) == (power == 8)


def test_notes_name_the_generation_that_sums_leave_out_and_that_can_feed_back(pp, tmp_path):
    net = ring(pp, 1, 10)
    pp.create_sgens(net, [1, 2], [0, 6])
    with advisor_for(pp, net, tmp_path) as advisor:
        overloaded, work = advisor.ask(ac=False), advisor.ask(maintenance=["bus:1"], ac=False)
    assert overloaded["network"]["overloads"]
    (note,) = overloaded["notes"]
    assert "leave out generation: sgen:1 and sgen:0 (6,000 kW in the file)" in note
    assert any("can feed back: sgen:0." in note for note in work["notes"])


@pytest.mark.parametrize("dead", [0, 1, 2])
@pytest.mark.parametrize("by_switch", [False, True])
def test_two_windings_work_on_without_the_third(pp, tmp_path, dead, by_switch):
    net, (source, fed) = pp.create_empty_network(), sorted({0, 1, 2} - {dead})
    pp.create_buses(net, 3, [110, 20, 10])
    pp.create_ext_grid(net, source)
    pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV")
    pp.create_load(net, fed, 20, 5)
    net.bus.loc[dead, "in_service"] = by_switch
    pp.to_json(net, str(tmp_path / "net.json"))
    (tmp_path / "s.yaml").write_text("{import: net.json, network: {assumed_switches: breaker}}")
    build(tmp_path / "s.yaml", tmp_path / "kb.db")
    with Advisor(tmp_path / "kb.db") as advisor:
        answer = advisor.ask(open=[f"trafo3w:0.{('hv', 'mv', 'lv')[dead]}"] * by_switch, ac=True)
        heavy = advisor.ask(measured={"load:0": "70 MW"}, ac=False)
    net.bus["in_service"] = True
    pp.create_switch(net, dead, 0, "t3", closed=False)
    pp.runpp(net, numba=False)
    assert answer["lost"] == []
    assert answer["network"]["ac"]["voltage"] == pytest.approx([net.res_bus.vm_pu[fed], 1], abs=1e-4)
    assert answer["network"]["ac"]["loading"] == round(net.res_trafo3w.loading_percent[0], 1)
    assert heavy["network"]["overloads"][0]["rating"] == (63_000 if by_switch else 38_000 if dead == 1 else 25_000)


def test_without_the_extra_the_answer_says_how_to_get_it(oberrhein, monkeypatch):
    monkeypatch.setattr(ac, "find_spec", lambda _: None)
    network = oberrhein[1].ask(failed=["line:3"])["network"]
    assert network["ac"] is None
    assert "Only ratings were checked" in network["checked"]
    assert "[pandapower]" in network["checked"]
