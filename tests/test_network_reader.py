import random

import networkx as nx
import pytest
from conftest import example
from gridsage.schemes import check
from gridsage.schemes.reader import read_scheme

YEAR = 8760
FEEDER = """
types:
  line: {failure_rate: 0.1/yr/km, repair_time: 5 h, switching_time: 1 h}
  sticky: {demand_failure: 0.1}
network:
  sources: [{id: GRID, bus: S, rating: 10 MVA}]
  branches:
    - {id: L1, from: S, to: A, type: line, length: 2 km, rating: 5 MW}
    - {id: L2, from: A, to: B, type: line, length: 1 km, repair_time: [2 h, 4 h]}
  switches:
    - {id: Q1, kind: breaker, branch: L1, at: S, type: sticky, remote: yes}
    - {id: D2, kind: Isolator, branch: L2, at: A}
    - {id: TIE, kind: switch, from: B, to: S, normal: open}
  loads:
    - {id: mill, bus: B, power: 1.5 MW, customers: 3, category: 2, damage_rate: 500/MWh, allowed_outage: 30 min}
"""


def test_a_diagram_becomes_its_model(write):
    scheme = read_scheme(write("uncertainty: 10%\norder: 3\nfaults: {dark: L1 or Q1}" + FEEDER))
    network, components = scheme.network, scheme.components
    assert (list(network.buses), network.order, network.sources["GRID"].rating) == (["S", "A", "B"], 3, 10_000)
    assert list(components) == ["L1", "L2", "Q1"]
    assert components["L1"].failure_rate == pytest.approx([0.18 / YEAR, 0.2 / YEAR, 0.22 / YEAR])
    assert components["L2"].repair_time == (2, 3, 4)
    assert network.switches["Q1"].demand_failure == pytest.approx([0.09, 0.1, 0.11])
    assert [(s.kind, s.sides, s.closed, s.remote) for s in network.switches.values()] == [
        ("breaker", ("L1", "S"), True, True),
        ("disconnector", ("L2", "A"), True, False),
        ("switch", ("B", "S"), False, False),
    ]
    mill = network.loads["mill"]
    assert (mill.damage_rate, mill.allowed_outage) == ((0.5, 0.5, 0.5), 0.5)
    assert scheme.elements["mill"].attributes == {"power": 1500, "customers": 3, "category": 2}
    kinds = [scheme.elements[name].kind for name in ("A", "L1", "Q1", "GRID", "mill")]
    assert kinds == ["bus", "branch", "switch", "source", "load"]
    assert scheme.notes == ()


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("L2, at: A", "L2, at: A, normal: open", 14, "load 'mill' has no supply in the normal state: the switch"),
        ("bus: B,", "bus: b,", 14, "nothing is connected to its bus 'b'; did you mean 'B'?"),
        ("L2, at: A", "L2, at: S", 11, "switch 'D2' is at 'S', which is no end of the branch 'L2'"),
        ("branch: L2", "branch: L22", 11, "switch 'D2': unknown branch 'L22'; did you mean 'L2'?"),
        ("L2, at: A", "L2", 11, "switch 'D2' needs either"),
        ("id: D2", "id: Q1", 11, "'Q1' is already defined"),
        ("id: mill", "id: A", 7, "branch 'L1' names 'A' as a bus, but that is the load"),
        ("id: mill", "id: system", 14, "cannot be named 'system'"),
        ("type: line, length: 1 km,", "", 8, "branch 'L2' has no failure_rate"),
        ("type: line, length: 2 km", "length: 2 km", 7, "branch 'L1' has no failure_rate"),
        ("type: line, length: 2 km", "type: sticky", 7, "branch 'L1' has no failure_rate"),
        ("type: line, length: 2 km", "failure_rate: 1/yr", 7, "so it needs a repair_time"),
        ("length: 2 km, ", "", 7, "branch 'L1' has a failure_rate per length, so it needs a length"),
        ("length: 2 km", "length: 2 km, maintenance_rate: 1/yr", 7, "needs both maintenance_rate"),
        ("length: 2 km", "length: 2 km, demand_failure: 0.1", 7, "only a switch"),
        ("length: 2 km", "length: 2 km, severity: 3", 7, "unknown key 'severity'"),
        ("type: sticky", "type: stiky", 10, "did you mean 'sticky'?"),
        ("from: B, to: S", "from: B, to: B", 12, "switch 'TIE' joins the bus 'B' to itself"),
        ("from: A, to: B,", "from: A,", 8, "branch 'L2': 'to' must be given"),
        ("kind: breaker", "kind: braker", 10, "did you mean 'breaker'?"),
        ("remote: yes", "protection: relay", 10, "switch 'Q1': unknown protection 'relay'"),
        ("customers: 3", "customers: 2.5", 14, "not a whole number"),
        ("category: 2", "category: 4", 14, "1 (the most vital), 2 or 3"),
        ("500/MWh", "0.5", 14, "such as 0.5/kWh"),
        ("1.5 MW", "-1 MW", 14, "is negative"),
        ("  sources: [{id: GRID, bus: S, rating: 10 MVA}]", "  sources:", 7, "has no source"),
        ("  sources:", "  source:", 5, "did you mean 'sources'?"),
        ("  branches:", "  buses: [{id: AA, x: 1, y: 2}]\n  branches:", 6, "nothing is connected to bus 'AA'"),
    ],
)
def test_a_mistake_gets_one_message_that_names_its_element(write, old, new, line, message):
    assert old in FEEDER
    [problem] = check(write(FEEDER.replace(old, new, 1)))
    assert message in problem.message
    assert problem.place.line == line


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        (", switching_time: 1 h", "", "no switching_time, so their faults are isolated at once: L1 and L2"),
        ("type: line, length: 2 km, ", "", "taken never to fail: L1"),
        ("length: 2 km", "length: 2 km, failure_rate: 0.1/yr", "not per km, and so is used as it is: L1"),
        ("from: B, to: S", "from: B, to: SS", "lead nowhere: SS"),
        (
            "type: line, length: 2 km",
            "type: typical/cable, length: 2 km",
            "the failure_rate, repair_time and switching_time of",
        ),
    ],
)
def test_an_assumption_is_noted(write, old, new, note):
    [found] = read_scheme(write(FEEDER.replace(old, new))).notes
    assert note in found


