import json
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from conftest import optional
from gridsage.advisor.network.power_flow import PowerFlow, State
from gridsage.schemes import check
from gridsage.schemes.reader import read_scheme
from network_support import network_reliability

YEAR = 8760


def tables():
    line = {"length_km": 2.0, "max_i_ka": 0.2, "df": 1.0, "parallel": 1, "type": "ol", "in_service": True}
    bus = {"vn_kv": 20.0, "in_service": True}
    return {
        "bus": {
            0: bus | {"vn_kv": 110.0, "name": "Süd", "geo": '{"coordinates": [7.5, 48.0], "type": "Point"}'},
            **dict.fromkeys([1, 2, 3, 7], bus),
            9: bus | {"in_service": False},
        },
        "ext_grid": {0: {"bus": 0}},
        "gen": {0: {"bus": 3, "slack": False}},
        "trafo3w": {0: {"hv_bus": 0, "mv_bus": 1, "lv_bus": 7, "sn_hv_mva": 40.0}},
        "line": {
            4: line | {"from_bus": 1, "to_bus": 2, "type": "cs", "std_type": "NA2XS2Y", "parallel": 2, "df": 0.8},
            5: line | {"from_bus": 1, "to_bus": 3},
            6: line | {"from_bus": 2, "to_bus": 3, "in_service": False},
            8: line | {"from_bus": 3, "to_bus": 9},
        },
        "switch": {
            0: {"bus": 1, "element": 0, "et": "t3", "type": "CB", "closed": True},
            1: {"bus": 2, "element": 6, "et": "l", "type": None, "closed": True},
            2: {"bus": 7, "element": 3, "et": "b", "type": "LBS", "closed": False, "in_ka": 0.1},
            3: {"bus": 3, "element": 8, "et": "l", "type": "DS", "closed": True},
        },
        "load": {
            0: {"bus": 2, "p_mw": 2.0, "scaling": 0.6},
            1: {"bus": 3, "p_mw": 1.0, "in_service": False},
            2: {"bus": 9, "p_mw": 1.0},
        },
    }


def as_json(net):
    frames = {}
    for name, rows in net.items():
        columns = sorted({column for row in rows.values() for column in row})
        data = {"columns": columns, "index": list(rows), "data": [list(map(r.get, columns)) for r in rows.values()]}
        frames[name] = {"_class": "DataFrame", "orient": "split", "_object": json.dumps(data)}
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": frames}, indent=1)


def test_what_the_tables_mean(write):
    scheme = read_scheme(write(as_json(tables()), "net.json"))
    network = scheme.network
    assert (list(network.sources), list(network.loads)) == (["ext_grid:0"], ["load:0"])
    assert network.loads["load:0"].power == pytest.approx(1200)
    assert (network.buses["bus:0"].position, scheme.elements["bus:0"].label) == ((7.5, 48), "Süd")
    assert list(network.branches) == ["line:4", "line:5", "line:6", "trafo3w:0"]
    assert network.branches["trafo3w:0"].ends == ("bus:0", "bus:1", "bus:7")
    assert network.branches["line:4"].rating == pytest.approx(math.sqrt(3) * 20 * 200 * 0.8 * 2)
    assert scheme.components["line:4"].failure_rate.value * YEAR == pytest.approx(0.04 * 2 * 2)
    assert {name: (switch.kind, switch.sides, switch.closed) for name, switch in network.switches.items()} == {
        "switch:0": ("breaker", ("trafo3w:0", "bus:1"), True),
        "switch:1": ("disconnector", ("line:6", "bus:2"), False),
        "switch:2": ("switch", ("bus:7", "bus:3"), False),
        "line:6.to": ("switch", ("line:6", "bus:3"), False),
    }
    assert network.typical == set(network.branches)
    assert network.electrical["added_switches"] == {"line:6.to": ("line", 6)}
    for words in "Typical values", "left out: bus:9, load:1, load:2 and line:8", "no island", "disconnectors":
        assert any(words in note for note in scheme.notes)


