"""A network's stored results, its weak points and its loads' fault chains."""

import csv
import io
import json
import subprocess
from xml.etree import ElementTree

import pytest
from conftest import example
from gridsage.kb import KnowledgeBase, build, load_chain, weak_points
from gridsage.solvers.errors import GridsageError

FEEDER = """
order: 1
types:
  line: {failure_rate: 0.5/yr, repair_time: 10 h, switching_time: 1 h}
network:
  sources: [{id: GRID, bus: S}]
  branches:
    - {id: L1, from: S, to: A, type: line}
    - {id: L2, from: A, to: B, type: line}
    - {id: <X&>, from: A, to: C, type: line, maintenance_rate: 1/yr, maintenance_time: 3 h}
  switches:
    - {id: Q, kind: breaker, branch: L1, at: S}
    - {id: D, kind: switch, branch: L2, at: A}
    - {id: F, kind: fuse, branch: <X&>, at: A, demand_failure: 0.1}
    - {id: D3, kind: switch, branch: L2, at: B}
    - {id: T, kind: switch, from: B, to: S, normal: open, demand_failure: 0.2}
  loads:
    - {id: farm, bus: B, power: 100 kW, customers: 3, category: 3}
    - {id: clinic, bus: C, power: 200 kW, customers: 1, category: 1}
    - {id: depot, bus: S, power: 50 kW, customers: 0}
"""


@pytest.fixture
def stored(tmp_path, write):
    def built(scheme):
        [outcome] = build(write(scheme) if isinstance(scheme, str) else scheme, tmp_path / "gridsage.db")
        assert outcome.errors == ()
        return kb_files.setdefault("kb", KnowledgeBase(tmp_path / "gridsage.db"))

    kb_files = {}
    yield built
    for kb in kb_files.values():
        kb.close()


def estimates(kb, subject, key="value", scheme=None):
    return {row["measure"]: row[key] for row in kb.rows("estimates", scheme, subject)}


def test_every_measure_of_a_load_and_of_the_system(stored):
    kb = stored(FEEDER)
    farm = 2 * 0.5 * (0.8 * 1 + 0.2 * 10) + 0.05
    assert estimates(kb, "farm") == pytest.approx(
        {
            "probability": farm / 8760,
            "frequency": 1.05,
            "down_time": farm / 1.05,
            "up_time": (8760 - farm) / 1.05,
            "outage_time": farm,
            "ens": farm / 10,
            "damage": 2 * 100 * 0.375,
        }
    )
    clinic = 5 + 0.5 + 5 + 3
    saifi, saidi = (3 * 1.05 + 2.5) / 4, (3 * farm + clinic) / 4
    assert estimates(kb, "system") == pytest.approx(
        {"saifi": saifi, "maifi": 0, "saidi": saidi, "caidi": saidi / saifi, "asai": 1 - saidi / 8760}
        | {"ens": farm / 10 + clinic / 5, "damage": 75 + clinic * 200 * 0.675}
    )
    assert estimates(kb, "depot") == dict.fromkeys(["probability", "frequency", "outage_time", "ens"], 0)


@pytest.mark.parametrize(("time", "allowed"), [("[0.1 h, 0.7 h]", "0.4 h"), ("23 min", "1380 s")])
def test_an_outage_of_just_the_allowed_length_does_damage_in_any_unit(stored, time, allowed):
    scheme = FEEDER.replace("switching_time: 1 h", f"switching_time: {time}")
    farm = estimates(stored(scheme.replace("category: 3", f"damage_rate: 1/kWh, allowed_outage: {allowed}")), "farm")
    assert farm["damage"] == pytest.approx(farm["ens"] * 1000)


def test_five_minutes_are_momentary_as_the_middle_of_a_range(stored):
    kb = stored(FEEDER.replace("switching_time: 1 h", "switching_time: [4 min, 6 min]"))
    assert estimates(kb, "farm")["frequency"] == pytest.approx(2 * 0.5 * 0.2)


@pytest.mark.parametrize(("rating", "noted"), [("300 kW", True), ("350 kW", False)])
def test_a_mesh_says_that_its_ratings_shed_no_load(stored, rating, noted):
    kb = stored(FEEDER.replace("normal: open, demand_failure: 0.2", f"rating: {rating}"))
    assert any("whatever its rating" in row["text"] for row in kb.rows("notes")) == noted