def test_the_loads_without_supply_are_those_that_networkx_finds(write):
    chance, cut_off = random.Random(3), 0
    for _ in range(25):
        graph, branches, switches = nx.Graph(), [], []
        for at in range(12):
            ends = [f"B{bus}" for bus in ([chance.randrange(at + 1), at + 1] if at < 9 else chance.sample(range(9), 2))]
            states = [chance.random() < 0.85 for _ in range(3)]
            normals = ["closed" if state else "open" for state in states]
            if chance.random() < 0.3:
                states = states[:1]
                switches.append(f"{{id: Q{at}, kind: switch, from: {ends[0]}, to: {ends[1]}, normal: {normals[0]}}}")
            else:
                branches.append(f"{{id: L{at}, from: {ends[0]}, to: {ends[1]}}}")
                switches += [
                    f"{{id: Q{at}.{n}, kind: switch, branch: L{at}, at: {ends[n % 2]}, normal: {normal}}}"
                    for n, normal in enumerate(normals)
                ]
            graph.add_nodes_from(ends)
            graph.add_edges_from([ends] * all(states))
        loads = [f"{{id: at-{bus}, bus: {bus}, power: 1 kW}}" for bus in graph]
        tables = {"sources": ["{id: G, bus: B0}"], "branches": branches, "switches": switches, "loads": loads}
        text = "network:\n" + "".join(f"  {key}: [{', '.join(rows)}]\n" for key, rows in tables.items())
        reported = {problem.message.split("'")[1] for problem in check(write(text))}
        assert reported == {f"at-{bus}" for bus in graph.nodes - nx.node_connected_component(graph, "B0")}
        cut_off += len(reported)
    assert cut_off > 20


def test_a_table_is_found_beside_the_file_that_names_it_and_counts_in_the_fingerprint(write, tmp_path):
    (tmp_path / "more").mkdir()
    write(FEEDER, "base.yaml")
    write("network: {loads: loads.csv}", "more/part.yaml")
    path, prints = write("import: [base.yaml, more/part.yaml]"), set()
    for power in 5, 6:
        write(f"id,bus,power (kW)\nfarm,A,{power}\n", "more/loads.csv")
        scheme = read_scheme(path)
        prints.add(tuple(scheme.files.values()))
        assert {name: load.power for name, load in scheme.network.loads.items()} == {"mill": 1500, "farm": power}
    assert len(prints) == 2


def test_the_bundled_test_system_has_the_published_totals():
    loads = read_scheme(example("rbts2")).network.loads.values()
    assert (len(loads), sum(load.customers for load in loads)) == (22, 1908)
    assert sum(load.power for load in loads) == pytest.approx(12_291)