def test_a_scheme_overrides_by_type_and_by_element(write):
    write(as_json(tables()), "net.json")
    scheme = read_scheme(
        write("""
        import: net.json
        types:
          line: {switching_time: 10 min}
          cable: {repair_time: 12 h, failure_rate: 1/yr/km}
          NA2XS2Y: {failure_rate: 0.01/yr/km}
          breaker: {demand_failure: 0.02}
          transfomer: {repair_time: 1 h}
        components:
          line:5: {repair_time: 9 h}
        network:
          loads: [{id: "load:0", customers: 120, category: 1}, {id: new, bus: "bus:3", power: 5 kW}]
          switches: [{id: "switch:1", kind: switch, remote: yes}]
        """)
    )
    cable, overhead, network = scheme.components["line:4"], scheme.components["line:5"], scheme.network
    assert (cable.failure_rate.value * YEAR, cable.repair_time.value) == pytest.approx((0.04, 12))
    assert (overhead.failure_rate.value * YEAR, overhead.repair_time.value) == pytest.approx((0.13, 9))
    assert "line:4" not in network.typical
    assert scheme.elements["line:5"].attributes["typical"] == "failure_rate"
    uses = "for the failure_rate of line:5; and for the failure_rate and repair_time of line:6; and for"
    assert any(uses in note for note in scheme.notes)
    assert network.switches["switch:0"].demand_failure.value == 0.02
    assert (network.switches["switch:1"].kind, network.switches["switch:1"].remote) == ("switch", True)
    assert [(load.power, load.customers) for load in network.loads.values()] == [(1200, 120), (5, 1)]
    assert "The type 'transfomer' applies to no imported element; did you mean 'transformer'?" in scheme.notes
    assert not any("disconnectors" in note for note in scheme.notes)


def test_the_dc_side_is_named_as_left_out(write):
    net = tables() | {"vsc_bipolar": {0: {"bus": 2}}, "load_dc": {4: {"bus_dc": 0, "p_dc_mw": 3.0}}}
    notes = read_scheme(write(as_json(net), "net.json")).notes
    assert "These are on the DC side of a converter, and are left out: load_dc:4." in notes
    assert any("no island" in note and "gen:0 and vsc_bipolar:0" in note for note in notes)


def test_all_that_can_feed_in_is_kept_with_its_bus_and_its_power(write):
    net = tables() | {
        "sgen": {
            0: {"bus": 2, "p_mw": 2, "scaling": 0.5},
            1: {"bus": 9, "p_mw": 1},
            2: {"bus": 2, "in_service": False},
        },
        "storage": {0: {"bus": 2, "p_mw": 0.3}},
        "ward": {0: {"bus": 1, "ps_mw": -0.5, "pz_mw": 0.1}, 1: {"bus": 1, "ps_mw": 0.5}},
        "dcline": {0: {"from_bus": 0, "to_bus": 7, "p_mw": 4}},
    }
    net["load"][3] = {"bus": 3, "p_mw": -0.2}
    assert read_scheme(write(as_json(net), "net.json")).network.generation == {
        "bus:1": {"ward:0": 400},
        "bus:2": {"sgen:0": 1000, "storage:0": -300},
        "bus:3": {"gen:0": 0, "load:3": 200},
        "bus:7": {"dcline:0": 4000},
    }


def test_a_table_of_elements_as_geojson_is_refused_and_any_other_passed_over(write):
    def problems(table):
        net = json.loads(as_json(tables()))
        net["_object"][table] = {"_class": "GeoDataFrame", "_object": '{"type": "FeatureCollection", "features": []}'}
        return [problem.message for problem in check(write(json.dumps(net), "net.json"))]

    assert problems("bus_geodata") == problems("districts") == []
    assert problems("switch") == ["the table 'switch' is GeoJSON; save it as a plain DataFrame"]