def test_defaults_and_missed_requirements_are_stated(stored):
    kb = stored(FEEDER)
    assert "category's default" in estimates(kb, "farm", "method")["damage"]
    assert "without 1 of the loads" in estimates(kb, "system", "method")["damage"]
    assert {row["subject"]: row["requirement"] for row in kb.rows("loads")} == {
        "farm": "met",
        "clinic": "missed",
        "depot": None,
    }
    assert [row["text"].split(": ")[-1] for row in kb.rows("notes")] == ["clinic."]


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        (
            "switching_time: 1 h",
            "switching_time: 1 h, test_interval: 1 h",
            "does not use the probability or test_interval",
        ),
        ("0.5/yr", "500/yr", "overstates"),
        ("bus: S}]", "bus: S, type: line}, {id: G2, bus: S}]", "its own breaker: GRID"),
    ],
)
def test_assumptions_get_a_note(stored, old, new, note):
    kb = stored(FEEDER.replace(old, new))
    assert any(note in row["text"] for row in kb.rows("notes"))
    assert 0 <= estimates(kb, "system")["asai"] <= 1


def test_a_protection_brings_its_data_to_its_switches(stored):
    protections = """
protections:
  ats: {safety: high, probability: 0.5, operating_time: 2 s}
  relay: {safety: high, probability: 0, false_trip_rate: 2/yr}
"""
    scheme = FEEDER.replace("0.2}", "0.2, protection: ats}").replace("L1, at: S}", "L1, at: S, protection: relay}")
    kb = stored(scheme + protections)
    assert estimates(kb, "clinic")["frequency"] == pytest.approx(2.5 + 2 * 0.6)
    assert estimates(kb, "system")["maifi"] == pytest.approx(2 * 0.4)
    assert load_chain(kb, None, "clinic").probabilities["Q falsely tripped"] == pytest.approx(2 / 8760)


def test_rbts_bus_2_meets_its_published_indices(stored):
    system = estimates(stored(example("rbts2")), "system")
    assert (round(system["saifi"], 3), round(system["saidi"], 2), round(system["ens"], 3)) == (0.248, 3.61, 37.746)


@pytest.mark.parametrize("name", ["cigre_mv", "example_multivoltage", "mv_oberrhein"])
def test_pandapower_networks_say_that_their_data_are_typical(stored, shared, name):
    kb = stored(shared / "outside" / "pandapower" / f"{name}.json")
    assert estimates(kb, "system")["saifi"] > 0
    assert all("typical values" in row["method"] for row in kb.rows("estimates"))


@pytest.mark.parametrize(("scheme", "load"), [(FEEDER, "farm"), (example("substation-ring"), "hospital")])
def test_the_rankings_add_up_to_the_estimates(stored, scheme, load):
    kb = stored(scheme)
    for subject, measures in (load, ("frequency", "outage_time")), ("system", ("saifi", "saidi", "ens")):
        lists, whole = weak_points(kb, None, subject), estimates(kb, subject)
        for rows in lists["components"], lists["cuts"]:
            assert [sum(row[each] for row in rows) for each in measures] == pytest.approx([whole[m] for m in measures])
            assert [row["share"] for row in rows] == sorted((row["share"] for row in rows), reverse=True)


def test_sql_finds_the_failure_modes_of_a_load_by_its_name(stored):
    kb = stored(FEEDER)
    stored(example("rbts2"))
    columns = "components, kind, failed_on_demand, frequency, duration"
    found = kb.query(f"select {columns} from failure_modes where subject = 'farm' order by 1, 2")
    assert [tuple(row.values()) for row in found] == [
        ('["<X&>"]', "switching", '["F"]', pytest.approx(0.05), 1),
        *(
            (f'["{line}"]', *way)
            for line in ("L1", "L2")
            for way in (("repair", '["T"]', pytest.approx(0.1), 10), ("switching", "[]", pytest.approx(0.4), 1))
        ),
    ]
    assert len(kb.rows("failure_modes", "scheme", "farm")) == len(found)
    sums = "select subject, sum(outage_time) as hours from failure_modes where scheme = 'rbts2' group by subject"
    hours = {row["subject"]: row["hours"] for row in kb.query(sums)}
    assert len(hours) == 22
    assert hours == pytest.approx({load: estimates(kb, load, scheme="rbts2")["outage_time"] for load in hours})
    assert weak_points(kb.path, "rbts2", "LP3") == weak_points(kb, "rbts2", "LP3")


def test_weak_names_the_cause_and_the_stuck_device(stored, gridsage):
    stored(FEEDER)
    cuts = json.loads(gridsage("weak", "scheme", "farm", "--json").output)["cuts"]
    assert (cuts[0]["kind"], cuts[0]["failed_on_demand"]) == ("repair", ["T"])
    assert (cuts[-1]["components"], cuts[-1]["failed_on_demand"]) == (["<X&>"], ["F"])
    assert len(list(csv.DictReader(io.StringIO(gridsage("weak", "--csv", "--top", 2).output)))) == 2
    assert "missed" in gridsage("weak").output
    assert "No cuts" in gridsage("weak", "scheme", "depot").output
    assert "'farm'" in gridsage("weak", "scheme", "fram", code=1).output


def test_a_chain_is_shown_and_drawn(stored, gridsage, tmp_path):
    stored(FEEDER)
    shown = gridsage("chain", "scheme", "farm").output
    assert '"<X&> faulted" and "F fails to open"' in shown
    assert '"L1 in repair" and "T fails to close"' in shown
    assert gridsage("chain", "scheme", "depot").output == "depot: false\n"
    gridsage("chain", "scheme", "farm", "-o", "farm.svg")
    names = {box.get("data-name") for box in ElementTree.parse(tmp_path / "farm.svg").iter()}
    assert {"farm", "zone of L1", "<X&> faulted"} <= names


def test_a_scheme_without_a_network_has_no_weak_points(stored):
    with pytest.raises(GridsageError, match="has no network"):
        weak_points(stored(example("aux-bus")))


@pytest.mark.parametrize(
    ("name", "load"), [("rbts2", "LP6"), ("substation-single-bus", "town"), ("substation-ring", "town")]
)
def test_scram_solves_an_exported_chain_to_the_estimate(stored, scram, tmp_path, name, load):
    kb = stored(example(name))
    (tmp_path / "chain.xml").write_text(load_chain(kb, name, load).to_open_psa(), encoding="utf-8")
    report = subprocess.run([scram, "--probability", "true", tmp_path / "chain.xml"], capture_output=True, check=True)
    [result] = ElementTree.fromstring(report.stdout).iter("sum-of-products")
    build(tmp_path / "chain.xml", kb.path)
    assert float(result.get("probability")) == pytest.approx(
        estimates(kb, load, scheme="chain")["probability"], rel=1e-5
    )
    # A tree does not know that maintenance waits for repairs, so it is a little higher where those overlap.
    assert 0.999 < float(result.get("probability")) / estimates(kb, load, scheme=name)["probability"] < 1.02


def test_a_deep_feeder_is_stored_in_proportion_to_its_length(stored):
    def rows(count):
        branches = [{"id": f"L{at}", "from": f"B{at}", "to": f"B{at + 1}", "type": "line"} for at in range(count)]
        switches = [{"id": f"D{at}", "kind": "switch", "branch": f"L{at}", "at": f"B{at}"} for at in range(count)]
        switches.append({"id": "T", "kind": "switch", "from": f"B{count}", "to": "other", "normal": "open"})
        network = {
            "branches": branches,
            "switches": switches,
            "sources": [{"id": "G", "bus": "B0"}, {"id": "H", "bus": "other"}],
        }
        network["loads"] = [{"id": f"P{at}", "bus": f"B{at + 1}", "power": "1 kW"} for at in range(count)]
        line = {"failure_rate": "0.01/yr", "repair_time": "4 h", "switching_time": "1 h"}
        kb = stored(json.dumps({"types": {"line": line}, "network": network}))
        assert "upper bound" in estimates(kb, "P5", "method")["probability"]
        return len(kb.query("select 1 from stored_mode_runs"))

    assert rows(400) <= 2.05 * rows(200)