def test_the_power_flow_gets_a_base_that_was_one_of_numpys_numbers(write):
    pandapower = optional("pandapower")
    net = pandapower.create_empty_network(f_hz=np.int64(60), sn_mva=np.float64(100))
    start, end = pandapower.create_buses(net, 2, 20.0)
    pandapower.create_ext_grid(net, start)
    pandapower.create_impedance(net, start, end, 0.01, 0.05, 10)
    pandapower.create_line(net, start, end, 30, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pandapower.create_load(net, end, 5)
    electrical = read_scheme(write(pandapower.to_json(net), "net.json")).network.electrical
    assert (electrical["f_hz"], electrical["sn_mva"]) == (60, 100)
    pandapower.runpp(net, numba=False)
    assert PowerFlow(electrical).run(State(()))["bus:1"].value == pytest.approx(net.res_bus.vm_pu[end], rel=1e-9)


def test_a_breaker_with_a_relay_in_its_type_is_a_breaker(write):
    net = tables()
    net["switch"][0]["type"] = "CB_IDMT"
    assert read_scheme(write(as_json(net), "net.json")).network.switches["switch:0"].kind == "breaker"


@pytest.mark.parametrize(("assumed", "hours", "note"), [("", 0.13 * 5 + 0.16 * 30, True), ("breaker", 0.16, False)])
def test_switches_can_be_assumed_where_a_file_has_none(write, assumed, hours, note):
    net = tables()
    del net["switch"], net["trafo3w"]
    net["ext_grid"][0]["bus"] = 1
    write(as_json(net), "net.json")
    keys = f"network: {{assumed_switches: {assumed}}}" * bool(assumed)
    scheme = read_scheme(write(f"import: net.json\norder: 1\ntypes: {{line: {{switching_time: 1 h}}}}\n{keys}"))
    assert network_reliability(scheme.network, scheme.components).probability[0, 1] * YEAR == pytest.approx(hours)
    assert any("has no closed switch" in each for each in scheme.notes) == note


def test_assumed_switches_need_an_imported_network(write):
    [problem] = check(write("network: {assumed_switches: breaker}"))
    assert "none is imported" in problem.message


@pytest.mark.parametrize(
    ("table", "key", "cells", "message"),
    [
        ("line", 5, {"to_bus": 55}, "line:5: it is at bus:55, which the file does not have"),
        ("line", 5, {"length_km": math.nan}, "line:5: it has no length_km"),
        ("line", 5, {"length_km": -1}, "branch 'line:5': length: '-1 km' is negative"),
        ("switch", 0, {"et": "q"}, "switch:0: et is 'q'"),
        ("switch", 0, {"bus": 2}, "switch 'switch:0' is at 'bus:2', which is no end"),
        ("switch", 0, {"closed": False}, "load 'load:0' has no supply in the normal state: the switch 'switch:0'"),
    ],
)
def test_mistakes_name_the_element(write, table, key, cells, message):
    net = tables()
    net[table][key] |= cells
    [problem] = check(write(as_json(net), "net.json"))
    assert message in problem.message


def test_an_amendment_of_no_element_is_a_mistake(write):
    write(as_json(tables()), "net.json")
    for section in (
        "components: {'line:55': {failure_rate: 1/yr, repair_time: 1 h}}",
        "network: {branches: [{id: 'line:55', repair_time: 1 h}]}",
    ):
        [problem] = check(write(f"import: net.json\n{section}"))
        assert "the imported network has no 'line:55'; did you mean 'line:5'?" in problem.message


def test_damaged_files_give_nothing_but_problems(write):
    chance, refused = random.Random(2), 0
    for _ in range(200):
        net = tables()
        row = chance.choice(list(chance.choice(list(net.values())).values()))
        row[chance.choice(list(row))] = chance.choice([None, "x", [], {"a": 1}, -1, 0, 0.5, 1e308, 10**400, True])
        refused += bool(check(write(as_json(net), "net.json")))
    assert 50 < refused < 200
    assert "cut short" in check(write(as_json(tables())[:-200], "net.json"))[0].message


def test_reading_imports_neither_pandapower_nor_what_the_file_names(write):
    path = write(as_json(tables()).replace("pandapower.auxiliary", "colorsys"), "net.json")
    code = "import sys; from gridsage.schemes.reader import read_scheme; read_scheme(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True).stdout
    assert not {"pandapower", "pandas", "colorsys"} & set(modules.split())


@pytest.mark.parametrize("name", ["cigre_mv", "example_multivoltage", "mv_oberrhein"])
def test_the_connections_are_those_of_pandapower(shared, name):
    pandapower, topology, networkx = optional("pandapower"), optional("pandapower.topology"), optional("networkx")
    path = shared / "outside" / "pandapower" / f"{name}.json"
    net, network = pandapower.from_json(str(path)), read_scheme(path).network
    graph = networkx.Graph((name, end) for name, branch in network.branches.items() for end in branch.ends)
    graph.add_edges_from(switch.sides for switch in network.switches.values())
    graph.remove_edges_from(switch.sides for switch in network.switches.values() if not switch.closed)
    for line in net.line.index[:: 1 + len(net.line) // 15]:
        net.line["in_service"] = net.line.index != line
        left = graph.subgraph(graph.nodes - {f"line:{line}"})
        fed = set().union(*(networkx.node_connected_component(left, each.bus) for each in network.sources.values()))
        assert network.buses.keys() - fed == {f"bus:{bus}" for bus in topology.unsupplied_buses(net)}
    assert sum(load.power for load in network.loads.values()) == pytest.approx(1e3 * net.load.p_mw @ net.load.scaling)
